import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from colorpower_cli.api import InputError, load_table
from stages.core.model.tariffs.billing import bill
from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.rates import rates_of
from stages.core.study import load_study
from stages.core.study.tariffs.tariff import Tariff
from tests.bill.made_up import ZONE, stamps


def with_peaks(times, peaks_kw):
    kw = pd.Series(0.0, times)
    for when, peak_kw in peaks_kw.items():
        kw[pd.Timestamp(when, tz=ZONE)] = peak_kw
    return kw.rename_axis("time").reset_index(name="power")


def test_the_flemish_example_gives_4_456_kw(billed):
    peaks = (0.632, 4.6, 0, 1.028, 3.444, 4.164, 4.564, 6, 9.2, 5, 4.12, 4.88)
    meters = with_peaks(
        stamps("2023-01-01", "2024-01-01"), {f"2023-{at}-10 18:00": kw for at, kw in enumerate(peaks, 1)}
    )
    tariff = 'name = "imewo"\ncapacity = { minutes = 15, floor_kw = 2.5, months = 12, eur_kw_month = 4.5167 }'
    december = billed(meters, tariff, keys='unit = "kW"').iloc[-1]
    assert december["capacity_kw"] == pytest.approx(4.456, abs=5e-4)
    assert december["total_eur"] == pytest.approx(4.456 * 54.20 / 12, abs=0.005)


def test_the_norwegian_example_pays_336(billed):
    peaks = {"2023-02-03 18:00": 6.2, "2023-02-03 19:00": 6.1, "2023-02-09 07:00": 5.1, "2023-02-20 23:00": 4.0}
    steps = ", ".join(
        f"{{ from_kw = {kw}, eur_month = {price} }}"
        for kw, price in zip((0, 2, 5, 10, 15, 20), (120, 200, 336, 468, 604, 740), strict=True)
    )
    tariff = f'name = "elvia"\ncapacity = {{ minutes = 60, peaks = 3, steps = [{steps}] }}'
    month = billed(with_peaks(stamps(step="h"), peaks), tariff).iloc[0]
    assert (month["capacity_kw"], month["total_eur"]) == pytest.approx((5.1, 336))


