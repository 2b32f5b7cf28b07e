"""Read the valuations, design, and publish."""

import numpy as np
import pandas as pd

from stages.core.artifacts import calibration, valuation
from stages.core.artifacts import design as tables
from stages.core.errors import NoSolutionError
from stages.core.grid.block import Plan
from stages.core.grid.dispatch import Dispatcher
from stages.core.grid.grouping import grouped
from stages.core.grid.loading import load_grid
from stages.core.grid.merit import rough_production_cost
from stages.core.grid.shedding import remark_on_dispatch
from stages.core.solver.milp import choose_solver
from stages.core.steps.context import Context
from stages.core.study.inputs import System
from stages.core.units import HOURS_PER_DAY, Floats
from stages.design_menu import publishing
from stages.design_menu.valuations.fast import design_fast
from stages.design_menu.valuations.market import Design, Market, Terms, lowest_prices
from stages.design_menu.valuations.mccormick import design_by_milp
from stages.design_menu.valuations.relaxation import relax


def run(context: Context, system: System) -> None:
    study = context.study
    comparable = context.scheme == "mdsp" and study.menu.comparable is not False
    hours = np.array(study.duration_hours if context.scheme == "mdsp" else [HOURS_PER_DAY], dtype=float)
    if comparable and hours[-1] != HOURS_PER_DAY:
        hours = np.r_[hours, HOURS_PER_DAY]
        context.note("A comparable menu holds the priority menu's options, so 24 hours joins menu.duration_hours")
    slices, market = _read_market(context, hours)
    terms = Terms(study.menu.level_count, np.array(study.menu.reliabilities) if study.menu.reliabilities else None)
    if comparable:
        priority = context.read(tables.Menu, "psp")
        terms = Terms(len(priority), priority["reliability"].to_numpy(), priority["price_eur_mw_h"].to_numpy())

    grid, scenarios = load_grid(context, system)
    dispatcher = Dispatcher(grouped(grid)[0], context.executor, choose_solver(study.solver, context.warn))
    relaxed = relax(dispatcher, market)
    strips_mw = np.outer(market.demand_mw, np.ones(dispatcher.grid.slots))
    gap_eur_h = study.solver.gap / 2 * rough_production_cost(dispatcher.grid, strips_mw, market.mean_value_eur_mwh)
    base = dispatcher.without_households(gap_eur_h)
    base_cost = base.cost_eur_h
    design: Design | None
    if study.menu.method == "milp":
        design = design_by_milp(dispatcher.grid, market, terms, dispatcher.solver, gap_eur_h)
    else:
        design = design_fast(dispatcher, market, terms, relaxed.storage_mw, gap_eur_h)
        if comparable:
            design = _no_worse_than_priority(context, design, market, slices, base)
    if design is None:
        raise NoSolutionError(
            "No dispatch delivers these reliabilities. Change menu.reliabilities, or try --method milp"
        )
    remark_on_dispatch(context, grid, scenarios, design.system_cost_eur_h, design.shed_mw, base)
    # The MILP cannot split a slice, as `fast` can, so its own bound would not hold for every menu.
    _publish(context, market, slices, hours, design, terms, base_cost, relaxed.bound_eur_h + base_cost)


def _read_market(context: Context, hours: Floats) -> tuple[pd.Index, Market]:
    rows = context.read(calibration.GivenValuations if context.study.demand else valuation.Valuations)
    values = rows.pivot(index="slice", columns="period", values="value_eur_mwh")
    demand_mw = rows.groupby("slice")["demand_mw"].first().to_numpy()
    # The fit makes periods tie, so its own rank is kept.
    order = rows.groupby("period")["rank"].first().to_numpy() if "rank" in rows else -demand_mw @ values.to_numpy()
    rank = np.argsort(np.argsort(order, kind="stable"))
    return values.index, Market.of(
        demand_mw, values.to_numpy(), rank, np.rint(hours / context.study.step_h).astype(int)
    )


def _no_worse_than_priority(
    context: Context, design: Design | None, market: Market, slices: pd.Index, base: Plan
) -> Design:
    """A comparable menu can always leave every slice on its 24-hour option."""
    reliability = context.read(tables.Menu, "psp")["reliability"].to_numpy()
    held = context.read(tables.Assignment, "psp")
    mw = np.zeros((len(slices), len(reliability), len(market.covers)))
    mw[slices.get_indexer(held["slice"]), held["level"] - 1, -1] = held["mw"]
    cost_eur_h = context.read(tables.Summary, "psp")["production_cost_eur_h"][0] + base.cost_eur_h
    priority = Design(reliability, mw, cost_eur_h, np.zeros_like(base.shed_mw))  # psp's step tells of what it sheds
    if design is None or design.surplus_eur_h(market) < priority.surplus_eur_h(market):
        context.note("No shorter duration was found to add welfare, so every slice keeps its 24-hour option")
        return priority
    return design


def _publish(
    context: Context,
    market: Market,
    slices: pd.Index,
    hours: Floats,
    design: Design,
    terms: Terms,
    base_cost: float,
    bound: float,
) -> None:
    reliability, mw = design.reliability, design.mw
    price = lowest_prices(market, reliability, mw, terms.whole_day_price)
    subscribed = mw.sum(axis=0)
    served_share = np.outer(reliability, market.day_share)
    unheld_value = np.divide(price, served_share, out=np.zeros_like(price), where=served_share > 0)
    weighted = np.einsum("sld,sd->ld", mw, market.worth) / market.day_share
    value = np.divide(weighted, subscribed, out=unheld_value.copy(), where=subscribed > 0)
    level, duration = np.indices(price.shape).reshape(2, -1)
    options = pd.DataFrame({"level": level + 1, "reliability": reliability[level], "duration_h": hours[duration]})
    publishing.write_menu(
        context,
        options.assign(price_eur_mw_h=price.ravel(), subscribed_mw=subscribed.ravel(), value_eur_mwh=value.ravel()),
    )
    publishing.remark_on_levels(context, reliability, subscribed.sum(axis=1))

    holder, level, duration = np.nonzero(mw)
    context.write(
        tables.Assignment,
        {"slice": slices[holder], "level": level + 1, "duration_h": hours[duration], "mw": mw[mw > 0]},
    )

    covering_mw = subscribed @ market.covers
    bids = np.divide(
        weighted @ market.covers,
        covering_mw,
        out=np.tile(unheld_value[:, -1:], covering_mw.shape[1]),
        where=covering_mw > 0,
    )
    level, period = np.indices(bids.shape).reshape(2, -1)
    context.write(tables.Bids, {"level": level + 1, "period": period + 1, "bid_eur_mwh": bids.ravel()})

    accounts = publishing.Accounts(
        design.benefit_eur_h(market), design.system_cost_eur_h - base_cost, float((price * subscribed).sum())
    )
    worth, held = (each.reshape(len(mw), -1) for each in (market.option_worth(reliability), mw))
    publishing.write_summary(
        context, accounts, bound, publishing.max_regret(worth, price.ravel(), held, market.demand_mw)
    )
