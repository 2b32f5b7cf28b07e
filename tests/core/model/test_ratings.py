"""Streets with ratings: export, exempt homes, and what control costs and may take."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.ideal.ideal import ideals
from stages.core.model.policies.colours import Colours
from stages.core.model.policies.policy import Response, metered_traces
from stages.core.model.policies.pricing import RateBook, plain_rates
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import run_market, supply_for
from stages.core.model.replay.outcomes import profit_eur_month, replay
from stages.core.model.replay.street_limits import promise_of
from stages.core.model.replay.turns import whole_turns
from stages.core.runtime.parallel import SerialExecutor
from stages.core.study.tariffs.tariff import Tariff
from tests.core.model.literal import least_system_cost
from tests.core.model.made_up import (
    KITS,
    make_population,
    on_streets,
    random_policy,
    random_population,
    rated,
    year_of,
)

seeds, supplies = st.integers(0, 10**6), st.sampled_from(["fleet", "prices", "shortfalls"])
SUNNY = ("panels", "battery", "panels", "car")


def controlled(population, year, **control):
    rates = RateBook(population, {}).rates(Tariff(name="own", energy_eur_kwh=0.05, control=control or None), [year])
    return tariff_policy(SerialExecutor(), population, year, rates, 1)


def at_capacity(policy, population):
    return replace(policy, street_limit_kw=population.network.capacity_kw[population.street])


def replayed(population, year, policy):
    return replay(SerialExecutor(), population, [year], [policy])[0][0]


def any_policy(kind, seed, population, year):
    if kind == "colours":
        return Colours((0.1, 0.5)).policy(population, {0: plain_rates(year.clock, 0.05)}, Response.of(0.5))
    return random_policy(seed, population, year) if kind == "psp" else controlled(population, year, home_kw=0.4)


policies = st.sampled_from(["colours", "psp", "control"])


@settings(max_examples=12)
@given(seed=seeds, kind=policies, exempt=st.lists(st.booleans(), min_size=7, max_size=7))
def test_an_exempt_home_loses_nothing_to_its_street_and_pays_no_extras(seed, kind, exempt):
    population = replace(rated(random_population(seed), [3, 4], [1.5, 3]), exempt=(exempt := np.array(exempt)))
    year = year_of("prices", seed, population)
    policy = any_policy(kind, seed, population, year)
    free, held = (replayed(population, year, each).homes for each in (policy, at_capacity(policy, population)))
    assert held[exempt].equals(free[exempt])
    assert exempt.all() or (held["limited_hours_year"] > free["limited_hours_year"])[~exempt].any()
    assert kind != "colours" or (held["extra_eur_month"][exempt] == 0).all()


@given(seed=seeds, kind=policies, supply=supplies, curtails=st.booleans())
def test_homes_add_up_to_their_streets_and_to_the_system(seed, kind, supply, curtails):
    population = rated(random_population(seed, (*SUNNY, "pump")), [2, 3], [0.6, 1.2], curtails_sun=curtails)
    population = replace(population, exempt=np.arange(5) == seed % 5)
    year = year_of(supply, seed, population)
    policy = at_capacity(any_policy(kind, seed, population, year), population)
    market = run_market(population, year, policy)
    traces = metered_traces(population, policy, year.day_ahead(policy.rates[0]), market.schedule)
    net_kw = np.add.reduceat(policy.response.mean(traces["drawn_kw"] - traces["injected_kw"]), [0, 2])
    assert 100 * net_kw.sum(axis=0) == pytest.approx(market.residential_mw, abs=1e-3)
    assert not curtails or (net_kw >= [[-0.6 - 1e-6], [-1.2 - 1e-6]]).all()
    beyond_kw = (np.abs(net_kw).max(axis=1) - [0.6, 1.2]).clip(min=0)
    assert market.network_eur_h * 8760 == pytest.approx(100 * 1e5 * beyond_kw.sum(), rel=1e-5)


@given(seed=seeds, lower_kw=st.floats(0.1, 5), factor=st.floats(1, 3))
def test_a_higher_rating_never_adds_to_overloads(seed, lower_kw, factor):
    low, high = (rated(random_population(seed, SUNNY), [4], [kw]) for kw in (lower_kw, lower_kw * factor))
    year = year_of("prices", seed, low)
    hours = [replayed(each, year, controlled(each, year)).streets["overloaded_hours"][0] for each in (low, high)]
    assert hours[1] <= hours[0]


@given(
    shares=st.lists(st.sampled_from([0, 0, 0.05, 0.3, 0.5, 0.93, 1]), min_size=1, max_size=60), homes=st.integers(1, 9)
)
def test_whole_turns_add_up_to_the_shares_and_go_to_the_longest_waiting(shares, homes):
    held, queue = whole_turns(np.array(shares, dtype=float), homes), list(range(homes))
    assert np.abs(held.sum(axis=0).cumsum() - homes * np.cumsum(shares)).max() <= 0.5 + 1e-6
    assert np.ptp(held.sum(axis=1)) <= 1
    for own in held.T:
        assert set(np.flatnonzero(own)) == set(queue[: own.sum()])
        queue = queue[own.sum() :] + queue[: own.sum()]


def evening_street(kits=("plain",) * 3, sessions=()):
    """Each home draws 1 kW, and 3 kW from 17 to 21 h."""
    day_kw = np.where((np.arange(24) >= 17) & (np.arange(24) < 21), 3.0, 1.0)
    return make_population([[day_kw] * 5] * len(kits), [KITS[kit] for kit in kits], sessions, count=1)


def test_the_others_take_an_exempt_homes_turns_and_only_they_are_paid_for():
    population = replace(rated(evening_street(), [3], [7], eur_kw_year=0), exempt=np.array([True, False, False]))
    year = year_of("prices", 0, population)
    found = replayed(population, year, controlled(population, year, home_kw=1, hours_year=8000, eur_year=73))
    figures = found.homes[["limited_hours_year", "cuts_year", "longest_cut_h"]].to_numpy()
    assert figures == pytest.approx(np.array([[0, 0, 0], [2 * 365, 2 * 365, 1], [2 * 365, 2 * 365, 1]]))
    assert found.streets.iloc[0].tolist() == pytest.approx([7, 0, 2 * 365, 0])
    assert found.market.control_eur_h * 8760 == pytest.approx(2 * 73)
    earned_eur_h = found.homes["bill_eur_month"].sum() / 720 - found.market.production_eur_h
    assert profit_eur_month(population, found) == pytest.approx(720 * earned_eur_h - 2 * 6)


def test_a_limit_on_devices_is_paid_only_for_homes_with_one_on_streets_that_fill():
    population = rated(evening_street(("car", "plain", "car"), [(0, 17, 12, 10.0), (2, 17, 12, 10.0)]), [2, 1], [7, 50])
    year = year_of("prices", 0, population)
    policy = controlled(population, year, device_kw=0, hours_year=8000, eur_year=40)
    found = replayed(population, year, policy)
    assert found.market.control_eur_h * 8760 == pytest.approx(40)
    assert (found.homes["limited_hours_year"] > 0).tolist() == [True, False, False]


def test_a_rated_street_that_is_never_full_takes_no_hours_from_the_promise():
    population = rated(evening_street(), [1, 2], [2, 50])
    year = year_of("prices", 0, population)
    policy = at_capacity(controlled(population, year, home_kw=1), population)
    found = policy, year.day_ahead(0.05), run_market(population, year, policy).schedule
    assert promise_of(SerialExecutor(), population, *found) == pytest.approx(2 * 365, abs=1)
    assert promise_of(SerialExecutor(), on_streets(population, [1, 2]), *found) == pytest.approx(2 * 365 / 3, abs=1)


def test_without_a_price_on_wire_only_rated_streets_are_limited():
    population = rated(evening_street(), [1, 2], [2, 0], eur_kw_year=0)
    population = replace(population, network=replace(population.network, is_rated=np.array([True, False])))
    policy = controlled(population, year_of("prices", 0, population), home_kw=1, hours_year=8000)
    assert policy.street_limit_kw.tolist() == [2, NO_LIMIT, NO_LIMIT]


@given(
    seed=seeds, hours=st.floats(0, 9), above=st.sampled_from([None, 60]), supply=st.sampled_from(["prices", "fleet"])
)
def test_no_home_is_held_beyond_its_hours_a_day(seed, hours, above, supply):
    population = rated(random_population(seed, ("plain", "car", "pump")), [1, 2], [0.5, 1.5])
    year = year_of(supply, seed, population)
    if supply == "fleet":  # of which a hundredth of the homes is never short
        population = population.changed(count=population.count / 100)
    policy = controlled(population, year, home_kw=0.3, max_hours_day=hours, above_eur_mwh=above)
    off = run_market(population, year, at_capacity(policy, population)).schedule.levels_off
    assert off.reshape(2, -1, population.periods).sum(axis=2).max() * population.step_h == pytest.approx(
        hours, abs=1e-9
    )


@settings(max_examples=6)
@given(seed=seeds, supply=supplies, curtails=st.booleans(), kw=st.floats(0.2, 1.5))
def test_the_ideal_counts_export_and_stays_a_bound(seed, supply, curtails, kw):
    population = rated(random_population(seed, ("panels", "battery"), days=2), [1, 1], [kw, 2 * kw], 8, curtails)
    year = year_of(supply, seed, population)
    (best,) = ideals(SerialExecutor(), population, [year])
    assert best.cost_eur_h == pytest.approx(least_system_cost(population, year, supply_for(population, year)), rel=1e-3)
    assert best.cost_eur_h <= run_market(population, year, controlled(population, year)).cost_eur_h + 1e-6


def test_a_street_without_a_rating_pays_only_for_its_draw():
    population = on_streets(make_population([np.full((3, 12), 0.1)], [(30, 0, 0, 1, 0)], count=1), [1])
    year = year_of("prices", 0, population)
    found = replayed(population, year, controlled(population, year))
    assert found.streets["export_peak_kw"][0] > 1 and found.streets["overloaded_hours"].isna().all()
    assert found.market.network_eur_h * 8760 == pytest.approx(100 * 0.1)
