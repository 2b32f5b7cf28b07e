"""A responsive home does what lowers its own bill and value lost, and nothing for the street's sake."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.core.constants import REMEMBERED_DAYS
from stages.core.model.homes.experience import HELD, Cuts
from stages.core.model.homes.inputs import NO_LIMIT, Contracts
from stages.core.model.policies.policy import CutSchedule, Response, traces_of, unlimited
from stages.core.model.policies.pricing import RateBook
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.outcomes import home_outcomes
from stages.core.model.replay.tracing import trace_each
from stages.core.runtime.parallel import SerialExecutor
from stages.core.study.tariffs.tariff import Tariff
from tests.core.model.made_up import KITS, make_population, random_population, random_year

seeds = st.integers(0, 10**6)


def prices(seed, population):
    """Flat for even seeds, and otherwise dear in the evening."""
    day = 0.1 + 0.05 * np.cos((np.arange(population.periods) / population.periods - 0.8) * 2 * np.pi)
    noise = np.random.default_rng(seed).uniform(0.8, 1.2, population.slots)
    return np.tile(day, len(population.dates)) * noise if seed % 2 else np.full(population.slots, 0.1)


def habitual_cuts(seed, population, announced):
    """They come at about the same hours on half of the days."""
    random, days = np.random.default_rng(seed), len(population.dates)
    day = np.roll(np.arange(population.periods) < population.periods // 4, random.integers(population.periods))
    off = (np.outer(random.random(days) < 0.5, day) * random.choice([0.5, 1, 1], (days, 1))).ravel()
    return CutSchedule.of_system(off, off * announced)


def held_to(population, home_kw=NO_LIMIT, device_kw=NO_LIMIT):
    contracts = Contracts.of(np.tile([NO_LIMIT, home_kw], (len(population), 1)), NO_LIMIT)
    contracts.device_kw[:, 1:] = device_kw
    return contracts


def cost(traces, price):
    return (traces["lost_eur_h"] + price * traces["drawn_kw"]).sum(axis=1)


@given(seed=seeds, announced=st.booleans(), limit=st.sampled_from(["home_kw", "device_kw", "always"]))
def test_a_limit_that_cannot_bind_changes_nothing(seed, announced, limit):
    population = random_population(seed, days=20)
    day_ahead = random_year(seed, population).day_ahead(prices(seed, population))
    contracts = held_to(population, **{"home_kw" if limit == "always" else limit: 100.0})
    if limit == "always":
        contracts.limit_kw[:, 0] = 100
    held = traces_of(population, contracts, day_ahead, habitual_cuts(seed, population, announced))
    free = traces_of(population, unlimited(population, responsive=True), day_ahead, CutSchedule.none(population))
    for flow in ("drawn_kw", "lost_eur_h"):
        assert held[flow] == pytest.approx(free[flow], abs=1e-6)


@given(seed=seeds)
def test_a_charge_that_cannot_bind_changes_nothing(seed):
    population = random_population(seed)
    year, book = random_year(seed, population), RateBook(population, {})
    never = {"capacity": {"minutes": 60, "eur_kw_month": 5, "floor_kw": 100}}

    def drawn_kw(**charge):
        rates = book.rates(Tariff(name="own", energy_eur_kwh=0.1, **charge), [year])
        policy = tariff_policy(SerialExecutor(), population, year, rates, 1)
        return traces_of(population, policy.contracts, year.day_ahead(rates[0]), CutSchedule.none(population))[
            "drawn_kw"
        ]

    assert drawn_kw(**never) == pytest.approx(drawn_kw())


@given(seed=seeds, announced=st.booleans(), limit=st.sampled_from([{"home_kw": 2.0}, {"device_kw": 0.0}]))
def test_no_home_gains_by_minding_only_the_price_or_by_not_responding(seed, announced, limit):
    population = random_population(seed, days=120)
    price, schedule = prices(seed, population), habitual_cuts(seed, population, announced)
    day_ahead, contracts = random_year(seed, population).day_ahead(price), held_to(population, **limit)
    own = cost(traces_of(population, contracts, day_ahead, schedule), price)
    unresponsive = cost(traces_of(population, Response.of(0).assign(contracts), day_ahead, schedule), price)
    inputs = population.replay_inputs(day_ahead, contracts)
    cuts = schedule.cuts(inputs)
    forgetful = cuts._replace(surprise=0 * cuts.surprise, chance=0 * cuts.chance, spells=0 * cuts.spells)
    assert (own <= 1.01 * np.minimum(unresponsive, cost(trace_each(inputs, forgetful), price))).all()


@given(seed=seeds, slot=st.integers(0, 95), by=st.sampled_from([-1e-9, 1e-9, 1e-7]))
def test_a_negligible_change_of_one_price_changes_no_cost(seed, slot, by):
    population = random_population(seed)
    year, contracts = random_year(seed, population), held_to(population, home_kw=2.0)
    before, after = (
        traces_of(population, contracts, year.day_ahead(price), habitual_cuts(seed, population, announced=True))
        for price in (0.1, 0.1 + by * (np.arange(population.slots) == slot))
    )
    assert cost(after, 0.1) == pytest.approx(cost(before, 0.1), rel=0.01)
    pump = list(KITS).index("pump")
    assert after["drawn_kw"][pump] == pytest.approx(before["drawn_kw"][pump], abs=1e-6)


@given(seed=seeds)
def test_a_street_remembers_how_often_each_hour_was_cut_without_notice(seed):
    population, random = random_population(seed, ("plain",), days=50), np.random.default_rng(seed)
    off, periods = random.uniform(-2, 2, population.slots).clip(min=0), population.periods
    told = np.where(random.random(population.slots) < 0.3, off, 0)
    day_ahead = random_year(seed, population).day_ahead(0.1).announcing(told)
    cuts = Cuts.given(population.replay_inputs(day_ahead, held_to(population)), off[None])
    surprise = np.r_[(off - told)[-cuts.warm_up :], off - told]
    for time in random.integers(periods, len(surprise), 20):
        same_hour = surprise[time - periods :: -periods][:REMEMBERED_DAYS]
        assert cuts.chance[0, time] == pytest.approx([(same_hour - level).clip(0, 1).mean() for level in (0, 1)])
        assert cuts.spells[0, time, HELD] == pytest.approx(
            surprise[:time][-REMEMBERED_DAYS * periods :].clip(max=1).sum()
        )


def nightly_car(days=14, kwh=10.0, load_kw=0.5):
    sessions = [(0, 24 * day + 18, 12, kwh) for day in range(days)]
    return make_population([np.zeros((days, 24)) + load_kw], [KITS["car"]], sessions)


def test_under_one_price_a_car_takes_what_its_limit_leaves_and_does_not_wait_out_a_cut():
    population = nightly_car()
    off = np.tile((np.arange(24) >= 17) & (np.arange(24) < 22), 14).astype(float)
    day_ahead = random_year(0, population).day_ahead(0.05)
    traces = traces_of(population, held_to(population, 3.0), day_ahead, CutSchedule.of_system(off, off), "car_kw")
    assert traces["car_kw"][0, 18:23] == pytest.approx([2.5, 2.5, 2.5, 2.5, 0])


def test_a_car_that_is_held_every_night_starts_in_time():
    population, hour = nightly_car(kwh=22.0), np.arange(14 * 24) % 24
    off, price = ((hour >= 20) | (hour < 6)).astype(float), np.where((hour >= 3) & (hour < 6), 0.05, 0.1)
    day_ahead = random_year(0, population).day_ahead(price)
    traces = traces_of(population, held_to(population, 3.0), day_ahead, CutSchedule.of_system(off, 0 * off), "car_kw")
    assert traces["lost_eur_h"].sum() == pytest.approx(0, abs=1e-6)
    assert traces["car_kw"][0, price == 0.05] == pytest.approx(2.5)


def outcome(population, year, **tariff):
    rates = RateBook(population, {}).rates(Tariff(name="own", **tariff), [year])
    policy = tariff_policy(SerialExecutor(), population, year, rates, 1)
    homes = home_outcomes(population, policy, rates[0], year.day_ahead(rates[0]), CutSchedule.none(population))
    return homes.iloc[0]


def test_a_slightly_cheaper_window_before_departure_does_not_raise_a_peak_that_is_charged():
    population = nightly_car(30, 15.0, np.random.default_rng(0).uniform(0.2, 0.8, (30, 24)))
    charge = {"energy_eur_kwh": 0.2, "capacity": {"minutes": 60, "eur_kw_month": 4.5}}
    late, none = (
        outcome(population, random_year(0, population), windows=windows, **charge)
        for windows in ([{"hours": [3, 6], "energy_eur_kwh": 0.18}], [])
    )
    assert late["bill_eur_month"] + late["shortage_eur_month"] <= none["bill_eur_month"] + none["shortage_eur_month"]


def test_a_car_waits_for_free_hours_that_the_tariff_sheet_gives_two_days_ahead():
    population = make_population([np.zeros((7, 24))], [KITS["car"]], [(0, 6 * 24 + 18, 61, 28.0)])  # from Friday
    free = [{"days": ["sun"], "hours": [11, 16], "energy_eur_kwh": 0}]
    home = outcome(population, random_year(0, population), energy_eur_kwh=0.2, windows=free)
    assert (home["bill_eur_month"], home["drawn_kwh_day"]) == pytest.approx((0, 4))


def sunny_days(kit, sessions=()):
    population = make_population([np.full((8, 24), 1.0)], [kit], sessions)
    sun = np.tile((np.arange(24) >= 10) & (np.arange(24) < 15), 8) * 0.6
    year = random_year(0, population)
    return population, replace(year, rows=year.rows.assign(pv_per_kw=sun))


def test_a_battery_keeps_room_for_the_hour_in_which_injection_costs_most():
    population, year = sunny_days((5, 6, 5, 1, 0))
    price = np.tile(np.select([np.arange(24) == 14, year.sun[:24] > 0], [-0.4, -0.01], 0.2), 8)
    day_ahead = year.day_ahead(price)._replace(injection_eur_kwh=price, sells=True)
    traces = traces_of(population, unlimited(population, True), day_ahead, CutSchedule.none(population), "stored_kw")
    assert traces["stored_kw"][0, 14::24] == pytest.approx(5)


@pytest.mark.parametrize(
    ("terms", "injected_kwh_day"), [({}, 4), ({"injection_eur_kwh": 0.14}, 10), ({"netting": "year"}, 10)]
)
def test_a_battery_stores_sun_only_where_that_beats_injecting_it(terms, injected_kwh_day):
    population, year = sunny_days((5, 5.4, 5, 0.9, 0))
    assert outcome(population, year, energy_eur_kwh=0.15, **terms)["injected_kwh_day"] == pytest.approx(
        injected_kwh_day
    )


@pytest.mark.parametrize(("injection_eur_kwh", "injected_kwh_day"), [(0.02, 4), (0.1, 10)])
def test_a_car_takes_its_own_sun_or_the_night_whichever_costs_less(injection_eur_kwh, injected_kwh_day):
    population, year = sunny_days((5, 0, 0, 1, 7.4), [(0, 24 * day + 8, 22, 6.0) for day in range(8)])
    night = [{"hours": [0, 6], "energy_eur_kwh": 0.05}]
    home = outcome(population, year, energy_eur_kwh=0.15, windows=night, injection_eur_kwh=injection_eur_kwh)
    assert home["injected_kwh_day"] == pytest.approx(injected_kwh_day)
