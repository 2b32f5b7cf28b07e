"""The clock that a file's stamps stand on, and the stamps in UTC."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.layouts.layout import Layout
from stages.core.inputs.readers.log import ELSEWHERE, Log, some
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY, Stamps
from stages.core.inputs.readers.time.timeline import Readings
from stages.core.inputs.readers.time.zones import ClockChange, changes_over, zone_of_column, zones_in, zones_in_header
from stages.core.study.sources import Source
from stages.core.units import Bools, Ints

_OVERRULED, _BELIEVED = "a false clock was overruled", "a fixed clock was believed"
_AROUND_MINUTES = 120


@dataclass(frozen=True)
class FileClock:
    zone: str
    marks_end: bool
    wall_minutes: Ints  # as written
    utc_minutes: Ints
    skipped: Bools  # stamps in the hour that spring skips
    repeated: Bools  # stamps in the hour that autumn repeats


def zone_of(layout: Layout, source: Source, key: str, study_zone: str) -> str:
    """The zone of stamps that have no offset."""
    return source.timezone or _stated_zone(layout, key) or study_zone


def _stated_zone(layout: Layout, key: str) -> str | None:
    sheet = layout.sheet
    in_header = zones_in_header(" ".join([*map(sheet.header, layout.time_columns), layout.range_suffix()]))
    labels = [label for at in layout.zone_columns() for label in sheet.coded(at).labels[:50] if label]
    in_cells = zones_in(" | ".join(each for each in labels if "/" in each or len(labels) == 1))  # else, offsets
    header = sheet.headers[layout.time_columns[0]] if sheet.headers else ""
    zone = next(iter(in_header), None) or zone_of_column(sheet.notes, header) or layout.publisher.zone
    if zone and (in_header or not in_cells):
        return zone
    if len(above := in_cells or zones_in(sheet.notes)) > 1:
        raise InputError(
            f"{sheet.path}: {'its rows' if in_cells else 'the lines above the header'} name the zones {some(above)}. "
            f"Set {key}.timezone to that of column {sheet.label(layout.time_columns[0])}"
        )
    return next(iter(above), None)


def settle_clock(
    layout: Layout, stamps: Stamps, stream: Ints, source: Source, key: str, study_zone: str, log: Log
) -> FileClock:
    """`stream` tells apart the rows of one stamp."""
    marks_end, offsets = _marks_end(layout, stamps, source, key, log), stamps.offset_minutes
    has_offsets = source.offsets != "ignore" and not np.isnan(offsets).any()
    local_zone = source.timezone or layout.publisher.zone or study_zone
    zone = local_zone if has_offsets or source.offsets == "ignore" else zone_of(layout, source, key, study_zone)
    if has_offsets:
        claims_fixed = source.offsets is None and not np.ptp(offsets)
    else:
        claims_fixed = zone.startswith("UTC") and zone != local_zone
    is_false = claims_fixed and _is_local(layout, stamps, stream, local_zone, has_offsets, key, log)
    if is_false or source.offsets == "ignore":
        stamps, zone, has_offsets = replace(stamps, offset_minutes=np.full(len(offsets), np.nan)), local_zone, False
    elif claims_fixed and not has_offsets and zone != "UTC" and not source.timezone:
        log.warn(
            f"{key}: the file states {zone}, which was read as a clock without summer time. If it has that, set "
            f'{key}.timezone, such as "{local_zone}"'
        )
    log.say("stamps with offsets" if has_offsets else f"stamps on the clock of {zone}")
    if (has_offsets and offsets.any()) or zone != study_zone:
        log.findings.setdefault(ELSEWHERE, f"{layout.sheet.path}: is on {'a local clock' if has_offsets else zone}")
    if has_offsets and source.timezone and not _agree(stamps, source.timezone):
        log.warn(
            f"{key}.timezone has no effect on stamps that have an offset or a Z. Delete it, or, if those are false, "
            f'set {key}.offsets = "ignore"'
        )
    return to_utc(stamps, zone, stream, marks_end)


def _agree(stamps: Stamps, zone: str) -> bool:
    first, changes = changes_over(zone, stamps.minutes)
    own = {first, *(change.offset_after_minutes for change in changes)}
    return set(np.unique(stamps.offset_minutes)) == own


def refuse_mixed_clocks(key: str, log: Log) -> None:
    """A month without a change of clock cannot show that its offsets are as false as another month's."""
    if _OVERRULED in log.findings and _BELIEVED in log.findings:
        raise InputError(
            f"{log.findings[_OVERRULED]}: its stamps follow the local clock though they claim a fixed one, and "
            f'{log.findings[_BELIEVED]} does not show whether it does too. If so, set {key}.offsets = "ignore"'
        )


def _marks_end(layout: Layout, stamps: Stamps, source: Source, key: str, log: Log) -> bool:
    if layout.is_counted or layout.is_range():
        return False
    if source.stamps:
        marks_end = source.stamps == "end"
    elif not (marks_end := layout.says_ends()):
        first, last = stamps.minutes.min() % MINUTES_PER_DAY, stamps.minutes.max() % MINUTES_PER_DAY
        if last == 0 and 0 < first <= 60:
            log.warn(
                f"{key}: the stamps look like ends of intervals and were read as starts. "
                f'Set {key}.stamps to "end" or "start"'
            )
    if marks_end:
        log.say("stamps at the intervals' ends")
    return marks_end


