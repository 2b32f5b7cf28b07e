from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stages.core.model.fleet import rounding
from stages.core.model.fleet.block import BlockModel, relax_block
from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.model.fleet.fleet import PumpedHydro
from stages.core.model.fleet.grouping import grouped
from stages.core.model.fleet.interruptions import cut_statistics
from stages.core.model.fleet.merit import merit_order
from stages.core.runtime.parallel import SerialExecutor
from stages.core.runtime.solver.highs import WarmLp
from stages.core.runtime.solver.milp import MilpSolver
from stages.core.runtime.solver.narrowing import Narrowed
from tests.helpers import make_fleet
from tests.literal import cheapest_commitment

CCGT = {"capacity_mw": 100, "min_output_mw": 40, "marginal_cost": 50, "no_load_cost": 300, "startup_cost": 900}
PEAKER = {"capacity_mw": 1000, "marginal_cost": 200}


def committed(fleet, solver="cbc", gap=1e-6):
    return Dispatcher(grouped(fleet)[0], SerialExecutor(), MilpSolver(solver)).without_households(gap)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6))
def test_commitment_matches_every_schedule_tried(solver, seed):
    random = np.random.default_rng(seed)
    times = {"min_up_h": random.integers(1, 6), "min_down_h": random.integers(1, 4)}
    units = [
        CCGT | times | {"ramp_mw_per_h": random.choice([20, 70, np.inf])},
        CCGT | {"marginal_cost": 80, "min_up_h": 2, "min_down_h": 2},
    ]
    fleet = make_fleet(
        units, random.uniform(0, 190, 4), random.uniform(0, 40, 4), PumpedHydro(20, 30, 0.8) if seed % 2 else None
    )
    plan = committed(fleet, solver)
    assert plan.cost_eur_h == pytest.approx(cheapest_commitment(fleet), rel=1e-6)
    assert plan.bound_eur_h == pytest.approx(plan.surplus_eur_h, abs=1e-2)


def test_a_slow_unit_starts_to_its_minimum_and_then_ramps():
    plan = committed(make_fleet([CCGT | {"ramp_mw_per_h": 10}, PEAKER], [0, 100, 100, 100]))
    assert plan.output_mw[0] == pytest.approx([0, 40, 50, 40])


def test_a_minimum_time_beyond_the_horizon_means_on_or_off_throughout():
    unit = CCGT | {"min_up_h": 168}
    assert committed(make_fleet([unit, PEAKER], [50, 100, 100])).on.tolist() == [[1, 1, 1]]
    assert committed(make_fleet([unit, PEAKER], [0, 100, 100])).on.tolist() == [[0, 0, 0]]


def test_availability_scales_minimum_output_too():
    fleet = make_fleet([CCGT, PEAKER], [25, 60])
    assert committed(replace(fleet, availability=np.array([[0.5, 0.5], [1, 1]]))).output_mw == pytest.approx(
        np.array([[25, 50], [0, 10]])
    )


def test_storage_loses_its_efficiency_on_charging():
    plan = committed(make_fleet([PEAKER], [0, 50], wind_mw=np.array([100, 0]), storage=PumpedHydro(40, 100, 0.75)))
    assert plan.output_mw[0] == pytest.approx([0, 20])


def test_short_steps_are_committed_by_the_hour():
    plan = committed(make_fleet([CCGT | {"startup_cost": 0}, PEAKER], [0, 90, 90, 90, 90, 90, 90, 90], step_h=0.25))
    assert plan.on.tolist() == [[0, 0, 0, 0, 1, 1, 1, 1]]


def test_identical_units_share_a_count_unless_their_ramps_bind():
    load = [0, 900, 1300, 500, 200, 700]  # all stop once, so none can swap roles between cycles
    units = make_fleet([CCGT | {"min_up_h": 2}] * 14, load)
    merged, per_unit = grouped(units)
    assert merged.units.count.tolist() == [14]
    assert per_unit == pytest.approx(np.full((14, 1), 1 / 14))
    apart = Dispatcher(units, SerialExecutor(), MilpSolver("highs")).without_households(1e-6)
    assert committed(units).cost_eur_h == pytest.approx(apart.cost_eur_h)
    assert len(grouped(make_fleet([CCGT | {"count": 14, "ramp_mw_per_h": 10}], load))[0].units.count) == 14


def test_a_rounded_commitment_lies_between_the_bound_and_no_better_than_the_optimum():
    fleet = make_fleet([CCGT | {"count": 20, "min_up_h": 3}, PEAKER], np.random.default_rng(1).uniform(300, 1900, 24))
    rounded, best = committed(fleet, gap=np.inf), committed(fleet)
    assert rounded.on == pytest.approx(rounded.on.round(), abs=1e-6)
    assert rounded.surplus_eur_h <= best.surplus_eur_h + 1e-6 <= rounded.bound_eur_h + 1e-5


