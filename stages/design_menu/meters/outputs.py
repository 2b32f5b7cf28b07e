"""What a design on the population publishes."""

import numpy as np
import pandas as pd

from stages.core.design.closed_loop import Loop, Settled
from stages.core.figures import counted, percent
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design as tables
from stages.core.units import HOURS_PER_MONTH, HOURS_PER_YEAR, KW_MONTH_PER_MW_H, KW_PER_MW, Floats
from stages.design_menu.accounts import Yardsticks, write_accounts
from stages.design_menu.publishing import write_menu

_TELLING_MISMATCH = 0.05


def write_options(context: Context, loop: Loop, settled: Settled, promised: Floats | None) -> None:
    menu, kw = settled.menu, settled.holding.kw
    reliability = (
        settled.market.schedule.served(loop.population, menu.levels).mean(axis=1) if promised is None else promised
    )
    options = pd.DataFrame({"level": menu.level + 1, "duration_h": menu.duration_h})
    figures = {
        "reliability": reliability[menu.level],
        "price_eur_mw_h": menu.price_eur_kw_month / KW_MONTH_PER_MW_H,
        "subscribed_mw": loop.count @ kw / KW_PER_MW,
        "value_eur_mwh": menu.bids_eur_mwh[menu.level],
    }
    write_menu(context, options.assign(**figures))
    bids = pd.DataFrame({"level": np.arange(1, menu.levels + 1), "bid_eur_mwh": menu.bids_eur_mwh})
    context.write(tables.Bids, bids.merge(pd.DataFrame({"period": np.arange(1, loop.population.periods + 1)}), "cross"))
    if (plans_kw := menu.plans_kw) is not None:
        plans = pd.DataFrame(
            {"plan": np.arange(1, len(plans_kw) + 1), "price_eur_month": plans_kw @ menu.price_eur_kw_month}
        )
        context.write(tables.Plans, plans.merge(options, "cross").assign(kw=plans_kw.ravel()))


def write_summary(context: Context, loop: Loop, settled: Settled, free_choice: Settled, yardsticks: Yardsticks) -> None:
    population, market, menu, keys = loop.population, settled.market, settled.menu, context.study.menu
    write_accounts(
        context,
        loop,
        market,
        yardsticks,
        float(loop.count @ settled.holding.kw @ menu.price_eur_kw_month) / HOURS_PER_MONTH,
        firm_kw=menu.firm_kw,
        street_hours_year=menu.street_hours_year if population.network else None,
        free_choice_eur_h=population.value_eur_h - free_choice.market.cost_eur_h if keys.plans else None,
        cuts_mismatch=settled.mismatch,
        method="file" if keys.file else keys.method,
        status="given" if keys.file else "feasible",
    )
    if settled.mismatch > max(loop.rule(menu)[1], _TELLING_MISMATCH):
        hours = (each.levels_off.clip(max=1).mean() * HOURS_PER_YEAR for each in (settled.expected, market.schedule))
        expected, came = (counted(each, "hour") for each in hours)
        context.warn(
            f"Homes' choices and the cuts did not settle under {context.scheme}. Homes chose for {expected} of cuts a "
            f"year and get {came}, which differ by {percent(settled.mismatch)} period by period"
        )
