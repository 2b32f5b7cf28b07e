"""Meters side by side on one clock, a few hundred at a time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stages.bill.meters import BilledMeter, laid_on
from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.metered import Metered

_BATCH_READINGS = 4_000_000


@dataclass(frozen=True)
class Batch:
    meters: list[BilledMeter]
    start_minutes: int  # since 1970, UTC
    metered: Metered

    @property
    def grid(self) -> tuple[int, int, int]:
        """Its start, its step and its number of intervals."""
        return self.start_minutes, self.metered.clock.step_minutes, len(self.metered.clock.local_minutes)


def batches(meters: list[BilledMeter], zone: str) -> Iterator[Batch]:
    alike = defaultdict(list)
    for meter in sorted(meters, key=lambda each: each.drawn.start_minutes):
        alike[meter.drawn.step_minutes, meter.drawn.start_minutes % meter.drawn.step_minutes].append(meter)
    for (step, _), own in alike.items():
        first, end = 0, own[0].drawn.end_minutes
        for at, meter in enumerate(own):
            span = (max(end, meter.drawn.end_minutes) - own[first].drawn.start_minutes) // step
            if at > first and (at + 1 - first) * span > _BATCH_READINGS:
                yield _batch(own[first:at], end, zone)
                first, end = at, meter.drawn.end_minutes
            end = max(end, meter.drawn.end_minutes)
        yield _batch(own[first:], end, zone)


def _batch(meters: list[BilledMeter], end_minutes: int, zone: str) -> Batch:
    start, step = meters[0].drawn.start_minutes, meters[0].drawn.step_minutes
    count = (end_minutes - start) // step
    clock, shape = Clock.of_span(start, count, step, zone), (len(meters), count)
    drawn_kwh = np.empty(shape)
    injected_kwh = np.zeros(shape) if any(meter.injected for meter in meters) else None
    is_spread = np.zeros(shape, dtype=bool) if any(meter.spread for meter in meters) else None
    for row, meter in enumerate(meters):
        first, end = ((edge - start) // step for edge in meter.drawn.span())
        drawn_kwh[row, :first] = drawn_kwh[row, end:] = np.nan
        np.multiply(meter.drawn.values, step / 60, out=drawn_kwh[row, first:end])
        if meter.injected and injected_kwh is not None:
            injected_kwh[row] = laid_on(meter.injected, start, step, count) * (step / 60)
        if meter.spread and is_spread is not None:
            is_spread[row] = laid_on(meter.spread, start, step, count) > 0
    if not (gaps := np.isnan(drawn_kwh)).any():
        return Batch(meters, start, Metered(clock, drawn_kwh, injected_kwh, None, is_spread))
    drawn_kwh[gaps] = 0
    metered = Metered(clock, drawn_kwh, injected_kwh, ~gaps, is_spread)
    if injected_kwh is not None:
        injected_kwh *= (metered.coverage > 0)[:, clock.month_of]  # a month with no bill offsets no other
    return Batch(meters, start, metered)
