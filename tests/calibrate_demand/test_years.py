"""The design's year and the unseen ones, without a fleet."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.calibrate_demand.meters.calendar import same_weekdays
from stages.core.errors import InputError
from tests.calibrate_demand.small_study import HEATING, SERIES, SHORTFALL, date_of_price, system_rows


@given(st.integers(1990, 2050), st.integers(1990, 2050))
def test_a_day_meets_its_weekday_within_a_week_in_the_other_year(design, other):
    dates = pd.date_range(f"{design}-01-01", f"{design}-12-31")
    laid = same_weekdays(dates, other)
    assert (laid.year == other).all() and (laid.day_of_week == dates.day_of_week).all()
    assert np.abs(laid.day_of_year - dates.day_of_year).max() <= 7
    assert laid.nunique() >= 361


@pytest.mark.slow
def test_every_series_of_an_unseen_year_has_the_same_days(study):
    study.write("system.csv", system_rows("2020-11-01", "2024-12-31"))
    study.write_meters({"home1": 0.4, "home2": 0.5}, "2023-01-01", "2023-12-31")
    tariffs = [{"name": "market", "prices": SERIES}]
    run = study.run(
        system__design_year=2023, system__shortfall=SHORTFALL, households__heating=HEATING, tariffs=tariffs,
        simulation__years=5,
    )  # fmt: skip
    years = dict(list(run["years"].groupby("year", sort=False)))
    assert list(years) == [2023, 2024, 2022, 2021]
    assert "simulation.years is 5, and the series have 3 other whole years" in run.warnings
    for (year, rows), tariff in zip(years.items(), run["prices"]["eur_kwh"], strict=True):
        own, days = date_of_price(rows["price_eur_mwh"]), pd.DatetimeIndex(rows["day"])
        assert rows["timestamp"].tolist() == years[2023]["timestamp"].tolist()
        assert (own.year == year).all() and (own.day_of_week == days.day_of_week).all()
        for same in (tariff * 1000, rows["outdoor_c"] * 10, rows["shortfall_share"] * 1000):
            np.testing.assert_allclose(same, rows["price_eur_mwh"])


def test_the_last_whole_year_is_the_designs_and_may_lack_a_day(study):
    study.write("system.csv", system_rows("2021-12-01", "2024-03-01").drop(pd.Timestamp("2023-06-10 06:00")))
    study.write_meters({"home1": 0.4, "home2": 0.5}, "2023-01-01", "2023-12-31")
    run = study.run()
    rows = run["years"]
    assert (rows["year"].unique().tolist(), len(rows)) == ([2023], 365 * 4)
    assert np.abs((date_of_price(rows["price_eur_mwh"]) - pd.DatetimeIndex(rows["day"])).days).max() == 1
    assert "system.prices: the nearest days stand in for 2023-06-10" in run.warnings


def test_a_year_in_utc_is_whole_on_another_clock(study):
    study.write("system.csv", system_rows("2023-01-01", "2023-12-31", hours=1))
    study.write_meters({"home1": 0.4, "home2": 0.5}, "2023-01-01", "2023-12-31")
    assert study.run(timezone="Europe/Brussels")["years"]["day"].nunique() == 365


def test_without_a_whole_year_the_design_has_the_shared_days(study):
    other = study.write("shed.csv", system_rows("2023-01-20", "2023-03-01"))
    run = study.run(system__shortfall=SHORTFALL | {"files": other}, system__prices__factor=2)
    rows = run["years"]
    assert [str(rows["day"].iloc[at]) for at in (0, -1)] == ["2023-01-20", "2023-02-05"]
    np.testing.assert_allclose(rows["price_eur_mwh"], 2000 * rows["shortfall_share"])
    assert not rows[["other_load_mw", "wind_mw", "storage_mw"]].any(axis=None) and rows["outdoor_c"].isna().all()
    assert not (run.folder / "calibrate-demand/scenarios.parquet").exists()


def test_empty_cells_of_a_shortfall_do_not_shrink_the_year_unsaid(study):
    rows = system_rows()
    rows.loc["2023-01-05":, "shed_mw"] = np.nan
    study.write("system.csv", rows)
    run = study.run(system__shortfall=SHORTFALL)
    assert "The series share only 3 days" in run.decisive
    assert "system.shortfall.column is empty beside 128 readings of load" in run.warnings


def test_one_cost_has_the_meters_days_and_ranks_them_by_load(study):
    study.without_prices()
    rows = study.run(system__cost_eur_kwh=0.07)["years"]
    assert rows["day"].nunique() == 35 and rows["shortfall_share"].isna().all()
    np.testing.assert_allclose(rows[["price_eur_mwh", "residual_mw"]], [[70, 1200 * 0.65 / 1000]] * len(rows), 1e-6)


def test_days_rank_by_shortfall_and_then_by_price(study):
    rows = system_rows().assign(shed_mw=0.0)
    rows.loc["2023-01-10", "shed_mw"] = 5
    study.write("system.csv", rows)
    by_day = study.run(system__shortfall=SHORTFALL)["years"].groupby("day")["residual_mw"].mean()
    assert [str(day) for day in by_day.nlargest(2).index] == ["2023-01-10", "2023-02-05"]


def test_sun_stands_alone(study):
    sun = study.write("sun.csv", system_rows("2022-01-01", "2022-03-01")[[]].assign(factor=0.25))
    run = study.run(history__solar__files=sun)
    assert (run["years"]["pv_per_kw"] == 0.25).all()
    assert "history.solar has 2022-01-01 to 2022-03-01 and does not cover 2023" in run.warnings


@pytest.mark.parametrize(
    ("rows", "keys", "said"),
    [
        (system_rows("2021-01-01", "2021-02-01"), {}, r"system.prices and system.shortfall: the series do not overlap"),
        (system_rows().assign(load_mw=56.4), {}, r"shed.csv, the row of 2023-02-03 00:00.*above its load in 12"),
        (system_rows().drop(columns="load_mw"), {}, r"system.shortfall.load_column"),
        (system_rows(), {"system__design_year": 2019}, r"system.design_year: the series share no day of 2019"),
    ],
)
def test_series_that_cannot_be_used_are_named(study, rows, keys, said):
    with pytest.raises(InputError, match=said):
        study.run(system__shortfall=SHORTFALL | {"files": study.write("shed.csv", rows)}, **keys)
