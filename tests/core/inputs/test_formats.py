"""Formats with a specification of their own: their corrections, estimates and cut-off files."""

import re

import pytest

from stages.core.inputs.readers.log import Log
from tests.core.inputs.exports import Home, assert_home, assert_same, read
from tests.core.inputs.test_advice import refusal
from tests.core.inputs.writers import cer, eiep, green_button, nem12

EAST, HOME = Home(zone="Australia/Brisbane"), Home()


def wrong_day(updated):
    return f"200,6001,E1Q1E2B1,1,E1,,7,KWH,30,\r\n300,20231026,{'9,' * 48}A,,,{updated},\r\n"


def test_nem12_keeps_the_day_that_was_updated_last(tmp_path):
    right = nem12(EAST)
    assert_home(read(tmp_path, right.removesuffix("900") + wrong_day("20231231000000") + "900"), EAST, injects=True)
    newer = read(tmp_path, right.replace("\r\n", "\r\n" + wrong_day("20240102000000"), 1))["6001"][0]
    assert newer["2023-10-26 02:00"].item() > 9
    files = {"a.csv": right, "b.csv": f"100,NEM12\r\n{wrong_day('20231231000000')}900"}
    assert_home(read(tmp_path, files), EAST, injects=True)


def test_nem12_counts_estimates_by_the_day_and_by_the_interval(tmp_path):
    text = re.sub(r"(300,20231026.*),A,", r"\1,S14,", nem12(EAST), count=1)
    text = re.sub(r"(300,20231027.*),A,(.*\n)", r"\1,V,\g<2>400,1,45,A,,\n400,46,48,E52,,\n", text, count=1)
    assert_home(read(tmp_path, text, log=(log := Log())), EAST, injects=True)
    assert "51 readings are estimated" in log.warnings[0]


def test_nem12_without_its_last_record_gets_a_warning(tmp_path):
    assert_home(read(tmp_path, nem12(EAST).removesuffix("900"), log=(log := Log())), EAST, injects=True)
    assert "may be cut short" in log.warnings[0]


def feed(*channels):
    """A channel is a customer, its type's fields, a day of update and its readings. Those have no times."""
    entries = []
    for at, (customer, fields, updated, kwh) in enumerate(channels):
        point = f"/Customer/{customer}/UsagePoint/1"
        rows = "".join(f"<IntervalReading><value>{1000 * each:.0f}</value></IntervalReading>" for each in kwh)
        span = f"<interval><duration>518400</duration><start>{HOME.starts[0].timestamp():.0f}</start></interval>"
        kind = "".join(
            f"<{tag}>{value}</{tag}>" for tag, value in ({"uom": 72, "intervalLength": 1800} | fields).items()
        )
        if not at or (customer, fields) != channels[at - 1][:2]:
            entries += [(point, "<UsagePoint/>"), (f"/Type/{at}", f"<ReadingType>{kind}</ReadingType>")]
        entries.append(
            (f"{point}/{at}", f"<updated>2024-01-0{updated}</updated><IntervalBlock>{span}{rows}</IntervalBlock>")
        )
    return (
        "<feed>" + "".join(f'<entry><link rel="self" href="{own}"/>{body}</entry>' for own, body in entries) + "</feed>"
    )


@pytest.mark.parametrize("other", [{"uom": 38, "kind": 8}, {"flowDirection": 4}, {"dataQualifier": 8}, {}])
def test_green_button_reads_the_latest_energy_drawn(tmp_path, other):
    assert_home(read(tmp_path, feed((1, {}, 2, HOME.kwh), (1, other, 1, 3 * HOME.kwh))), HOME)


def test_green_button_tells_customers_apart(tmp_path):
    meters = read(tmp_path, feed((1, {}, 1, HOME.kwh), (2, {}, 1, 2 * HOME.kwh)))
    assert list(meters) == ["1/UsagePoint/1", "2/UsagePoint/1"]
    assert_same(meters["2/UsagePoint/1"][0], HOME.starts, 2 * HOME.kwh)


def test_green_button_counts_estimates_and_refuses_a_cut_file(tmp_path):
    quality = "<e:ReadingQuality><e:quality>8</e:quality></e:ReadingQuality><e:cost>"
    text = green_button(HOME).replace("<e:cost>", quality, 5)
    assert_home(read(tmp_path, text, log=(log := Log())), HOME, injects=True)
    assert "5 readings are estimated" in log.warnings[0]
    assert "is not whole XML" in refusal(tmp_path, text[:-900])


def test_many_files_with_one_fault_get_a_few_warnings(tmp_path):
    read(tmp_path, {f"{name}.csv": nem12(EAST).removesuffix("900") for name in "abcdefgh"}, log=(log := Log()))
    assert len(log.warnings) == 5
    assert log.warnings[-1].endswith("(and 3 more like it)")


@pytest.mark.parametrize("first", ["2009-10-22", "2010-03-25"])
def test_cer_codes_follow_irelands_clock(tmp_path, first):
    homes = [Home(seed, first, zone="Europe/Dublin") for seed in (0, 1)]
    text = cer(homes[1], 1003) + cer(homes[0]) + "1002 30077 0.5\n"
    meters = read(tmp_path, {"File1.txt": text}, log=(log := Log()))
    for name, home in zip(("1002", "1003"), homes, strict=True):
        assert_same(meters[name][0], home.starts, home.kwh)
    assert "left out 1 rows" in log.warnings[0]
    assert "row 5:" in refusal(tmp_path, text.replace(text.splitlines()[4], "1003 x 1"))


@pytest.mark.parametrize("first", ["2023-03-30", "2023-09-21"])
@pytest.mark.parametrize("clock", ["", "NZST"])
def test_eiep13a_adds_up_an_icps_registers(tmp_path, first, clock):
    home, log = Home(0, first, zone="Pacific/Auckland"), Log()
    assert_home(read(tmp_path, eiep(home, clock), log=log), home, injects=True)
    assert log.warnings == ["home.csv: left out 1 totals of days or months that stand among the readings"]
    read(tmp_path, eiep(home, clock).rpartition("\n")[0], log=(log := Log()))
    assert "may be cut short" in log.warnings[0]


@pytest.mark.parametrize("given", [1, 19])
def test_green_button_has_the_other_flow_from_a_net_one(tmp_path, given):
    own = HOME.kwh if given == 1 else HOME.sent
    text = feed((1, {"flowDirection": 4}, 1, HOME.kwh - HOME.sent), (1, {"flowDirection": given}, 1, own))
    assert_home(read(tmp_path, text), HOME, injects=True)


@pytest.mark.parametrize(("write", "zone"), [(nem12, "Australia/Perth"), (eiep, "Pacific/Chatham"), (cer, "UTC")])
def test_a_timezone_holds_for_every_format(tmp_path, write, zone):
    home = Home(0, "2010-06-01", zone=zone)
    assert_home(read(tmp_path, write(home), log=(log := Log()), timezone=zone), home, injects=write is not cer)
    assert "timezone" not in str(log.warnings)


def test_unix_seconds_stay_on_utc_unless_they_are_called_false(tmp_path):
    home = Home(first="2023-07-01", zone="UTC")
    assert_home(read(tmp_path, green_button(home), timezone="Asia/Tokyo"), home, injects=True)
    meters = read(tmp_path, green_button(home), timezone="Asia/Tokyo", offsets="ignore")
    assert_home(meters, Home(first="2023-07-01", zone="Asia/Tokyo"), injects=True)
