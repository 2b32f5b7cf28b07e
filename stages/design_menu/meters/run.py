"""Design a menu on the population, or take the user's, and publish it with the fixed charge that holds profit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.constants import LEAST_DURATIONS_SHARE
from stages.core.design.closed_loop import Loop, Settled
from stages.core.design.durations import design_durations
from stages.core.design.menus import all_free, as_durations, beats
from stages.core.design.plans import design_plans
from stages.core.design.strips import design_strips
from stages.core.figures import percent
from stages.core.model.loading import load_expected_cuts, load_menu, load_street_limits
from stages.core.model.policies.menu import StripMenu
from stages.core.model.policies.policy import rotation_bid
from stages.core.model.policies.pricing import menu_tariff
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design as tables
from stages.core.study.inputs import Households, System
from stages.core.units import HOURS_PER_DAY, HOURS_PER_YEAR
from stages.design_menu.accounts import Yardsticks, measure, write_cuts
from stages.design_menu.given import given_options
from stages.design_menu.meters.outputs import write_options, write_summary


def run(context: Context, system: System, households: Households) -> None:
    setting, keys = Setting.load(context, system, households), context.study.menu
    searched = setting.for_search()
    loop, promised = Loop.of(searched, menu_tariff(context)), None
    if keys.file:
        options = given_options(context)
        free_choice, yardsticks = _given(context, loop, options), measure(context, searched)
        promised, settled = (
            options.groupby("level")["reliability"].first().to_numpy(),
            _on_sale(context, loop, free_choice),
        )
    elif context.scheme == "psp":
        free_choice, yardsticks = _strips(context, loop), measure(context, searched)
        settled = _on_sale(context, loop, free_choice)
    else:
        (free_choice, settled), psp = _durations(context, setting, loop), context.read(tables.Summary, "psp").iloc[0]
        value = loop.population.value_eur_h
        yardsticks = Yardsticks(value - psp["bound_eur_h"], value - psp["reference_eur_h"], psp["profit_eur_h"])
    write_options(context, loop, settled, promised)
    holding, expected = loop.roll_out(context.executor, settled, setting.population, setting.searched_rows)
    write_cuts(context, setting, holding.street_limit_kw, expected)
    write_summary(context, loop, settled, free_choice, yardsticks)


def _strips(context: Context, loop: Loop) -> Settled:
    keys = context.study.menu
    found = loop.settle(design_strips(loop, keys.level_count, keys.firm_kw))
    free = all_free(loop, keys.level_count, keys.firm_kw)
    never_short = not (free.market.schedule.levels_off.any() or loop.limits_streets)
    if beats(found, free):
        if never_short:
            context.note("The system is never short, so the menu's only gain is to spare its dearest energy")
        return found
    why = "No menu was found that beats its price of energy alone"
    if never_short:
        why = "The system is never short, so a menu has nothing to gain"
    context.warn(f"{why}. Every level is free and has no limit")
    return free


def _on_sale(context: Context, loop: Loop, free_choice: Settled) -> Settled:
    """In plans, where the study asks for them."""
    if not (most := context.study.menu.plans):
        return free_choice
    plans = design_plans(loop, free_choice, most)
    if context.study.menu.file:  # its promise is given
        promise = replace(plans.menu, street_hours_year=free_choice.menu.street_hours_year)
        plans = loop.as_held(loop.limited(replace(plans.holding, menu=promise)))
    return loop.settle(plans)


def _durations(context: Context, setting: Setting, loop: Loop) -> tuple[Settled, Settled]:
    """Under free choice, and as it goes on sale."""
    keys, durations = context.study.menu, np.union1d(context.study.duration_hours, [HOURS_PER_DAY]).astype(float)
    menu, rows = load_menu(context, "psp"), setting.searched_rows
    expected = load_expected_cuts(context, "psp", setting.population).for_homes(setting.population, rows)
    holding = replace(
        loop.holding(menu, loop.subscribe(menu, expected)),
        street_limit_kw=load_street_limits(context, "psp", setting.population)[rows],
    )
    psp = free_choice = Settled(holding, expected, loop.market(holding))
    if menu.plans_kw is not None:
        free_choice = loop.settle(replace(psp, holding=replace(holding, menu=replace(menu, plans_kw=None))))
    why = "Durations add next to nothing here"
    if len(durations) > 1 and menu.worth_buying.any():
        found = design_durations(loop, free_choice, durations, bool(keys.comparable))
        saved_eur_h = all_free(loop, 1, 0.0).market.cost_eur_h - psp.market.cost_eur_h
        if beats(free_choice, found):  # A search by every home takes most of the time, and has not made up for that.
            lost = (found.market.cost_eur_h - free_choice.market.cost_eur_h) / max(saved_eur_h, 1e-12)
            why = f"Durations lose {percent(lost, 1)} of psp's saving in a coarse search, and get no finer one"
        else:
            found = loop.settle(found)
            adds = free_choice.market.cost_eur_h - found.market.cost_eur_h > LEAST_DURATIONS_SHARE * saved_eur_h
            if adds and beats(on_sale := _on_sale(context, loop, found), psp):
                return found, on_sale
    context.note(f"{why}. Each costs what the whole day does, so this is the psp menu")
    return free_choice, replace(psp, holding=as_durations(holding, durations))


def _given(context: Context, loop: Loop, options: pd.DataFrame) -> Settled:
    """A level without a bid gets the marginal cost that a flat tariff stays within for its promised share of time.

    Streets may hold homes for what level 1's promise leaves beyond the system's cuts.
    """
    keys, top, flat = context.study.menu, rotation_bid(loop.population), all_free(loop, 1, 0.0).market
    marginal = np.where(flat.schedule.system_off > 0, top, loop.year.supply.marginal_cost(flat.residential_mw))
    by_promise = pd.Series(np.quantile(marginal, options["reliability"], method="inverted_cdf"), options.index)
    by_promise = by_promise.where((options["reliability"] < 1) & (not loop.limits_streets), top[0])
    bids = options.groupby("level")["value_eur_mwh"].ffill().fillna(by_promise)
    menu = StripMenu.of(options.assign(value_eur_mwh=bids), keys.firm_kw)
    start = loop.as_held(loop.holding(menu, np.outer(loop.size_kw, menu.searched)))
    if loop.limits_streets:
        left = 1 - options["reliability"].iloc[0] - start.market.schedule.system_off.clip(max=1).mean()
        menu = replace(menu, street_hours_year=max(float(left), 0.0) * HOURS_PER_YEAR)
        start = loop.as_held(loop.limited(replace(start.holding, menu=menu)))
    return loop.settle(start)
