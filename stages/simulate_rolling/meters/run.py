"""Replay the menu, and a flat tariff beside it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from stages.core.design.closed_loop import Holding, Loop
from stages.core.design.menus import design_again
from stages.core.league.replays.outcomes import enter_league, rebound_mw
from stages.core.league.replays.variations import Entrant
from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.loading import load_menu, load_street_limits
from stages.core.model.policies.menu import StripMenu
from stages.core.model.policies.policy import Policy, Response
from stages.core.model.policies.pricing import menu_tariff, plain_rates
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import left_alone_mw, supply_for
from stages.core.model.replay.outcomes import Replay, replay
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import choice, design
from stages.core.runtime.tables import simulation as tables
from stages.core.study.inputs import Households, System
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import DAYS_PER_MONTH, HOURS_PER_MONTH, KW_PER_MW, Floats
from stages.simulate_rolling.estimates import with_stderr
from stages.simulate_rolling.meters.cuts import write_cuts
from stages.simulate_rolling.meters.homes import write_homes, write_week


def run(context: Context, system: System, households: Households) -> None:
    setting, options = Setting.load(context, system, households), context.read(design.Menu, context.scheme)
    population, held, response = (
        setting.population,
        context.read(choice.Subscriptions, context.scheme),
        Response.of(setting.responsive_share),
    )
    by_part = [
        held["answering_kw" if responsive else "unheeding_kw"].to_numpy(float).reshape(len(population), -1)
        for responsive in response.responsive
    ]
    kw, limit_kw = (
        np.stack(by_part, axis=1).reshape(-1, len(options)),
        load_street_limits(context, context.scheme, population),
    )
    entrant = _entrant(context, setting, Holding(load_menu(context, context.scheme), kw, limit_kw))
    (own,) = enter_league(context, tables.Outcome, setting, [entrant]).values()

    mean_eur_kwh = float(context.read(design.Summary, context.scheme)["energy_eur_kwh"][0])
    rates = {year.at: plain_rates(year.clock, mean_eur_kwh) for year in setting.every_year}
    flat_policy = tariff_policy(context.executor, population, setting.design, rates, setting.responsive_share)
    (flat,) = replay(context.executor, population, setting.years, [flat_policy])
    flat_eur_kwh = _write_system(context, setting, own, flat)
    write_cuts(context, population, entrant.policy, options.groupby("level")["reliability"].first().to_numpy(), own)
    write_homes(context, population, setting.homes, options, response.mean(kw), own, flat, flat_eur_kwh)
    write_week(context, setting, entrant.policy, own)


def _entrant(context: Context, setting: Setting, holding: Holding) -> Entrant:
    keys, loop, rows = context.study.menu, Loop.of(setting, menu_tariff(context)), setting.population.varied[0]
    menu, kw = holding.menu, holding.kw[loop.response.rows(rows)]
    psp = None if keys.file else load_menu(context, "psp")
    if psp and not menu.has_credits:  # durations added nothing
        menu, kw = psp, kw @ (menu.level[:, None] == np.arange(menu.levels))
    on_sale = _OnSale(Holding(menu, loop.response.mean(kw), holding.street_limit_kw[rows]), menu_tariff(context))
    designed_again = partial(on_sale.designed_again, psp, bool(keys.comparable)) if psp else on_sale.as_given
    return Entrant(
        str(context.scheme), loop.policy(holding), not keys.file, on_sale.chosen_again, designed_again, may_recur=True
    )


@dataclass(frozen=True)
class _OnSale:
    holding: Holding  # of a contract a home
    energy: Tariff

    def chosen_again(self, varied: Setting) -> Policy:
        loop = Loop.of(varied, self.energy)
        start = replace(self.holding, kw=self.holding.kw.repeat(len(loop.response.shares), axis=0))
        return loop.policy(loop.settle(loop.as_held(loop.limited(start)), most_rounds=1).holding)

    def as_given(self, varied: Setting, factor: float) -> Policy:
        """A user's menu stays, but for the cost at which homes are blacked out."""
        bids = self.holding.menu.bids_eur_mwh
        menu = replace(self.holding.menu, bids_eur_mwh=np.r_[bids[:-1].clip(max=bids[-1] * factor), bids[-1] * factor])
        return _OnSale(replace(self.holding, menu=menu), self.energy).chosen_again(varied)

    def designed_again(self, psp: StripMenu, holds_prices: bool, varied: Setting, factor: float) -> Policy:
        loop, menu = Loop.of(varied, self.energy), self.holding.menu
        durations = np.unique(menu.duration_h) if menu.has_credits else None
        return loop.policy(design_again(loop, psp, factor, durations, holds_prices).holding)


def _write_system(context: Context, setting: Setting, own: list[Replay], flat: list[Replay]) -> float:
    """Returns the flat price that raises the menu's revenue."""
    samples, theirs = _samples(setting, own), _samples(setting, flat)
    theirs |= {
        "payment_eur_month": samples["payment_eur_month"],
        "saving_eur_month": theirs["total_cost_eur_month"] - samples["total_cost_eur_month"],
    }
    context.write(tables.SystemCosts, with_stderr(samples, np.ones(1)) | _extremes(setting, own))
    drawn_kwh = np.mean([setting.population.count @ each.homes["drawn_kwh_day"] for each in flat]) * DAYS_PER_MONTH
    flat_eur_kwh = float(samples["payment_eur_month"].mean() / max(drawn_kwh, 1e-12))
    usual_mw = [left_alone_mw(setting.population.sample[1], each.year) for each in own]
    served = np.average([each.served[0] for each in flat], weights=np.clip(usual_mw, 1e-12, None))
    figures = {"price_eur_mwh": flat_eur_kwh * KW_PER_MW, "reliability": min(served, 1)}
    context.write(tables.FlatSystem, with_stderr(theirs, np.ones(1)) | _extremes(setting, flat) | figures)
    return flat_eur_kwh


def _samples(setting: Setting, years: list[Replay]) -> dict[str, Floats]:
    """[1, year]"""
    figures = pd.DataFrame(
        {
            "production_cost_eur_month": each.market.production_eur_h * HOURS_PER_MONTH,
            "shortage_cost_eur_month": each.market.lost_eur_h * HOURS_PER_MONTH,
            "total_cost_eur_month": each.market.cost_eur_h * HOURS_PER_MONTH,
            "payment_eur_month": setting.population.count @ each.homes["bill_eur_month"],
            "supply_gwh_month": each.market.drawn_mw.mean() * HOURS_PER_MONTH / 1000,
        }
        for each in years
    )
    return {name: values.to_numpy()[None] for name, values in figures.items()}


def _extremes(setting: Setting, years: list[Replay]) -> dict[str, float | None]:
    sample, net_mw = setting.population.sample[1], np.array([each.market.residential_mw for each in years])
    network_eur_month = float(np.mean([each.market.network_eur_h for each in years])) * HOURS_PER_MONTH
    return {
        "max_imbalance_mw": (net_mw - [supply_for(sample, each.year).offered_mw(NO_LIMIT) for each in years]).max(
            initial=0
        ),
        "peak_mw": net_mw.max(),
        "rebound_mw": rebound_mw(setting, years),
        "network_cost_eur_month": network_eur_month if sample.network else None,
    }
