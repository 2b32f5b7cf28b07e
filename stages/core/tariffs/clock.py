"""A row of equal intervals on the study's clock, and the days and months that they fall in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stages.core.units import Floats, Ints

MINUTES_PER_DAY = 1440


@dataclass(frozen=True)
class Clock:
    local_minutes: Ints  # [interval] its start, since 1970 on the wall clock
    step_minutes: int
    zone: str = "UTC"  # gives a month its length

    @classmethod
    def of_days(cls, dates: pd.DatetimeIndex, periods: int) -> "Clock":
        """Days of 24 hours each."""
        midnight, step = dates.to_numpy().astype("datetime64[m]").astype(np.int64), MINUTES_PER_DAY // periods
        return cls(np.add.outer(midnight, np.arange(periods) * step).ravel(), step)

    @classmethod
    def of_span(cls, utc_minutes: int, intervals: int, step_minutes: int, zone: str) -> "Clock":
        utc = pd.DatetimeIndex(
            ((utc_minutes + step_minutes * np.arange(intervals)) * 60).astype("datetime64[s]"), tz="UTC"
        )
        return cls(utc.tz_convert(zone).tz_localize(None).asi8 // 60, step_minutes, zone)

    @cached_property
    def day(self) -> np.ndarray:
        """[interval]"""
        return (self.local_minutes // MINUTES_PER_DAY).astype("datetime64[D]")

    @cached_property
    def month_starts(self) -> Ints:
        return starts_of(self.day.astype("datetime64[M]"))

    @cached_property
    def months(self) -> np.ndarray:
        return self.day[self.month_starts].astype("datetime64[M]")

    @cached_property
    def month_intervals(self) -> Floats:
        """[month] how many the whole month has."""
        edges = (
            pd.DatetimeIndex(each.astype("datetime64[s]")).tz_localize(
                self.zone, ambiguous=np.ones(len(each), dtype=bool), nonexistent="shift_forward"
            )
            for each in (self.months, self.months + 1)
        )
        start, end = (each.asi8 for each in edges)
        return np.asarray((end - start) / 60 / self.step_minutes)

    def by_month(self, values: np.ndarray) -> Floats:
        """Sums over the last axis."""
        return np.add.reduceat(values, self.month_starts, axis=-1, dtype=np.float64)


def starts_of(labels: np.ndarray) -> Ints:
    """Of the runs of equal labels."""
    return np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
