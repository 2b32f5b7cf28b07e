"""What holds of any tariff, on tariffs drawn at random."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from stages.core.model.tariffs.billing import bill, mean_month_eur
from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.rates import rates_of
from stages.core.study import load_study
from stages.core.study.tariffs.tariff import Tariff
from tests.bill import literal
from tests.bill.made_up import ZONE, random_tariff

# A few days about the turn of a year, and about each change of clock
FIRST_DAYS = ("2022-12-28", "2023-03-25", "2023-10-27")


def drawn_at_random(seed, steps=(10, 15, 30, 60)):
    random = np.random.default_rng(seed)
    step, first = steps[seed % len(steps)], pd.Timestamp(FIRST_DAYS[seed % 3], tz=ZONE)
    times = pd.date_range(first, periods=9 * 1440 // step, freq=f"{step}min")
    drawn, injected = random.lognormal(-1, 1, (2, 2, len(times))) * step / 60
    injected[0] *= 1.5
    injected[1] *= 0.3
    clock = Clock.of_span(int(first.timestamp()) // 60, len(times), step, ZONE)
    return random_tariff(random, sorted(set(times.date))), times, Metered(clock, drawn, injected)


@pytest.mark.parametrize("seed", [1, 2, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))])
def test_a_bill_is_the_one_worked_out_tick_by_tick(seed):
    keys, times, whole = drawn_at_random(seed)
    is_read = np.ones(whole.drawn_kwh.shape, dtype=bool)
    is_read[0, len(times) // 3 : len(times) // 2] = False
    metered = Metered(whole.clock, whole.drawn_kwh * is_read, whole.injected_kwh * is_read, is_read)
    found = bill(rates_of(Tariff(**keys), whole.clock), metered).total_eur
    for row, own in enumerate(is_read):
        readings = zip(times[own], whole.drawn_kwh[row, own], whole.injected_kwh[row, own], strict=True)
        assert found[row] == pytest.approx(list(literal.bills(keys, readings, whole.clock.step_minutes, ZONE).values()))


@pytest.mark.parametrize("seed", range(20))
def test_splitting_a_reading_changes_no_energy_charge(seed):
    keys, times, coarse = drawn_at_random(seed, (30, 60))
    parts, tariff = coarse.clock.step_minutes // 5, Tariff(**keys)
    clock = Clock.of_span(int(times[0].timestamp()) // 60, len(times) * parts, 5, ZONE)
    fine = Metered(clock, *(np.repeat(kwh, parts, axis=1) / parts for kwh in (coarse.drawn_kwh, coarse.injected_kwh)))
    before, after = (bill(rates_of(tariff, each.clock), each) for each in (coarse, fine))
    for charge in ("energy_eur", "blocks_eur", "injection_eur", "fixed_eur", "capacity_eur"):
        assert getattr(after, charge) == pytest.approx(getattr(before, charge))


@pytest.mark.parametrize("seed", range(20))
def test_a_bill_is_the_sum_of_its_charges(seed):
    keys, _, metered = drawn_at_random(seed)
    bills = bill(rates_of(Tariff(**keys), metered.clock), metered)
    assert sum(eur for name, eur in vars(bills).items() if name.endswith("_eur")) == pytest.approx(bills.total_eur)


def year_of(monthly_drawn_kw, monthly_injected_kw=0, first="2023-01-01", last="2023-12-31"):
    clock = Clock.of_days(pd.date_range(first, last), 24)
    kw = (np.broadcast_to(each, 12).astype(float) for each in (monthly_drawn_kw, monthly_injected_kw))
    return Metered(clock, *(each[clock.month_numbers - 1][None, clock.month_of] for each in kw))


def bills_under(metered, **keys):
    return bill(rates_of(Tariff(name="own", **keys), metered.clock), metered)


def test_a_yearly_minimum_is_made_up_in_the_last_month_and_a_part_of_a_year_pays_its_share():
    bills = bills_under(year_of(0.01, last="2024-03-31"), energy_eur_kwh=1, minimum_eur_year=240)
    assert np.flatnonzero(bills.minimum_eur[0]).tolist() == [11, 14]
    assert (bills.total_eur[0, :12].sum(), bills.total_eur[0, 12:].sum()) == pytest.approx((240, 60))


def test_an_excess_rolls_over_to_later_months_and_what_the_year_leaves_is_paid():
    metered = year_of(1, [0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2], last="2024-01-31")
    bills = bills_under(metered, energy_eur_kwh=1, injection_eur_kwh=0.1, netting="rollover")
    assert bills.energy_eur[0, [0, 1, 2, 3, 4, 11, 12]] == pytest.approx([744, 0, 0, 744 + 720 - 2 * 672, 744, 0, 744])
    assert bills.injection_eur.sum() == pytest.approx(-74.4)


def test_a_limit_that_begins_within_a_month_holds_for_its_days():
    changes = [{"from": date(2023, 4, 21), "cap_eur_kwh": 0.1}]
    total_eur = bills_under(year_of(1), energy_eur_kwh=0.4, changes=changes).total_eur[0]
    assert total_eur[2:5] == pytest.approx([744 * 0.4, 480 * 0.4 + 240 * 0.1, 744 * 0.1])


@pytest.mark.parametrize(
    ("keys", "eur_month"),
    [
        ({"fixed_eur_month": 5, "energy_eur_kwh": 0.1, "capacity": {"eur_kw_month": 3}}, 5 + 72 + 3),
        ({"energy_eur_kwh": 0.1, "minimum_eur_month": 100}, 100),
        ({"capacity": {"eur_kw_month": 300}, "cap_eur_kwh": 0.2}, 144),
    ],
)
def test_the_leagues_month_has_720_hours_of_what_goes_by_the_kwh(keys, eur_month):
    metered = year_of(1)
    assert mean_month_eur(rates_of(Tariff(name="own", **keys), metered.clock), metered.drawn_kwh) == pytest.approx(
        eur_month
    )


def test_a_tightest_day_begins_when_the_tariffs_day_does():
    clock = Clock.of_days(pd.date_range("2023-01-01", "2023-12-31"), 24)
    residual_mw = np.zeros(8760)
    residual_mw[40 * 24 + 3] = 1  # at night, so it belongs to the day before
    tariff = Tariff(name="own", day_starts=6, windows=[{"tightest_days": 1, "energy_eur_kwh": 1}])
    dear = np.flatnonzero(rates_of(tariff, clock, None, residual_mw).offtake_eur_kwh)
    assert dear.tolist() == list(range(39 * 24 + 6, 40 * 24 + 6))


def test_a_window_on_utc_tells_the_passes_of_autumns_hour_apart():
    clock = Clock.of_span(int(pd.Timestamp("2024-10-26 23:00Z").timestamp()) // 60, 20, 30, "Europe/London")
    tariff = Tariff(name="own", windows=[{"hours": (0.5, 7.5), "timezone": "UTC", "energy_eur_kwh": 1}])
    assert np.flatnonzero(rates_of(tariff, clock).offtake_eur_kwh).tolist() == list(range(3, 17))


def test_a_window_keeps_its_clock_on_a_replays_days_and_when_it_is_tuned(tmp_path):
    (study := tmp_path / "study.toml").write_text(
        'timezone = "Europe/London"\n[[tariffs]]\nname = "own"\n'
        'windows = [{ hours = [0, 7], timezone = "UTC", energy_eur_kwh = 0.1 }]'
    )
    tariff = load_study(study).tariffs[0].with_values({"windows.1.energy_eur_kwh": 0.2})
    prices = rates_of(tariff, Clock.of_days(pd.DatetimeIndex(["2024-01-10", "2024-07-10"]), 24)).offtake_eur_kwh
    assert np.flatnonzero(prices == 0.2).tolist() == [*range(7), *range(25, 32)]
