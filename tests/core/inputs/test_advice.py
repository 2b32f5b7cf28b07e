"""What could be misread stops or warns, and following the message gives the right readings."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

from stages.calibrate_demand.readers.sessions import read_sessions
from stages.core.errors import InputError
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.series import read_series
from stages.core.study.sources import PowerSeries, RenewableSeries, SessionFiles
from tests.core.inputs.exports import ZONE, Home, assert_home, assert_same, csv, plain, read, save, stacked
from tests.core.inputs.writers import in_three_files, parquet, rates, serials, two_ways

AUTUMN, SPRING, SUMMER = Home(), Home(first="2023-03-22"), Home(first="2023-07-01", days=9)


def refusal(*args, reader=read, **keys):
    with pytest.raises(InputError) as caught:
        reader(*args, **keys)
    return str(caught.value)


def series(folder, text, model=PowerSeries, log=None, **keys):
    timeline = read_series(model(files=save(folder, text), **keys), "history.wind", ZONE, log or Log())
    return pd.Series(timeline.values, timeline.stamps())


def with_z(home):
    return csv({"time": home.at("%Y-%m-%dT%H:%MZ"), "kWh": home.kwh})


@pytest.mark.parametrize("write", [csv, parquet])
@pytest.mark.parametrize(
    ("columns", "words", "keys"),
    [
        (rates(AUTUMN, AUTUMN.kwh, "a", "b"), "list those that add up", {"column": ("a", "b")}),
        ({"total": AUTUMN.kwh, "L1": AUTUMN.kwh / 3}, "name the column", {"column": "total"}),
        ({"a": AUTUMN.kwh, "b": AUTUMN.kwh / 4, "gas": 1.5}, "name the column", {"column": "a"}),
        ({"Gasverbruik": AUTUMN.kwh}, "gas or water", {"column": "Gasverbruik"}),
    ],
)
def test_columns_that_may_not_be_homes_are_asked_about(tmp_path, write, columns, words, keys):
    file = write({"time": AUTUMN.starts} | columns)
    assert words in refusal(tmp_path, file, unit="kWh")
    assert_home(read(tmp_path, file, unit="kWh", **keys), AUTUMN)


@pytest.mark.parametrize("write", [csv, parquet])
def test_injection_under_an_unknown_header_is_told_by_its_hours(tmp_path, write):
    file = write({"time": SUMMER.starts, "odber": SUMMER.kwh, "dodavka": SUMMER.sent})
    assert 'injection_column = "dodavka"' in refusal(tmp_path, file, unit="kWh")
    assert_home(read(tmp_path, file, unit="kWh", column="odber", injection_column="dodavka"), SUMMER, injects=True)
    assert list(read(tmp_path, file, unit="kWh", home_columns=["*"])) == ["dodavka", "odber"]


@pytest.mark.parametrize(
    "names",
    [
        ("high", "low"),
        ("ID 1", "ID 2"),
        ("1001", "1002"),
        ("consumption_a", "consumption_b"),
        ("flat 1", "flat 2"),
        ("m2", "m3"),
        ("3ccf9", "x7pv2"),
    ],
)
def test_homes_stay_homes_beside_the_weather(tmp_path, names):
    file = csv({"time": AUTUMN.iso, names[0]: AUTUMN.kwh, names[1]: AUTUMN.kwh[::-1], "Temperatur": 11.5})
    meters = read(tmp_path, file, unit="kWh")
    assert tuple(meters) == names
    assert_same(meters[names[1]][0], AUTUMN.starts, AUTUMN.kwh[::-1])


def test_files_that_follow_one_another_are_asked_about(tmp_path):
    files = in_three_files(AUTUMN, plain, "flat/export ({}).csv")
    assert "households.meters.join" in refusal(tmp_path, files)
    assert_home(read(tmp_path, files, join="all"), AUTUMN)
    assert len(read(tmp_path, files, join="none")) == 3
    files |= in_three_files(AUTUMN, plain, "house/export ({}).csv")
    meters = read(tmp_path, files, join="folder")
    assert list(meters) == ["flat", "house"]
    assert_same(meters["house"][0], AUTUMN.starts, AUTUMN.kwh)


def test_dates_in_names_join_files_and_numbers_like_them_do_not(tmp_path):
    files = in_three_files(AUTUMN, plain, "a_2023-1{}.csv") | in_three_files(AUTUMN, plain, "b_0{}.10.2023.csv")
    assert list(read(tmp_path, files)) == ["a", "b"]
    assert list(read(tmp_path, {f"m{n}.csv": plain(AUTUMN) for n in (2022, 2023)})) == ["m2022", "m2023"]


def test_rows_of_unknown_kinds_are_named_and_none_is_picked(tmp_path):
    file = csv(two_ways(AUTUMN, {"time": AUTUMN.at()}, "category", ("GC", "GG"), "kWh"))
    said = refusal(tmp_path, file)
    assert 'Column "category" tells them apart, with GC, GG' in said and "where = " not in said
    assert_home(read(tmp_path, file, where={"category": "GC"}), AUTUMN)
    assert list(read(tmp_path, file, meter_column="category")) == ["GC", "GG"]


def advised(said):
    """The first `where` and any `combine` that a message spells out."""
    keys = (re.search(pattern, said) for pattern in (r"where = \{.*?\}", 'combine = "sum"'))
    return tomllib.loads("\n".join(found[0] for found in keys if found))


@pytest.mark.parametrize("labels", [("L1", "L2", "L3"), ("1", "2", "3"), ("Peak", "Shoulder", "Off peak")])
def test_advice_keeps_all_parts_of_a_home(tmp_path, labels):
    parts = zip(labels, (0.4, 0.35, 0.25), strict=True)
    file = csv(stacked(*({"time": AUTUMN.iso, "part": label, "kWh": AUTUMN.kwh * by} for label, by in parts)))
    assert_home(read(tmp_path, file, column="kWh", **advised(refusal(tmp_path, file, column="kWh"))), AUTUMN)


def test_no_label_is_advised_that_covers_only_some_times(tmp_path):
    rows = pd.DataFrame({"time": AUTUMN.iso, "source": np.where(AUTUMN.by_day, "remote", "local"), "kWh": AUTUMN.kwh})
    assert not advised(refusal(tmp_path, csv(pd.concat([rows, rows[5:6].assign(source="typed", kWh=3)]))))


@pytest.mark.parametrize("header", ["info", "", 'the "info"', "time"])
def test_an_advised_where_can_be_pasted_and_keeps_the_studys_own(tmp_path, header):
    rows = (
        pd.DataFrame({"stamp": AUTUMN.iso, "meter": f"{town}{label}", "town": town, "x": label, "kWh": AUTUMN.kwh})
        for town in "AB"
        for label in ("power", "gas")
    )
    file, where = csv(stacked(*rows), header=["time", "meter", "town", header, "kWh"]), {"town": "A"}
    assert_home(read(tmp_path, file, **advised(refusal(tmp_path, file, where=where))), AUTUMN)


def test_a_sum_of_rates_keeps_injection_apart(tmp_path):
    flows = rates(AUTUMN, AUTUMN.kwh, "Afname dag", "Afname nacht") | {"Injectie": AUTUMN.sent}
    file = csv(stacked(*({"time": AUTUMN.at(), "soort": label, "kWh": flow} for label, flow in flows.items())))
    assert 'combine = "sum"' in refusal(tmp_path, file)
    assert_home(read(tmp_path, file, combine="sum"), AUTUMN, injects=True)


def test_an_unknown_register_beside_injection_is_asked_about(tmp_path):
    file = csv(two_ways(AUTUMN, {"time": AUTUMN.at()}, "type", ("General", "Feed-in"), "kWh"))
    assert '"General" may not be offtake' in refusal(tmp_path, file)
    assert_home(read(tmp_path, file, where={"type": ("General", "Feed-in")}), AUTUMN, injects=True)


def test_a_series_is_not_offered_a_sum_with_its_own_total(tmp_path):
    shares = {"North": 0.25, "South": 0.75, "Land": 1}
    file = csv(stacked(*({"time": AUTUMN.iso, "region": name, "MW": AUTUMN.kwh * by} for name, by in shares.items())))
    said = refusal(tmp_path, file, reader=series)
    assert 'where = { "region" = "Land" }' in said and "combine" not in said
    assert_same(series(tmp_path, file, where={"region": "Land"}), AUTUMN.starts, AUTUMN.kwh)


def test_a_false_z_is_overruled_in_autumn_and_asked_about_in_spring(tmp_path):
    assert_home(read(tmp_path, with_z(AUTUMN), log=(log := Log())), AUTUMN)
    assert 'offsets = "ignore"' in log.warnings[0]
    assert 'offsets = "ignore"' in refusal(tmp_path, with_z(SPRING))
    assert_home(read(tmp_path, with_z(SPRING), offsets="ignore"), SPRING)
    assert_same(read(tmp_path, with_z(SPRING), offsets="keep")["home"][0], SPRING.wall.tz_localize("UTC"), SPRING.kwh)


def test_a_false_z_in_one_file_puts_the_others_in_doubt(tmp_path):
    files = {"a.csv": with_z(SUMMER), "b.csv": with_z(AUTUMN)}
    assert 'offsets = "ignore"' in refusal(tmp_path, files)
    assert_same(read(tmp_path, files, offsets="ignore")["a"][0], SUMMER.starts, SUMMER.kwh)


def test_a_timezone_without_effect_gets_a_warning(tmp_path):
    assert_home(read(tmp_path, plain(AUTUMN), log=(log := Log()), timezone="Asia/Tokyo"), AUTUMN)
    assert "timezone has no effect" in log.warnings[0]


def test_a_reading_in_the_skipped_hour_has_two_mends(tmp_path):
    wall = pd.Series(SPRING.kwh, SPRING.wall).asfreq("30min").interpolate()
    local = csv({"time": wall.index, "kWh": wall})
    assert "always_24_hours = true" in refusal(tmp_path, local)
    assert_home(read(tmp_path, local, always_24_hours=True), SPRING)
    fixed = csv({"time": SPRING.starts.tz_convert("Etc/GMT-1").tz_localize(None), "kWh": SPRING.kwh})
    assert '"Etc/GMT-1" for UTC+1' in refusal(tmp_path, fixed)
    assert_home(read(tmp_path, fixed, timezone="Etc/GMT-1"), SPRING)


@pytest.mark.parametrize(("filling", "words"), [({"method": "ffill"}, "copies"), ({"fill_value": 0}, "zeros")])
def test_a_skipped_hour_of_copies_or_zeros_shows_a_local_clock(tmp_path, filling, words):
    wall = pd.Series(SPRING.kwh, SPRING.wall).asfreq("30min", **filling)
    assert_home(read(tmp_path, csv({"time": wall.index, "kWh": wall}), log=(log := Log())), SPRING)
    assert words in log.warnings[0]


def test_an_offset_above_the_header_may_stand_for_a_zone_with_summer_time(tmp_path):
    file = csv({"time": SUMMER.at(), "kWh": SUMMER.kwh}, "Zone: UTC+01:00\n")
    read(tmp_path, file, log=(log := Log()))
    assert f'timezone, such as "{ZONE}"' in log.warnings[0]
    assert_home(read(tmp_path, file, timezone=ZONE), SUMMER)
    assert_home(read(tmp_path, file.replace("UTC+01:00", "(UTC+01:00) Brussels, Paris")), SUMMER)


def test_a_rate_with_units_in_its_cells_is_not_passed_over(tmp_path):
    columns = {"time": AUTUMN.iso, "T1 kWh": [f"{kwh} kWh" for kwh in AUTUMN.kwh], "T2 kWh": 0.0}
    assert_home(read(tmp_path, csv(columns)), AUTUMN)
    assert 'row 2, column "T1 kWh"' in refusal(tmp_path, csv(columns).replace(" kWh,0", " Wh,0"))


def test_a_home_without_readings_is_named(tmp_path):
    file = csv({"time": AUTUMN.iso, "home1": AUTUMN.kwh, "home2": "", "note": ""}).replace("note\n", "note\n,-,-,-\n")
    assert_home(read(tmp_path, file, unit="kWh", log=(log := Log())), AUTUMN)
    assert log.warnings == ['home.csv: no readings in column "home2"']


def test_stamps_alone_are_said_to_lack_values(tmp_path):
    assert "no values beside them" in refusal(tmp_path, csv({"time": AUTUMN.iso, "kWh": ""}))


def test_several_zones_above_the_header_are_asked_about(tmp_path):
    file = csv({"time": AUTUMN.at(), "kWh": AUTUMN.kwh}, "Site in Europe/Brussels\nServer on UTC\n")
    assert "households.meters.timezone" in refusal(tmp_path, file)
    assert_home(read(tmp_path, file, timezone=ZONE), AUTUMN)


@pytest.mark.parametrize(
    "file",
    [
        csv(two_ways(AUTUMN, {"time": AUTUMN.at(), "register": "Afname"}, "unit", ("kWh", "m³"))),
        csv({"time": AUTUMN.at(), "Consumption (m3)": AUTUMN.kwh}),
        csv({"time": AUTUMN.at(), "type": "Natural gas usage", "kWh": AUTUMN.kwh}),
        csv({"time": AUTUMN.at(), "kWh": AUTUMN.kwh}, "Energy: gas\n"),
    ],
    ids=["volumes too", "header", "label", "note"],
)
def test_gas_is_not_electricity(tmp_path, file):
    assert "gas" in refusal(tmp_path, file, unit="kWh").partition("home.csv")[2]


@pytest.mark.parametrize("code", ["5,41449E+17", "541448812345679000"])
def test_a_rounded_code_joins_no_homes(tmp_path, code):
    homes = {name: {"time": AUTUMN.iso, "EAN": code, "kWh": AUTUMN.kwh * by} for name, by in (("a", 1), ("b", 2))}
    assert list(read(tmp_path, {f"{name}.csv": csv(own) for name, own in homes.items()})) == ["a", "b"]
    assert "has rounded" in refusal(tmp_path, csv(stacked(*homes.values())))
    meters = read(tmp_path, csv(stacked(*(own | {"Serial": name} for name, own in homes.items()))))
    assert_same(meters["b"][0], AUTUMN.starts, 2 * AUTUMN.kwh)


def test_sun_in_kw_needs_its_capacity(tmp_path):
    file, keys = csv({"time": SUMMER.iso, "sun (kW)": SUMMER.sent}), {"model": RenewableSeries, "installed_mw": 9}
    assert "1 kW is 0.001" in refusal(tmp_path, file, reader=series, **keys)
    assert "1 kW is 0.001" in refusal(tmp_path, file, reader=series, capacity_mw=1, **keys)
    assert_same(series(tmp_path, file, capacity_mw=0.001, **keys), SUMMER.starts, SUMMER.sent)


@pytest.mark.parametrize("thinned", [slice(100, 200), slice(0, 100), slice(331, None)])
def test_missing_readings_of_energy_are_no_coarser_step(tmp_path, thinned):
    kept = np.ones(len(SUMMER.kwh), dtype=bool)
    kept[thinned][1::2] = False
    meters = read(tmp_path, csv({"time": SUMMER.iso[kept], "kWh": SUMMER.kwh[kept]}), log=(log := Log()))
    assert_same(meters["home"][0], SUMMER.starts[kept], SUMMER.kwh[kept])
    assert "counts as gaps" in log.warnings[0]


def test_energy_with_every_other_row_blank_gets_a_warning(tmp_path):
    kwh = np.where(SUMMER.starts.minute, np.nan, SUMMER.kwh)
    read(tmp_path, file := csv({"time": SUMMER.iso, "kWh": kwh}), log=(log := Log()))
    assert 'gaps = "hold"' in log.warnings[0]
    assert read(tmp_path, file, gaps="hold")["home"][0].sum() == pytest.approx(2 * np.nansum(kwh) - kwh[-2])


def test_omitted_repeats_are_held(tmp_path):
    mw = np.repeat(SUMMER.kwh, np.random.default_rng(0).choice([1, 1, 1, 2, 3, 9], len(SUMMER.kwh)))[: len(SUMMER.kwh)]
    mw[-1], log = 5, Log()
    changes = np.diff(mw, prepend=0) != 0
    series(tmp_path, file := csv({"time": SUMMER.iso[changes], "MW": mw[changes]}), log=log)
    assert 'gaps = "hold"' in log.warnings[0]
    assert_same(series(tmp_path, file, gaps="hold"), SUMMER.starts, mw)


def test_a_register_is_read_through_resets_and_dropouts(tmp_path):
    counts = 900 + np.r_[0, SUMMER.kwh.cumsum()]
    counts[101:] -= counts[100]  # from 0 again
    counts[201:] += 50_000  # another meter
    counts[300] = 0  # a dropout
    file = csv({"time": [*SUMMER.at(), SUMMER.until()[-1]], "kWh": counts.round(3)})
    kwh = SUMMER.kwh.copy()
    kwh[299:301] = kwh[299:301].mean()
    meters = read(tmp_path, file, log=(log := Log()))
    assert_same(meters["home"][0], SUMMER.starts.delete(200), np.delete(kwh, 200))
    assert "reset on 2023-07-03, 2023-07-05" in log.warnings[0]
    assert_same(series(tmp_path, file, cumulative=True)[:100], SUMMER.starts[:100], SUMMER.kwh[:100] / 500)


def test_a_count_of_the_day_is_a_register_and_a_daily_ramp_is_not(tmp_path):
    today = pd.Series(SUMMER.kwh).groupby(SUMMER.starts.date).cumsum()
    file = csv({"time": [SUMMER.at()[0], *SUMMER.until()], "kWh": [0, *today.round(3)]})
    assert_home(read(tmp_path, file), SUMMER)
    assert read(tmp_path, file, cumulative=False)["home"][0].sum() == pytest.approx(today.sum())
    ramp = SUMMER.count / 100
    assert_same(read(tmp_path, csv({"time": SUMMER.iso, "kWh": ramp}))["home"][0], SUMMER.starts, ramp)


def test_error_cells_in_a_series_are_gaps_with_a_warning(tmp_path):
    file = csv({"time": AUTUMN.iso, "kWh": [*AUTUMN.kwh[:-1], "#DIV/0!"]})
    assert_same(read(tmp_path, file, log=(log := Log()))["home"][0], AUTUMN.starts[:-1], AUTUMN.kwh[:-1])
    assert "#DIV/0!" in log.warnings[0]


def test_a_sign_tells_headers_apart(tmp_path):
    file = csv({"time": AUTUMN.iso, "P-": AUTUMN.sent, "P+": AUTUMN.kwh})
    assert_home(read(tmp_path, file, unit="kWh", column="p+", injection_column="P-"), AUTUMN, injects=True)


def test_codes_that_differ_in_case_and_share_their_times_are_two_meters(tmp_path):
    file = csv(stacked(*({"meter": name, "time": AUTUMN.iso, "kWh": AUTUMN.kwh} for name in ("aB", "Ab"))))
    assert list(read(tmp_path, file)) == ["Ab", "aB"]


def test_a_vehicle_is_one_in_any_case(tmp_path):
    rows = {"vehicle": ["Car", "car"], "plug_in": AUTUMN.at()[[0, 50]], "plug_out": AUTUMN.at()[[9, 59]], "kwh": 7}
    sessions = read_sessions(SessionFiles(files=save(tmp_path, csv(rows))), ZONE, Log())
    assert sessions["vehicle"].tolist() == ["Car", "Car"]


def test_sessions_may_have_serial_numbers_for_stamps(tmp_path):
    def sessions(stamps):
        rows = {"vehicle": "car", "plug_in": stamps[[36, 85]], "plug_out": stamps[[45, 99]], "kwh": 7}
        return read_sessions(SessionFiles(files=save(tmp_path, csv(rows))), ZONE, Log())

    pd.testing.assert_frame_equal(sessions(serials(AUTUMN).round(5)), sessions(AUTUMN.at()))


@pytest.mark.parametrize(("rows", "first"), [(slice(-40, None), 252), (slice(0, 20), 2), (slice(99, 101), 101)])
def test_readings_without_a_date_are_refused_by_their_first_row(tmp_path, rows, first):
    dates = AUTUMN.at("%Y-%m-%d").to_numpy().copy()
    dates[rows] = ""
    assert f"row {first}," in refusal(tmp_path, csv({"date": dates, "time": AUTUMN.at("%H:%M"), "kWh": AUTUMN.kwh}))


def test_a_few_numbers_below_the_data_are_counted(tmp_path):
    assert_home(read(tmp_path, plain(AUTUMN) + "Total,99\n,0.3\n,0.2\n", log=(log := Log())), AUTUMN)
    assert "left out 2 rows with a number and no date, from row 293" in log.warnings[0]


def test_a_day_without_its_date_does_not_join_the_day_above(tmp_path):
    dates = np.where((SUMMER.count == 1) & (SUMMER.wall.day != 4), SUMMER.at("%Y-%m-%d"), "")
    said = refusal(tmp_path, csv({"date": dates, "time": SUMMER.at("%H:%M"), "kWh": SUMMER.kwh}))
    assert "row 146, column 2: a day begins here that has no date" in said
