from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.policies.policy import Response, traces_of
from stages.core.model.policies.pricing import RateBook, plain_rates
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import left_alone_mw, limit_streets, run_market
from stages.core.model.replay.street_limits import least_within, limited_hours
from stages.core.runtime.parallel import SerialExecutor
from stages.core.study.tariffs.tariff import Tariff
from tests.core.model.literal import plain_home
from tests.core.model.made_up import (
    KITS,
    make_population,
    on_streets,
    random_menu,
    random_policy,
    random_population,
    year_of,
)

seeds, supplies = st.integers(0, 10**6), st.sampled_from(["fleet", "prices", "shortfalls"])


def limited(policy, population, limit_kw):
    return replace(policy, street_limit_kw=np.asarray(limit_kw, dtype=float)[population.street])


def street_kw(population, year, policy, schedule):
    """[street, slot] from each home's own replay."""
    traces = traces_of(population, policy.contracts, year.day_ahead(policy.rates[0]), schedule)
    net_kw = policy.response.mean(traces["drawn_kw"] - traces["injected_kw"])
    return np.array([net_kw[population.street == street].sum(axis=0) for street in np.unique(population.street)])


@given(seed=seeds, supply=supplies, share=st.sampled_from([0, 0.3, 1]), hours=st.sampled_from([(24.0,), (4.0, 24.0)]))
def test_no_street_passes_its_limit_but_for_the_top_level_and_none_is_cut_for_nothing(seed, supply, share, hours):
    population, limit_kw = on_streets(random_population(seed), [1, 2, 4]), np.array([0.6, 1.5, 4.0])
    year = year_of(supply, seed, population)
    policy = limited(random_policy(seed, population, year, hours, Response.of(share)), population, limit_kw)
    market = run_market(population, year, policy)
    off, system_off = market.schedule.levels_off, market.schedule.system_off
    beyond_kw = street_kw(population, year, policy, market.schedule) - limit_kw[:, None]
    assert (beyond_kw[(off < 2) & (off >= system_off + 1e-9)] < 1e-4).all()
    assert (beyond_kw[off == 0] < 1e-4).all()
    assert beyond_kw[(off > system_off) & (off % 1 > 0)] == pytest.approx(0, abs=1e-4)
    assert ((off >= system_off) & (off <= system_off.clip(min=2))).all()
    assert market.street_peak_kw == pytest.approx(beyond_kw.max(axis=1) + limit_kw, abs=1e-4)
    assert market.network_eur_h * 8760 == pytest.approx(100 * 1e5 * market.street_peak_kw.sum())


@given(seed=seeds)
def test_a_street_is_cut_as_a_literal_search_would_cut_it(seed):
    population = on_streets(random_population(seed, ("plain", "panels", "plain"), days=2), [3])
    year = year_of("prices", seed, population)
    policy = replace(limited(random_policy(seed, population, year), population, [1.4]), bids_eur_mwh=np.full(3, 2500.0))
    found, depths = run_market(population, year, policy).schedule.levels_off[0], np.linspace(0, 2, 2001)
    for slot in range(population.slots):
        loads, suns = population.homes.load_kw[:, slot].astype(float), population.equipment["pv_kw"] * year.sun[slot]
        by_state = [
            sum(
                plain_home(load, sun, population.uses, kw)[0] - max(sun - load, 0)
                for load, sun, kw in zip(loads, suns, limits, strict=True)
            )
            for limits in policy.contracts.limit_kw.T[:3]
        ]
        fits = np.interp(depths, range(3), by_state) <= 1.4
        assert found[slot] == pytest.approx(depths[fits.argmax()] if fits.any() else 2, abs=0.0011)


