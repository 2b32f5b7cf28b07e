"""What no home could be is caught in what was read, and what a file holds beside its readings is no reading."""

import numpy as np
import pandas as pd
import pytest

from stages.core.inputs.readers.log import Log
from tests.core.inputs.exports import ZONE, Home, assert_home, assert_same, csv, plain, read, save, stacked
from tests.core.inputs.test_advice import AUTUMN, SUMMER, refusal, series
from tests.core.inputs.writers import green_button, parquet, rates

BY = (("a", 1), ("b", 2))
COUNT = (700 + SUMMER.kwh.cumsum()).round(3)
USE_BY_RATE = rates(SUMMER, SUMMER.kwh, "Verbrauch HT", "Verbrauch NT")
BESIDE_REGISTERS = {
    "one of each": {"Stand": COUNT, "Menge": SUMMER.kwh},
    "the count before": {"Import register": COUNT - SUMMER.kwh, "Import": SUMMER.kwh},
    "from a first 0": {"Stand HT": np.r_[0, COUNT[1:]], "Stand NT": 0, "Verbrauch HT": SUMMER.kwh, "Verbrauch NT": 0},
    "by rate": {f"Stand {name[-2:]}": 40 + use.cumsum() for name, use in USE_BY_RATE.items()} | USE_BY_RATE,
    "one stands still": {"Stand HT": COUNT, "Stand NT": 55.5, "Verbrauch HT": SUMMER.kwh},
    "in whole kWh": {"Meter reading": np.floor(COUNT), "Usage": SUMMER.kwh},
    "one for both rates": {"Stand": COUNT} | USE_BY_RATE,
}


@pytest.mark.parametrize("write", [csv, parquet, lambda columns: csv(pd.DataFrame(columns)[::-1])])
@pytest.mark.parametrize("name", BESIDE_REGISTERS)
def test_registers_beside_the_use_that_they_count_are_not_read(tmp_path, name, write):
    assert_home(read(tmp_path, write({"time": SUMMER.starts} | BESIDE_REGISTERS[name]), unit="kWh"), SUMMER)


def test_so_it_is_for_injection_and_for_meters_that_take_turns_in_a_long_file(tmp_path):
    flows = {"Import T1 index": COUNT, "Import T1": SUMMER.kwh}
    flows |= {"Export T1 index": 30 + SUMMER.sent.cumsum(), "Export T1": SUMMER.sent}
    homes = ({"meter": name, "time": SUMMER.iso} | {key: by * own for key, own in flows.items()} for name, by in BY)
    drawn, injected = read(tmp_path, csv(stacked(*homes)), unit="kWh")["b"]
    assert_same(drawn, SUMMER.starts, 2 * SUMMER.kwh)
    assert_same(injected, SUMMER.starts, 2 * SUMMER.sent)


def test_a_register_is_never_added_to_use_nor_read_as_power(tmp_path):
    file = csv({"time": SUMMER.iso, "a": COUNT, "b": SUMMER.kwh})
    assert 'column = ["b"]' in refusal(tmp_path, file, unit="kWh", column=("a", "b"))
    still = csv({"time": SUMMER.iso, "Stand NT": 12.5, "Verbrauch HT": SUMMER.kwh})
    assert 'column = ["Verbrauch HT"]' in refusal(tmp_path, still, unit="kWh")
    assert "only rise are a register" in refusal(tmp_path, file, unit="kW", column="a")


@pytest.mark.parametrize("every", [3, 50])
@pytest.mark.parametrize("rounding", [np.ceil, np.floor, np.round, lambda count: count + 50_000])
def test_a_count_that_is_off_for_a_moment_is_no_reset(tmp_path, rounding, every):
    counts, log = np.r_[700, COUNT], Log()
    counts[5:-5:every] = rounding(counts[5:-5:every])
    file = csv({"time": [*SUMMER.at(), SUMMER.until()[-1]], "kWh": counts})
    keys = {"cumulative": True} if counts.max() > 50_000 and every == 3 else {}
    assert read(tmp_path, file, log=log, **keys)["home"][0].sum() == pytest.approx(SUMMER.kwh.sum())
    assert not log.warnings