def _is_local(layout: Layout, stamps: Stamps, stream: Ints, zone: str, by_offset: bool, key: str, log: Log) -> bool:
    """Whether stamps that claim a fixed clock skip and repeat the very hours that `zone` does."""
    path, changes = layout.sheet.path, changes_over(zone, stamps.minutes)[1]
    shown = {change: seen for change in changes if (seen := _shows(change, stamps.minutes, stream)) is not None}
    if not shown and changes:
        log.findings.setdefault(_BELIEVED, path.name)
        if layout.publisher.false_offsets:
            log.warn(
                f"{key}: some releases of {layout.publisher.name} write local time with a Z, and {path.name} has no "
                f'change of clock to tell by. Its Z was believed. Set {key}.offsets to "ignore" or "keep"'
            )
    if not shown or not all(shown.values()):
        return False
    if not layout.publisher.false_offsets:
        mend, or_else = ('offsets = "ignore"', 'offsets = "keep"')
        if not by_offset:
            mend, or_else = (f'timezone = "{zone}"', "timezone to the zone that the file states")
        if all(change.skips for change in shown):
            raise InputError(
                f"{path}: its stamps claim a fixed clock, yet lack just the hour that {zone} skips in spring. If they "
                f"are local time, set {key}.{mend}. If that hour is a gap, set {key}.{or_else}"
            )
        log.warn(
            f"{key}: the stamps claim a fixed clock, yet repeat the hour that {zone} does in autumn. They were read "
            f"on that clock. Set {key}.{mend} to confirm it"
        )
    log.findings.setdefault(_OVERRULED, str(path))
    return True


def _shows(change: ClockChange, minutes: Ints, stream: Ints) -> bool | None:
    """Compares the night of a change with the night before. None if that settles nothing."""
    first, last = change.start_minutes - _AROUND_MINUTES, change.end_minutes + _AROUND_MINUTES
    rows = np.flatnonzero((minutes >= first - MINUTES_PER_DAY) & (minutes < last))
    if not len(rows):
        return None
    own = minutes[rows[stream[rows] == stream[rows[-1]]]]
    night, before = (
        np.bincount(each[(each >= first) & (each < last)] - first, minlength=last - first)
        for each in (own, own + MINUTES_PER_DAY)
    )
    differs = first + np.flatnonzero(night != before)
    if not len(differs):
        return False if night.any() else None
    an_hours_worth = np.count_nonzero(before) * (change.end_minutes - change.start_minutes) / (last - first)
    fits = len(differs) == an_hours_worth and change.start_minutes <= differs[0] <= differs[-1] <= change.end_minutes
    expected = 0 if change.skips else 2 * before[differs - first]
    return True if fits and (night[differs - first] == expected).all() else None


def to_utc(stamps: Stamps, zone: str, stream: Ints, marks_end: bool) -> FileClock:
    """In the hour that autumn repeats, a stream's earlier row for a stamp is summer time.

    That holds whether the hour comes as a block or interleaved; a file that runs backwards has it the other way round.
    """
    minutes, unwritten = stamps.minutes, np.isnan(stamps.offset_minutes)
    written = np.where(unwritten, 0, stamps.offset_minutes).astype(np.int64)
    if not unwritten.any():
        return FileClock(zone, marks_end, minutes, minutes - written, unwritten, unwritten)
    first_offset, changes = changes_over(zone, minutes)
    edges = np.array([edge for change in changes for edge in (change.start_minutes, change.end_minutes)], np.int64)
    offsets = np.array([first_offset, *(change.offset_after_minutes for change in changes)])

    def localise(nudge_minutes: int) -> FileClock:
        edges_passed = np.searchsorted(edges, minutes - nudge_minutes, "right")
        era, changing = edges_passed >> 1, np.flatnonzero((edges_passed & 1).astype(bool) & unwritten)
        skipped, repeated = np.zeros((2, len(minutes)), dtype=bool)
        skipped[changing] = offsets[era[changing] + 1] > offsets[era[changing]]
        repeated[changing] = ~skipped[changing]
        era[changing] += skipped[changing] * nudge_minutes  # so the skipped hour's end is the instant of the change
        if len(rows := np.flatnonzero(repeated)):
            rows = rows[::-1] if runs_backwards(minutes) else rows
            era[rows] += pd.Index((minutes[rows] << 24) + stream[rows]).duplicated()
        return FileClock(
            zone, marks_end, minutes, minutes - np.where(unwritten, offsets[era], written), skipped, repeated
        )

    def clashes(clock: FileClock) -> tuple[int, int]:
        near = np.flatnonzero(is_near & ~clock.skipped)
        return pd.Index((clock.utc_minutes[near] << 24) + stream[near]).duplicated().sum(), clock.skipped.sum()

    if not marks_end:
        return localise(0)
    # At a change of clock, an interval's end is written on the old clock by some and on the new by others.
    is_near = np.isin(minutes // MINUTES_PER_DAY, np.r_[edges - 120, edges + 120] // MINUTES_PER_DAY)
    return min(localise(1), localise(0), key=clashes)


def on_the_clock_of(zone: str, wall: Readings, log: Log) -> Readings:
    """For a format that gives every day 24 hours, with its starts as written."""
    clock = to_utc(Stamps(wall.start_minutes, np.full(len(wall.values), np.nan)), zone, 0 * wall.start_minutes, False)
    if wall.values[clock.skipped].any():
        log.warn(f"{wall.origin}: left out its readings in the hour that {zone} skips. Check that it is on that clock")
    return replace(wall, start_minutes=clock.utc_minutes).only(~clock.skipped)


def runs_backwards(minutes: Ints) -> bool:
    steps = np.diff(minutes)
    return bool(np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0))