@given(
    seed=st.integers(0, 10**6), start=st.integers(0, 23), end=st.integers(0, 23), minutes=st.sampled_from([15, 30, 60])
)
def test_a_bill_matches_a_plain_calculation_through_both_changes_of_clock(seed, start, end, minutes):
    random, times = np.random.default_rng(seed), stamps("2023-03-01", "2023-11-01", "15min")
    kwh, peaks, end = (
        pd.Series(random.lognormal(-2, 1, len(times)), times),
        int(random.integers(1, 4)),
        end + (start == end),
    )
    tariff = Tariff(
        name="own",
        energy_eur_kwh=0.2,
        windows=[{"hours": (start, end), "days": "weekdays", "months": (3, 4, 10), "energy_eur_kwh": -0.1}],
        blocks=[{"above_kwh": 600, "extra_eur_kwh": 0.1}],
        capacity={"minutes": minutes, "peaks": peaks, "floor_kw": 9, "months": 3, "eur_kw_month": 4},
    )
    clock = Clock.of_span(int(times[0].timestamp()) // 60, len(times), 15, ZONE)
    found = bill(rates_of(tariff, clock), Metered(clock, kwh.to_numpy()[None]))

    inside = ((times.hour - start) % 24 < (end - start) % 24) & (times.day_of_week < 5) & times.month.isin([3, 4, 10])
    daily_kw = (kwh.resample(f"{minutes}min").sum() * 60 / minutes).resample("D").max()
    monthly_kw = (
        daily_kw.resample("MS")
        .agg(lambda days: days.nlargest(peaks).mean())
        .clip(lower=9)
        .rolling(3, min_periods=1)
        .mean()
    )
    expected = (kwh * np.where(inside, -0.1, 0.2)).resample("MS").sum() + 0.1 * (kwh.resample("MS").sum() - 600).clip(
        lower=0
    )
    assert found.total_eur[0] == pytest.approx((expected + 4 * monthly_kw).to_numpy())


@pytest.mark.parametrize("name", ["meters.csv", "meters.parquet"])
@pytest.mark.parametrize("columns", [{"kwh": [0.5, -0.2]}, {"offtake": [0.5, 0], "Injection (kWh)": [0, 0.2]}])
def test_injection_is_kept_and_paid(billed, name, columns):
    meters = pd.DataFrame({"time": stamps()} | {header: np.tile(values, 28 * 48) for header, values in columns.items()})
    (month,) = billed(meters, name=name).itertuples()
    assert (month.energy_kwh, month.injected_kwh) == pytest.approx((672, 268.8))
    assert month.total_eur == pytest.approx(10 + 0.3 * 672 - 0.05 * 268.8)


def test_a_month_with_gaps_says_how_much_is_covered_and_nothing_is_filled(billed, cpw):
    meters = pd.DataFrame({"time": stamps(), "kwh": 0.1}).drop([5, *range(96, 767)])
    (month,) = billed(meters).itertuples()
    assert (month.coverage, month.fixed_eur, month.energy_kwh) == pytest.approx((0.75, 7.5, 201.6))
    assert "meters in 2023-02 (75.0%)" in cpw("bill").text


@pytest.mark.parametrize("clock", ["aware", "naive", "text"])
@pytest.mark.parametrize("shape", ["wide", "long", "long by time"])
def test_parquet_gives_the_bills_that_csv_does(billed, shape, clock):
    times = stamps("2023-10-20", "2023-11-05")
    meters = pd.DataFrame(np.random.default_rng(0).random((len(times), 3)).round(3), columns=["a", "b", "c"])
    meters.loc[:300, "b"] = np.nan
    meters.insert(0, "time", {"aware": times, "naive": times.tz_localize(None), "text": times.astype(str)}[clock])
    if shape != "wide":
        meters = meters.melt("time", var_name="meter", value_name="kwh", ignore_index=False)
        meters = (meters.sort_index(kind="stable") if shape == "long by time" else meters).reset_index(drop=True)
    pd.testing.assert_frame_equal(billed(meters, name="meters.parquet"), billed(meters))


def test_totals_say_which_tariff_is_cheapest_for_how_many(case, cpw):
    case("bills")
    assert "Cheapest for" in cpw("bill", "--out", "out").text
    months, totals = load_table("out", "months"), load_table("out", "totals").set_index("tariff")
    assert totals["total_eur"].to_dict() == pytest.approx(months.groupby("tariff")["total_eur"].sum().to_dict())
    assert totals["cheapest_for"][totals["cheapest_for"] > 0].to_dict() == {"three-band": 2}


def test_coarse_meters_and_tariffs_that_need_the_system_are_named(billed, cpw):
    tariffs = ('name = "peak"\ncapacity = { eur_kw_month = 4 }', 'name = "live"\nprices = "system"')
    assert billed(pd.DataFrame({"time": stamps(step="h"), "kwh": 2}), *tariffs)["total_eur"].tolist() == [8]
    said = cpw("bill").text
    assert "coarser readings of meters understate" in said
    assert '"live" cannot be billed without the system' in said


@pytest.mark.parametrize(
    ("end", "price", "said"),
    [("2023-02-20", 0.1, r"prices.csv.*do not cover.*2023-02-20 00:00"), ("2023-03-01", 95, "cents or €/MWh")],
)
def test_a_price_series_must_cover_the_meters_in_its_stated_unit(billed, tmp_path, end, price, said):
    pd.DataFrame({"time": stamps(end=end, step="h"), "price": price}).to_csv(tmp_path / "prices.csv", index=False)
    with pytest.raises(InputError, match=said):
        billed(
            pd.DataFrame({"time": stamps(), "kwh": 0.1}),
            'name = "own"\nprices = { files = "prices.csv", unit = "EUR/kWh" }',
        )


@pytest.mark.parametrize(
    ("rest", "said"),
    [
        ('[[tariffs]]\nname = "Own"', "two tariffs are called"),
        ("energy_eur_kwh = 28", "looks like cents or €/MWh"),
        ("windows = [{ hours = [7, 7], energy_eur_kwh = 0.1 }]", "can never match"),
        ('windows = [{ dates = ["2023-02-04"], days = "weekdays", energy_eur_kwh = 0.1 }]', "can never match"),
        (
            "windows = [{ hours = [6, 22], energy_eur_kwh = 0.1 }, { hours = [17, 20], energy_eur_kwh = 0.4 }]",
            "narrower window first",
        ),
        (
            "capacity = { steps = [{ from_kw = 5, eur_month = 9 }, { from_kw = 2, eur_month = 4 }] }",
            "steps are out of order",
        ),
        (
            "blocks = [{ above_kwh = 500, extra_eur_kwh = 0.1 }, { above_kwh = 90, extra_eur_kwh = 0.1 }]",
            "blocks are out of order",
        ),
    ],
)
def test_a_tariff_that_cannot_be_meant_is_refused(tmp_path, rest, said):
    (study := tmp_path / "study.toml").write_text(f'[[tariffs]]\nname = "own"\n{rest}\n', encoding="utf-8")
    with pytest.raises(InputError, match=said):
        load_study(study)


def test_the_tightest_days_are_those_of_the_highest_residual_load():
    dates = pd.date_range("2023-01-01", "2023-12-31")
    residual_mw = pd.Series(np.random.default_rng(0).permutation(365), dates)
    windows = [{"tightest_days": 22, "energy_eur_kwh": 0.7}, {"tightest_days": 65, "energy_eur_kwh": 0.2}]
    rates = rates_of(Tariff(name="tempo", windows=windows), Clock.of_days(dates, 4), None, np.repeat(residual_mw, 4))
    price = rates.offtake_eur_kwh[::4]
    assert price == pytest.approx(np.select([residual_mw >= 343, residual_mw >= 300], [0.7, 0.2]))
