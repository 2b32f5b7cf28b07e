"""A bill, by month and by charge."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stages.core.study.tariffs import Capacity, Tariff
from stages.core.tariffs.clock import Clock, starts_of
from stages.core.units import Floats

_SAME_KW = 1e-9


@dataclass(frozen=True)
class Metered:
    clock: Clock
    kwh: Floats  # [meter, interval] drawn; 0 in gaps
    energy_kwh: Floats  # [meter, month]
    injected_kwh: Floats  # [meter, month]
    coverage: Floats  # [meter, month] the share of it that has readings


@dataclass(frozen=True)
class Bills:
    """[meter, month]"""

    capacity_kw: Floats  # NaN without a capacity charge
    fixed_eur: Floats
    energy_eur: Floats
    blocks_eur: Floats
    capacity_eur: Floats
    injection_eur: Floats  # negative where it is paid for

    @property
    def total_eur(self) -> Floats:
        return self.fixed_eur + self.energy_eur + self.blocks_eur + self.capacity_eur + self.injection_eur


def bill(tariff: Tariff, price_eur_kwh: Floats, metered: Metered) -> Bills:
    """A part of a month pays its share of the monthly charges."""
    edges, nothing = np.r_[metered.clock.month_starts, len(price_eur_kwh)], np.zeros_like(metered.coverage)
    energy_eur = np.column_stack(
        [metered.kwh[:, start:end] @ price_eur_kwh[start:end] for start, end in pairwise(edges)]
    )
    blocks = (block.extra_eur_kwh * (metered.energy_kwh - block.above_kwh).clip(min=0) for block in tariff.blocks)
    capacity_kw, capacity_eur = nothing + np.nan, nothing
    if tariff.capacity:
        capacity_kw = _billed_kw(tariff.capacity, metered)
        capacity_eur = _capacity_eur_month(tariff.capacity, capacity_kw) * metered.coverage
    injection_eur = -tariff.injection_eur_kwh * metered.injected_kwh
    return Bills(
        capacity_kw,
        tariff.fixed_eur_month * metered.coverage,
        energy_eur,
        sum(blocks, nothing),
        capacity_eur,
        injection_eur,
    )


def _billed_kw(capacity: Capacity, metered: Metered) -> Floats:
    clock = metered.clock
    # The hour that autumn repeats is another hour.
    span = clock.local_minutes // capacity.minutes + np.cumsum(np.diff(clock.local_minutes, prepend=0) <= 0)
    starts = starts_of(span)
    hours = np.maximum(np.diff(starts, append=len(span)) * clock.step_minutes, capacity.minutes) / 60
    kwh = metered.kwh if len(starts) == len(span) else np.add.reduceat(metered.kwh, starts, axis=1)
    days = starts_of(clock.day[starts])
    if np.ptp(hours):
        daily_kw = np.maximum.reduceat(kwh / hours, days, axis=1)
    else:
        daily_kw = np.maximum.reduceat(kwh, days, axis=1) / hours[0]
    month_of_day = clock.day[starts][days].astype("datetime64[M]")
    monthly_kw = np.zeros_like(metered.coverage)
    for at, month in enumerate(clock.months):
        highest = np.sort(daily_kw[:, month_of_day == month], axis=1)[:, -capacity.peaks :]
        # A month with fewer days of readings has the mean of those.
        days_read = np.ceil(metered.coverage[:, at] * clock.month_intervals[at] * clock.step_minutes / 1440 - 0.05)
        monthly_kw[:, at] = highest.sum(axis=1) / days_read.clip(1, max(highest.shape[1], 1))
    age = np.subtract.outer(clock.months, clock.months).astype(int).T  # [earlier, billed]
    counted, present = ((age >= 0) & (age < capacity.months)).astype(float), (metered.coverage > 0).astype(float)
    return (present * monthly_kw.clip(min=capacity.floor_kw)) @ counted / (present @ counted).clip(min=1)


def _capacity_eur_month(capacity: Capacity, kw: Floats) -> Floats:
    if capacity.eur_kw_month is not None:
        return capacity.eur_kw_month * kw
    reached = np.searchsorted([step.from_kw for step in capacity.steps], kw + _SAME_KW, "right")
    return np.array([0.0, *(step.eur_month for step in capacity.steps)])[reached]