def test_a_file_of_injection_alone_says_how_to_join_it(tmp_path):
    files = {"sent.csv": csv({"time": AUTUMN.iso, "Einspeisung (kWh)": AUTUMN.sent})}
    assert "has only injection for sent" in refusal(tmp_path, files)
    read(tmp_path, files := files | {"use.csv": plain(AUTUMN)}, log=(log := Log()))
    assert 'join = "all"' in log.warnings[0]
    assert_home(read(tmp_path, files, join="all"), AUTUMN, injects=True)


DAYS = pd.Series(AUTUMN.kwh).groupby(AUTUMN.wall.normalize()).sum().round(3)


def with_totals(readings, totals):
    """Each day's total comes after its readings."""
    order = np.r_[AUTUMN.wall.normalize(), DAYS.index[: len(next(iter(totals.values())))]].argsort(kind="stable")
    return csv(pd.concat(map(pd.DataFrame, (readings, totals))).iloc[order])


ONE_COLUMN = {"time": AUTUMN.at(), "kWh": AUTUMN.kwh}
TWO_COLUMNS = {"date": AUTUMN.at("%d/%m/%Y"), "time": AUTUMN.at("%H:%M"), "kWh": AUTUMN.kwh}
BOTH_ENDS = {"from": AUTUMN.at(), "to": AUTUMN.until(), "kWh": AUTUMN.kwh}
WRITTEN = DAYS.index.strftime
TOTALS = {
    "a word": (ONE_COLUMN, {"time": ["Total"] * 5, "kWh": DAYS.iloc[:5]}),
    "a date": (ONE_COLUMN, {"time": WRITTEN("%Y-%m-%d"), "kWh": DAYS}),
    "a date and a word": (ONE_COLUMN, {"time": WRITTEN("%Y-%m-%d total"), "kWh": DAYS}),
    "the last minute": (ONE_COLUMN, {"time": WRITTEN("%Y-%m-%d 23:59"), "kWh": DAYS}),
    "the last second": (ONE_COLUMN, {"time": WRITTEN("%Y-%m-%d 23:59:59"), "kWh": DAYS}),
    "a month": (ONE_COLUMN, {"time": ["2023-10"], "kWh": [400]}),
    "a month's name": (ONE_COLUMN, {"time": ["October 2023"], "kWh": [400]}),
    "a month at its start": (ONE_COLUMN, {"time": AUTUMN.at()[:1], "kWh": [DAYS.sum()]}),
    "a month before its readings": (ONE_COLUMN, {"time": ["2023-10-01 00:00"], "kWh": [400]}),
    "some days": (ONE_COLUMN, {"time": WRITTEN("%Y-%m-%d 00:00")[:2], "kWh": DAYS.iloc[:2]}),
    "after a name": ({"meter": "a"} | ONE_COLUMN, {"meter": ["a"] * 5, "time": "Total", "kWh": DAYS.iloc[:5]}),
    "a word for a time": (TWO_COLUMNS, {"date": WRITTEN("%d/%m/%Y"), "time": "Tagessumme", "kWh": DAYS}),
    "no time": (TWO_COLUMNS, {"date": WRITTEN("%d/%m/%Y"), "time": "", "kWh": DAYS}),
    "a day's span": (BOTH_ENDS, {"from": WRITTEN("%Y-%m-%d 00:00"), "to": WRITTEN("%Y-%m-%d 23:59"), "kWh": DAYS}),
    "a month's span": (BOTH_ENDS, {"from": ["2023-10-01 00:00"], "to": "2023-11-01 00:00", "kWh": 400}),
}


