"""A row of equal intervals on the study's clock, and the days and months that they fall in."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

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
        return self.intervals_between(self.months, self.months + 1)

    @cached_property
    def month_days(self) -> Ints:
        """[month] how many the whole month has."""
        return ((self.months + 1).astype("datetime64[D]") - self.months.astype("datetime64[D]")).astype(np.int64)

    @cached_property
    def month_numbers(self) -> Ints:
        """[month] January is 1."""
        return self.months.astype(np.int64) % 12 + 1

    @cached_property
    def month_of(self) -> Ints:
        """[interval] its place among `months`."""
        return run_of(self.month_starts, len(self.local_minutes))

    @cached_property
    def year_starts(self) -> Ints:
        """Among `months`."""
        return starts_of(self.months.astype("datetime64[Y]"))

    def part(self, span: slice) -> "Clock":
        local_minutes = self.local_minutes[span]
        return self if len(local_minutes) == len(self.local_minutes) else replace(self, local_minutes=local_minutes)

    def minutes_in(self, zone: str, own_zone: str | None) -> Ints:
        """[interval] its start on another wall clock. `own_zone` stands for that of days that were given none."""
        wall = pd.DatetimeIndex((self.local_minutes * 60).astype("datetime64[s]"))
        is_first_pass = np.r_[True, self.local_minutes[1:] > np.maximum.accumulate(self.local_minutes)[:-1]]
        own = wall.tz_localize(own_zone or self.zone, ambiguous=is_first_pass, nonexistent="shift_forward")
        return own.tz_convert(zone).tz_localize(None).asi8 // 60

    def starts_of_spans(self, minutes: int) -> Ints:
        """The first interval of each span of the day that long. The hour that autumn repeats is another hour."""
        return starts_of(self.local_minutes // minutes + np.cumsum(np.diff(self.local_minutes, prepend=0) <= 0))

    def intervals_between(self, first_days: np.ndarray, end_days: np.ndarray) -> Floats:
        edges = (
            pd.DatetimeIndex(each.astype("datetime64[s]")).tz_localize(
                self.zone, ambiguous=np.ones(len(each), dtype=bool), nonexistent="shift_forward"
            )
            for each in (first_days, end_days)
        )
        start, end = (each.asi8 for each in edges)
        return np.asarray((end - start) / 60 / self.step_minutes)

    def by_month(self, values: np.ndarray) -> Floats:
        """Sums over the last axis."""
        return np.add.reduceat(values, self.month_starts, axis=-1, dtype=np.float64)

    def weighed_by_month(self, values: Floats, weights: Floats) -> Floats:
        """[row, month] the sums of `values` [row, interval] times `weights` [interval]."""
        sums = np.zeros((len(values), len(self.month_starts)))
        for month, (start, end) in enumerate(pairwise([*self.month_starts, len(weights)])):
            if weights[start:end].any():
                sums[:, month] = values[:, start:end] @ weights[start:end]
        return sums


def starts_of(labels: np.ndarray) -> Ints:
    """Of the runs of equal labels."""
    return np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])


def run_of(starts: Ints, count: int) -> Ints:
    """For each of `count` places, the number of the run that holds it."""
    return np.repeat(np.arange(len(starts)), np.diff(starts, append=count))
