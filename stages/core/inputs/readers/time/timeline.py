"""Readings on an even grid of time: their lengths, overlaps and gaps, and their days on a local clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import gcd

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY
from stages.core.study.limits import MAX_SERIES_INTERVALS
from stages.core.units import Bools, Floats, Ints

MAX_FILLED_GAP_MINUTES = 120
_MANY_GAPS, _MUCH_FILLED = 10, 0.01


@dataclass(frozen=True)
class Readings:
    """One file's readings of one series, in order."""

    origin: str
    start_minutes: Ints  # since 1970, UTC
    length_minutes: Ints
    values: Floats
    outages: "Readings | None" = None  # a register's rise over the times when it was not read

    def span(self) -> tuple[int, int]:
        return int(self.start_minutes[0]), int(self.start_minutes[-1] + self.length_minutes[-1])

    def only(self, kept: Bools) -> "Readings":
        return Readings(self.origin, self.start_minutes[kept], self.length_minutes[kept], self.values[kept])

    def compact(self) -> "Readings | Timeline":
        """Without a stamp for each reading, where they are equally long and have few gaps."""
        first, step = int(self.start_minutes[0]), int(self.length_minutes[0])
        at, off_grid = np.divmod(self.start_minutes - first, step)
        if off_grid.any() or np.ptp(self.length_minutes) or at[-1] > 3 * len(at):
            return self
        values = np.full(at[-1] + 1, np.nan)
        values[at] = self.values
        return Timeline(first, step, values, self.origin, self.outages)


@dataclass(frozen=True)
class Days:
    """Whole days on a local clock."""

    dates: pd.DatetimeIndex
    values: Floats  # [day, interval]

    def coarsened(self, periods: int) -> Floats:
        if self.values.shape[1] == periods:
            return self.values
        return self.values.reshape(len(self.values), periods, -1).mean(axis=2)