@pytest.mark.parametrize("name", TOTALS)
def test_totals_among_the_readings_are_left_out_and_counted(tmp_path, name):
    readings, totals = TOTALS[name]
    assert_home(read(tmp_path, with_totals(readings, totals), log=(log := Log())), AUTUMN)
    assert f"left out {len(pd.DataFrame(totals))} totals" in log.warnings[0]


def test_so_they_are_where_they_outnumber_the_readings(tmp_path):
    days = pd.date_range("2022-01-01", "2023-10-01")
    totals = pd.DataFrame({"from": days[:-1], "to": days[1:], "kWh": 9.0})
    assert_home(read(tmp_path, csv(pd.concat([totals, pd.DataFrame(BOTH_ENDS)]))), AUTUMN)


def test_a_car_that_charges_at_midnight_is_no_total(tmp_path):
    kwh = np.where(SUMMER.count == 1, SUMMER.kwh.sum() / 9, SUMMER.kwh)
    assert_same(read(tmp_path, csv({"time": SUMMER.iso, "kWh": kwh}))["home"][0], SUMMER.starts, kwh)


def once(value):
    return [value, *[""] * (len(AUTUMN.kwh) - 1)]


@pytest.mark.parametrize(("header", "names"), [("meter", "ab"), ("EAN", ("5414001", "5414002")), ("meter", "12")])
def test_a_label_on_the_first_row_holds_for_those_below(tmp_path, header, names):
    blocks = [
        {header: once(name), "type": once(way), "unit": once("Wh"), "time": AUTUMN.at(), "value": 1000 * by * kwh}
        for by, name in enumerate(names, 1)
        for way, kwh in (("Import", AUTUMN.kwh), ("Export", AUTUMN.sent))
    ]
    meters = read(tmp_path, csv(pd.concat(map(pd.DataFrame, blocks))))
    assert list(meters) == list(names)
    assert_same(meters[names[1]][0], AUTUMN.starts, 2 * AUTUMN.kwh)
    assert_same(meters[names[1]][1], AUTUMN.starts, 2 * AUTUMN.sent)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("rows", [6, 900])
def test_a_table_beside_the_named_columns_is_not_read(tmp_path, order, rows):
    other = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=rows), "export (kWh)": 7.5, "meter": "other"})
    file = csv(pd.concat([other, pd.DataFrame(ONE_COLUMN)][::order], axis=1))
    assert_home(read(tmp_path, file, log=(log := Log()), column="kWh", time_column="time"), AUTUMN)
    assert not log.warnings


def test_a_footer_makes_no_other_table_of_the_columns_that_it_leaves_empty(tmp_path):
    file = csv(BOTH_ENDS | {"export": AUTUMN.sent}) + "Total,,99,\n"
    assert_home(read(tmp_path, file, column="kWh", time_column="from"), AUTUMN, injects=True)


@pytest.mark.parametrize(
    "others",
    [
        {"export a": AUTUMN.sent, "export b": 0.5},
        {"export": [*AUTUMN.sent[1:], "broken"]},
        {"note": np.where(AUTUMN.by_day, "gas", "fine")},
        {"meter": ["", *["a"] * (len(AUTUMN.kwh) - 1)]},
    ],
    ids=lambda others: next(iter(others)),
)
def test_other_columns_cannot_stop_a_study_that_names_its_own(tmp_path, others):
    refusal(tmp_path, file := csv(ONE_COLUMN | others))
    assert_home(read(tmp_path, file, log=(log := Log()), column="kWh", time_column="time"), AUTUMN)
    assert "Only the columns that" in log.warnings[-1]


