"""Without a fleet: the design's days, and the days of other years that are laid on them."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
import pandas as pd

from stages.calibrate_demand.metered_homes import Meter
from stages.calibrate_demand.meters.series import PRICES, SHORTFALL, SUN, TEMPERATURE, StudySeries
from stages.calibrate_demand.meters.weather import Weather, covers, span_of
from stages.core.errors import InputError
from stages.core.inputs.readers.log import some
from stages.core.runtime.steps.context import Context

_METERS = "households.meters"
_WEEK_DAYS = 7
_FEW_DAYS = 28


def pick_years(context: Context, series: StudySeries, meters: list[Meter], design_year: int | None) -> list[Weather]:
    """The design's first. Then the series' other whole years, the nearest first, and of two as near the later."""
    supply = {PRICES: series.price_eur_mwh, SHORTFALL: series.shortfall_share, TEMPERATURE: series.outdoor_c}
    dated = {key: days.dates for key, days in supply.items() if days}
    tariffs = {series.tariff_keys[name]: days.dates for name, days in series.tariffs_eur_kwh.items()}
    sun = {SUN: series.sun.dates} if series.sun else {}
    leading = dated or tariffs or sun
    if leading:
        shared = _shared_days(leading)
        dates = _design_days(context, shared, [*tariffs.values(), *sun.values()], design_year, leading)
        others = [year for year in _whole_years(shared) if year not in dates.year]
    else:
        dates, others = _meters_calendar(context, meters, design_year), []
    first, wanted = dates[0].year, context.study.simulation.years
    laid = {year: same_weekdays(dates, year) for year in sorted(others, key=lambda year: (abs(year - first), -year))}
    unseen = [Weather(year, "history", own, {}) for year, own in laid.items() if covers(shared, own)][:wanted]
    context.note(
        f"The design has the {len(dates):,} days from {span_of(dates)}"
        + (f", and is tested on {some(each.year for each in unseen)}" if unseen else "")
    )
    if len(unseen) < wanted:
        replayed = "those alone" if unseen else "the days that the design saw, which flatters a menu"
        context.warn(
            f"simulation.years is {wanted}, and the series have {len(unseen) or 'no'} other whole "
            f"year{'s' * (len(unseen) > 1)}. The simulation replays {replayed}"
        )
    return [Weather(first, "design", dates, {}), *unseen]


def same_weekdays(dates: pd.DatetimeIndex, year: int) -> pd.DatetimeIndex:
    """For each of one year's dates, the nearest day of `year` on its weekday. They keep their order but at its ends."""
    apart_days = (pd.Timestamp(year, 7, 1) - pd.Timestamp(dates[0].year, 7, 1)).days
    moved = dates + pd.Timedelta(weeks=round(apart_days / _WEEK_DAYS))
    return (moved + pd.to_timedelta(_WEEK_DAYS * np.sign(year - moved.year), "D")).as_unit(dates.unit)


def _days_of(year: int) -> pd.DatetimeIndex:
    return pd.date_range(f"{year}-01-01", f"{year}-12-31", unit="s")


def _whole_years(dates: pd.DatetimeIndex) -> list[int]:
    return [int(year) for year in dates.year.unique() if covers(dates, _days_of(year))]


def _spans(series: Mapping[str, pd.DatetimeIndex]) -> str:
    return "; ".join(f"{key} has {span_of(dates)}" for key, dates in series.items())


def _shared_days(series: Mapping[str, pd.DatetimeIndex]) -> pd.DatetimeIndex:
    shared = reduce(pd.DatetimeIndex.intersection, series.values())
    if shared.empty:
        raise InputError(
            f"{' and '.join(series)}: the series do not overlap by a whole day ({_spans(series)}). Give them for the "
            "same year"
        )
    return shared


def _design_days(
    context: Context,
    shared: pd.DatetimeIndex,
    wished: list[pd.DatetimeIndex],
    year: int | None,
    series: Mapping[str, pd.DatetimeIndex],
) -> pd.DatetimeIndex:
    """Without `year`, one that the `wished` series have too comes first."""
    whole = _whole_years(shared)
    if year is None:
        if not whole:
            if len(shared) < max(map(len, series.values())) / 2:
                context.warn(
                    f"The series share only {len(shared):,} days ({_spans(series)}). The design has those alone",
                    decisive=len(shared) < _FEW_DAYS,
                )
            return shared
        return _days_of(max(whole, key=lambda each: ([covers(own, _days_of(each)) for own in wished], each)))
    if year in whole:
        return _days_of(year)
    dates = shared[shared.year == year]
    if dates.empty:
        raise InputError(
            f"system.design_year: the series share no day of {year} ({_spans(series)}). Use another year, or drop it"
        )
    context.warn(f"system.design_year: the series share only {len(dates):,} days of {year}. The design has those alone")
    return dates


def _meters_calendar(context: Context, meters: list[Meter], year: int | None) -> pd.DatetimeIndex:
    """Where no series has dates: the days that most meters have, or the whole of a year that they lack."""
    used = pd.Series(np.concatenate([meter.days.dates for meter in meters if not meter.reason])).value_counts()
    dates = pd.DatetimeIndex(used.index[used >= used.max() / 2]).sort_values()
    if year is not None and year not in dates.year:
        return _days_of(year)
    return _design_days(context, dates, [], year, {_METERS: dates})
