"""One street through its tightest week, and one home through the coldest. Every policy shows the same ones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.core.league.replays.variations import Entrant
from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.policies.policy import CutSchedule, Policy, traces_of, unlimited
from stages.core.model.replay.outcomes import Replay
from stages.core.model.replay.tracing import add_up
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables
from stages.core.units import Floats, Ints

_WEEK_DAYS = 7


def highest_week(by_slot: Floats, periods: int) -> tuple[int, slice]:
    """Of [year, slot]: the year and the whole days with the highest sum."""
    daily = by_slot.reshape(len(by_slot), -1, periods).sum(axis=2)
    days = min(_WEEK_DAYS, daily.shape[1])
    weekly = np.lib.stride_tricks.sliding_window_view(daily, days, axis=1).sum(axis=2)
    year, day = np.unravel_index(weekly.argmax(), weekly.shape)
    return int(year), slice(day * periods, (day + days) * periods)


def trace_homes(setting: Setting, policy: Policy, replayed: Replay, rows: Ints, *more: str) -> dict[str, Floats]:
    """[home, slot] for those `rows` of the sample, with `levels_off` and `load_kw`."""
    (of_all, sample), year = setting.population.sample, replayed.year
    homes, schedule = sample.take(rows).in_year(year.at), replayed.market.schedule.for_homes(sample, rows)
    traces = traces_of(
        homes, policy.take(of_all[rows]).contracts, year.day_ahead(policy.rates[year.at]), schedule, *more
    )
    means = {name: policy.response.mean(values) for name, values in traces.items()}
    levels_off = np.array([schedule.of_home(homes, home) for home in range(len(homes))])
    return means | {"levels_off": levels_off, "load_kw": homes.homes.load_kw.astype(float)}


def write_weeks(context: Context, setting: Setting, entrants: list[Entrant], replays: dict[str, list[Replay]]) -> None:
    sample = setting.population.sample[1]
    if sample.network:
        context.write(tables.StreetWeek, pd.concat(_street_week(setting, entrants, replays)))
    if sample.equipment["heat_pump_kw"].any():
        context.write(tables.ColdWeek, pd.concat(_cold_week(setting, entrants, replays)))


def _street_week(setting: Setting, entrants: list[Entrant], replays: dict[str, list[Replay]]) -> Iterator[pd.DataFrame]:
    """The week of the highest street peak if no home responds. If all streets are rated, that of the fullest."""
    (of_all, sample), net_kw = setting.population.sample, []
    for year in setting.years:
        population = sample.in_year(year.at)
        inputs = population.replay_inputs(year.day_ahead(0.0), unlimited(population, responsive=False))
        flows = add_up(inputs, CutSchedule.none(population).cuts(inputs), population.street, np.ones(len(population)))
        net_kw.append(flows[:, 0] - flows[:, 1])
    if sample.network and sample.network.is_rated.all():
        net_kw = [kw / sample.network.capacity_kw.clip(min=1e-9)[:, None] for kw in net_kw]
    at, street, slot = np.unravel_index(np.argmax(net_kw), np.shape(net_kw))
    near_peak = -np.abs(np.arange(sample.slots) - slot)[None].astype(float)
    week, rows = highest_week(near_peak, sample.periods)[1], np.flatnonzero(sample.street == street)
    least_kw = -sample.network.export_limit_kw[street] if sample.network else -np.inf
    for entrant in entrants:
        traces = trace_homes(setting, entrant.policy, replays[entrant.name][at], rows)
        limit_kw = entrant.policy.street_limit_kw[of_all[rows[0]]]
        yield (
            setting.years[at]
            .rows[["year", "timestamp"]]
            .assign(
                tariff=entrant.name,
                street=setting.homes["street"].iloc[of_all[rows[0]]],
                net_kw=(traces["drawn_kw"] - traces["injected_kw"]).sum(axis=0).clip(min=least_kw),
                limit_kw=limit_kw if limit_kw < NO_LIMIT else np.nan,
                levels_off=traces["levels_off"].max(axis=0),
            )
            .iloc[week]
        )


def _cold_week(setting: Setting, entrants: list[Entrant], replays: dict[str, list[Replay]]) -> Iterator[pd.DataFrame]:
    """Of the home of median size among those with a pump."""
    of_all, sample = setting.population.sample
    at, week = highest_week(-np.array([year.outdoor_c for year in setting.years]), sample.periods)
    among = np.flatnonzero(sample.equipment["heat_pump_kw"])
    row = among[np.argsort(sample.mean_kw[among], kind="stable")][len(among) // 2, None]
    for entrant in entrants:
        traces = trace_homes(setting, entrant.policy, replays[entrant.name][at], row, "indoor_k", "heat_pump_kw")
        yield (
            setting.years[at]
            .rows[["year", "timestamp", "outdoor_c"]]
            .assign(
                tariff=entrant.name,
                household=setting.homes["household"].iloc[of_all[row[0]]],
                **{name: traces[name][0] for name in ("indoor_k", "heat_pump_kw", "levels_off")},
            )
            .iloc[week]
        )
