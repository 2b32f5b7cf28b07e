"""Charges on a month's kW."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.peaks import PeakGauge
from stages.core.model.tariffs.windows import Calendar
from stages.core.study.tariffs.parts import Capacity
from stages.core.units import Bools, Floats

_SAME_KW = 1e-9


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
