"""Colours: priority that is paid by the kWh."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stages.core.model.ideal.ideal import ideals
from stages.core.model.policies.colours import Colours, tagged_kw
from stages.core.model.policies.policy import CutSchedule, Response, traces_of
from stages.core.model.policies.pricing import plain_rates
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import run_market
from stages.core.model.replay.outcomes import home_outcomes
from stages.core.runtime.parallel import SerialExecutor
from tests.core.model.made_up import KITS, USES, make_population, on_streets, random_population, year_of

PRICE = 0.05
seeds, supplies = st.integers(0, 10**6), st.sampled_from(["fleet", "prices", "shortfalls"])
extras = st.sets(st.sampled_from([0.03, 0.1, 0.2, 0.5, 1.2]), min_size=1, max_size=3).map(sorted).map(tuple)


def coloured(population, year, extras_eur_kwh, share=1, limit_kw=None, price=PRICE):
    policy = Colours(extras_eur_kwh).policy(population, {0: plain_rates(year.clock, price)}, Response.of(share))
    return policy if limit_kw is None else replace(policy, street_limit_kw=np.full(len(population), limit_kw))


def random_cuts(seed, population, deepest):
    off = np.random.default_rng(seed).uniform(-2, deepest, population.slots // 2).clip(min=0).repeat(2)
    return CutSchedule.of_system(off, 0 * off)


@given(seed=seeds, extras_eur_kwh=extras)
def test_a_street_is_cleared_and_billed_as_a_literal_model_would(seed, extras_eur_kwh):
    population, limit_kw = on_streets(random_population(seed, ("plain",) * 3, days=2), [3]), 1.6
    year = year_of("prices", seed, population)
    year = replace(year, supply=replace(year.supply, price_eur_mwh=np.full(population.slots, 1000 * PRICE)))
    policy, paid = coloured(population, year, extras_eur_kwh, limit_kw=limit_kw), np.r_[0, extras_eur_kwh]
    market, load_kw = run_market(population, year, policy), population.homes.load_kw.astype(float)
    kept = np.array([USES.share[USES.eur_kwh > PRICE + extra].sum() for extra in paid])
    depths, states = np.linspace(0, len(paid) - 1, 3001), range(len(paid))
    fits = np.outer(load_kw.sum(axis=0), np.interp(depths, states, kept)) <= limit_kw
    off = np.where(fits.any(axis=1), depths[fits.argmax(axis=1)], depths[-1])
    assert market.schedule.levels_off[0] == pytest.approx(off, abs=0.0011)
    homes = home_outcomes(population, policy, policy.rates[0], year.day_ahead(PRICE), market.schedule)
    extra_eur_h = load_kw * np.interp(market.schedule.levels_off[0], states, kept * paid)
    assert homes["extra_eur_month"].to_numpy() == pytest.approx(720 * extra_eur_h.mean(axis=1), abs=1e-4)
    assert homes["bill_eur_month"].tolist() == pytest.approx(homes["energy_eur_month"] + homes["extra_eur_month"])


@settings(max_examples=8)
@given(seed=seeds, supply=supplies, extras_eur_kwh=extras, share=st.sampled_from([0, 0.4, 1]))
def test_nothing_beats_the_ideal(seed, supply, extras_eur_kwh, share):
    population = on_streets(random_population(seed), [3, 4])
    year = year_of(supply, seed, population)
    (best,) = ideals(SerialExecutor(), population, [year])
    cost_eur_h = run_market(population, year, coloured(population, year, extras_eur_kwh, share, 4.0)).cost_eur_h
    assert cost_eur_h >= best.cost_eur_h - 1e-3 * abs(best.cost_eur_h)


@given(seed=seeds, extras_eur_kwh=extras)
def test_a_home_draws_just_the_uses_that_are_worth_their_price(seed, extras_eur_kwh):
    population = random_population(seed, ("plain", "car", "pump"))
    year, schedule = year_of("prices", seed, population), random_cuts(seed, population, len(extras_eur_kwh))
    off = schedule.system_off.round()
    contracts = coloured(population, year, extras_eur_kwh).contracts
    traces = traces_of(
        population, contracts, year.day_ahead(PRICE), CutSchedule.of_system(off, 0 * off), "lost_kw", "car_kw"
    )
    price = PRICE + np.r_[0, extras_eur_kwh][off.astype(int)]
    assert traces["lost_kw"] == pytest.approx(
        population.homes.load_kw * ((price[:, None] >= USES.eur_kwh) @ USES.share), abs=1e-6
    )
    assert not traces["car_kw"][:, price >= population.sessions.eur_kwh].any()


@given(seed=seeds, extras_eur_kwh=extras)
def test_no_home_gains_by_ignoring_the_extras_or_by_keeping_its_default_tags(seed, extras_eur_kwh):
    population = random_population(seed, days=120)
    year, schedule = year_of("prices", seed, population), random_cuts(seed, population, len(extras_eur_kwh))
    contracts, day_ahead = coloured(population, year, extras_eur_kwh).contracts, year.day_ahead(PRICE)
    unaware = contracts._replace(responsive=~contracts.responsive)

    def cost(own):
        traces = traces_of(population, own, day_ahead, schedule, "extra_eur_h")
        return (traces["lost_eur_h"] + PRICE * traces["drawn_kw"] + traces["extra_eur_h"]).sum(axis=1)

    by_default = coloured(population, year, extras_eur_kwh, share=0).contracts
    assert (cost(contracts) <= 1.01 * np.minimum(cost(unaware), cost(by_default))).all()


@given(seed=seeds, extras_eur_kwh=extras, share=st.sampled_from([0, 0.4, 1]))
def test_where_no_colour_goes_off_it_is_its_tariff_of_energy(seed, extras_eur_kwh, share):
    population = on_streets(random_population(seed), [7])
    year = year_of("prices", seed, population)
    policy = coloured(population, year, extras_eur_kwh, share, 1000.0, year.supply.price_eur_mwh / 1000)
    own, alone = (
        run_market(population, year, each)
        for each in (policy, tariff_policy(SerialExecutor(), population, year, policy.rates, share))
    )
    assert own.residential_mw == pytest.approx(alone.residential_mw)
    assert own.cost_eur_h == pytest.approx(alone.cost_eur_h)


def test_a_colour_goes_off_while_supply_costs_more_than_the_next_one():
    population = random_population(1, ("plain",))
    year = year_of("prices", 1, population)
    off = run_market(population, year, coloured(population, year, (0.05, 0.15))).schedule.system_off
    assert off.tolist() == np.digitize(year.supply.price_eur_mwh, [100, 200]).tolist()


@pytest.mark.parametrize(("extras_eur_kwh", "heat_colour"), [((0.1,), 0), ((0.1, 0.5), 1), ((0.1, 0.5, 1.2), 2)])
def test_a_home_that_does_not_respond_keeps_its_default_tags(extras_eur_kwh, heat_colour):
    population = make_population([np.full((2, 24), 0.5)], [KITS["draughty"]], [(0, 18, 12, 10.0)])
    year = year_of("prices", 0, population)
    policy = coloured(population, year, extras_eur_kwh, share=0)
    uses, heat, car = (
        tagged_kw(population, policy, year.day_ahead(PRICE), CutSchedule.none(population)).sum(axis=(2, 3)).T
    )
    assert [np.flatnonzero(each).tolist() for each in (uses, heat, car)] == [[len(extras_eur_kwh)], [heat_colour], [0]]
    assert (uses.sum(), car.sum()) == pytest.approx((24, 10))


def test_a_responsive_home_tags_by_worth_and_its_car_turns_yellow_only_when_it_cannot_wait():
    population = make_population([np.full((2, 24), 1.0)], [KITS["car"]], [(0, 18, 12, 7.4), (0, 40, 1, 5.0)])
    year = year_of("prices", 0, population)
    policy = coloured(population, year, (0.2, 0.7))
    uses, _, car = tagged_kw(population, policy, year.day_ahead(PRICE), CutSchedule.none(population)).sum(axis=(2, 3)).T
    assert uses / 48 == pytest.approx([0.1, 0.1, 0.8])
    assert car == pytest.approx([7.4, 5, 0])
