"""Which window holds at each time, and the value that it sets."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import gcd

import numpy as np

from stages.core.model.tariffs.clock import MINUTES_PER_DAY, Clock
from stages.core.study.tariffs.tariff import Tariff
from stages.core.study.tariffs.times import Times
from stages.core.units import Bools, Floats, Ints

_YEAR_DAYS, _QUARTERS = 365, 96
_THURSDAY = 3  # 1 January 1970


@dataclass(frozen=True)
class Calendar:
    """The quarters of an hour of every day that a clock touches."""

    clock: Clock
    tariff: Tariff
    residual_mw: Floats | None = None  # [interval], for tightest days

    def by_tick(
        self, windows: Sequence[Times], values: Sequence[float | None], otherwise: float, clock: Clock | None = None
    ) -> Floats:
        """[interval, tick] for equal parts of each interval, from the first window that matches and has a value.

        `clock` is a finer one, in place of its own.
        """
        clock = clock or self.clock
        ticks = np.arange(0, clock.step_minutes, gcd(clock.step_minutes, 15, int(clock.local_minutes[0])))
        found = np.full((len(clock.local_minutes), len(ticks)), float(otherwise))
        setting = [(window, value) for window, value in zip(windows, values, strict=True) if value is not None]
        for zone, own in groupby(reversed(setting), lambda pair: pair[0].timezone):
            table = np.full((len(self._days), _QUARTERS), np.nan)
            for window, value in own:
                table[self._matches(window)] = value
            minutes = clock.minutes_in(zone, self.tariff.study_zone) if zone else clock.local_minutes
            laid = table.ravel()[np.add.outer(minutes - self._days[0] * MINUTES_PER_DAY, ticks) // 15]
            np.copyto(found, laid, where=~np.isnan(laid))
        return found

    def by_interval(self, windows: Sequence[Times], values: Sequence[float | None], otherwise: float) -> Floats:
        """An interval that lies partly in a window has the mean."""
        if all(value is None for value in values):
            return np.full(len(self.clock.local_minutes), float(otherwise))
        return self.by_tick(windows, values, otherwise).mean(axis=1)

    @cached_property
    def _days(self) -> Ints:
        """Since 1970, with a margin for days that start late and for windows on other clocks."""
        first, last = self.clock.local_minutes.min(), self.clock.local_minutes.max() + self.clock.step_minutes - 1
        return np.arange(first // MINUTES_PER_DAY - 3, last // MINUTES_PER_DAY + 3)

    @cached_property
    def _month(self) -> Ints:
        return self._days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12 + 1

    def _matches(self, window: Times) -> Bools:
        """[day, quarter]"""
        in_months = _marked(window.months or range(1, 13), 13)[self._month]
        days = _marked(window.weekdays, 7)[(self._days + _THURSDAY) % 7]
        if window.dates:
            days &= np.isin(self._days, np.array(window.dates, dtype="datetime64[D]").astype(np.int64))
        if window.tightest_days:
            days = self._tightest(days & in_months, window.tightest_days)
        on_days = np.repeat(days, _QUARTERS)
        if window.is_dated:
            on_days = np.roll(on_days, round(4 * self.tariff.day_starts))
        return on_days.reshape(-1, _QUARTERS) & in_months[:, None] & _marked(window.quarters, _QUARTERS)

    def _tightest(self, allowed: Bools, count: int) -> Bools:
        """A part of a year has its share of them."""
        if self.residual_mw is None:
            raise ValueError("tightest_days needs the system's residual load")
        minutes = self.clock.local_minutes - self._days[0] * MINUTES_PER_DAY
        day = (minutes - round(60 * self.tariff.day_starts)) // MINUTES_PER_DAY
        mean_mw = np.bincount(day, self.residual_mw, len(allowed)) / np.bincount(day, None, len(allowed)).clip(min=1)
        own, chosen = np.unique(minutes // MINUTES_PER_DAY), np.zeros_like(allowed)
        months = self._days[own].astype("datetime64[D]").astype("datetime64[M]")
        years = (months - (self.tariff.year_starts - 1)).astype("datetime64[Y]")
        for days in (own[years == year] for year in np.unique(years)):
            share, days = min(len(days) / _YEAR_DAYS, 1), days[allowed[days]]
            chosen[days[np.argsort(-mean_mw[days], kind="stable")[: max(round(count * share), 1)]]] = True
        return chosen


def _marked(places: Collection[int], count: int) -> Bools:
    marks = np.zeros(count, dtype=bool)
    marks[list(places)] = True
    return marks
