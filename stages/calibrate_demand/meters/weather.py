"""The design's weather and other years', each on the days that the load covers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.calibrate_demand.history import History
from stages.calibrate_demand.years import on_calendar, resampled_sun, resampled_wind
from stages.core.inputs.readers.time.timeline import Days
from stages.core.model.homes.calendar import nearest_days
from stages.core.runtime.steps.context import Context
from stages.core.units import Floats

_COVERED = 0.9  # of the load's days, for a year of history to count
_WHOLE = 0.98  # of the days; a few that are missing take their neighbours' values
_NEIGHBOUR_DAYS = 14
_RESAMPLERS = {"wind": resampled_wind, "solar": resampled_sun}


@dataclass(frozen=True)
class Weather:
    year: int
    kind: str  # design, history or resampled
    dates: pd.DatetimeIndex | None  # its own, one for each of the design's days
    factors: dict[str, Floats]  # [slot] of wind and solar

    @property
    def name(self) -> str:
        return f"resampled year {self.year}" if self.dates is None else str(self.year)


def covers(own: pd.DatetimeIndex, dates: pd.DatetimeIndex | None) -> bool:
    return dates is not None and bool(dates.isin(own).mean() >= _WHOLE)


def span_of(dates: pd.DatetimeIndex) -> str:
    return f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}" if len(dates) else "no whole day"


def laid_by_day_of_year(days: Days, dates: pd.DatetimeIndex) -> Floats:
    """[slot] For a date that the series lacks, its nearest day of the year in any year stands in."""
    return days.values[nearest_days(days.dates, dates, by_weekday=False)].ravel()


def laid_on(days: Days, dates: pd.DatetimeIndex) -> Floats:
    """[slot] The same, but a neighbour in time comes first: another year's prices may be of another size."""
    near = days.dates.get_indexer(dates, method="nearest", tolerance=pd.Timedelta(days=_NEIGHBOUR_DAYS))
    return days.values[np.where(near >= 0, near, nearest_days(days.dates, dates, by_weekday=False))].ravel()


def pick_weather(context: Context, history: History) -> list[Weather]:
    """The design's first. Then history's other years, the nearest first, and resampled ones where those run out."""
    dates, wanted = history.days["load"].dates, context.study.simulation.years
    series = {name: history.days[name] for name in _RESAMPLERS if name in history.days}
    if not series:
        if wanted:
            context.note("History has no wind or sun, so the simulation replays the days that the design saw")
        return [Weather(dates[0].year, "design", dates, {})]
    offsets = {name: _years_apart(days, dates) for name, days in series.items()}
    if elsewhen := [name for name, own in offsets.items() if own[0] or not dates.isin(series[name].dates).mean() > 0.5]:
        context.warn(f"history.{elsewhen[0]} does not cover the load's days, so the nearest days of the year stand in")
    picked: list[Weather] = []
    for apart in list(zip(*offsets.values(), strict=False))[: wanted + 1]:
        own = [dates + pd.DateOffset(years=years) for years in apart]
        factors = {name: laid_by_day_of_year(days, on) for (name, days), on in zip(series.items(), own, strict=True)}
        picked.append(Weather(own[0][0].year, "history" if picked else "design", own[0], factors))
    if lacking := wanted + 1 - len(picked):
        context.note(f"History lacks {lacking} of the {wanted} other years of weather, so they are resampled from it")
    for number in range(1, lacking + 1):
        random = context.random(f"weather {number}")
        picked.append(
            Weather(
                number,
                "resampled",
                None,
                {name: _RESAMPLERS[name](days, dates, random) for name, days in series.items()},
            )
        )
    return picked


def _years_apart(days: Days, dates: pd.DatetimeIndex) -> list[int]:
    """From the load's days to each stretch of the series that covers them. No two stretches overlap."""
    span_years = (dates[-1] - dates[0]).days // 366 + 1
    found: list[int] = []
    for years in sorted(range(days.dates[0].year - dates[-1].year, days.dates[-1].year - dates[0].year + 1), key=abs):
        covered = (dates + pd.DateOffset(years=years)).isin(days.dates).mean()
        if covered >= (_COVERED if years else 0.5) and all(abs(years - other) >= span_years for other in found):
            found.append(years)
    return found or [0]


def calendar_rows(dates: pd.DatetimeIndex, periods: int, zone: str) -> pd.DataFrame:
    """Each period's `day` and `timestamp`."""
    day = dates.repeat(periods)
    local = day + pd.to_timedelta(np.tile(np.arange(periods) * (1440 // periods), len(dates)), "min")
    # The hour that spring skips has no time of its own, so its periods are spread between their neighbours.
    utc = local.as_unit("s").tz_localize(zone, ambiguous=np.ones(len(local), dtype=bool), nonexistent="NaT")
    seconds = np.interp(np.arange(len(utc)), np.flatnonzero(utc.notna()), utc.dropna().asi8).round()
    return pd.DataFrame({"day": day, "timestamp": pd.to_datetime(seconds.astype(np.int64), unit="s", utc=True)})


def year_rows(history: History, weather: Weather, zone: str, imports_mw: float) -> pd.DataFrame:
    """The years table, but for the columns that need the homes."""
    keys, load = history.keys, history.days["load"]
    shape, sun = on_calendar(history, history.shape_series, load.dates), weather.factors.get("solar", 0.0)
    residential_mw = keys.residential_share * load.values.mean() * shape / shape.mean()
    return calendar_rows(load.dates, load.values.shape[1], zone).assign(
        year=weather.year,
        weather=weather.kind,
        other_load_mw=(load.values.ravel() - residential_mw).clip(min=0),
        wind_mw=keys.wind.installed_mw * weather.factors["wind"] if keys.wind else 0.0,
        solar_mw=keys.solar.installed_mw * sun if keys.solar else 0.0,
        imports_mw=imports_mw + (on_calendar(history, "imports", load.dates) if keys.imports else 0.0),
        pv_per_kw=sun,
    )
