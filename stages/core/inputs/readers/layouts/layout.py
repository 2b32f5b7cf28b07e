"""Which columns of a series' file hold its stamps, and in which form."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.coded import Coded, arrow, by_distinct
from stages.core.inputs.readers.cells.numbers import looks_numeric
from stages.core.inputs.readers.cells.packed import Content
from stages.core.inputs.readers.cells.sheet import Sheet, find_column, header_words, sheet_of, where_column
from stages.core.inputs.readers.cells.words import plain, unit_in
from stages.core.inputs.readers.layouts.day_rows import as_reading_rows
from stages.core.inputs.readers.layouts.headers import find_data
from stages.core.inputs.readers.layouts.known import ANYONE, Publisher, recognise
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.time import ranges
from stages.core.inputs.readers.time.stamps import (
    Stamps,
    is_past_midnight,
    is_stamp,
    is_time_of_day,
    joined_stamps,
    parse_stamps,
)
from stages.core.inputs.readers.time.zones import repeated_time_of_day, zones_in_header
from stages.core.study.sources import AnySeries, Source

_END_WORD = re.compile(r"end(?:e|ing)?|until|tot?|eind(?:e|tijd)?|fin|au|à|bis|til")
_START_WORD = re.compile(r"start|from|van|von|du|début|fra")
_COUNTER = re.compile(
    r"(?<![a-z])(?:hours?|hr|he|h|hh|uur|heures?|stunde|hora|ora|time|period\w*|interval\w*|quarter|kwartier|slot|ptu|isp)(?![a-z])"
)
_OF_THE_RECORD = re.compile(r"revis|updat|modifi|created|received|export|publi|gewijzigd|mise a jour|geandert")
_MINUTE = re.compile(r"min(?:ute|uut|uto)?s?")
_WHOLE = re.compile(r"(?i)[hpq]?[0-9]{1,4}(?:\.0)?[ab*h]?")
_ZONE_HEADER = re.compile(r"(?i)(?:time|tijd|tid|zeit)s?[ _-]?zone|^zone$|(?<![a-z])tz|fuseau|offset|^$")
_SAMPLE_ROWS = 300
Read = TypeVar("Read")
Reader = Callable[["Layout", AnySeries, str, str, Log], Read]  # also takes the key and the study's zone


@dataclass(frozen=True)
class Layout:
    sheet: Sheet  # data rows only
    time_columns: tuple[int, ...]  # a stamp, or a date and a time
    end_columns: tuple[int, ...] = ()  # the same for the interval's other end, if the file has both
    is_counted: bool = False  # the time is the number of an hour or a period
    value_column: int | None = None  # where the layout leaves no choice
    publisher: Publisher = ANYONE

    def stamps(self, source: Source, log: Log, of_ends: bool = False) -> Stamps:
        """A range's starts, or a counted period's dates. With `of_ends`, only the times of day at which rows end."""
        sheet, is_range = self.sheet, self.is_range()
        columns = self.end_columns if of_ends and not is_range else self.time_columns[: 1 if self.is_counted else 2]

        def place(at: int) -> str:
            return sheet.place(sheet.cells.index[at], columns[0])

        def one_end(cells: pd.Series) -> pd.Series:
            own = ranges.range_ends(cells)[of_ends] if is_range else cells
            return "2000-01-01 " + own if len(columns) == 1 and is_time_of_day(own.iloc[0]) and of_ends else own

        if len(columns) == 1:
            return parse_stamps(one_end(sheet.cells[columns[0]]), source.date_order, place, log, of_ends)
        # A spreadsheet may hand a date back with a time of midnight.
        dates = sheet.coded(columns[0]).map(lambda own: own.str.replace(r"[T ]00:00(:00)?$", "", regex=True))
        times, index = sheet.coded(columns[1]).map(one_end), sheet.cells.index
        with suppress(InputError):
            return joined_stamps(dates, times, source.date_order, log, of_ends)
        return parse_stamps(dates.cells(index) + " " + times.cells(index), source.date_order, place, log, of_ends)

    @cached_property
    def _last_time(self) -> str:
        return str(self.sheet.cells[self.time_columns[-1]].iloc[-1]) if self.sheet.cells.shape[1] else ""

    def is_range(self) -> bool:
        return ranges.range_start(self._last_time) != self._last_time

    def range_suffix(self) -> str:
        """What follows every range, such as `(CET/CEST)`."""
        if not self.is_range():
            return ""
        found = re.search(r"\(\D*\)$", self._last_time)
        return found[0] if found and self.sheet.cells[self.time_columns[-1]].str.endswith(found[0]).all() else ""

    def says_ends(self) -> bool:
        """By its header, or by days that run to 24:00 and never begin at 00:00."""
        if any(_names_an_end(self.sheet, at) for at in self.time_columns):
            return True
        if not self.sheet.cells.shape[1]:
            return False
        times = self.sheet.cells[self.time_columns[-1]].head(_SAMPLE_ROWS).tolist()
        if not any("24:00" in time or time.endswith(" 24") for time in times):
            return False
        found = {each[1] for each in map(re.compile(r"(?:^|[ T])(24|0?0)(?::00|$)").search, times) if each}
        return found == {"24"}

    def other_columns(self) -> list[int]:
        return [at for at in self.sheet.cells if at not in (*self.time_columns, *self.end_columns)]

    def zone_columns(self) -> list[int]:
        """Those that may give each row's zone or offset."""
        headed = (at for at in self.other_columns() if _ZONE_HEADER.search(self.sheet.header(at)))
        return [at for at in headed if re.match("[A-Z+-]", self.sheet.cells[at].iloc[0])]

    @cached_property
    def numeric_columns(self) -> list[int]:
        if self.value_column is not None:
            return [self.value_column]
        cells, headers = self.sheet.cells, self.sheet.headers
        # A leading column without a header is a row index.
        named = [at for at in self.other_columns() if at or not headers or headers[at]]
        return [at for at in named if not is_stamp(cells[at].iloc[0]) and looks_numeric(cells[at])]


