"""The study's meters as whole days, and which of them are usable."""

from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from math import gcd

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.figures import counted
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.meters.false_homes import beyond_a_home
from stages.core.inputs.readers.meters.files import read_meter_parts
from stages.core.inputs.readers.meters.parts import KEY, MeterPart
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY
from stages.core.inputs.readers.time.timeline import Days, Timeline, many_are_filled, merge
from stages.core.runtime.steps.context import Context
from stages.core.study import Study
from stages.core.study.sources import MeterFiles
from stages.core.units import HOURS_PER_DAY

FINEST_MINUTES = 15
MOST_KWH_DAY = 40  # of the papers' homes
MOST_KWH_DAY_HEATED = 150  # keeps a large home that is heated by electricity
_OF_A_HOME = 0.01  # of `max_kw`: a meter with a higher mean was let in as a large one, by max_kwh_day
_DECISIVE_SHARE = 0.05  # of the meters' energy


@dataclass(frozen=True)
class Meter:
    name: str
    days: Days  # kW
    energy_kwh: float
    tariff: str | None
    reason: str | None  # why it is left out
    beyond: str | None = None  # the limit on kWh a day that it lies beyond, by its key


@dataclass
class _Tally:
    """What was done to the meters' readings, to be told once for all of them."""

    gaps: int = 0
    much_filled: list[str] = field(default_factory=list)
    dropped_days: dict[str, int] = field(default_factory=dict)
    zero_days: dict[str, int] = field(default_factory=dict)

    def tell(self, log: Log) -> None:
        if self.gaps:
            log.say(f"{self.gaps:,} gaps of up to 2 hours filled")
        if self.much_filled:
            log.warn(
                f"Many gaps were interpolated in {some(self.much_filled)}. If the files omit repeated values, set "
                f'{KEY}.gaps = "hold"'
            )
        for days, what in (
            (self.dropped_days, "before a meter joins, after it leaves or marked as no consumption are left out"),
            (self.zero_days, "between other readings count as days without load"),
        ):
            if named := [f"{name} ({count:,})" for name, count in days.items() if count]:
                log.warn(f"{counted(sum(days.values()), 'day')} of zeros {what}: {some(named, 10)}")


def read_meters(files: InputFiles, usual_most_kwh_day: float) -> list[Meter]:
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
        tally = _Tally()
        limits = {name: _limits_kwh_day(files.study, source, own[0], usual_most_kwh_day) for name, own in parts.items()}
        meters = [_meter(name, parts.pop(name), source, files.study, limits[name], log, tally) for name in limits]
        _report(meters, source, log)
        _warn_of_energy_left_out(files.context, meters)
        tally.tell(log)
        return meters
    return []


def _interval_minutes(reading_minutes: int, step_minutes: int) -> int:
    """As fine as the readings, down to a quarter of an hour, and a whole fraction of the study's step."""
    finest = max(gcd(reading_minutes, step_minutes), FINEST_MINUTES)
    return next(minutes for minutes in range(finest, step_minutes + 1) if step_minutes % minutes == 0)