def random_fleet_block(seed):
    random = np.random.default_rng(seed)
    units = [
        CCGT | {"marginal_cost": cost, "min_up_h": random.integers(1, 5), "ramp_mw_per_h": random.choice([45, np.inf])}
        for cost in random.uniform(20, 120, 8)
    ]
    fleet = make_fleet([*units, PEAKER], random.uniform(250, 520, 12), storage=PumpedHydro(20, 30, 0.8))
    return BlockModel.of(fleet, np.zeros((0, 12)), np.zeros(0))


def assert_feasible(program, values):
    rows = program.matrix @ values
    assert (program.row_lower - 1e-5 <= rows).all() and (rows <= program.row_upper + 1e-5).all()
    assert (program.lower - 1e-5 <= values).all() and (values <= program.upper + 1e-5).all()


@given(seed=st.integers(0, 10**6))
def test_a_narrowed_program_has_the_whole_ones_optimum(seed):
    model = random_fleet_block(seed)
    values, held = WarmLp(model.program).solve().values, model.supply.commitment_of(np.arange(8) % 3 != seed % 3)
    program = replace(model.program.with_bounds(held, values[held], values[held]), cost=model.program.cost[::-1])
    narrowed = Narrowed.of(program)
    found = narrowed.widen(WarmLp(narrowed.program).solve().values)
    assert_feasible(program, found)
    assert program.cost @ found == pytest.approx(WarmLp(program).optimum())
    assert len(narrowed.program.row_lower) < 0.7 * len(program.row_lower)
    assert narrowed.kept[narrowed.program.exclusive].tolist() == program.exclusive.tolist()


@given(seed=st.integers(0, 10**6))
def test_rounding_among_the_units_in_doubt_is_feasible_and_near_the_whole_dive(seed):
    model = random_fleet_block(seed)
    program, costs = model.program, []
    for rows in (0, np.inf):
        with patch.object(rounding, "_NARROWED_FROM_ROWS", rows):
            lp = WarmLp(program)
            values = rounding.round_commitment(lp, program, model.supply, lp.solve())
        assert_feasible(program, values)
        assert values[program.integer] == pytest.approx(values[program.integer].round(), abs=1e-5)
        costs.append(program.cost @ values)
    assert costs[0] <= 1.001 * costs[1]


@given(seed=st.integers(0, 10**6))
def test_merit_order_matches_the_lp(seed):
    random = np.random.default_rng(seed)
    units = [{"capacity_mw": random.uniform(10, 100), "marginal_cost": random.uniform(1, 200)} for _ in range(3)]
    fleet = make_fleet(units, random.uniform(-50, 300, 5), random.uniform(0, 100, 5))
    demand_mw, values = random.uniform(0, 80, (3, 5)), random.uniform(0, 300, 3)
    order, plan = merit_order(fleet), relax_block(fleet, demand_mw, values)
    served = order.serve(demand_mw, values)
    assert served == pytest.approx(plan.served_mw, abs=1e-6)
    assert (order.cost_eur_h(served.sum(axis=0)) + order.other_load_eur_h) @ fleet.weight == pytest.approx(
        plan.cost_eur_h, abs=1e-6
    )


def test_cut_statistics_count_spells():
    served = np.array([[[1, 0, 0.5, 1, 0, 1], [1, 1, 1, 1, 1, 1]]])
    found = cut_statistics(served, np.array([0.5, 0.5]), 4)
    assert [found[name][0] for name in ("cuts_per_year", "hours_cut_per_year", "longest_cut_h")] == [365, 365 * 6, 8]


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_storage_never_burns_must_run_surplus(solver, seed):
    """Against every choice of pumping or generating in each period."""
    random = np.random.default_rng(seed)
    reactor = {"capacity_mw": 100, "min_output_mw": 100, "marginal_cost": 5, "min_up_h": 9}
    fleet = make_fleet([reactor, PEAKER], random.uniform(85, 104, 4), storage=PumpedHydro(60, 20, 0.7))
    model = BlockModel.of(fleet, np.zeros((0, 4)), np.zeros(0))
    program, costs = model.program, []
    for on, ways in product((0, 1), product((0, 1), repeat=4)):
        closed = program.with_bounds(program.exclusive[ways, range(4)], 0, 0)
        costs.append(WarmLp(closed.with_bounds(model.supply.on, on, on)).optimum() or np.inf)
    plan = committed(fleet, solver)
    assert plan.cost_eur_h == pytest.approx(min(costs), rel=1e-5)
    assert plan.storage_mw.clip(min=0).sum() == pytest.approx(-0.7 * plan.storage_mw.clip(max=0).sum(), abs=1e-4)
