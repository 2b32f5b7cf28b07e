"""Meters must have the design's seasons. A summer's day that stood in for a winter's would hide the year's peak."""

import calendar
from dataclasses import replace

import numpy as np
import pandas as pd

from stages.calibrate_demand.inputs import Inputs
from stages.calibrate_demand.meters.weather import span_of
from stages.core.errors import InputError
from stages.core.inputs.day_types import SEASONS, season_of
from stages.core.inputs.readers.log import some
from stages.core.inputs.readers.time.timeline import Days
from stages.core.runtime.steps.context import Context
from stages.core.units import Bools, Floats

_LEAST_DAYS = 7  # in a season, for a meter to have it
_NEAR_DAYS = 21  # the end of February may stand in for the start of March
_DECISIVE_SHARE = 0.25  # of all meters' days on the design's calendar
_YEAR_DAYS = 366


def with_all_seasons(context: Context, inputs: Inputs, dates: pd.DatetimeIndex) -> Inputs:
    """Each used meter gets the design's `dates` of the seasons that it lacks."""
    used = {meter.name: meter.days for meter in inputs.meters if not meter.reason}
    lacks = np.array([seasons_lacked(days.dates, dates) for days in used.values()])  # [meter, season]
    if lacks.all(axis=0).any():
        own = pd.DatetimeIndex(np.unique(np.concatenate([days.dates for days in used.values()])))
        raise InputError(
            f"households.meters: no meter has {_named(np.all(lacks, axis=0))}. The meters run from {span_of(own)}, and "
            f"the design from {span_of(dates)}. Add readings of those months, or give the supply's series for the "
            "meters' months alone"
        )
    if not lacks.any():
        return inputs
    shapes = np.array([_season_shapes(days, context.study.periods_per_day) for days in used.values()])
    ratios, season = _season_ratios(shapes, ~lacks), season_of(dates)
    added = {
        name: dates[own[season]].difference(days.dates)
        for (name, days), own in zip(used.items(), lacks, strict=True)
        if own.any()
    }
    share = sum(map(len, added.values())) / (len(used) * len(dates))
    context.warn(
        f"households.meters: {len(added):,} of {len(used):,} meters lack {_named(np.any(lacks, axis=0))}, which is "
        f"{share:.1%} of all days: {some(added)}. Their own days fill those seasons, scaled by the other meters' shape",
        decisive=share >= _DECISIVE_SHARE,
    )
    meters = [
        replace(meter, days=_filled(meter.days, added[meter.name], ratios)) if meter.name in added else meter
        for meter in inputs.meters
    ]
    return replace(inputs, meters=meters, filled_dates=added)


def seasons_lacked(own: pd.DatetimeIndex, dates: pd.DatetimeIndex) -> Bools:
    """[season] Those of `dates` in which `own` has no week, and is far from most days, in any year."""
    is_near = np.zeros(_YEAR_DAYS, dtype=bool)
    is_near[np.add.outer(np.unique(own.day_of_year), np.arange(-_NEAR_DAYS, _NEAR_DAYS + 1)) % _YEAR_DAYS] = True
    season = season_of(dates)
    far = season[~is_near[np.asarray(dates.day_of_year) % _YEAR_DAYS]]
    own_days, far_days, days = (np.bincount(each, minlength=len(SEASONS)) for each in (season_of(own), far, season))
    return (own_days < _LEAST_DAYS) & (far_days > days / 2)


def _named(seasons: Bools) -> str:
    """With their months, which hold in both hemispheres."""
    return " or ".join(
        f"{SEASONS[at]} ({calendar.month_name[3 * at or 12]} to {calendar.month_name[3 * at + 2]})"
        for at in np.flatnonzero(seasons).tolist()
    )


def _season_shapes(days: Days, periods: int) -> Floats:
    """[season, period] the mean day. For a season without days, that of the weeks next to it, or else NaN."""
    load_kw, shapes = days.coarsened(periods), np.full((len(SEASONS), periods), np.nan)
    own, before, after = (season_of(days.dates + pd.Timedelta(days=lag)) for lag in (0, _NEAR_DAYS, -_NEAR_DAYS))
    for season in range(len(SEASONS)):
        within = own == season if season in own else (before == season) | (after == season)
        if within.any():
            shapes[season] = load_kw[within].mean(axis=0)
    return shapes


def _season_ratios(shapes: Floats, may_lend: Bools) -> Floats:
    """[to season, from season, period] Among the meters that have both, so that the homes' sizes cancel out."""
    has = may_lend & ~np.isnan(shapes[:, :, 0])
    ratios = np.ones((len(SEASONS), *shapes.shape[1:]))
    for to, source in np.ndindex(len(SEASONS), len(SEASONS)):
        both = has[:, to] & has[:, source]
        wanted, given = (shapes[both if both.any() else has[:, season], season] for season in (to, source))
        if len(wanted) and len(given):
            np.divide(wanted.mean(axis=0), given.mean(axis=0), out=ratios[to, source], where=given.any(axis=0))
    return ratios


def _filled(days: Days, added: pd.DatetimeIndex, ratios: Floats) -> Days:
    """The meter's own days of each weekday take turns, which keeps its peaks and its variety."""
    source = np.zeros(len(added), dtype=np.int64)
    for weekday in np.unique(added.day_of_week):
        wanted, own = (np.flatnonzero(each.day_of_week == weekday) for each in (added, days.dates))
        source[wanted] = np.resize(own if len(own) else np.arange(len(days.dates)), len(wanted))
    scale = ratios[season_of(added), season_of(days.dates)[source]]
    load_kw = days.values[source] * scale.repeat(days.values.shape[1] // scale.shape[1], axis=1)
    dates = days.dates.append(added.as_unit(days.dates.unit))
    order = dates.argsort()
    return Days(dates[order], np.concatenate([days.values, load_kw])[order])
