"""What each metered home expects to pay and to lose under a menu."""

import numpy as np
import pandas as pd

from stages.core.design.closed_loop import Loop
from stages.core.model.policies.policy import CutSchedule, Policy
from stages.core.model.replay.outcomes import home_outcomes
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import choice as tables
from stages.core.units import HOURS_PER_MONTH, Bools


def write_costs(
    context: Context, setting: Setting, loop: Loop, policy: Policy, expected: CutSchedule, proven: Bools
) -> None:
    """`proven` [home] is whether it is sure to have chosen its best."""
    population, year, rates = setting.population, loop.year, loop.rates[loop.year.at]
    tasks = [
        (chunk, policy.take(rows), rates, loop.day_ahead, expected.for_homes(population, rows))
        for rows, chunk in population.chunks()
    ]
    outcomes = pd.concat(context.executor.map(home_outcomes, tasks, "homes' costs", light=population.is_light))
    total = outcomes["bill_eur_month"] + outcomes["shortage_eur_month"]
    # Each kWh that its panels do not cover costs a home at least the lowest price, or its cheapest use.
    sun_kw = population.equipment["pv_kw"] * year.sun.mean()
    least_eur_kwh = min(rates.offtake_eur_kwh.min(), population.uses.eur_kwh[-1], population.sessions.eur_kwh)
    least_eur_h = least_eur_kwh * (population.mean_kw + population.car_kw - sun_kw).clip(min=0)
    if least_eur_kwh < 0:  # it could be paid for all that it can draw
        least_eur_h = rates.offtake_eur_kwh.clip(max=0).mean() * population.most_kw
    least_eur_h -= rates.injection_eur_kwh.max(initial=0) * sun_kw
    context.write(
        tables.Costs,
        {
            "household": setting.homes["household"],
            "payment_eur_month": outcomes["bill_eur_month"],
            "shortage_eur_month": outcomes["shortage_eur_month"],
            "total_eur_month": total,
            "lower_bound_eur_month": np.where(proven, total, np.minimum(least_eur_h * HOURS_PER_MONTH, total)),
            "proven": proven,
        },
    )
