"""Each meter's readings as they are billed: from the day that its home joined, with its registers' outages."""

from dataclasses import dataclass, replace

import numpy as np

from stages.core.errors import InputError
from stages.core.figures import counted
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.log import LISTED, Log, some
from stages.core.inputs.readers.meters.false_homes import beyond_a_home
from stages.core.inputs.readers.meters.files import read_meter_parts
from stages.core.inputs.readers.meters.parts import KEY, MeterPart
from stages.core.inputs.readers.time.timeline import Readings, Timeline, merge
from stages.core.model.tariffs.clock import MINUTES_PER_DAY
from stages.core.study.sources import MeterFiles
from stages.core.units import Floats

_LIVED_IN = 0.5  # of the days: with use on fewer, zeros at the ends are as ordinary as those between
_MOST_MEAN_SHARE = 0.03  # of `max_kw`
_SAMPLED = 37  # readings apart, which meets every time of day


@dataclass(frozen=True)
class BilledMeter:
    """In kW. The other timelines are on the grid of `drawn`."""

    name: str
    drawn: Timeline
    injected: Timeline | None
    reading_minutes: Timeline | None = None  # None where each reading is one step
    spread: Timeline | None = None  # 1 within an outage of the offtake's register
    outages: tuple[tuple[int, int], ...] = ()  # of either register, in minutes since 1970
    unbilled: tuple[tuple[int, int], ...] = ()  # the zeros before it joined and after it left


def read_meters(files: InputFiles) -> list[BilledMeter]:
    meters, blank = [], []
    if source := files.study.meters:
        with files.reading(KEY, source.files) as log:
            for name, parts in read_meter_parts(files, source, log).items():
                if any(part.drawn for part in parts):
                    meters.append(_while_connected(_meter(name, parts, log)))
                elif not any(part.injected for part in parts):
                    blank.append(name)
            if not meters:
                raise InputError(f"{source.files[0]}: no meter has readings. Check {KEY}.column")
            _check_sizes(meters, source, log)
            if blank:
                log.warn(f"Left out {counted(len(blank), 'meter')} with no readings: {some(blank)}")
    return meters


def _check_sizes(meters: list[BilledMeter], source: MeterFiles, log: Log) -> None:
    """Whatever the layout, a misread most often shows as a load that no home has."""
    mend = f"Check {KEY}.unit, {KEY}.column and {KEY}.cumulative"
    if beyond := [
        f'{flow.origin or source.files[0].name}: meter "{meter.name}" {verb} {said}. {mend}. If it is right, raise '
        f"{KEY}.max_kw"
        for meter in meters
        for verb, flow in (("draws", meter.drawn), ("injects", meter.injected))
        if flow and (said := beyond_a_home(flow, source.max_kw))
    ]:
        raise InputError(beyond[:LISTED])
    means_kw = {meter.name: np.nanmean(meter.drawn.values[::_SAMPLED]) for meter in meters}
    if large := [f"{name} ({kw:,.0f} kW)" for name, kw in means_kw.items() if kw > _MOST_MEAN_SHARE * source.max_kw]:
        log.warn(f"On average, these meters draw far more than a home: {some(large)}. {mend}")


def _meter(name: str, parts: list[MeterPart], log: Log) -> BilledMeter:
    drawn, injected = [part.drawn for part in parts if part.drawn], [part.injected for part in parts if part.injected]
    kw = _with_outages(drawn, log)
    minutes = spread = None
    if any(isinstance(part, Readings) or part.step_minutes != kw.step_minutes or part.outages for part in drawn):
        readings = [part.readings() if isinstance(part, Timeline) else part for part in drawn]
        minutes = _with_outages([_lengths(part, own.outages) for part, own in zip(readings, drawn, strict=True)], Log())
        if any(part.outages for part in drawn):
            spread = replace(minutes, values=(minutes.values < 0).astype(float))
    outages = [
        (int(start), int(start + length))
        for own in (part.outages for part in drawn + injected)
        if own
        for start, length in zip(own.start_minutes[own.values != 0], own.length_minutes[own.values != 0], strict=True)
    ]
    return BilledMeter(name, kw, _with_outages(injected, log) if injected else None, minutes, spread, tuple(outages))


def _with_outages(parts: list[Readings | Timeline], log: Log) -> Timeline:
    """An outage's energy is spread evenly. Where another file has readings of that time, they stand."""
    outages = [part.outages for part in parts if part.outages]
    return merge([*outages, *parts], log)


def _lengths(readings: Readings, outages: Readings | None) -> Readings:
    """With each reading's minutes for its value, and those of an outage negative."""
    in_outage = np.isin(readings.start_minutes, outages.start_minutes if outages else [])
    minutes = np.where(in_outage, -readings.length_minutes, readings.length_minutes).astype(float)
    return replace(
        readings, values=minutes, outages=outages and replace(outages, values=-outages.length_minutes.astype(float))
    )


def _while_connected(meter: BilledMeter) -> BilledMeter:
    """Without a day or more at either end in which nothing is drawn or injected."""
    drawn, day = meter.drawn, -(-MINUTES_PER_DAY // meter.drawn.step_minutes)
    if (drawn.values[:day] > 0).any() and (drawn.values[-day:] > 0).any():
        return meter
    flow_kw = np.nan_to_num(drawn.values)
    if meter.injected:
        flow_kw += laid_on(meter.injected, drawn.start_minutes, drawn.step_minutes, len(flow_kw))
    used = np.flatnonzero(flow_kw)
    if not len(used):
        return meter
    days_read = np.unique(np.flatnonzero(~np.isnan(drawn.values[used[0] : used[-1] + 1])) // day)
    if len(np.unique((used - used[0]) // day)) < _LIVED_IN * len(days_read):
        return meter
    first = int(used[0]) if used[0] >= day else 0
    end = int(used[-1]) + 1 if len(flow_kw) - used[-1] > day else len(flow_kw)
    kept = replace(
        drawn, start_minutes=drawn.start_minutes + first * drawn.step_minutes, values=drawn.values[first:end]
    )
    ends = ((drawn.start_minutes, kept.start_minutes), (kept.end_minutes, drawn.end_minutes))
    return replace(meter, drawn=kept, unbilled=tuple((start, end) for start, end in ends if start < end))


def laid_on(timeline: Timeline, start_minutes: int, step_minutes: int, count: int) -> Floats:
    """The mean over each of `count` intervals, with gaps as 0."""
    values, (shift, off_grid) = (
        np.nan_to_num(timeline.values),
        divmod(start_minutes - timeline.start_minutes, step_minutes),
    )
    if timeline.step_minutes == step_minutes and not off_grid:
        laid, own = np.zeros(count), values[max(shift, 0) : max(shift + count, 0)]
        laid[max(-shift, 0) :][: len(own)] = own
        return laid
    edges = (start_minutes - timeline.start_minutes + step_minutes * np.arange(count + 1)) / timeline.step_minutes
    sums = np.interp(edges, np.arange(len(values) + 1), np.r_[0, np.cumsum(values)])
    return np.diff(sums).clip(min=0) * timeline.step_minutes / step_minutes
