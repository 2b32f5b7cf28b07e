"""Meters side by side on one clock, a few hundred at a time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stages.core.readers.timeline import Timeline
from stages.core.tariffs.charges import Metered
from stages.core.tariffs.clock import Clock
from stages.core.units import Bools

_BATCH_READINGS = 4_000_000


@dataclass(frozen=True)
class Meter:
    """In kW."""

    name: str
    drawn: Timeline
    injected: Timeline | None


@dataclass(frozen=True)
class Batch:
    names: list[str]
    start_minutes: int  # since 1970, UTC
    metered: Metered
    was_read: Bools  # [interval] by any of them


def batches(meters: list[Meter], zone: str) -> Iterator[Batch]:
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


def _batch(meters: list[Meter], end_minutes: int, zone: str) -> Batch:
    start, step = meters[0].drawn.start_minutes, meters[0].drawn.step_minutes
    count = (end_minutes - start) // step
    clock, kwh = Clock.of_span(start, count, step, zone), np.full((len(meters), count), np.nan)
    injected_kwh = np.zeros((len(meters), len(clock.months)))
    for row, meter in enumerate(meters):
        first = (meter.drawn.start_minutes - start) // step
        kwh[row, first : first + len(meter.drawn.values)] = meter.drawn.values * step / 60
        if meter.injected:
            injected_kwh[row] = clock.by_month(np.nan_to_num(meter.injected.means_over(start, step, count))) * step / 60
    gaps = np.isnan(kwh)
    kwh[gaps] = 0
    coverage = (clock.by_month(~gaps) / clock.month_intervals).clip(max=1)
    metered = Metered(clock, kwh, clock.by_month(kwh), injected_kwh, coverage)
    return Batch([meter.name for meter in meters], start, metered, ~gaps.all(axis=0))
