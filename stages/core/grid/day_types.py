"""The eight day types: season × weekday or weekend."""

import numpy as np
import pandas as pd

from stages.core.units import Floats, Ints

SEASONS = ("winter", "spring", "summer", "autumn")  # DJF, MAM, JJA, SON
DAY_TYPES = tuple(f"{season}-{part}" for season in SEASONS for part in ("weekday", "weekend"))
_SEASON_DAYS = np.array([90.25, 92, 92, 91])
CALENDAR_SHARES = np.outer(_SEASON_DAYS / _SEASON_DAYS.sum(), [5 / 7, 2 / 7]).ravel()


def season_of(dates: pd.DatetimeIndex) -> Ints:
    return np.asarray(dates.month, dtype=np.int64) % 12 // 3


def day_type_of(dates: pd.DatetimeIndex) -> Ints:
    """Positions in `DAY_TYPES`."""
    return 2 * season_of(dates) + (np.asarray(dates.day_of_week) >= 5)


def day_type_means(dates: pd.DatetimeIndex, values: Floats) -> Floats:
    """[day type, period]; NaN for a day type that has no day."""
    member = day_type_of(dates) == np.arange(len(DAY_TYPES))[:, None]
    with np.errstate(invalid="ignore"):
        return np.array([values[days].sum(axis=0) for days in member]) / member.sum(axis=1, keepdims=True)
