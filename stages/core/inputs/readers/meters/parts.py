"""What one file holds of one meter, from its columns or its channels."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from stages.core.inputs.readers.cells.words import WATTS
from stages.core.inputs.readers.layouts.records import Records
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.registers import looks_cumulative
from stages.core.inputs.readers.time.timeline import Readings, Timeline, merge
from stages.core.units import Floats, Ints

KEY = "households.meters"
_PART_TIME = 0.8  # of its span. A night register has no rows by day


@dataclass(frozen=True)
class MeterPart:
    """In kW. A series is None if all its readings are blank."""

    name: str  # empty where only the file's name tells
    drawn: Readings | Timeline | None
    injected: Readings | Timeline | None
    tariff: str | None = None
    marks_idle: bool = False  # its zeros are the publisher's mark of no consumption
    max_kwh_day: float | None = None  # where the publisher's homes use more than the default allows
    file: Path = Path()
    code: str = ""  # its metering point, where that is not its name
    updated: dict[int, str] = field(default_factory=dict)  # when each day was last revised, where the format says


@dataclass(frozen=True)
class Flow:
    """Offtake or injection, as written."""

    values: Floats
    rows: Ints
    unit: str


def warn_of_estimates(path: Path, count: int, log: Log) -> None:
    if count:
        log.warn(f"{path.name}: {count:,} readings are estimated, not measured. They were read as they stand")


def part_of(name: str, records: Records, offtake: Flow | None, injection: Flow | None) -> MeterPart:
    """Without injection of its own, a meter's negative offtake is taken for it."""
    flows = [
        flow if flow and np.count_nonzero(~np.isnan(flow.values[flow.rows])) > 1 else None
        for flow in (offtake, injection)
    ]
    ordered = [
        records.in_order(flow.values, flow.rows) * (WATTS[flow.unit.removesuffix("h")] / 1000) if flow else None
        for flow in flows
    ]
    are_registers = [records.source.cumulative] * 2
    if records.source.cumulative is None:
        are_registers = [own is not None and looks_cumulative(own) for own in ordered]
        if any(are_registers):  # the other may hardly ever move
            are_registers = [
                rises or (own is not None and (np.diff(own) < 0).sum() <= 2)
                for rises, own in zip(are_registers, ordered, strict=True)
            ]
    drawn, injected = (
        records.readings(flow.values, flow.unit, "kW", flow.rows, bool(cumulative)) if flow else None
        for flow, cumulative in zip(flows, are_registers, strict=True)
    )
    return from_readings(name, drawn, injected)


def from_readings(name: str, drawn: Readings | None, injected: Readings | None) -> MeterPart:
    injected = injected and replace(injected, values=np.abs(injected.values))
    if drawn and drawn.values.min() < 0:
        injected = injected or replace(drawn, values=(-drawn.values).clip(min=0))
        drawn = replace(drawn, values=drawn.values.clip(min=0))
    return MeterPart(name, drawn.compact() if drawn else None, injected.compact() if injected else None)


def summed_channels(channels: list[Readings]) -> Readings | None:
    """A time that one of them lacks midway is a gap, unless that channel only runs for a part of each day."""
    if len(channels) < 2:
        return next(iter(channels), None)
    grid = merge(channels, Log())
    starts, total = grid.start_minutes + grid.step_minutes * np.arange(len(grid.values)), 0 * grid.values
    for own in channels:
        first, last = own.span()
        kw = merge([own], Log()).means_over(grid.start_minutes, grid.step_minutes, len(starts))
        gaps = np.diff(own.start_minutes) > own.length_minutes[:-1]
        if own.length_minutes.sum() < _PART_TIME * (last - first) and 2 * gaps.sum() > (last - first) // 1440:
            kw = np.nan_to_num(kw)
        total += np.where((starts < first) | (starts >= last), 0, kw)
    return None if np.isnan(total).all() else replace(grid, values=total, origin=channels[0].origin).readings()