def read_table(
    content: Content, source: AnySeries, key: str, zone: str, log: Log, read: Reader[AnySeries, Read]
) -> Read | None:
    """What `read` makes of the file, and of the source with the keys that a known publisher settles.

    None if the file has only a header. Where the study names its columns, the others may help, and cannot stop it.
    """
    whole = sheet_of(content, source.encoding, source.sheet, log, source.delimiter)

    def attempt(named_only: bool) -> Read | None:
        if (sheet := find_data(whole, source, key, log, named_only)) is None:
            log.warn(f"{content.path.name} has a header and no readings, and was skipped")
            return None
        publisher, own = recognise(sheet, source, key, log)
        layout = _find_stamps(sheet, own, key, own.timezone or publisher.zone or zone, log)
        return read(replace(layout, publisher=publisher), own, key, zone, log)

    try:
        return attempt(named_only=False)
    except InputError as error:
        with suppress(InputError):
            if source.column is not None and source.time_column is not None:
                found = attempt(named_only=True)
                log.warn(f"Only the columns that {key} names were read. With the others: {error.problems[0]}")
                return found
        raise


def filtered(layout: Layout, source: Source, key: str) -> Layout:
    sheet = layout.sheet
    for name, wanted in source.where.items():
        cells = sheet.cells[where_column(sheet, name, key)]
        values = (wanted,) if isinstance(wanted, str) else wanted
        keep = cells.str.lower().isin([value.strip().lower() for value in values])
        if not keep.any():
            raise InputError(
                f'{sheet.path}: no row has {some(values)} in "{name}". '
                f"Set {key}.where to one of {some(cells.unique(), 12)}"
            )
        sheet = sheet.rows(keep.to_numpy())
    return replace(layout, sheet=sheet) if source.where else layout


def _names_an_end(sheet: Sheet, column: int) -> bool:
    words = header_words(sheet, column)
    return any(map(_END_WORD.fullmatch, words)) and not any(map(_START_WORD.fullmatch, words))


def _find_stamps(sheet: Sheet, source: Source, key: str, zone: str, log: Log) -> Layout:
    first_row = dict(zip(sheet.cells, sheet.top(1)[0], strict=True))
    dated = [at for at, cell in first_row.items() if is_stamp(cell)]
    for at in dated:
        if (spaced := ranges.with_spaced_hyphens(own := sheet.cells[at])) is not own:
            sheet = sheet.with_column(at, spaced)
    timed = [
        at for at, cell in first_row.items() if is_time_of_day(ranges.range_start(cell)) or ranges.is_bare_range(cell)
    ]
    with_time = [at for at in dated if _has_own_time(sheet.cells[at])]
    if (wanted := source.time_column) is not None:
        chosen = [find_column(sheet, each, f"{key}.time_column") for each in source.named_times]
        date, *times = chosen if len(chosen) < 3 else [chosen[0], *chosen[3:]]
        if times or date in with_time:
            return _with_time(sheet, date, times, source)
    else:
        ends = source.stamps == "end"
        dated = [at for at in dated if not _OF_THE_RECORD.search(plain(sheet.header(at)))] or dated
        if not source.timezone:  # of two columns for one time, the one that states its clock
            dated.sort(key=lambda at: not zones_in_header(sheet.header(at)))
        date = min(dated, key=lambda at: (not timed and at not in with_time, _names_an_end(sheet, at) != ends))
        if date in with_time:
            return Layout(sheet, (date,), tuple(at for at in with_time if at != date and _names_an_end(sheet, at))[:1])
        if timed and len(timed) < 5:
            time = min(timed, key=lambda at: (_names_an_end(sheet, at) != ends, at < date))
            other_end = tuple(at for at in timed if at != time and _names_an_end(sheet, at))[:1]
            layout = _with_time(sheet, date, [time], source)
            return replace(layout, end_columns=other_end and (date, *other_end))
    if readings := as_reading_rows(sheet, repeated_time_of_day(zone)):
        log.say("a row a day")
        if readings.cells.empty:
            raise InputError(f"{sheet.path}: its days hold no reading. Export it again")
        *_, time, value = readings.cells
        return replace(_with_time(readings, date, [time], source), value_column=value)
    if wanted is None and (shares := [at for at in sheet.cells if _holds_shares_of_a_day(sheet, at)]):
        return _with_time(sheet, date, shares[:1], source)
    return _with_time(sheet, date, [] if wanted is not None else _counters(sheet, date), source)