def _meter(
    name: str,
    parts: list[MeterPart],
    source: MeterFiles,
    study: Study,
    limits_kwh_day: tuple[float, float],
    log: Log,
    tally: _Tally,
) -> Meter:
    tariff = next((part.tariff for part in parts if part.tariff), None)
    if source.two_part:
        tariff = "two-part" if any(fnmatchcase(name, pattern) for pattern in source.two_part) else "flat"
    readings = [part.drawn for part in parts if part.drawn]
    if not readings:
        lack = "it has only injection" if any(part.injected for part in parts) else "it has no readings"
        return Meter(name, Days(pd.DatetimeIndex([]), np.zeros((0, study.periods_per_day))), 0.0, tariff, lack)
    timeline = merge(readings, log)
    connected = _while_connected(timeline)
    filled, gaps = connected.filled()
    tally.gaps += gaps
    if many_are_filled(connected, filled, gaps):
        tally.much_filled.append(name)
    days, _ = filled.days(study.timezone, _interval_minutes(timeline.step_minutes, study.step_minutes))
    dropped = (len(timeline.values) - len(connected.values)) * timeline.step_minutes // MINUTES_PER_DAY
    if any(part.marks_idle for part in parts):
        in_use = days.values.any(axis=1)
        days, dropped = Days(days.dates[in_use], days.values[in_use]), dropped + int(np.count_nonzero(~in_use))
    tally.dropped_days[name], tally.zero_days[name] = dropped, int(np.count_nonzero(~days.values.any(axis=1)))
    least_kwh_day, most_kwh_day = limits_kwh_day
    reason = beyond = None
    if len(days.dates) < source.min_days:
        reason = f"it has {len(days.dates)} whole days, fewer than {source.min_days}"
    elif not least_kwh_day <= (kwh_day := days.values.mean() * HOURS_PER_DAY) <= most_kwh_day or kwh_day == 0:
        reason = f"it averages {kwh_day:.3g} kWh a day, outside {least_kwh_day:g} to {most_kwh_day:g}"
        limit = "max_kwh_day" if kwh_day > most_kwh_day else "min_kwh_day"
        beyond = f"{KEY if limit in source.model_fields_set else 'households'}.{limit}" if kwh_day else None
    elif kwh_day < _OF_A_HOME * source.max_kw * HOURS_PER_DAY and (said := beyond_a_home(timeline, source.max_kw)):
        reason = f"it draws {said}. If that is right, raise {KEY}.max_kw"
    return Meter(name, days, float(np.nansum(timeline.values)) * timeline.step_minutes / 60, tariff, reason, beyond)


def _limits_kwh_day(study: Study, source: MeterFiles, part: MeterPart, usual_most: float) -> tuple[float, float]:
    keys = study.households
    least, most = (keys.min_kwh_day, keys.max_kwh_day) if keys else (None, None)
    most = most or source.max_kwh_day or part.max_kwh_day or usual_most
    return source.min_kwh_day if least is None else least, most


def _warn_of_energy_left_out(context: Context, meters: list[Meter]) -> None:
    mean_kw = {meter.name: meter.days.values.mean() for meter in meters if meter.beyond or not meter.reason}
    for key in sorted({meter.beyond for meter in meters if meter.beyond}):
        left_out = [meter for meter in meters if meter.beyond == key]
        share = sum(mean_kw[meter.name] for meter in left_out) / sum(mean_kw.values())
        context.warn(
            f"{key} leaves out {len(left_out):,} of {len(mean_kw):,} meters, with {share:.1%} of the energy: "
            f"{some(f'{meter.name} ({meter.reason})' for meter in left_out)}. "
            f"{'Raise' if key.endswith('max_kwh_day') else 'Lower'} it to keep them",
            decisive=share >= _DECISIVE_SHARE,
        )


def _while_connected(timeline: Timeline) -> Timeline:
    """Without a day or more of zeros at either end, as before a meter joins or after it leaves."""
    step, values = timeline.step_minutes, timeline.values
    if not len(used := np.flatnonzero(values > 0)):
        return timeline
    first = used[0] if used[0] * step >= MINUTES_PER_DAY else 0
    last = used[-1] + 1 if (len(values) - used[-1] - 1) * step >= MINUTES_PER_DAY else len(values)
    return replace(timeline, start_minutes=timeline.start_minutes + int(first) * step, values=values[first:last])


def _report(meters: list[Meter], source: MeterFiles, log: Log) -> None:
    left_out = [f"{meter.name} ({meter.reason})" for meter in meters if meter.reason]
    if len(left_out) == len(meters):
        raise InputError(
            f"{source.files[0].parent if source.files else KEY}: no meter is usable: {some(left_out)}. Check "
            f"{KEY}.unit and min_days, or change households.min_kwh_day and households.max_kwh_day"
        )
    log.say(f"{len(meters) - len(left_out):,} of {len(meters):,} meters used")
    if others := [f"{meter.name} ({meter.reason})" for meter in meters if meter.reason and not meter.beyond]:
        log.warn(f"Meters left out: {some(others, 10)}")
    for pattern in source.two_part:
        if not any(fnmatchcase(meter.name, pattern) for meter in meters):
            raise InputError(
                f'{KEY}.two_part: no meter is called "{pattern}". Meters have names such as {meters[0].name}'
            )
