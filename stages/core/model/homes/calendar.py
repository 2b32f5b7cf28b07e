"""Put a meter's or a vehicle's own days on history's calendar."""

import numpy as np
import pandas as pd

from stages.core.inputs.day_types import day_type_of
from stages.core.units import Ints

_YEAR_DAYS = 365


def nearest_days(own: pd.DatetimeIndex, calendar: pd.DatetimeIndex, by_weekday: bool = True) -> Ints:
    """For each day of the calendar, the same date in `own`, or else its nearest day of the year on that weekday."""
    found = own.get_indexer(calendar)
    if len(lacking := calendar[found < 0]):
        apart = np.abs(np.subtract.outer(np.asarray(lacking.day_of_year), np.asarray(own.day_of_year)))
        apart = (
            np.minimum(apart, _YEAR_DAYS - apart)
            + np.abs(np.subtract.outer(np.asarray(lacking.year), np.asarray(own.year))) / 1000
        )
        if by_weekday:
            apart += _YEAR_DAYS * np.not_equal.outer(np.asarray(lacking.day_of_week), np.asarray(own.day_of_week))
        found[found < 0] = apart.argmin(axis=1)
    return np.asarray(found, dtype=np.int64)


def shift_of_copy(copy: Ints) -> Ints:
    """0, 1, −1, 2, −2, …: each its own, and as near as can be, so that cold spells stay heavy."""
    return (copy + 1) // 2 * np.where(copy % 2, 1, -1)


def shifted(calendar: pd.DatetimeIndex, shifts: Ints) -> Ints:
    """[shift, day] the day that stands in, that many weekdays or weekend days on, around the season."""
    days, day_type = np.empty((len(shifts), len(calendar)), dtype=np.int64), day_type_of(calendar)
    for kind in np.unique(day_type):
        alike = np.flatnonzero(day_type == kind)
        days[:, alike] = alike[np.add.outer(shifts, np.arange(len(alike))) % len(alike)]
    return days