def _holds_shares_of_a_day(sheet: Sheet, column: int) -> bool:
    """As a spreadsheet stores times."""
    top = sheet.cells[column].head(_SAMPLE_ROWS).tolist()
    is_headed_so = re.search(r"time|tijd|zeit|heure|hour|hora|uur", plain(sheet.header(column))) is not None
    return is_headed_so and len(set(top)) > 3 and all(re.fullmatch(r"[01]|0?[.,][0-9]+|1[.,]0*", cell) for cell in top)


def _has_own_time(cells: pd.Series) -> bool:
    """Midnight alone is how a spreadsheet writes a date."""
    samples = (slice(3), slice(_SAMPLE_ROWS), slice(None, None, len(cells) // 47 | 1))
    return any(is_past_midnight(cell) for rows in samples for cell in set(cells.iloc[rows].tolist()))


def _counters(sheet: Sheet, date: int) -> list[int]:
    """The column that numbers a day's hours or periods, and one of minutes or quarters within the hour."""
    top = dict(zip(sheet.cells, zip(*sheet.top(_SAMPLE_ROWS), strict=True), strict=True))
    whole = [at for at in top if at != date and all(map(_WHOLE.fullmatch, top[at]))]
    words = {at: plain(sheet.headers[at]) if sheet.headers else "" for at in whole}
    named = [
        at
        for at in whole
        if _COUNTER.search(words[at]) and not unit_in(sheet.header(at)) and len(sheet.coded(at).text) > 1
    ]
    counting = [at for at in whole if list(top[at][:23]) in ([str(n + first) for n in range(23)] for first in (0, 1))]
    hours = [at for at in named or counting if 23 <= len(sheet.coded(at).text) <= 300]
    within = [at for at in whole if _MINUTE.fullmatch(words[at]) or (at in named and len(sheet.coded(at).text) <= 12)]
    if hours:
        hour = max(hours, key=lambda at: len(sheet.coded(at).text))
        return [hour, *within[:1]] if len(sheet.coded(hour).text) <= 26 else [hour]
    return []


def _with_time(sheet: Sheet, date: int, times: list[int], source: Source) -> Layout:
    if not times:
        return Layout(sheet, (date,))
    if len(times) > 1:
        sheet = _with_parts_of_hours(sheet, *times[:2])
    elif ranges.is_bare_range(sheet.cells[times[0]].iloc[0]):
        sheet = sheet.with_column(times[0], by_distinct(sheet.cells[times[0]], ranges.without_words))
    elif _holds_shares_of_a_day(sheet, times[0]):
        codes, shares = pd.factorize(sheet.cells[times[0]])
        minutes = (pd.to_numeric(shares.str.replace(",", "."), errors="coerce") * 1440).round()
        written = ["{:02.0f}:{:02.0f}".format(*divmod(each, 60)) for each in minutes]
        sheet = sheet.with_column(times[0], pd.array(written, dtype="str").take(codes))
    elif sheet.cells[times[0]].iloc[0].isdigit() and "2300" in sheet.coded(times[0]).labels:  # no colon
        with_colons = sheet.coded(times[0]).map(lambda own: own.str.zfill(4).str.slice_replace(2, 2, ":"))
        sheet = sheet.with_column(times[0], with_colons.cells(sheet.cells.index))
    cells = sheet.coded(times[0]).values
    if is_time_of_day(ranges.range_start(cells.iloc[0])):
        # 01:00 to 24:00 counts hours just as 1 to 24 does, with the same ways at a change of clock.
        from_one = cells.str.fullmatch(r"(?:0?[1-9]|1\d|2[0-5]):00(?::00)?").all() and cells.str.startswith("24").any()
        return Layout(sheet, (date, times[0]), is_counted=bool(from_one and source.stamps != "start"))
    return Layout(sheet, (date, times[0]), is_counted=True)


def _with_parts_of_hours(sheet: Sheet, hour_at: int, part_at: int) -> Sheet:
    pairs = sheet.stream([hour_at, part_at])
    first = np.unique(pairs, return_index=True)[1]
    hour, part = (
        pd.to_numeric(sheet.cells[at].iloc[first], errors="coerce").round().clip(-1, 999).astype("Int64")
        for at in (hour_at, part_at)
    )
    if part.dropna().isin(range(1, 13)).all():
        time = ((hour - hour.min()) * part.max() + part).astype("str")
    else:
        time = hour.astype("str") + ":" + part.astype("str").str.zfill(2)
    return sheet.with_column(hour_at, Coded(pairs, arrow(time.fillna(""))).cells(sheet.cells.index)).with_column(
        part_at, ""
    )
