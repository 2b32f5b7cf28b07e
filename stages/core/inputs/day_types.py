"""The eight day types: season × weekday or weekend."""

import numpy as np
import pandas as pd

from stages.core.units import Ints

SEASONS = ("winter", "spring", "summer", "autumn")  # DJF, MAM, JJA, SON
DAY_TYPES = tuple(f"{season}-{part}" for season in SEASONS for part in ("weekday", "weekend"))


def season_of(dates: pd.DatetimeIndex) -> Ints:
    return np.asarray(dates.month, dtype=np.int64) % 12 // 3


def day_type_of(dates: pd.DatetimeIndex) -> Ints:
    """Positions in `DAY_TYPES`."""
    return 2 * season_of(dates) + (np.asarray(dates.day_of_week) >= 5)
