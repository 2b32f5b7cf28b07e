"""Every home's subscription, from what was published: the prices, and the cuts to expect."""

import numpy as np
import pandas as pd

from stages.core.design.closed_loop import Loop
from stages.core.model.loading import load_expected_cuts, load_menu
from stages.core.model.policies.pricing import menu_tariff
from stages.core.model.policies.subscribing import is_exact, subscribe
from stages.core.model.replay.outcomes import home_outcomes
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import choice as tables
from stages.core.study.inputs import Households, System
from stages.core.units import HOURS_PER_MONTH


def run(context: Context, system: System, households: Households) -> None:
    setting, menu = Setting.load(context, system, households), load_menu(context, context.scheme)
    population, names, year, loop = (
        setting.population,
        setting.homes["household"],
        setting.design,
        Loop.of(setting, menu_tariff(context)),
    )
    expected, response, rates = (
        load_expected_cuts(context, context.scheme, population),
        loop.response,
        loop.rates[year.at],
    )
    kw = subscribe(context.executor, population, loop.day_ahead, menu, expected, response, households.gap)
    options = pd.DataFrame({"level": menu.level + 1, "duration_h": menu.duration_h})
    by_part = {
        "answering_kw" if responsive else "unheeding_kw": kw[at :: len(response.shares)].ravel()
        for at, responsive in enumerate(response.responsive)
    }
    context.write(
        tables.Subscriptions, names.to_frame().merge(options, "cross").assign(kw=response.mean(kw).ravel(), **by_part)
    )
    if menu.plans_kw is not None:
        plan = np.abs(kw[:, None] - menu.plans_kw).sum(axis=2).argmin(axis=1) + 1
        taken = {
            "household": names.repeat(len(response.shares)),
            "answers": np.tile(response.responsive, len(population)),
        }
        context.write(tables.PlansTaken, pd.DataFrame(taken).assign(count=loop.count, plan=plan))

    policy = menu.policy({year.at: rates}, kw, response, population.injection_limit_kw)
    tasks = [
        (chunk, policy.take(rows), rates, loop.day_ahead, expected.for_homes(population, rows))
        for rows, chunk in population.chunks()
    ]
    outcomes = pd.concat(context.executor.map(home_outcomes, tasks, "homes' costs", light=population.is_light))
    total, proven = outcomes["bill_eur_month"] + outcomes["shortage_eur_month"], is_exact(population, menu)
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
            "household": names,
            "payment_eur_month": outcomes["bill_eur_month"],
            "shortage_eur_month": outcomes["shortage_eur_month"],
            "total_eur_month": total,
            "lower_bound_eur_month": np.where(proven, total, np.minimum(least_eur_h * HOURS_PER_MONTH, total)),
            "proven": proven,
        },
    )
    if not proven.all():
        context.note(
            f"{(~proven).sum():,} of {len(population):,} subscriptions involve storage or credits. "
            "They come from a search, and are not proven optimal"
        )