@dataclass(frozen=True)
class Timeline:
    start_minutes: int  # since 1970, UTC
    step_minutes: int
    values: Floats  # NaN in gaps
    origin: str = ""
    outages: Readings | None = None
    filled_at: Ints | None = None  # the values that were interpolated

    @property
    def end_minutes(self) -> int:
        return self.start_minutes + self.step_minutes * len(self.values)

    def span(self) -> tuple[int, int]:
        return self.start_minutes, self.end_minutes

    def readings(self) -> Readings:
        at = np.flatnonzero(~np.isnan(self.values))
        return Readings(
            self.origin,
            self.start_minutes + self.step_minutes * at,
            np.full(len(at), self.step_minutes),
            self.values[at],
        )

    def means_over(self, start_minutes: int, step_minutes: int, count: int) -> Floats:
        """Over each of `count` intervals; NaN where any part of one has no value."""
        tick = gcd(self.step_minutes, step_minutes, start_minutes - self.start_minutes)
        at = (start_minutes - self.start_minutes + tick * np.arange(count * step_minutes // tick)) // self.step_minutes
        return np.r_[self.values, np.nan][at.clip(-1, len(self.values))].reshape(count, -1).mean(axis=1)

    def stamps(self) -> pd.DatetimeIndex:
        return _utc(self.start_minutes + self.step_minutes * np.arange(len(self.values)))

    def filled(self) -> tuple["Timeline", int]:
        """With short gaps interpolated, and how many there were."""
        known = np.flatnonzero(~np.isnan(self.values))
        missing = np.diff(known) - 1
        short = (missing > 0) & (missing * self.step_minutes <= MAX_FILLED_GAP_MINUTES)
        blank = np.flatnonzero(np.isnan(self.values))
        blank = blank[short[np.searchsorted(known, blank) - 1]]
        values = self.values.copy()
        values[blank] = np.interp(blank, known, values[known])
        return replace(self, values=values, filled_at=blank), int(short.sum())

    def days(self, zone: str, interval_minutes: int) -> tuple[Days, pd.DatetimeIndex]:
        """The whole days, and the dates left out between the first and the last reading.

        Every day gets 24 hours: the repeated hour is averaged and the skipped hour interpolated.
        """
        tick = gcd(self.step_minutes, interval_minutes, self.start_minutes, 15)
        margin = np.full(26 * 60 // tick, np.nan)
        values = np.concatenate([margin, np.repeat(self.values, self.step_minutes // tick), margin])
        utc = self.start_minutes + tick * (np.arange(len(values)) - len(margin))
        local = _utc(utc).tz_convert(zone).tz_localize(None).asi8 // 60
        first_day, last_day = local[len(margin)] // MINUTES_PER_DAY, local[-len(margin) - 1] // MINUTES_PER_DAY
        inside = (local >= first_day * MINUTES_PER_DAY) & (local < (last_day + 1) * MINUTES_PER_DAY)
        interval = (local[inside] - first_day * MINUTES_PER_DAY) // interval_minutes
        size = (last_day - first_day + 1) * MINUTES_PER_DAY // interval_minutes
        ticks = np.bincount(interval, minlength=size)
        means = np.bincount(interval, values[inside], size) / np.maximum(ticks, 1)
        means[ticks == 0] = np.interp(np.flatnonzero(ticks == 0), np.flatnonzero(ticks), means[ticks > 0])
        by_day = means.reshape(last_day - first_day + 1, -1)
        dates = pd.DatetimeIndex(np.arange(first_day, last_day + 1).astype("datetime64[D]"))
        whole = ~np.isnan(by_day).any(axis=1)
        return Days(dates[whole], by_day[whole]), dates[~whole]


def many_are_filled(before: Timeline, after: Timeline, gaps: int) -> bool:
    filled = np.isnan(before.values).sum() - np.isnan(after.values).sum()
    return bool(gaps >= _MANY_GAPS and filled > _MUCH_FILLED * len(after.values))


def merge(files: Sequence[Readings | Timeline], log: Log) -> Timeline:
    """Lay files on the finest grid among them. Where they overlap, the finer or else the later file stands."""
    if len(files) == 1 and isinstance(files[0], Timeline):
        return files[0]
    parts = [part.readings() if isinstance(part, Timeline) else part for part in files]
    first = min(part.span()[0] for part in parts)
    last = max(part.span()[1] for part in parts)
    step = gcd(*(int(np.gcd.reduce(np.r_[part.start_minutes - first, part.length_minutes])) for part in parts))
    if (last - first) // step > MAX_SERIES_INTERVALS:
        span = _utc(np.array([first, last]))
        raise InputError(
            f"{parts[0].origin}: {span[0]:%Y-%m-%d} to {span[1]:%Y-%m-%d} in steps of {step} minutes is beyond the "
            f"limit of {MAX_SERIES_INTERVALS:,} intervals. Look for a mistyped stamp, or shorten the series"
        )
    values = np.full((last - first) // step, np.nan)
    lengths = np.zeros(len(values), dtype=np.int64)
    for part in sorted(parts, key=lambda part: -np.median(part.length_minutes)):
        spans = part.length_minutes // step
        within = np.arange(spans.sum()) - np.repeat(np.cumsum(spans) - spans, spans)
        at = np.repeat((part.start_minutes - first) // step, spans) + within
        new, new_lengths = np.repeat(part.values, spans), np.repeat(part.length_minutes, spans)
        differs = (lengths[at] == new_lengths) & ~np.isclose(values[at], new)
        if differs.any():
            when = _utc(first + step * at[differs][:1])[0]
            log.warn(
                f"{part.origin} overlaps another file and differs from it in {differs.sum():,} readings, the first "
                f"at {when:%Y-%m-%d %H:%M} UTC. Its own readings were kept"
            )
        values[at], lengths[at] = new, new_lengths
    return Timeline(first, step, values)


def _utc(minutes: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((minutes * 60).astype("datetime64[s]"), tz="UTC")
