"""What a design on the population publishes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.constants import LEAST_GAIN_SHARE
from stages.core.design.closed_loop import Holding, Loop, Settled
from stages.core.figures import counted, euros, percent
from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.policies.policy import CutSchedule
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design as tables
from stages.core.units import HOURS_PER_MONTH, HOURS_PER_YEAR, KW_MONTH_PER_MW_H, KW_PER_MW, Floats
from stages.design_menu.publishing import Accounts, write_menu

_TELLING_MISMATCH = 0.05


@dataclass(frozen=True)
class Yardsticks:
    """€ an hour."""

    ideal_cost: float
    reference_cost: float
    profit: float  # to be held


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


def write_cuts(context: Context, setting: Setting, holding: Holding, expected: CutSchedule) -> None:
    system = setting.design.rows[["timestamp"]].assign(system_off=expected.system_off, announced=expected.announced)
    if streets := setting.street_names:
        system = pd.DataFrame({"street": streets}).merge(system, "cross")
        homes = setting.population.street_homes
        limit_kw = pd.Series(holding.street_limit_kw[homes.cumsum() - 1])
        context.write(
            tables.Streets, {"street": streets, "homes": homes, "limit_kw": limit_kw.where(limit_kw < NO_LIMIT)}
        )
    context.write(tables.ExpectedCuts, system.assign(levels_off=expected.levels_off.ravel()))


def write_summary(context: Context, loop: Loop, settled: Settled, free_choice: Settled, yardsticks: Yardsticks) -> None:
    population, market, menu, rates = loop.population, settled.market, settled.menu, loop.rates[loop.year.at]
    sales_eur_h = loop.count @ settled.holding.kw @ menu.price_eur_kw_month / HOURS_PER_MONTH
    sales_eur_h += KW_PER_MW * np.mean(
        rates.offtake_eur_kwh * market.drawn_mw - rates.injection_eur_kwh * market.injected_mw
    )
    spent_eur_h = market.production_eur_h + market.network_eur_h
    accounts = Accounts(population.value_eur_h - market.lost_eur_h, spent_eur_h, yardsticks.profit + spent_eur_h)
    distance, at_stake = (
        max(market.cost_eur_h - yardsticks.ideal_cost, 0),
        yardsticks.reference_cost - yardsticks.ideal_cost,
    )
    keys = context.study.menu
    context.write(
        tables.Summary,
        accounts.columns()
        | {
            "production_cost_eur_h": market.production_eur_h,
            "network_cost_eur_h": market.network_eur_h if population.network else None,
            "bound_eur_h": accounts.welfare + distance,
            "gap": distance / abs(market.production_eur_h) if market.production_eur_h else None,
            "energy_eur_kwh": keys.energy_eur_kwh if keys.tariff is None else rates.offtake_eur_kwh.mean(),
            "tariff": keys.tariff,
            "fixed_eur_month": (accounts.revenue - sales_eur_h) * HOURS_PER_MONTH / population.count.sum(),
            "firm_kw": menu.firm_kw,
            "street_hours_year": menu.street_hours_year if population.network else None,
            "reference_eur_h": population.value_eur_h - yardsticks.reference_cost,
            "free_choice_eur_h": population.value_eur_h - free_choice.market.cost_eur_h if keys.plans else None,
            "share_of_gain": 1 - distance / at_stake
            if at_stake > LEAST_GAIN_SHARE * abs(yardsticks.reference_cost)
            else None,
            "cuts_mismatch": settled.mismatch,
            "method": "file" if keys.file else keys.method,
            "status": "given" if keys.file else "feasible",
        },
    )
    if settled.mismatch > max(loop.rule(menu)[1], _TELLING_MISMATCH):
        hours = (each.levels_off.clip(max=1).mean() * HOURS_PER_YEAR for each in (settled.expected, market.schedule))
        expected, came = (counted(each, "hour") for each in hours)
        context.warn(
            f"Homes' choices and the cuts did not settle under {context.scheme}. Homes chose for {expected} of cuts a "
            f"year and get {came}, which differ by {percent(settled.mismatch)} period by period. Some would choose again"
        )
    if not keys.file:
        context.note(
            f"This menu comes from a search, and is not proven optimal. In the design's year it costs the system "
            f"{euros(distance * HOURS_PER_MONTH)} a month more than the ideal, and the reference "
            f"{euros(at_stake * HOURS_PER_MONTH)} more"
        )
