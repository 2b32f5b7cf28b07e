"""The rows of a series file, filtered and put on the UTC clock, ready to be read column by column."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.numbers import looks_numeric
from stages.core.inputs.readers.cells.sheet import Sheet
from stages.core.inputs.readers.cells.words import WATTS
from stages.core.inputs.readers.layouts import shared_stamps
from stages.core.inputs.readers.layouts.layout import Layout
from stages.core.inputs.readers.layouts.strays import warn_of_totals
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.time import registers
from stages.core.inputs.readers.time.clocks import FileClock, runs_backwards, settle_clock, zone_of
from stages.core.inputs.readers.time.counted_hours import counted_stamps
from stages.core.inputs.readers.time.lengths import lack_their_neighbours, reading_lengths
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY, ZONE_MINUTES, Stamps, parse_stamps
from stages.core.inputs.readers.time.timeline import Readings
from stages.core.inputs.readers.time.zones import changes_over, holds_copies, winter_zone, with_both_passes
from stages.core.study.sources import Source
from stages.core.units import Bools, Floats, Ints

_OFFSET = re.compile(r"(?:UTC|GMT)? ?[+-](?:\d\d?:|[01]\d)(?:00|30|45)")


@dataclass(frozen=True)
class Records:
    sheet: Sheet
    source: Source
    key: str
    time_column: int
    clock: FileClock
    log: Log
    stated_minutes: Ints | None = None  # each row's length, where the file gives both ends; a day for whole days

    def readings(
        self, values: Floats, unit: str | None, to_unit: str, rows: Ints | None = None, cumulative: bool = False
    ) -> Readings | None:
        """One value a stamp, as power in `to_unit`; as written if `unit` is None. None if all are blank."""
        rows = np.arange(len(values)) if rows is None else rows
        is_energy = unit is not None and unit.endswith("h")
        late = self._ends_in_the_skipped_hour(values, rows, is_energy and not cumulative)
        adds_up_autumn = self.clock.skipped.any() and not len(late) and self._accept_skipped(values, rows)
        all_rows, rows = rows, rows[~(self.clock.skipped[rows] | np.isnan(values[rows]))]
        if len(rows) and (is_total := self._are_totals(rows, values, is_energy and not cumulative)).any():
            warn_of_totals(self.sheet, int(is_total.sum()), self.log)
            rows = rows[~is_total]
        if not len(rows):
            return None
        if len(late):  # each stands for its instant, or is added to the reading that does
            twinned = np.isin(self.clock.utc_minutes[late], self.clock.utc_minutes[rows])
            rows, late = np.r_[rows, late[~twinned]], late[twinned & (not cumulative)]
        more, (rows, values) = values[late], self._one_per_stamp(rows, values)
        stamps = self.clock.utc_minutes[rows]
        np.add.at(values, np.searchsorted(stamps, self.clock.utc_minutes[late]).clip(max=len(rows) - 1), more)
        stated = None if self.stated_minutes is None else self.stated_minutes[rows]
        if adds_up_autumn and not cumulative:
            stamps, values = with_both_passes(stamps, values, self.clock.repeated[rows], is_energy)
            stated = stated if len(stamps) == len(rows) else None
        if cumulative:
            starts, lengths, values = self._rises(stamps, values, is_energy)
        else:
            lengths = self._lengths(stamps, values, stated, is_energy)
            if is_energy and len(all_rows) > 1.5 * len(rows):
                self._doubt_blanks(all_rows, lengths)
            starts = stamps - lengths if self.clock.marks_end else stamps
        if unit:
            values = values * (WATTS[unit.removesuffix("h")] / WATTS[to_unit]) * (60 / lengths if is_energy else 1)
        if self.source.gaps == "hold" and not cumulative:
            self.log.say("each value held until the next")
            lengths = np.r_[np.diff(starts), lengths[-1]]
        readings = Readings(self.sheet.path.name, starts, lengths, values)
        if cumulative:
            return registers.with_outages(readings, int(reading_lengths(stamps, False, str(self.sheet.path)).max()))
        return readings

    def in_order(self, values: Floats, rows: Ints) -> Floats:
        """Those that are filled, by time."""
        ordered = values[rows[np.argsort(self.clock.utc_minutes[rows], kind="stable")]]
        return ordered[~np.isnan(ordered)]

    def _place(self, at: int) -> str:
        return self.sheet.place(self.sheet.cells.index[at], self.time_column)

    def _ends_in_the_skipped_hour(self, values: Floats, rows: Ints, adds_up: bool) -> Ints:
        """Readings that count all the same. The end at a change may be written on both clocks: 02:00 and 03:00."""
        clock = self.clock
        if not clock.marks_end or not clock.skipped.any():
            return rows[:0]
        late = rows[clock.skipped[rows] & (np.nan_to_num(values[rows]) != 0)]
        ends, others = clock.utc_minutes[late], clock.utc_minutes[rows[~clock.skipped[rows] & ~np.isnan(values[rows])]]
        is_one_a_night = (np.diff(np.unique(ends)) > 60).all() and len(np.unique(others % 60)) > 1
        are_copies = len(late) > 0 and holds_copies(values[rows], clock.skipped[rows])
        is_confirmed = adds_up and self.source.always_24_hours and not are_copies
        return late if is_one_a_night or is_confirmed or not np.isin(ends, others).any() else late[:0]

    def _accept_skipped(self, values: Floats, rows: Ints) -> bool:
        """Refuses readings in an hour that never was. True if it holds zeros, as where hours are added up by name."""
        clock, key = self.clock, self.key
        rows = rows[~np.isnan(values[rows])]
        if not len(skipped := rows[clock.skipped[rows]]):
            return False
        are_zero = not values[skipped].any()
        is_repeated = len(np.unique(clock.utc_minutes[rows[clock.repeated[rows]]] % 60)) < clock.repeated[rows].sum()
        if self.source.always_24_hours or (are_zero and is_repeated):
            self.log.say("rows in the hour that spring skips left out")
            return are_zero
        fixed = f"If the stamps never change to summer time, set {key}.timezone to"
        fixed += f" {winter_zone(clock.zone, clock.utc_minutes)}"
        if not are_zero and not holds_copies(values[rows], clock.skipped[rows]):
            row = skipped[np.argmax(values[skipped] != 0)]
            written = pd.Timestamp(clock.wall_minutes[row], unit="m").strftime("%Y-%m-%d %H:%M")
            raise InputError(
                f"{self._place(row)}: the clock of {clock.zone} skips this time, {written}. "
                f"If the file keeps local time and gives every day 24 hours, set {key}.always_24_hours = true. {fixed}"
            )
        self.log.warn(
            f"{key}: the hour that {clock.zone} skips holds {'zeros' if are_zero else 'copies'}, so the stamps were "
            f"read as local time with 24 hours every day. Set {key}.always_24_hours = true to confirm it. {fixed}"
        )
        return are_zero

    def _are_totals(self, rows: Ints, values: Floats, adds_up: bool) -> Bools:
        """Rows that span whole days. Or extra ones at midnight, that are far larger or hold as much as all others."""
        stated, utc, own = self.stated_minutes, self.clock.utc_minutes[rows], values[rows]
        if stated is not None and (stated[rows] == MINUTES_PER_DAY).any():
            return np.asarray(stated[rows] == MINUTES_PER_DAY)
        time, is_total = (self.clock.wall_minutes[rows] + 1) % MINUTES_PER_DAY, np.zeros(len(rows), dtype=bool)
        if not adds_up or not 0 < len(at := np.flatnonzero(time <= 1)) < 0.6 * len(rows):
            return is_total
        others, is_large = np.sort(utc[time > 1]), own[at] > 3 * np.quantile(own[time > 1], 0.99)
        before, after = (np.abs(others.take(others.searchsorted(utc[at]) - by, mode="clip") - utc[at]) for by in (1, 0))
        is_extra = own[at] > pd.Series(own[at]).groupby(utc[at]).transform("min").to_numpy()
        is_extra |= ((time[at] == 0) & (np.mean(others % 5 == 4) < 0.15)) | (np.minimum(before, after) > 360)
        suspects = is_extra | (is_large & ((utc[at] < others[0]) | (utc[at] > others[-1])))
        times = own[at][suspects].sum() / (own.sum() - own[at][suspects].sum() or 1)  # 2 with both days' and months'
        is_total[at] = suspects if min(abs(times - 1), abs(times - 2)) < 0.02 else is_extra & is_large
        return is_total

    def _one_per_stamp(self, rows: Ints, values: Floats) -> tuple[Ints, Floats]:
        """A row for each stamp, in order of time, and its value."""
        utc = self.clock.utc_minutes[rows]
        if (np.diff(utc) > 0).all():
            return rows, values[rows]
        _, first, which, counts = np.unique(utc, return_index=True, return_inverse=True, return_counts=True)
        if self.source.combine == "sum":
            # A sum that lacks a part would pass for a dip, so it counts as a gap.
            whole = counts >= pd.Series(counts).rolling(193, center=True, min_periods=1).median().to_numpy()
            sums = np.bincount(which, values[rows]).astype(float)
            if np.median(counts) > 2:
                self._refuse_a_total(rows, values, which, sums)
            if not whole.all():
                self.log.say(f"{np.count_nonzero(~whole):,} sums that lack a row count as gaps")
            return rows[first[whole]], sums[whole]
        if len(clash := np.flatnonzero(values[rows] != values[rows[first]][which])):
            same = rows[which == which[clash[0]]]
            mend = shared_stamps.advice(self.sheet, same, values[same], self.key, self.source, rows, len(first))
            raise InputError(
                f"{self._place(rows[clash[0]])}: row {self.sheet.cells.index[same[0]]} has another value for the same "
                f"time. {mend}"
            )
        if len(first) < len(rows):
            self.log.say(f"{len(rows) - len(first):,} repeated rows count once")
        return rows[first], values[rows[first]]

    def _refuse_a_total(self, rows: Ints, values: Floats, which: Ints, sums: Floats) -> None:
        largest = np.zeros(len(sums))
        np.maximum.at(largest, which, values[rows])
        if (is_used := sums > 0).any() and np.isclose(2 * largest, sums, rtol=0.01)[is_used].mean() > 0.9:
            same = rows[which == sums.argmax()]
            mend = shared_stamps.advice(self.sheet, same, values[same], self.key, self.source, rows, len(sums))
            raise InputError(
                f"{self._place(same[values[same].argmax()])}: this row is the total of the others at its time, so a "
                f"sum would count them twice. {mend}"
            )

    def _lengths(self, stamps: Ints, values: Floats, stated: Ints | None, is_energy: bool) -> Ints:
        path = self.sheet.path
        if self.source.gaps == "hold" and len(stamps) > 1:
            step = np.gcd.reduce(np.r_[np.diff(self.clock.utc_minutes[~self.clock.skipped]), 60])
            return np.full(len(stamps), step) if stated is None else stated
        lengths = reading_lengths(stamps, self.clock.marks_end, str(path))
        if stated is not None:
            stated = np.minimum(stated, np.r_[np.diff(stamps), lengths[-1]])
            return stated if is_energy else np.maximum(stated, lengths)
        if not is_energy or not np.ptp(lengths):
            return lengths
        missing, finest = lack_their_neighbours(stamps, lengths, values)
        if missing.any():
            self.log.warn(
                f"{path.name}: {missing.sum():,} readings from {_date(stamps[missing][0])} on lie further apart, yet "
                f"hold only {finest} minutes' energy. The time between them counts as gaps"
            )
        return np.where(missing, finest, lengths)

    def _doubt_blanks(self, rows: Ints, lengths: Ints) -> None:
        """With no finer reading to compare with, nothing tells whether each also holds its blank neighbours' energy."""
        spacing = np.median(np.diff(np.unique(self.clock.utc_minutes[rows])))
        if lengths.min() > spacing and self.source.gaps != "hold":
            self.log.warn(
                f"{self.sheet.path.name}: rows are {spacing:g} minutes apart, and readings {lengths.min()}. Each was "
                f"read as the energy of {lengths.min()} minutes. If the blanks are missing readings, set "
                f'{self.key}.gaps = "hold"'
            )

    def _rises(self, stamps: Ints, counts: Floats, is_energy: bool) -> tuple[Ints, Ints, Floats]:
        path = self.sheet.path
        if not is_energy:
            raise InputError(
                f"{path}: values that only rise are a register, which counts energy. Set {self.key}.unit, such as "
                f'"kWh". If they are power after all, set {self.key}.cumulative = false'
            )
        self.log.say("cumulative registers, read by their rise")
        starts, lengths, energy, resets = registers.rises(stamps, counts)
        if len(resets):
            self.log.warn(f"{path.name}: a register is reset on {some(dict.fromkeys(map(_date, resets)))}")
        return starts, lengths, energy


