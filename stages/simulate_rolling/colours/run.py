"""Replay the colours for the league, and show one street's tightest week by colour."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from stages.core.design.closed_loop import Loop
from stages.core.design.colours import colours_policy, colours_with_limits, design_colours
from stages.core.league.replays.outcomes import enter_league
from stages.core.league.replays.variations import Entrant
from stages.core.league.replays.weeks import highest_week
from stages.core.model.loading import load_colours, load_street_limits
from stages.core.model.policies.colours import Colours, tagged_kw
from stages.core.model.policies.policy import Policy
from stages.core.model.policies.pricing import menu_tariff
from stages.core.model.replay.outcomes import Replay
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design
from stages.core.runtime.tables import simulation as tables
from stages.core.study.inputs import Households, System
from stages.core.study.tariffs.tariff import Tariff
from stages.simulate_rolling.estimates import estimate
from stages.simulate_rolling.promise_check import write_reliability


def run(context: Context, system: System, households: Households) -> None:
    setting, colours, energy = Setting.load(context, system, households), load_colours(context), menu_tariff(context)
    loop, is_given = Loop.of(setting, energy), bool(context.study.menu.extras_eur_kwh)
    policy = colours_with_limits(loop, colours, load_street_limits(context, context.scheme, setting.population))
    held, again = partial(_with_prices_held, colours, energy), partial(_designed_again, colours, energy, is_given)
    (years,) = enter_league(
        context, tables.Outcome, setting, [Entrant("colours", policy, not is_given, held, again)]
    ).values()
    delivered, stderr = estimate(np.array([[each.served.mean(axis=1) for each in years]]), np.ones(1))
    write_reliability(context, context.read(design.ColourMenu)["reliability"].to_numpy(), delivered, stderr, delivered)
    context.write(tables.ColourWeek, _tightest_week(setting, policy, years))


def _with_prices_held(colours: Colours, energy: Tariff, varied: Setting) -> Policy:
    return colours_policy(Loop.of(varied, energy), colours)


def _designed_again(colours: Colours, energy: Tariff, is_given: bool, varied: Setting, factor: float) -> Policy:
    loop, near = (
        Loop.of(varied, energy),
        replace(colours, extras_eur_kwh=tuple(factor * each for each in colours.extras_eur_kwh)),
    )
    return colours_policy(loop, design_colours(loop, colours.count, colours.extras_eur_kwh if is_given else None, near))


def _tightest_week(setting: Setting, policy: Policy, years: list[Replay]) -> pd.DataFrame:
    of_all, sample = setting.population.sample
    off = np.array([each.market.schedule.levels_off for each in years])
    street = int(off.sum(axis=(0, 2)).argmax())
    at, week = highest_week(off[:, street], sample.periods)
    year, schedule = years[at].year, years[at].market.schedule
    day_ahead, kw = year.day_ahead(policy.rates[year.at]), np.zeros((len(policy.bids_eur_mwh), sample.slots))
    for rows, chunk in sample.in_year(year.at).chunks():
        if sample.street[rows[0]] == street:
            tagged = tagged_kw(chunk, policy.take(of_all[rows]), day_ahead, schedule.for_homes(sample, rows))
            kw += (np.ones(len(chunk)) if sample.network else chunk.count) @ tagged.sum(axis=1)
    served = (np.arange(1, len(kw) + 1)[:, None] - off[at, street]).clip(0, 1)
    name = setting.homes["street"].iloc[of_all[sample.street == street][0]] if sample.network else None
    periods = year.rows[["year", "timestamp"]].assign(street=name)
    return pd.concat(
        periods.assign(level=level, served_kw=own * share, held_kw=own * (1 - share)).iloc[week]
        for level, (own, share) in enumerate(zip(kw, served, strict=True), 1)
    )
