"""Charges on a month's kW, and each day's highest average load as they measure it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import gcd

import numpy as np

from stages.core.model.tariffs.clock import starts_of
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.windows import Calendar
from stages.core.study.tariffs.parts import Capacity
from stages.core.study.tariffs.times import PeakWindow
from stages.core.units import Bools, Floats, Ints

_SAME_KW = 1e-9


@dataclass(frozen=True)
class PeakGauge:
    """A reading that straddles the spans over which load is averaged is cut into equal pieces."""

    weight: Floats  # [interval] the highest within it
    readings: Ints | None  # [piece] of those that count; None if all readings do, whole
    kw_per_kwh: Floats | float  # [piece] what a kWh of its reading adds to its span's average
    span_starts: Ints | None  # among the pieces; None if each is a span
    day_starts: Ints  # among the spans
    month_of_day: Ints

    @classmethod
    def of(cls, minutes: int, windows: tuple[PeakWindow, ...], calendar: Calendar) -> "PeakGauge":
        clock, step = calendar.clock, calendar.clock.step_minutes
        tick = gcd(step, minutes, int(clock.local_minutes[0]))
        is_coarse = tick == minutes  # every span within a reading has the same load, so the heaviest stands for all
        cuts = 1 if is_coarse else step // tick
        pieces = clock
        if cuts > 1:
            starts = np.add.outer(clock.local_minutes, tick * np.arange(cuts)).ravel()
            pieces = replace(clock, local_minutes=starts, step_minutes=tick)
        count = len(pieces.local_minutes)
        weight = np.ones(count)
        if windows:
            spans = replace(
                clock,
                local_minutes=np.add.outer(clock.local_minutes, np.arange(0, step, tick)).ravel(),
                step_minutes=tick,
            )
            by_tick = calendar.by_tick(windows, [window.weight for window in windows], 0, spans)
            weight = by_tick.mean(axis=1).reshape(count, -1).max(axis=1)
        first_pieces = np.arange(count) if is_coarse else pieces.starts_of_spans(minutes)
        lengths = np.diff(first_pieces, append=count)
        hours = np.repeat(np.maximum(lengths * pieces.step_minutes, minutes) / 60, lengths)
        counted = np.flatnonzero(weight)
        scale = (weight / hours / cuts)[counted]
        span_starts = starts_of(np.repeat(first_pieces, lengths)[counted])[: len(counted)]
        first_readings = counted[span_starts] // cuts
        day_starts = starts_of(clock.day[first_readings])[: len(counted)]
        return cls(
            weight.reshape(-1, cuts).max(axis=1),
            None if cuts == 1 and len(counted) == count else counted // cuts,
            float(scale[0]) if len(scale) and not np.ptp(scale) else scale,
            None if len(span_starts) == len(counted) else span_starts,
            day_starts,
            clock.month_of[first_readings[day_starts]],
        )

    def daily_kw(self, metered: Metered) -> Floats:
        """[meter, day] of the days that have a span that counts."""
        kwh = metered.drawn_kwh if metered.is_spread is None else np.where(metered.is_spread, 0, metered.drawn_kwh)
        load = kwh if self.readings is None else kwh.take(self.readings, axis=1)
        if isinstance(self.kw_per_kwh, float):
            return np.maximum.reduceat(self._by_span(load), self.day_starts, axis=1) * self.kw_per_kwh
        return np.maximum.reduceat(self._by_span(load * self.kw_per_kwh), self.day_starts, axis=1)

    def days_with(self, marks: Bools | None) -> Bools:
        """[meter or 1, day] whether any reading that counts is marked. None marks all."""
        if marks is None:
            return np.ones((1, len(self.day_starts)), dtype=bool)
        firsts = self.day_starts if self.span_starts is None else self.span_starts[self.day_starts]
        return np.logical_or.reduceat(
            marks if self.readings is None else marks.take(self.readings, axis=1), firsts, axis=1
        )

    def _by_span(self, load: Floats) -> Floats:
        if self.span_starts is None:
            return load
        length, uneven = divmod(load.shape[1], len(self.span_starts))
        if uneven or np.ptp(np.diff(self.span_starts, append=load.shape[1])):
            return np.add.reduceat(load, self.span_starts, axis=1)
        return (load.reshape(-1, length) @ np.ones(length)).reshape(len(load), -1)  # several times as fast


@dataclass(frozen=True)
class CapacityRate:
    """The charges that measure peaks alike."""

    gauge: PeakGauge
    charges: list[Capacity]


def capacity_rates(capacities: Sequence[Capacity], calendar: Calendar) -> list[CapacityRate]:
    alike: dict[tuple, list[Capacity]] = {}
    for capacity in capacities:
        alike.setdefault((capacity.minutes, capacity.windows), []).append(capacity)
    rates = (CapacityRate(PeakGauge.of(minutes, windows, calendar), own) for (minutes, windows), own in alike.items())
    return [rate for rate in rates if len(rate.gauge.day_starts)]


def capacity_charges(rates: Sequence[CapacityRate], metered: Metered) -> Iterator[tuple[Floats, Floats]]:
    """Each charge's kW and its price for the whole month [meter, month]; NaN and 0 where no reading is in a window."""
    for rate in rates:
        gauge, months = rate.gauge, np.arange(len(metered.clock.months))
        daily_kw, in_month = gauge.daily_kw(metered), np.equal.outer(gauge.month_of_day, months).astype(float)
        days_measured = gauge.days_with(metered.is_measured) @ in_month
        pays: Bools = (days_measured if metered.is_spread is None else gauge.days_with(metered.is_read) @ in_month) > 0
        edges = np.searchsorted(gauge.month_of_day, np.arange(len(months) + 1)).tolist()
        for capacity in rate.charges:
            highest = [np.sort(daily_kw[:, first:end])[:, -capacity.peaks :] for first, end in pairwise(edges)]
            month_kw = np.column_stack([kw.sum(axis=1) for kw in highest]) / days_measured.clip(1, capacity.peaks)
            kw = _rolling_mean(month_kw.clip(min=capacity.floor_kw), days_measured > 0, capacity, metered)
            yield np.where(pays, kw, np.nan), pays * _eur_month(capacity, kw)


def _rolling_mean(month_kw: Floats, has_peak: Bools, capacity: Capacity, metered: Metered) -> Floats:
    """A month counts by its coverage, so that a stub does not pull the mean down."""
    if capacity.months == 1:
        return month_kw
    age = np.subtract.outer(metered.clock.months, metered.clock.months).astype(int).T  # [earlier, billed]
    counted, weight = ((age >= 0) & (age < capacity.months)).astype(float), metered.coverage * has_peak
    return np.divide((weight * month_kw) @ counted, weight @ counted, out=month_kw.copy(), where=weight @ counted > 0)


def _eur_month(capacity: Capacity, kw: Floats) -> Floats:
    if capacity.eur_kw_month is not None:
        return capacity.eur_kw_month * (kw.clip(capacity.above_kw, capacity.up_to_kw) - capacity.above_kw)
    reached = np.searchsorted([step.from_kw for step in capacity.steps], kw + _SAME_KW, "right")
    return np.array([0.0, *(step.eur_month for step in capacity.steps)])[reached]
