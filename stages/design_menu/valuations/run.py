"""Read the valuations, design, and publish."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.errors import NoSolutionError
from stages.core.model.fleet.block import Plan
from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.model.fleet.grouping import grouped
from stages.core.model.fleet.loading import load_fleet
from stages.core.model.fleet.merit import merit_order, rough_production_cost
from stages.core.model.fleet.shedding import remark_on_dispatch
from stages.core.runtime.solver.milp import choose_solver
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration, valuation
from stages.core.runtime.tables import design as tables
from stages.core.study.inputs import System
from stages.core.units import HOURS_PER_DAY, Floats
from stages.design_menu.valuations import is_comparable
from stages.design_menu.valuations.bids import Bidder
from stages.design_menu.valuations.closed_form import design_by_formula, formula_prices
from stages.design_menu.valuations.durations import Trials, duration_prices
from stages.design_menu.valuations.fast import design_fast
from stages.design_menu.valuations.market import Design, SliceMarket, Terms, lowest_prices
from stages.design_menu.valuations.mccormick import design_by_milp
from stages.design_menu.valuations.outputs import write_options, write_summary
from stages.design_menu.valuations.proving import Proven, Prover
from stages.design_menu.valuations.relaxation import relax
from stages.design_menu.valuations.search import sketch


def run(context: Context, system: System) -> None:
    study, method = context.study, context.study.menu.method
    comparable = is_comparable(study, context.scheme)
    hours = np.array(study.duration_hours if context.scheme == "mdsp" else [HOURS_PER_DAY], dtype=float)
    if comparable and hours[-1] != HOURS_PER_DAY:
        hours = np.r_[hours, HOURS_PER_DAY]
        context.note("A comparable menu holds the priority menu's options, so 24 hours joins menu.duration_hours")
    slices, market = _read_market(context, hours)
    terms = Terms(study.menu.level_count, np.array(study.menu.reliabilities) if study.menu.reliabilities else None)
    if comparable:
        priority = context.read(tables.Menu, "psp")
        terms = Terms(len(priority), priority["reliability"].to_numpy(), priority["price_eur_mw_h"].to_numpy())

    fleet, scenarios = load_fleet(context, system)
    dispatcher = Dispatcher(grouped(fleet)[0], context.executor, choose_solver(study.solver, context.warn))
    relaxed = relax(dispatcher, market)
    strips_mw = np.outer(market.demand_mw, np.ones(dispatcher.fleet.slots))
    gap_eur_h = study.solver.gap / 2 * rough_production_cost(dispatcher.fleet, strips_mw, market.mean_value_eur_mwh)
    base = dispatcher.without_households(gap_eur_h)
    on_merit = dispatcher.fleet.with_storage_fixed(relaxed.storage_mw).on_merit_order()
    bidder = Bidder(market, on_merit, merit_order(on_merit))

    def solve(held: Terms) -> Design | None:
        if method == "closed-form":
            return design_by_formula(market, on_merit, bidder.order, held.levels, base.cost_eur_h)
        if method == "milp" and held.price is None:
            return design_by_milp(dispatcher.fleet, market, held, dispatcher.solver, gap_eur_h)
        return design_fast(dispatcher, market, held, relaxed.storage_mw, gap_eur_h)

    pinned = bool(study.menu.reliabilities)
    prover = Prover(dispatcher, market, relaxed, base.cost_eur_h, study.solver.gap, gap_eur_h, pinned)
    proven: Proven | None
    kw_share, strips = None, _as_priority(context, market, slices, base) if comparable else None
    if method == "closed-form":
        price, proven = formula_prices(market, design := _found(solve(terms))), None
    elif study.households and not study.demand and len(hours) > 1:
        longest_price, free = terms.whole_day_price, None
        if strips is None or longest_price is None:
            free = _found(solve(terms))
            longest_price = lowest_prices(market, free.reliability, free.mw)[:, -1]
            strips = _found(
                solve(replace(terms, reliability=free.reliability, price=duration_prices(longest_price, hours, 1)))
            )
        sketched = sketch(dispatcher.fleet, market, relaxed.storage_mw)
        trials = Trials(context, system, study.households, bidder, sketched, longest_price, hours)
        design, price, kw_share = trials.choose(strips, solve)
        proven = prover.best_for_slices(free or design)
    else:
        found = solve(terms)
        if (
            strips
            and method == "fast"
            and (found is None or found.surplus_eur_h(market) < strips.surplus_eur_h(market))
        ):
            context.note("No shorter duration was found to add welfare, so every slice keeps its 24-hour option")
            found = strips
        # The MILP cannot split a slice, as `fast` can, so its own bound would not hold for every menu.
        if comparable:
            proven = prover.best_for_slices(design := _found(found))
        else:
            proven = prover.prove(_found(found), may_move=method == "fast" and not pinned)
            design = proven.design
        price = lowest_prices(market, design.reliability, design.mw, terms.whole_day_price)
    remark_on_dispatch(context, fleet, scenarios, design.system_cost_eur_h, design.shed_mw, base)
    write_options(context, bidder, slices, hours, design, price)
    write_summary(context, market, design, price, base.cost_eur_h, proven, kw_share)


def _found(design: Design | None) -> Design:
    if design is None:
        raise NoSolutionError(
            "No dispatch delivers these reliabilities. Change menu.reliabilities, or try --method milp"
        )
    return design


def _read_market(context: Context, hours: Floats) -> tuple[pd.Index, SliceMarket]:
    rows = context.read(calibration.GivenValuations if context.study.demand else valuation.Valuations)
    values = rows.pivot(index="slice", columns="period", values="value_eur_mwh")
    demand_mw = rows.groupby("slice")["demand_mw"].first().to_numpy()
    # The fit makes periods tie, so its own rank is kept.
    order = rows.groupby("period")["rank"].first().to_numpy() if "rank" in rows else -demand_mw @ values.to_numpy()
    rank = np.argsort(np.argsort(order, kind="stable"))
    return values.index, SliceMarket.of(
        demand_mw, values.to_numpy(), rank, np.rint(hours / context.study.step_h).astype(int)
    )


def _as_priority(context: Context, market: SliceMarket, slices: pd.Index, base: Plan) -> Design:
    """A comparable menu can always leave every slice on its 24-hour option."""
    reliability = context.read(tables.Menu, "psp")["reliability"].to_numpy()
    held = context.read(tables.Assignment, "psp")
    mw = np.zeros((len(slices), len(reliability), len(market.covers)))
    mw[slices.get_indexer(held["slice"]), held["level"] - 1, -1] = held["mw"]
    cost_eur_h = context.read(tables.Summary, "psp")["production_cost_eur_h"][0] + base.cost_eur_h
    return Design(reliability, mw, cost_eur_h, np.zeros_like(base.shed_mw))  # psp's step tells of what it sheds
