"""Every home's subscription, from what was published: the prices, and the cuts to expect."""

import numpy as np
import pandas as pd

from stages.core.design.closed_loop import Loop
from stages.core.model.loading import load_expected_cuts, load_menu
from stages.core.model.policies.pricing import menu_tariff
from stages.core.model.policies.subscribing import is_exact, subscribe
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import choice as tables
from stages.core.study.inputs import Households, System
from stages.household_choice.costs import write_costs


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
    write_costs(context, setting, loop, policy, expected, proven := is_exact(population, menu))
    if not proven.all():
        context.note(
            f"{(~proven).sum():,} of {len(population):,} subscriptions involve storage or credits. "
            "They come from a search, and are not proven optimal"
        )
