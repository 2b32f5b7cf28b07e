"""Readings that are not whole: what is billed, and that the warning names the meter and the month."""

import numpy as np
import pandas as pd
import pytest

from colorpower_cli.api import InputError, load_table
from tests.bill.made_up import FLAT, stamps

PEAK = 'name = "peak"\ncapacity = { minutes = 15, months = 12, eur_kw_month = 1 }'
QUARTER = stamps("2023-01-01", "2023-04-01", "h")


@pytest.fixture
def told(cpw):
    """What the last bill said, and its flaws as (meter, month, flaw)."""
    return lambda: (cpw("bill", "--out", "out").text, {tuple(row[:3]) for row in load_table("out", "flaws").to_numpy()})


def test_zeros_before_a_home_joins_and_after_it_leaves_are_not_billed(billed, told):
    late, gone = (np.where(own, 0.5, 0) for own in (QUARTER >= "2023-02-15", QUARTER.month < 3))
    months = billed(pd.DataFrame({"time": QUARTER, "late": late, "gone": gone})).set_index(["meter", "month"])
    assert months["fixed_eur"].to_dict() == pytest.approx(
        {("gone", "2023-01"): 10, ("gone", "2023-02"): 10, ("late", "2023-02"): 5, ("late", "2023-03"): 10}
    )
    said, flaws = told()
    assert "are not billed: gone in 2023-03; late in 2023-01, 2023-02" in said
    assert ("late", "2023-02", "partial") in flaws


def test_a_home_that_only_injects_or_is_away_for_a_while_has_joined(billed):
    offtake = np.where((QUARTER >= "2023-02-01") & (QUARTER.day_of_year // 7 != 9), 0.5, 0)
    months = billed(
        pd.DataFrame({"time": QUARTER, "offtake": offtake, "injection": np.where(QUARTER.month == 1, 1, 0)})
    )
    assert months["coverage"].tolist() == [1, 1, 1]


def test_an_outage_across_two_months_is_billed_whole_and_makes_no_peak(billed, told):
    kwh = pd.Series(np.random.default_rng(0).uniform(0.1, 0.5, len(QUARTER)).round(3), QUARTER)
    lost = (QUARTER > "2023-01-30") & (QUARTER < "2023-02-03")
    kwh[lost] = 2
    months = billed(pd.DataFrame({"time": QUARTER, "kwh": 900 + kwh.cumsum()})[~lost], FLAT, PEAK)
    flat, peak = (months[months["tariff"] == name] for name in ("flat", "peak"))
    assert flat["energy_kwh"].sum() == pytest.approx(kwh[1:].sum())
    assert flat["fixed_eur"].tolist()[:2] == [10, 10] and peak["capacity_kw"].max() <= 0.5
    said, flaws = told()
    assert "makes no peak: meters in 2023-01, 2023-02" in said
    assert {month for _, month, flaw in flaws if flaw == "outage"} == {"2023-01", "2023-02"}


def test_only_the_hourly_months_of_a_meter_are_said_to_understate(billed, told):
    hours, quarters = stamps("2023-01-01", "2023-02-01", "h"), stamps()
    billed(pd.concat([pd.DataFrame({"time": hours, "kwh": 1}), pd.DataFrame({"time": quarters, "kwh": 0.25})]), PEAK)
    said, flaws = told()
    assert flaws == {("meters", "2023-01", "coarse")} and "understate: meters in 2023-01" in said


def test_a_missing_month_and_a_gap_in_injection_are_named(billed, told):
    meters = pd.DataFrame({"time": QUARTER, "offtake": 1.0, "injection": np.where(QUARTER >= "2023-03-31", np.nan, 2)})
    assert billed(meters[QUARTER.month != 2])["injected_kwh"].tolist() == [2 * 744, 2 * 719]
    assert told()[1] == {("meters", "2023-02", "missing"), ("meters", "2023-03", "injection gap")}


def test_interpolated_prices_are_named_for_the_meters_that_paid_them(billed, told, tmp_path):
    pd.DataFrame({"time": QUARTER, "EUR/MWh": 80}).drop(800).to_csv(tmp_path / "prices.csv", index=False)
    meters = pd.DataFrame({"time": QUARTER, "early": np.where(QUARTER.month == 1, 1, np.nan), "whole": 1})
    billed(meters, 'name = "own"\nprices = { files = "prices.csv" }')
    said, flaws = told()
    assert flaws == {("whole", "2023-02", "interpolated prices")} and "interpolated: whole in 2023-02" in said


def test_a_series_need_only_cover_the_time_in_which_it_holds(billed, cpw, tmp_path):
    pd.DataFrame({"time": stamps(step="h"), "EUR/MWh": 80}).to_csv(tmp_path / "prices.csv", index=False)
    changes = '{ from = 2023-02-01, prices = { files = "prices.csv" } }, { from = 2023-03-01, prices = "none" }'
    tariff = f'name = "own"\nchanges = [{changes}, {{ from = 2024-01-01, energy_eur_kwh = 1 }}]'
    assert billed(pd.DataFrame({"time": QUARTER, "kwh": 1}), tariff)["total_eur"].tolist() == pytest.approx(
        [0, 53.76, 0]
    )
    assert "from 2024-01-01 have no effect" in cpw("bill", "--out", "out").text


@pytest.mark.parametrize("flow", ["offtake", "injection"])
def test_a_reading_of_megawatts_stops_the_bill_until_it_is_allowed(billed, flow):
    meters = pd.DataFrame({"time": stamps(), "offtake": 0.1, "injection": 0.0})
    meters.loc[100, flow] = 655
    with pytest.raises(InputError, match=r"meters.csv: .* 2,620 kW at 2023-02-02 00:00 UTC.*max_kw"):
        billed(meters)
    months = billed(meters, keys='unit = "kWh"\nmax_kw = 5000')
    assert months["energy_kwh"][0] + months["injected_kwh"][0] == pytest.approx(
        meters[["offtake", "injection"]].sum().sum()
    )


def test_a_meter_that_draws_far_more_than_a_home_gets_a_warning(billed, cpw):
    billed(pd.DataFrame({"time": stamps(), "offtake": 80}))
    assert "far more than a home: meters (320 kW)" in cpw("bill", "--out", "out").text
