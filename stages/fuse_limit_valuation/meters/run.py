"""Replay every home under each limit. Marginal values, and the slices that they add up to, are the sample's."""

import numpy as np
import pandas as pd

from stages.core.model.homes.inputs import Contracts, DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.loading import load_population, load_years
from stages.core.model.policies.policy import CutSchedule, traces_of
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import valuation as tables
from stages.core.study.inputs import Households, System
from stages.core.units import HOURS_PER_MONTH, KW_PER_MW, Bools, Floats
from stages.fuse_limit_valuation.publishing import write_values
from stages.fuse_limit_valuation.system_curve import fuse_steps

_LIMITS_KW = (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7, 9, 12)


def run(context: Context, system: System, households: Households) -> None:
    (population, homes), (year, _) = load_population(context, households), load_years(context, system)
    (rows, sample), day_ahead = population.sample, year.day_ahead(context.study.menu.energy_eur_kwh)
    fuse_kw, width_kw = fuse_steps(households.fuse_limits_kw or _LIMITS_KW, 0)
    tasks = [(chunk, day_ahead, fuse_kw, np.isin(own, rows)) for own, chunk in population.chunks()]
    valued = context.executor.map(_value_limits, tasks, "homes under limits", light=population.is_light)
    shortage, drawn_kw, values = (np.concatenate(each) for each in zip(*valued, strict=True))
    names, limits, share = (
        homes[["household"]],
        pd.DataFrame({"fuse_kw": fuse_kw}),
        population.count / population.count.sum(),
    )
    context.write(tables.Shortage, names.merge(limits, "cross").assign(shortage_eur_month=shortage.ravel()))
    curve = {"shortage_eur_month": share @ shortage, "drawn_mw": population.count @ drawn_kw / KW_PER_MW}
    context.write(tables.FuseCurve, limits.assign(**curve, limited_share=share @ (shortage > 1)))
    fuses = names.iloc[rows].merge(limits, "cross")
    write_values(context, fuses, values.reshape(-1, population.periods), np.outer(sample.count, width_kw).ravel())


def _value_limits(
    population: Population, day_ahead: DayAhead, fuse_kw: Floats, sampled: Bools
) -> tuple[Floats, Floats, Floats]:
    """€ a month lost and mean kW drawn [home, fuse], and €/MWh [sampled home, fuse, period]."""
    no_cuts, uses, found = CutSchedule.none(population), population.uses, []
    load_kw, dropped_share = population.homes.load_kw[sampled], np.r_[0, uses.share[::-1].cumsum()[:-1]]
    for limit_kw in fuse_kw:
        traces = traces_of(
            population,
            Contracts.of(np.full((len(population), 1), limit_kw), population.injection_limit_kw),
            day_ahead,
            no_cuts,
            "lost_kw",
        )
        lost_kw, value = traces["lost_kw"][sampled], np.zeros(load_kw.shape)
        for share, rise in zip(dropped_share, np.diff(uses.eur_kwh[::-1], prepend=0), strict=True):
            value += rise * (lost_kw > share * load_kw + 1e-7)
        by_period = value.reshape(len(value), len(population.dates), population.periods).mean(axis=1) * KW_PER_MW
        found.append((traces["lost_eur_h"].mean(axis=1) * HOURS_PER_MONTH, traces["drawn_kw"].mean(axis=1), by_period))
    shortage, drawn_kw, values = (np.stack(each, axis=1) for each in zip(*found, strict=True))
    return shortage, drawn_kw, values
