"""Means by day type, and each day type's share of the calendar."""

import numpy as np
import pandas as pd

from stages.core.inputs.day_types import DAY_TYPES, day_type_of
from stages.core.units import Floats

_SEASON_DAYS = np.array([90.25, 92, 92, 91])
CALENDAR_SHARES = np.outer(_SEASON_DAYS / _SEASON_DAYS.sum(), [5 / 7, 2 / 7]).ravel()


def day_type_means(dates: pd.DatetimeIndex, values: Floats) -> Floats:
    """[day type, period]; NaN for a day type that has no day."""
    member = day_type_of(dates) == np.arange(len(DAY_TYPES))[:, None]
    with np.errstate(invalid="ignore"):
        return np.array([values[days].sum(axis=0) for days in member]) / member.sum(axis=1, keepdims=True)
