"""The study's meters as whole days, and which of them are usable."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from math import gcd

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.readers.input_files import InputFiles
from stages.core.readers.log import Log, some
from stages.core.readers.meter_columns import KEY, MeterPart
from stages.core.readers.meters import read_meter_parts
from stages.core.readers.timeline import Days, merge
from stages.core.study import Study
from stages.core.study.sources import Meters
from stages.core.units import HOURS_PER_DAY

FINEST_MINUTES = 15


@dataclass(frozen=True)
class Meter:
    name: str
    days: Days  # kW
    energy_kwh: float
    tariff: str | None
    reason: str | None  # why it is left out


def read_meters(files: InputFiles) -> list[Meter]:
    source = files.study.meters
    if source is None:
        return []
    with files.reading(KEY, source.files) as log:
        parts = read_meter_parts(files, source, log)
        if injecting := [
            name
            for name, own in parts.items()
            if any(part.injected and np.nanmax(part.injected.values) for part in own)
        ]:
            log.warn(f"What {some(injecting)} injected, as a register or as negative readings, is left out of the load")
        gaps: list[int] = []
        meters = [_meter(name, parts.pop(name), source, files.study, log, gaps) for name in list(parts)]
        _report(meters, source, log)
        if sum(gaps):
            log.say(f"{sum(gaps):,} gaps of up to 2 hours filled")
        return meters
    return []


def _interval_minutes(reading_minutes: int, step_minutes: int) -> int:
    """As fine as the readings, down to a quarter of an hour, and a whole fraction of the study's step."""
    finest = max(gcd(reading_minutes, step_minutes), FINEST_MINUTES)
    return next(minutes for minutes in range(finest, step_minutes + 1) if step_minutes % minutes == 0)


def _meter(name: str, parts: list[MeterPart], source: Meters, study: Study, log: Log, gaps: list[int]) -> Meter:
    tariff = next((part.tariff for part in parts if part.tariff), None)
    if source.two_part:
        tariff = "two-part" if any(fnmatchcase(name, pattern) for pattern in source.two_part) else "flat"
    readings = [part.drawn for part in parts if part.drawn]
    if not readings:
        return Meter(
            name, Days(pd.DatetimeIndex([]), np.zeros((0, study.periods_per_day))), 0.0, tariff, "it has no readings"
        )
    timeline = merge(readings, log)
    filled, gap_count = timeline.filled()
    gaps.append(gap_count)
    days, _ = filled.days(study.timezone, _interval_minutes(timeline.step_minutes, study.step_minutes))
    reason = None
    if len(days.dates) < source.min_days:
        reason = f"it has {len(days.dates)} whole days, fewer than {source.min_days}"
    elif (
        not source.min_kwh_day <= (kwh_day := days.values.mean() * HOURS_PER_DAY) <= source.max_kwh_day or kwh_day == 0
    ):
        reason = f"it averages {kwh_day:.3g} kWh a day, outside {source.min_kwh_day:g} to {source.max_kwh_day:g}"
    return Meter(name, days, float(np.nansum(timeline.values)) * timeline.step_minutes / 60, tariff, reason)


def _report(meters: list[Meter], source: Meters, log: Log) -> None:
    left_out = [f"{meter.name} ({meter.reason})" for meter in meters if meter.reason]
    if len(left_out) == len(meters):
        raise InputError(
            f"{source.files[0].parent if source.files else KEY}: no meter is usable: {some(left_out)}. Check "
            f"{KEY}.unit, or change min_days, min_kwh_day and max_kwh_day there"
        )
    log.say(f"{len(meters) - len(left_out):,} of {len(meters):,} meters used")
    if left_out:
        log.warn(f"Meters left out: {some(left_out, 10)}")
    for pattern in source.two_part:
        if not any(fnmatchcase(meter.name, pattern) for meter in meters):
            raise InputError(
                f'{KEY}.two_part: no meter is called "{pattern}". Meters have names such as {meters[0].name}'
            )
