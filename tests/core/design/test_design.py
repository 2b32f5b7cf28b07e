"""Plans, tuning, and the search that both use."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.core.design.closed_loop import Loop
from stages.core.design.colours import colours_policy, design_colours
from stages.core.design.descent import descend
from stages.core.design.plans import design_plans
from stages.core.design.strips import design_strips
from stages.core.design.tuning import tune
from stages.core.model.policies.colours import Colours
from stages.core.model.policies.pricing import RateBook, plain_rates
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import run_market
from stages.core.model.replay.street_limits import ROUGH
from stages.core.runtime.parallel import SerialExecutor
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import HOURS_PER_MONTH
from tests.core.model.made_up import EVERYONE, on_streets, random_population, year_of


def street(seed):
    population = on_streets(random_population(seed, ("car", "plain") * 4, days=30), [4, 4], eur_kw_year=300)
    return population, year_of("prices", seed, population)


@pytest.mark.parametrize(("seed", "most"), [(1, 1), (2, 3)])
def test_every_home_holds_the_one_of_a_few_round_plans_that_costs_it_least(seed, most):
    population, year = street(seed)
    loop = Loop(SerialExecutor(), population, year, {0: plain_rates(year.clock, 0.05)}, EVERYONE, 0.01)
    settled = loop.settle(design_plans(loop, loop.settle(design_strips(loop, 2, 0.0)), most))
    menu, kw = settled.menu, settled.holding.kw
    assert 1 <= len(menu.plans_kw) <= most
    assert menu.plans_kw == pytest.approx(menu.plans_kw.round(2))
    assert all(own in menu.plans_kw.tolist() for own in kw.tolist())

    def eur_month(held_kw):
        lost = HOURS_PER_MONTH * loop.try_out(replace(menu, plans_kw=None), settled.expected, held_kw[:, None])[:, 0]
        return lost + held_kw @ menu.price_eur_kw_month

    for plan_kw in menu.plans_kw:
        assert (eur_month(kw) <= eur_month(np.tile(plan_kw, (len(population), 1))) + 0.01).all()


@pytest.mark.parametrize("seed", [1, 2])
def test_a_tuned_limit_is_as_good_as_any_of_a_scan(seed):
    population, year = street(seed)
    book, here = RateBook(population, {}), SerialExecutor()

    def one_fuse(kw):
        control = {"home_kw": kw, "hours_year": 300}
        return Tariff(name="fuse", energy_eur_kwh=0.05, control=control, tune=["control.home_kw"])

    def cost_eur_h(tariff):
        policy = tariff_policy(here, population, year, book.rates(tariff, [year]), 1, tolerance=ROUGH)
        return run_market(population, year, policy).cost_eur_h

    given_eur_h, scanned_eur_h = (
        cost_eur_h(one_fuse(12)),
        min(cost_eur_h(one_fuse(kw)) for kw in np.arange(0.5, 8, 0.25)),
    )
    tuned_eur_h = cost_eur_h(tune(here, book, population, year, one_fuse(12), 1))
    assert given_eur_h - tuned_eur_h >= 0.95 * (given_eur_h - scanned_eur_h) > 0


@pytest.mark.parametrize(("seed", "hours"), [(1, 0), (2, 300)])
def test_a_limit_and_its_hours_tuned_together_are_as_good_as_any_of_a_scan(seed, hours):
    population, year = street(seed)
    book, here, keys = RateBook(population, {}), SerialExecutor(), ["control.home_kw", "control.hours_year"]

    def one_fuse(kw, hours):
        return Tariff(name="fuse", energy_eur_kwh=0.05, control={"home_kw": kw, "hours_year": hours}, tune=keys)

    def cost_eur_h(tariff):
        policy = tariff_policy(here, population, year, book.rates(tariff, [year]), 1, tolerance=ROUGH)
        return run_market(population, year, policy).cost_eur_h

    scanned_eur_h = min(cost_eur_h(one_fuse(*each)) for each in product((1, 1.5, 2, 3, 4), (100, 300, 900, 2000)))
    free_eur_h, tuned_eur_h = (
        cost_eur_h(one_fuse(12, 0)),
        cost_eur_h(tune(here, book, population, year, one_fuse(12, hours), 1)),
    )
    assert free_eur_h - tuned_eur_h >= 0.95 * (free_eur_h - scanned_eur_h) > 0


def test_a_cheap_window_that_only_draws_a_peak_is_tuned_away():
    population, year = street(1)
    year = replace(year, supply=replace(year.supply, price_eur_mwh=np.full(population.slots, 50.0)))
    book, here, keys = RateBook(population, {}), SerialExecutor(), ["energy_eur_kwh", "windows.1.energy_eur_kwh"]
    night = Tariff(name="night", energy_eur_kwh=0.11, windows=[{"hours": [22, 24], "energy_eur_kwh": 0.07}], tune=keys)
    tuned_eur_h, flat_eur_h = (
        run_market(population, year, tariff_policy(here, population, year, book.rates(each, [year]), 1)).cost_eur_h
        for each in (tune(here, book, population, year, night, 1), Tariff(name="flat", energy_eur_kwh=0.11))
    )
    assert tuned_eur_h <= flat_eur_h


def loop_on(seed):
    population, year = street(seed)
    prices = plain_rates(year.clock, year.supply.price_eur_mwh / 1000)
    return Loop(SerialExecutor(), population, year, {0: prices}, EVERYONE, 0.01)


@pytest.mark.parametrize("seed", [1, 2])
def test_designed_strips_are_as_good_as_any_of_a_scan(seed):
    loop = loop_on(seed)
    found = loop.settle(design_strips(loop, 2, 0.0))

    def cost_eur_h(eur_kw_month, hours):
        menu = replace(found.menu, price_eur_kw_month=np.array([0, eur_kw_month]), street_hours_year=hours)
        return loop.settle(loop.as_held(loop.limited(replace(found.holding, menu=menu)))).market.cost_eur_h

    scanned = min(cost_eur_h(price, hours) for price, hours in product((1, 3, 9, 27), (100, 300, 900, 2000)))
    free = cost_eur_h(0, 0)
    assert free - found.market.cost_eur_h >= 0.95 * (free - scanned) > 0


@pytest.mark.parametrize("seed", [1, 2])
def test_designed_colours_are_round_and_as_good_as_any_of_a_scan(seed):
    loop = loop_on(seed)

    def cost_eur_h(colours):
        return run_market(loop.population, loop.year, colours_policy(loop, colours)).cost_eur_h

    found, free = design_colours(loop, 3), cost_eur_h(Colours((1.0,)))
    grid = product((0.03, 0.1, 0.3), (0.5, 1.0, 1.5), (100, 300, 900, 2000))
    scanned = min(cost_eur_h(Colours((yellow, red), hours)) for yellow, red, hours in grid)
    assert free - cost_eur_h(found) >= 0.97 * (free - scanned) > 0
    assert 0 < found.extras_eur_kwh[0] < found.extras_eur_kwh[1]
    assert found.extras_eur_kwh == pytest.approx(np.round(found.extras_eur_kwh, 2))


def test_how_numpy_prints_does_not_move_a_design():
    with np.printoptions(precision=1):
        coarse = design_strips(loop_on(1), 2, 0.0)
    assert coarse.market.cost_eur_h == design_strips(loop_on(1), 2, 0.0).market.cost_eur_h


@given(seed=st.integers(0, 10**6))
def test_a_descent_ends_at_a_local_least_whatever_the_threads(seed):
    costs = np.random.default_rng(seed).integers(1, 100, (9, 9))

    def neighbours(point):
        return [((point[0] + down) % 9, (point[1] + across) % 9) for down, across in ((1, 0), (-1, 0), (0, 1), (0, -1))]

    (end,) = {descend((4, 4), costs.__getitem__, neighbours, threads) for threads in (1, 2, 5)}
    assert costs[end] <= min(costs[each] for each in [(4, 4), *neighbours(end)])
