"""A random series, written in each layout, reads back the same through both changes of clock."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.series import read_series
from stages.core.study.sources import PowerSeries
from tests.core.inputs.exports import ZONE, Home, assert_home, assert_same, csv, read, save, workbook
from tests.core.inputs.meter_layouts import FORMS

SEEDS = st.integers(0, 2**32)
FIRST_DAYS = ("2023-03-22", "2023-07-11", "2023-10-25")
AMERICAN_DAYS = ("2023-03-08", "2023-07-11", "2023-11-01")


@pytest.mark.parametrize("name", FORMS)
@settings(max_examples=2)
@given(seed=SEEDS, season=st.just(1))
@example(seed=1, season=0)
@example(seed=2, season=2)
def test_meter_layouts(tmp_path, name, seed, season):
    form = FORMS[name]
    home = Home(seed, (AMERICAN_DAYS if "America" in form.zone else FIRST_DAYS)[season], form.minutes, form.zone)
    assert_home(read(tmp_path, form.write(home), form.study_zone or form.zone), home, form.injects)


def entsoe(home):
    rows = pd.DataFrame({"start": home.wall, "mw": home.kwh})
    skipped = pd.date_range(home.wall[0], home.wall[-1], freq="15min").difference(home.wall)
    rows = pd.concat([rows, pd.DataFrame({"start": skipped})]).sort_values("start", kind="stable")
    start, end = (each.dt.strftime("%d.%m.%Y %H:%M") for each in (rows["start"], rows["start"] + pd.Timedelta("15min")))
    when = {"Time (CET/CEST)": start + " - " + end + " (CET/CEST)"}
    return csv(when | {"Day-ahead Total Load Forecast [MW]": "n/e", "Actual Total Load [MW] - BZN|FI": rows["mw"]})


def entsoe_2025(home):
    def written(stamps):
        at_a_change = (stamps.month != 7) & (stamps.day_of_week == 6) & stamps.hour.isin([1, 2, 3])
        return np.where(at_a_change, stamps.strftime("%d/%m/%Y %H:%M:%S (%Z)"), stamps.strftime("%d/%m/%Y %H:%M:%S"))

    ranges = written(home.starts) + " - " + written(home.ends)
    return csv({"MTU (CET/CEST)": ranges, "Area": "FI", "Actual Total Load (MW)": home.kwh, "Forecast (MW)": 1})


def elia_days(home):
    slot = home.wall.hour * 4 + home.wall.minute // 15 + 88 * home.wall.duplicated()
    days = pd.Series(home.kwh * 1000, [home.wall.normalize(), slot]).unstack().reindex(columns=range(100)).fillna(0)
    ends = [f"{at // 4}:{at % 4 * 15:02}" for at in range(1, 97)]
    rows = ([day.day, day.month, day.year, *row] for day, row in days.iterrows())
    return workbook([["dd", "mm", "yyyy", *ends, *(f"{end}'" for end in ends[8:12])], *rows])


def zones_by_column(home):
    columns = {"stamp": home.starts.tz_convert("Asia/Tokyo").strftime("%Y-%m-%d %H:%M"), "other_stamp": home.at()}
    return csv(columns | {"load": home.kwh * 1000}, "# other_stamp in Europe/Paris, stamp in Asia/Tokyo, load in kW\n")


SERIES = {
    "ENTSO-E": entsoe,
    "ENTSO-E 2025": entsoe_2025,
    "Elia's rows of days": elia_days,
    "zones by column": zones_by_column,
    "a zone in the header": lambda h: csv(
        {"Date (GMT+1)": h.starts.tz_convert("Etc/GMT-1").strftime("%Y-%m-%d %H:%M"), "Load": h.kwh / 1000}
    ).replace("Load\n", "Load\n,Power (GW)\n"),
}


@pytest.mark.parametrize("name", SERIES)
@settings(max_examples=2)
@given(seed=SEEDS)
def test_series_layouts(tmp_path, name, seed):
    for first in FIRST_DAYS:
        home = Home(seed, first, 15, days=6)
        timeline = read_series(PowerSeries(files=save(tmp_path, SERIES[name](home))), "history.load", "UTC", Log())
        assert_same(pd.Series(timeline.values, timeline.stamps()), home.starts, home.kwh)


@pytest.mark.parametrize("first", FIRST_DAYS)
def test_rte_keeps_local_time_with_24_hours_every_day(tmp_path, first):
    home, log = Home(0, first, 30), Log()
    mw = pd.Series(home.kwh, home.wall)[~home.wall.duplicated()].asfreq("30min").ffill().asfreq("15min")
    columns = {
        "Périmètre": "France",
        "Nature": "Définitif",
        "Date": mw.index.date,
        "Heures": mw.index.strftime("%H:%M"),
    }
    text = csv(columns | {"Consommation": mw, "Eolien": 5}, sep="\t", na_rep="ND") + "Sans garantie.\n"
    timeline = read_series(PowerSeries(files=save(tmp_path, text.encode("cp1252"))), "history.load", "UTC", log)
    once = ~home.wall.duplicated()
    assert_same(pd.Series(timeline.values, timeline.stamps())[once], home.starts[once], home.kwh[once])
    assert "layout: RTE éCO2mix" in log.understood


@pytest.mark.parametrize("first", FIRST_DAYS)
def test_uci_columns_are_homes_on_a_clock_of_24_hours(tmp_path, first):
    home = Home(1, first, 15, "Europe/Lisbon")
    kw = pd.Series(home.kwh * 4).groupby(home.wall).sum().asfreq("15min", fill_value=0).round(3)
    text = csv({"": kw.index + pd.Timedelta("15min"), "MT_001": kw, "MT_002": 2 * kw}, sep=";", decimal=",")
    meters, once = read(tmp_path, text, ZONE), ~home.wall.duplicated(keep=False)
    assert_same(meters["MT_001"][0][home.starts[once]], home.starts[once], home.kwh[once])
    assert meters["MT_002"][0].sum() == pytest.approx(2 * home.kwh.sum())