def read_records(layout: Layout, source: Source, key: str, zone: str, streams: list[int], log: Log) -> Records:
    """`streams` are the columns that tell apart the rows of one stamp, such as a meter's name."""
    sheet, columns = layout.sheet, layout.time_columns

    def place(column: int, at: int) -> str:
        return sheet.place(sheet.cells.index[at], column)

    stamps = layout.stamps(source, log)
    has_ends = not layout.is_counted and (layout.is_range() or (bool(layout.end_columns) and source.stamps != "end"))
    if source.combine:
        same_stamp = sheet.cells[stamps.minutes == stamps.minutes[0]]
        labels = [at for at in layout.other_columns() if not looks_numeric(sheet.cells[at])]
        streams = streams + [at for at in labels if same_stamp[at].nunique() > 1]
    stream = sheet.stream(streams)
    if sheet.table_rows:
        table = np.searchsorted(sheet.table_rows, sheet.cells.index, "right")
        stream = pd.factorize(stream * (len(sheet.table_rows) + 1) + table)[0]
    if layout.is_counted:
        own_zone = zone_of(layout, source, key, zone)
        stamps = counted_stamps(
            stamps, sheet.cells[columns[1]], stream, own_zone, lambda at: place(columns[1], at), log
        )
    elif not has_ends and _midnight_ends_the_day(stamps.minutes):
        stamps = replace(stamps, minutes=stamps.minutes + MINUTES_PER_DAY * (stamps.minutes % MINUTES_PER_DAY == 0))
        source = source.model_copy(update={"stamps": "end"})
    stated = None
    if has_ends and (spans := _span_minutes(layout, source, stamps)) is not None:
        stamps, stated = _on_the_new_clock(stamps, spans, zone_of(layout, source, key, zone))
    clock = settle_clock(layout, _with_zone_column(layout, stamps), stream, source, key, zone, log)
    return Records(sheet, source, key, columns[0], clock, log, stated)