@given(seed=seeds, supply=supplies, kind=st.sampled_from(list(KITS)))
def test_rotation_treats_like_homes_alike(seed, supply, kind):
    other = random_population(seed, (kind, "car"))
    population = on_streets(other.take(np.array([0, 1, 0])), [3])
    year = year_of(supply, seed, population)
    policy = limited(random_policy(seed, other, year).take(np.array([0, 1, 0])), population, [1.5])
    schedule = run_market(population, year, policy).schedule
    assert schedule.levels_off.any()
    for first, _, last in traces_of(population, policy.contracts, year.day_ahead(0.05), schedule).values():
        assert np.array_equal(first, last)


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_a_limit_is_the_least_that_keeps_the_promise_and_never_below_what_is_built(seed):
    population = on_streets(random_population(seed, days=30), [1, 2, 4])
    year = year_of("prices", seed, population)

    def hours(policy):
        return limited_hours(*run_market(population, year, policy).schedule[:2])

    policy = limit_streets(SerialExecutor(), population, year, random_policy(seed, population, year), 400)
    assert (hours(policy) <= 400).all()
    assert (hours(replace(policy, street_limit_kw=0.99 * policy.street_limit_kw)) > 400).all()
    roomy = limit_streets(SerialExecutor(), on_streets(population, [1, 2, 4], built_kw=20), year, policy, 400)
    assert roomy.street_limit_kw.tolist() == [20, 40, 40, 80, 80, 80, 80]


def test_a_limit_is_found_beyond_a_long_range_in_which_the_hours_stand_still():
    found_kw = least_within(lambda kw: 5000 if kw < 2.001 else 401 if kw < 30 else 0, 400, 1.0, 0.1, 0.002)
    assert found_kw == pytest.approx(30, rel=0.01)


@given(seed=seeds)
def test_in_a_shortfall_homes_draw_that_much_less_than_left_alone(seed):
    population = random_population(seed, ("plain", "plain"))
    year = year_of("shortfalls", seed, population)
    policy = tariff_policy(SerialExecutor(), population, year, {0: plain_rates(year.clock, 0.05)}, 1)
    drawn_mw = run_market(population, year, policy).residential_mw
    assert drawn_mw == pytest.approx((1 - year.supply.shortfall_share) * left_alone_mw(population, year), rel=1e-5)


def test_a_level_is_off_while_the_price_is_above_its_bid():
    population = random_population(1, ("plain",))
    year = year_of("prices", 1, population)
    off = run_market(population, year, random_policy(1, population, year)).schedule.system_off
    assert off.tolist() == (year.supply.price_eur_mwh > random_menu(1).bids_eur_mwh[0]).tolist()


@pytest.mark.parametrize(
    ("control", "car_kw"), [({"home_kw": 2.0}, 1.5), ({"device_kw": 4.2}, 4.2), ({"device_kw": 0}, 0)]
)
def test_control_holds_homes_or_chargers_while_the_street_is_over_its_limit(control, car_kw):
    population = on_streets(make_population([np.full((2, 24), 0.5)], [KITS["car"]], [(0, 18, 12, 10.0)]), [1])
    year = year_of("prices", 0, population)
    rates = RateBook(population, {}).rates(Tariff(name="own", energy_eur_kwh=0.05, control=control), [year])
    policy = tariff_policy(SerialExecutor(), population, year, rates, 0)
    assert (policy.street_limit_kw == NO_LIMIT).all()
    market = run_market(population, year, limited(policy, population, [0.5]))
    assert market.street_peak_kw == pytest.approx([0.5 + car_kw])


def test_in_an_unseen_year_each_meter_and_car_moves_by_whole_weeks_and_keeps_its_energy():
    population = replace(random_population(0, ("car",) * 4, days=70), moves=np.arange(8).reshape(4, 2))
    later = population.in_year(1)
    for home in range(4):
        before, after = population.load_kw()[home], later.load_kw()[home]
        assert any(np.array_equal(np.roll(before, 7 * weeks, axis=0), after) for weeks in (-3, -2, -1, 1, 2, 3))
    assert later.car_kw == pytest.approx(population.car_kw)
    assert not np.array_equal(later.sessions.slots, population.sessions.slots)
