"""Replay the policies of the league, and write what they come to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stages.core.league.replays.sampling import write_samples
from stages.core.league.replays.streets import write_streets
from stages.core.league.replays.variations import Entrant, write_variations
from stages.core.league.replays.weeks import write_weeks
from stages.core.model.fleet.shedding import explain_negative_cost, warn_of_shedding
from stages.core.model.homes.devices import OUTPUTS
from stages.core.model.ideal.ideal import Ideal
from stages.core.model.replay.market import left_alone_mw
from stages.core.model.replay.outcomes import Replay, replay
from stages.core.model.setting import Setting
from stages.core.model.supply.supply import FleetSupply
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables
from stages.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, HOURS_PER_YEAR, Floats

_REBOUND_H = 2


def mean_homes(years: list[Replay]) -> pd.DataFrame:
    by_home = pd.concat(year.homes for year in years).groupby(level=0)
    homes = by_home.mean().assign(**{name: by_home[name].agg(each.over_years) for name, (_, each) in OUTPUTS.items()})
    return homes.assign(
        total_eur_month=homes["bill_eur_month"] + homes["shortage_eur_month"],
        longest_cut_h=by_home["longest_cut_h"].max(),
    )


def rebound_mw(setting: Setting, years: list[Replay]) -> float:
    """The most that homes draw beyond their usual load, soon after any street's cut."""
    most_mw, lags = 0.0, range(1, max(round(_REBOUND_H / setting.population.step_h), 1) + 1)
    for each in years:
        is_cut = each.market.schedule.levels_off > 0
        after_cut = (np.any([np.roll(is_cut, lag, axis=1) for lag in lags], axis=0) & ~is_cut).any(axis=0)
        beyond_mw = each.market.residential_mw - left_alone_mw(setting.population.sample[1], each.year)
        most_mw = beyond_mw[after_cut].max(initial=most_mw)
    return float(most_mw)


def enter_league(
    context: Context,
    table: type[tables.Outcome],
    setting: Setting,
    entrants: list[Entrant],
    ideals: Sequence[Ideal] = (),
) -> dict[str, list[Replay]]:
    replayed = replay(context.executor, setting.population, setting.years, [entrant.policy for entrant in entrants])
    replays = {entrant.name: years for entrant, years in zip(entrants, replayed, strict=True)}
    means = {name: mean_homes(years) for name, years in replays.items()}
    rows = {
        each.name: _figures(setting, replays[each.name], means[each.name]) | {"tuned": each.tuned} for each in entrants
    }
    drawn_mw = {name: np.array([year.market.residential_mw for year in years]) for name, years in replays.items()}
    if ideals:
        rows["ideal"], drawn_mw["ideal"] = (
            _ideal(setting, ideals),
            np.array([each.optimum.residential_mw for each in ideals]),
        )
    days = {name: _day(mw.reshape(-1, setting.population.periods)) for name, mw in drawn_mw.items()}
    system = pd.DataFrame(rows.values()).assign(
        tariff=list(rows),
        peak_mw=[day["peak_mw"].max() for day in days.values()],
        peak_hour=[day["peak_mw"].argmax() * HOURS_PER_DAY / len(day) for day in days.values()],
    )
    context.write(table, system if setting.population.network else system.drop(columns="street_peak_kw"))
    context.write(tables.DayShape, stacked(days))
    context.write(
        tables.HomeOutcomes,
        stacked({name: own.assign(household=setting.homes["household"]) for name, own in means.items()}),
    )
    if setting.population.network:
        write_streets(context, setting, replays)
    write_variations(context, setting, entrants, replays)
    write_samples(context, setting, entrants, replays)
    write_weeks(context, setting, entrants, replays)
    _remark(context, replayed[0])
    return replays