def _midnight_ends_the_day(minutes: Ints) -> bool:
    """Some files close a day with 00:00 under that day's own date."""
    day, time = np.divmod(minutes[::-1] if runs_backwards(minutes) else minutes, MINUTES_PER_DAY)
    at = np.flatnonzero(time == 0)
    return len(at) > 1 and at[0] > 0 and bool(((day[at - 1] == day[at]) & (time[at - 1] >= 23 * 60)).all())


def _with_zone_column(layout: Layout, stamps: Stamps) -> Stamps:
    """A zone's letters or an offset may have a column of their own."""
    for at in layout.zone_columns() if np.isnan(stamps.offset_minutes[0]) and not layout.is_counted else ():
        own = layout.sheet.coded(at)
        if (
            all((label in ZONE_MINUTES and len(label) > 2) or _OFFSET.fullmatch(label) for label in own.labels if label)
            and own.labels[0]
        ):
            offsets = parse_stamps(("1970-01-01 00:00 " + own.values).str.strip(), None, str, Log()).offset_minutes
            return replace(stamps, offset_minutes=offsets[own.codes])
    return stamps


def _span_minutes(layout: Layout, source: Source, starts: Stamps) -> Ints | None:
    """By the times of day alone. A change of clock may put one an hour out, which the next stamp then corrects."""
    with suppress(InputError):
        minutes = (layout.stamps(source, Log(), of_ends=True).minutes - starts.minutes) % MINUTES_PER_DAY
        minutes = (minutes + (minutes % 5 == 4)) % MINUTES_PER_DAY  # 00:00 to 00:14
        return minutes if np.count_nonzero(minutes) > min(len(minutes) / 2, 23) else None
    return None


def _on_the_new_clock(starts: Stamps, spans: Ints, zone: str) -> tuple[Stamps, Ints]:
    """With the lengths. A row that starts where the last one ended starts on the old clock, just as that changes."""
    usual, minutes = int(np.median(spans[spans > 0][::7])), starts.minutes.copy()
    for change in changes_over(zone, minutes)[1] if np.isnan(starts.offset_minutes[0]) else ():
        leap = change.offset_after_minutes - change.offset_before_minutes
        edge = change.start_minutes if change.skips else change.end_minutes
        rows = np.flatnonzero((minutes == edge) & (spans == (usual + leap) % MINUTES_PER_DAY))
        minutes[rows], spans[rows] = edge + leap, usual
    are_days = (spans == 0) & (minutes % MINUTES_PER_DAY == 0) & (np.mean(spans[spans > 0] == usual) > 0.5)
    spans = np.where((spans == 0) | (spans > 22 * 60), usual, spans)
    return replace(starts, minutes=minutes), np.where(are_days, MINUTES_PER_DAY, spans)


def _date(utc_minutes: int) -> str:
    return str(np.datetime64(int(utc_minutes), "m").astype("datetime64[D]"))