@pytest.mark.parametrize(
    ("delimiter", "area", "given"), [(",", "BZN|BE", 0), (",", "a;b", 0), ("~", "a", 1), (" ", "a", 1)]
)
def test_a_sign_within_a_name_parts_no_cells(tmp_path, delimiter, area, given):
    stamps = AUTUMN.iso if given else AUTUMN.at() + " - " + AUTUMN.until()
    file = csv({"time": stamps, "area": area, "kWh": AUTUMN.kwh}, sep=delimiter)
    assert_home(read(tmp_path, file, delimiter=delimiter if given else None), AUTUMN)


@pytest.mark.parametrize("first", ["2023-03-24", "2023-10-27"])
@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("%Y-%m-%d Kl. %H", "-%H"),
        ("%Y-%m-%d %H", "-%H"),
        ("%d.%m.%Y %H", " - %H Uhr"),
        ("%d.%m.%Y klo %H:%M", "–%H:%M"),
        ("%d/%m/%Y de %Hh", " à %Hh"),
        ("%d.%m.%Y kl. %H.%M", ""),
    ],
)
def test_a_stamp_may_have_a_word_and_a_range_of_hours(tmp_path, first, start, end):
    home = Home(first=first, minutes=60)
    assert_home(
        read(tmp_path, csv({"time": home.at(start) + home.until(end) if end else home.at(start), "kWh": home.kwh})),
        home,
    )


@pytest.mark.parametrize("cut", [1, 3, 4])
def test_a_file_that_ends_inside_a_number_loses_that_reading_with_a_warning(tmp_path, cut):
    file = csv(ONE_COLUMN, float_format="%.3f").rstrip()
    assert_home(read(tmp_path, file), AUTUMN)
    assert_same(read(tmp_path, file[:-cut], log=(log := Log()))["home"][0], AUTUMN.starts[:-1], AUTUMN.kwh[:-1])
    assert "row 291: the file may be cut short" in log.warnings[0]


@pytest.mark.parametrize("units", [np.where(AUTUMN.by_day, "KWH", "K3"), "K3"])
def test_an_unknown_unit_is_named(tmp_path, units):
    file = csv(ONE_COLUMN | {"UOM": units})
    assert '"K3" is no unit' in refusal(tmp_path, file)
    assert_home(read(tmp_path, file, log=(log := Log()), unit="kWh"), AUTUMN)
    assert "was read as kWh" in log.warnings[0]


def test_so_it_is_in_a_feed_and_where_a_load_would_default_to_mw(tmp_path):
    assert_home(read(tmp_path, green_button(AUTUMN).replace(">72<", ">999<", 2), log=(log := Log())), AUTUMN)
    series(tmp_path, csv({"time": AUTUMN.iso, "load [MVA]": AUTUMN.kwh}), log=log)
    assert "unknown unit 999" in log.warnings[0] and '"[MVA]" is no known unit' in log.warnings[1]


@pytest.mark.parametrize("pattern", ["%d/%m/%y %H:%M", "%d-%b-%y %H:%M", "%y,%m,%d,%H:%M"])
def test_a_short_year_may_lie_before_2000(tmp_path, pattern):
    home = Home(first="1999-12-28")
    rows = "\n".join(f"{stamp},{kwh}" for stamp, kwh in zip(home.at(pattern), home.kwh, strict=True))
    assert_home(read(tmp_path, "year,month,day," * ("," in pattern) + f"time,kWh\n{rows}\n"), home)


def test_a_study_leaves_out_a_meter_with_a_reading_of_megawatts(tmp_path, solve):
    home = Home(days=40)
    spike = np.where(np.arange(len(home.kwh)) == 99, 600, home.kwh[::-1])
    save(tmp_path, csv({"time": home.iso, "home 1": home.kwh, "home 2": spike}, sep="~"))
    (tmp_path / "study.toml").write_text(
        f'timezone = "{ZONE}"\nnotation.delimiter = "~"\n[households.meters]\nfiles = "home.csv"\nunit = "kWh"'
    )
    meters = solve("calibrate-demand")("meters")
    assert meters["used"].tolist() == [True, False] and "1,200 kW" in meters["reason"][1]