def _figures(setting: Setting, years: list[Replay], homes: pd.DataFrame) -> dict[str, float | None]:
    markets, count, heated = [year.market for year in years], setting.population.count, homes["cold_k_h_year"].notna()
    costs = {"system": "cost", "shortage": "lost"} | {name: name for name in ("production", "network", "control")}
    is_cut = np.concatenate([market.schedule.system_off > 0 for market in markets])
    surprises = np.concatenate([market.schedule.announced == 0 for market in markets])[is_cut]
    return {
        **{
            f"{name}_cost_eur_month": np.mean([getattr(each, f"{own}_eur_h") for each in markets]) * HOURS_PER_MONTH
            for name, own in costs.items()
        },
        "payment_eur_month": count @ homes["bill_eur_month"],
        "blackout_hours_per_year": np.mean([1 - year.served[-1] for year in years]) * HOURS_PER_YEAR,
        "limited_hours_per_year": np.mean([1 - year.served[0] for year in years]) * HOURS_PER_YEAR,
        "unannounced_share": surprises.mean() if is_cut.any() else None,
        "rebound_mw": rebound_mw(setting, years),
        "street_peak_kw": _peak_kw_home(setting, [market.street_peak_kw for market in markets]),
        "cold_k_h_year": np.average(homes["cold_k_h_year"][heated], weights=count[heated])
        if count[heated].any()
        else None,
    }


def _ideal(setting: Setting, ideals: Sequence[Ideal]) -> dict[str, float | None]:
    figures = [
        (
            each.cost_eur_h,
            each.optimum.lost_eur_h.mean(),
            each.network_eur_h,
            each.foresight_eur_h,
            each.optimum.cold_eur_h,
        )
        for each in ideals
    ]
    (cost, lost, network, foresight, cold), sample = (
        np.mean(figures, axis=0) * HOURS_PER_MONTH,
        setting.population.sample[1],
    )
    cold_eur_month = (
        sample.count @ (sample.equipment["heat_pump_kw"] > 0) * sample.heating.cold_eur_k_h * HOURS_PER_MONTH
    )
    return {
        "system_cost_eur_month": cost,
        "production_cost_eur_month": cost - lost - network,
        "shortage_cost_eur_month": max(lost, 0),
        "network_cost_eur_month": network,
        "control_cost_eur_month": 0.0,
        "foresight_eur_month": foresight,
        "street_peak_kw": _peak_kw_home(setting, [each.street_peak_kw for each in ideals]) if sample.network else None,
        "cold_k_h_year": max(cold, 0) / cold_eur_month * HOURS_PER_YEAR if cold_eur_month else None,
        "tuned": False,
    }


def _peak_kw_home(setting: Setting, by_year: list[Floats]) -> float:
    """Over all homes, so that it goes with the network's cost where streets differ in size."""
    sample = setting.population.sample[1]
    return float(np.mean(by_year, axis=0) @ sample.street_count / sample.count.sum())


def _day(mw: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {"period": np.arange(1, mw.shape[1] + 1), "mean_mw": mw.mean(axis=0), "peak_mw": mw.max(axis=0)}
    )


def stacked(by_tariff: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(by_tariff, names=["tariff"]).reset_index(0)


def _remark(context: Context, years: list[Replay]) -> None:
    if not (fleets := [each.year.supply for each in years if isinstance(each.year.supply, FleetSupply)]):
        return
    slots = pd.concat(each.year.rows.assign(scenario=each.year.name) for each in years)
    shed_mw = np.concatenate(
        [fleet.order.shed_mw(each.market.residential_mw) for fleet, each in zip(fleets, years, strict=True)]
    )
    warn_of_shedding(
        context, slots, shed_mw, np.full(len(slots), 1 / len(slots)), fleets[0].fleet.shedding_cost_eur_mwh
    )
    cost_eur_h, injected_mw = np.mean(
        [(each.market.production_eur_h, each.market.injected_mw.mean()) for each in years], axis=0
    )
    explain_negative_cost(context, cost_eur_h, injected_mw=injected_mw)
