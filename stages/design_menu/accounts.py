"""What every design on metered homes publishes: the cuts to expect, its accounts, and the fixed charge."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.constants import LEAST_GAIN_SHARE
from stages.core.design.closed_loop import Loop
from stages.core.figures import euros
from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.ideal.ideal import ideals
from stages.core.model.policies.policy import CutSchedule
from stages.core.model.policies.pricing import as_tuned
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import Market
from stages.core.model.replay.outcomes import profit_eur_month, replay
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design as tables
from stages.core.units import HOURS_PER_MONTH, KW_PER_MW, Floats
from stages.design_menu.publishing import Accounts


@dataclass(frozen=True)
class Yardsticks:
    """€ an hour."""

    ideal_cost: float
    reference_cost: float
    profit: float  # to be held


def measure(context: Context, setting: Setting) -> Yardsticks:
    population, year, target = setting.population, setting.design, context.study.menu.profit_target_eur_h
    (best,) = ideals(context.executor, population, [year])
    rates = setting.book.rates(as_tuned(context, context.study.compared_tariffs[0]), [year])
    policy = tariff_policy(setting.threads, population, year, rates, setting.responsive_share)
    ((reference,),) = replay(setting.threads, population, [year], [policy])
    profit = profit_eur_month(population, reference) / HOURS_PER_MONTH if target is None or target == "flat" else target
    return Yardsticks(best.cost_eur_h, reference.market.cost_eur_h, profit)


def write_cuts(context: Context, setting: Setting, street_limit_kw: Floats, expected: CutSchedule) -> None:
    system = setting.design.rows[["timestamp"]].assign(system_off=expected.system_off, announced=expected.announced)
    if streets := setting.street_names:
        system = pd.DataFrame({"street": streets}).merge(system, "cross")
        homes = setting.population.street_homes
        limit_kw = pd.Series(street_limit_kw[homes.cumsum() - 1])
        context.write(
            tables.Streets, {"street": streets, "homes": homes, "limit_kw": limit_kw.where(limit_kw < NO_LIMIT)}
        )
    context.write(tables.ExpectedCuts, system.assign(levels_off=expected.levels_off.ravel()))


def write_accounts(
    context: Context, loop: Loop, market: Market, yardsticks: Yardsticks, priority_eur_h: float, **columns: object
) -> None:
    """`priority_eur_h` is what homes pay beyond their energy. `columns` are the scheme's own in the summary."""
    population, rates, keys = loop.population, loop.rates[loop.year.at], context.study.menu
    energy_eur_h = KW_PER_MW * np.mean(
        rates.offtake_eur_kwh * market.drawn_mw - rates.injection_eur_kwh * market.injected_mw
    )
    spent_eur_h = market.cost_eur_h - market.lost_eur_h
    accounts = Accounts(population.value_eur_h - market.lost_eur_h, spent_eur_h, yardsticks.profit + spent_eur_h)
    distance = max(market.cost_eur_h - yardsticks.ideal_cost, 0)
    at_stake = yardsticks.reference_cost - yardsticks.ideal_cost
    summary = {
        "production_cost_eur_h": market.production_eur_h,
        "network_cost_eur_h": market.network_eur_h if population.network else None,
        "bound_eur_h": accounts.welfare + distance,
        "gap": distance / abs(market.production_eur_h) if market.production_eur_h else None,
        "energy_eur_kwh": keys.energy_eur_kwh if keys.tariff is None else rates.offtake_eur_kwh.mean(),
        "tariff": keys.tariff,
        "fixed_eur_month": (accounts.revenue - energy_eur_h - priority_eur_h)
        * HOURS_PER_MONTH
        / population.count.sum(),
        "reference_eur_h": population.value_eur_h - yardsticks.reference_cost,
        "share_of_gain": 1 - distance / at_stake
        if at_stake > LEAST_GAIN_SHARE * abs(yardsticks.reference_cost)
        else None,
    }
    context.write(tables.Summary, accounts.columns() | summary | columns)
    if columns["status"] == "feasible":
        context.note(
            f"This menu comes from a search, and is not proven optimal. In the design's year it costs the system "
            f"{euros(distance * HOURS_PER_MONTH)} a month more than the ideal, and the reference "
            f"{euros(at_stake * HOURS_PER_MONTH)} more"
        )
