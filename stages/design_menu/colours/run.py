"""Design the colours, or take the user's extras, and publish them with the fixed charge that holds profit."""

import numpy as np

from stages.core.design.closed_loop import Loop
from stages.core.design.colours import colours_policy, design_colours
from stages.core.model.policies.policy import CutSchedule
from stages.core.model.policies.pricing import menu_tariff
from stages.core.model.replay.outcomes import replay
from stages.core.model.replay.street_limits import EXACT, keep_promise
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design as tables
from stages.core.study.inputs import Households, System
from stages.core.units import HOURS_PER_MONTH
from stages.design_menu.accounts import measure, write_accounts, write_cuts
from stages.design_menu.publishing import colours as colour_names


def run(context: Context, system: System, households: Households) -> None:
    setting, keys = Setting.load(context, system, households), context.study.menu
    searched = setting.for_search()
    loop = Loop.of(searched, menu_tariff(context))
    colours = design_colours(loop, keys.colour_count, keys.extras_eur_kwh)
    policy = colours_policy(loop, colours, EXACT)
    ((designed,),) = replay(loop.executor, loop.population, [loop.year], [policy])
    menu = {
        "level": np.arange(1, colours.count + 1),
        "colour": colour_names(colours.count),
        "reliability": designed.served.mean(axis=1),
        "extra_eur_kwh": np.r_[0, colours.extras_eur_kwh],
    }
    context.write(tables.ColourMenu, menu)
    write_accounts(
        context,
        loop,
        designed.market,
        measure(context, searched),
        loop.population.count @ designed.homes["extra_eur_month"] / HOURS_PER_MONTH,
        street_hours_year=colours.street_hours_year if loop.population.network else None,
        method="meters",
        status="given" if keys.extras_eur_kwh and not loop.limits_streets else "feasible",
    )
    cuts, everyone = designed.market.schedule, setting.population
    if everyone.network and everyone is not loop.population:  # The other streets get their limits too.
        policy = colours.policy(everyone, {loop.year.at: loop.rates[loop.year.at]}, loop.response)
        cuts = CutSchedule.of_system(cuts.system_off, cuts.announced, len(everyone.street_homes))
        policy, cuts = keep_promise(context.executor, everyone, policy, loop.day_ahead, cuts, EXACT)
    write_cuts(context, setting, policy.street_limit_kw, cuts)
    if not cuts.levels_off.any():
        context.warn("No colour ever goes off in the design's year, so colours are the same as their price of energy")
