"""`--method fast`: choose reliabilities on a sketch of the fleet, commit once, then assign slices on the real one."""

from dataclasses import dataclass

import numpy as np

from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.model.fleet.fleet import Fleet
from stages.core.runtime.solver.highs import WarmLp
from stages.core.runtime.solver.milp import MilpSolver
from stages.core.runtime.solver.program import Builder, Program
from stages.core.units import Bools, Floats
from stages.design_menu.banding import banded
from stages.design_menu.valuations.market import Design, SliceMarket, Terms
from stages.design_menu.valuations.models import Allocation, add_allocation, add_incentives
from stages.design_menu.valuations.search import Sketch, best_reliabilities, by_the_hour, sketch, with_storage_free

_ONE_PIECE_UP_TO_INTEGERS = 400
_NODES = 300
_WHAT = "the assignment of slices"


@dataclass(frozen=True)
class _Problem:
    market: SliceMarket
    reliability: Floats
    allowed: Bools  # [slice, option] what a slice may hold, with opting out last

    def on(self, fleet: Fleet, covers: Bools | Floats) -> tuple[Allocation, Program]:
        builder = Builder()
        allocation = add_allocation(builder, fleet, covers, self.market, self.reliability)
        mw, stays = allocation.mw.reshape(len(self.allowed), -1), ~self.allowed[:, -1]
        builder.rows(int(stays.sum()), [(1, mw[stays].T)], lower=self.market.demand_mw[stays])
        return allocation, builder.build().with_bounds(mw[~self.allowed[:, :-1]], 0, 0)


def design_fast(
    dispatcher: Dispatcher, market: SliceMarket, terms: Terms, storage_mw: Floats, gap_eur_h: float
) -> Design | None:
    """None if the real grid cannot serve the assignment that comparable prices call for."""
    sketched = sketch(dispatcher.fleet, market, storage_mw)
    if (reliability := terms.reliability) is None:
        reliability = with_storage_free(dispatcher.fleet, market, best_reliabilities(sketched, market, terms.levels))
    allowed = np.ones((len(market.demand_mw), terms.levels * len(market.covers) + 1), dtype=bool)
    if terms.price is not None:
        allowed = market.best_options(reliability, terms.price)
    elif terms.whole_day_price is not None:
        supported = _supported_by_prices(
            sketched, market, reliability, terms.whole_day_price, dispatcher.solver, gap_eur_h
        )
        if supported is None:
            return None
        allowed = supported
    problem = _Problem(market, reliability, allowed)
    fleet = dispatcher.fleet
    allocation, program = problem.on(fleet, market.slot_covers(fleet.slots))
    supply, guess = allocation.service.supply, None
    if supply.on.size > _ONE_PIECE_UP_TO_INTEGERS:
        if (committed := _commit_by_block(dispatcher, problem, gap_eur_h)) is None:
            return None
        on, subscribed_mw = committed
        program, guess = supply.holding(program, on), (allocation.service.subscribed, subscribed_mw)
    elif supply.on.size:
        outcome = dispatcher.solver.solve(program, gap_eur_h)
        if outcome.status == "infeasible":
            return None
        program = supply.holding(program, dispatcher.solver.values(outcome, _WHAT)[supply.on][:, supply.period_of])
    solution = dispatcher.solver.solve_held(program, guess)
    return allocation.design(solution.values, reliability) if solution else None


def sketched_choice(sketched: Sketch, market: SliceMarket, reliability: Floats, price: Floats) -> Floats | None:
    """The MW that slices hold at these prices [slice, level, duration], with their ties settled on the sketch."""
    problem = _Problem(market, reliability, market.best_options(reliability, price))
    allocation, program = problem.on(sketched.fleet, sketched.covers)
    solution = WarmLp(program).solve()
    return allocation.design(solution.values, reliability).mw if solution else None


def _supported_by_prices(
    sketched: Sketch,
    market: SliceMarket,
    reliability: Floats,
    whole_day_price: Floats,
    solver: MilpSolver,
    gap_eur_h: float,
) -> Bools | None:
    """Each slice's best options, under the prices for shorter durations that do the most good."""
    builder = Builder()
    allocation = add_allocation(
        builder, sketched.fleet.on_merit_order(with_no_load=True), sketched.covers, market, reliability
    )
    best = add_incentives(builder, allocation, reliability, whole_day_price)
    outcome = solver.solve(builder.build(), gap_eur_h, _NODES)
    return None if outcome.values is None else outcome.values[best] > 0.5


def _commit_by_block(dispatcher: Dispatcher, problem: _Problem, gap_eur_h: float) -> tuple[Floats, Floats] | None:
    """The promise ties the blocks together. Share it out among them on merit order, and commit each to its share.

    Returns the commitment, and the MW of each option on merit order.
    """
    fleet = dispatcher.fleet
    hourly = by_the_hour(fleet, problem.market)
    allocation, program = problem.on(banded(hourly.fleet), hourly.covers)
    solution = WarmLp(program).solve()
    if solution is None:
        return None
    served_mw = solution.values[allocation.service.served].sum(axis=(0, 1)).clip(min=0)
    served_mw = served_mw.repeat(fleet.slots // len(served_mw))
    plan = dispatcher.commit(served_mw[None], np.array([2 * fleet.shedding_cost_eur_mwh]), gap_eur_h, "commitment")
    return plan.on, solution.values[allocation.service.subscribed].clip(min=0)
