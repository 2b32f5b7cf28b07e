"""Years resampled from history (thesis 2.5.2): wind by month within its season, sun by day within its week."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.history import History
from stages.core.inputs.day_types import DAY_TYPES, day_type_of, season_of
from stages.core.inputs.readers.time.timeline import Days
from stages.core.units import Bools, Floats

_WHOLE_MONTH_DAYS = 25


def calendar(history: History) -> pd.DatetimeIndex:
    """The load's best-covered year, without a leap day or day types that the load lacks."""
    counts = history.days["load"].dates.year.value_counts()
    year = int(counts.index[counts == counts.max()].max())
    dates = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    return dates[~((dates.month == 2) & (dates.day == 29)) & np.isin(day_type_of(dates), history.day_types)]


def on_calendar(history: History, name: str, dates: pd.DatetimeIndex | None = None) -> Floats:
    """The series on each date of the calendar, or its day type's mean where it lacks the date."""
    dates, days = calendar(history) if dates is None else dates, history.days[name]
    found = days.dates.get_indexer(dates)
    return np.where((found >= 0)[:, None], days.values[found], history.means(name)[day_type_of(dates)]).ravel()


def residential_shape(history: History) -> Floats:
    shape = on_calendar(history, history.shape_series)
    return shape / shape.mean()


def night_periods(periods: int, day_hours: tuple[int, int]) -> Bools:
    middle_h = (np.arange(periods) + 0.5) * 24 / periods
    return (middle_h < day_hours[0]) | (middle_h >= day_hours[1])


def states(history: History, day_hours: tuple[int, int]) -> pd.Series:
    """The state of the world in each period of the calendar, such as winter-weekday-night."""
    night = night_periods(history.days["load"].values.shape[1], day_hours)
    names = np.array([[f"{name}-{'night' if dark else 'day'}" for dark in night] for name in DAY_TYPES])
    return pd.Series(names[day_type_of(calendar(history))].ravel())


def resample_years(history: History, names: list[str], random: np.random.Generator) -> pd.DataFrame:
    dates, keys = calendar(history), history.keys
    load, shape = on_calendar(history, "load"), residential_shape(history)
    same_every_year = {
        "probability": 1 / len(names),
        "period": np.arange(1, len(load) + 1),
        "other_load_mw": (load - history.residential_mw * shape).clip(min=0),
        "imports_mw": on_calendar(history, "imports") if keys.imports else 0.0,
        "residential_shape": shape,
    }
    years = []
    for name in names:
        wind = keys.wind.installed_mw * resampled_wind(history.days["wind"], dates, random) if keys.wind else 0.0
        solar = keys.solar.installed_mw * resampled_sun(history.days["solar"], dates, random) if keys.solar else 0.0
        years.append(
            pd.DataFrame(same_every_year | {"scenario": name, "day_type": name, "wind_mw": wind, "solar_mw": solar})
        )
    return pd.concat(years, ignore_index=True)


def resampled_wind(days: Days, dates: pd.DatetimeIndex, random: np.random.Generator) -> Floats:
    month_of_day = np.asarray(days.dates.year * 12 + days.dates.month)
    chosen = []
    for year, month in dict.fromkeys(zip(dates.year, dates.month, strict=True)):
        months, sizes = np.unique(month_of_day[season_of(days.dates) == month % 12 // 3], return_counts=True)
        drawn = random.choice(months[sizes >= min(_WHOLE_MONTH_DAYS, sizes.max())])
        chosen.append(
            np.resize(np.flatnonzero(month_of_day == drawn), ((dates.year == year) & (dates.month == month)).sum())
        )
    return days.values[np.concatenate(chosen)].ravel()


def resampled_sun(days: Days, dates: pd.DatetimeIndex, random: np.random.Generator) -> Floats:
    def week(of: pd.DatetimeIndex) -> np.ndarray:
        return np.minimum((np.asarray(of.day_of_year) - 1) // 7, 51)

    apart = np.abs(week(dates)[:, None] - week(days.dates))
    apart = np.minimum(apart, 52 - apart)
    return days.values[[random.choice(np.flatnonzero(row == row.min())) for row in apart]].ravel()
