"""Dates and times as people write them."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.coded import Coded, arrow, coded, from_raw, raw
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.ranges import JOINED_RANGE, range_start
from stages.core.units import Bools, Floats, Ints

TIME = (
    r"(?P<hour>\d{1,2})(?:[AB]?[:hu.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r"\s*(?P<half>[AaPp]\.? ?[Mm]\.?)?"
)
_WINTER_HOURS = {"E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10, "A": -4, "N": -3.5}  # North America
_WINTER_HOURS |= {"AE": 10, "AC": 9.5, "AW": 8, "NZ": 12}
ZONE_MINUTES = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 60, "CEST": 120, "MEZ": 60, "MESZ": 120, "EET": 120, "EEST": 180}
ZONE_MINUTES |= {"WET": 0, "WEST": 60, "BST": 60, "JST": 540, "KST": 540, "SAST": 120}
ZONE_MINUTES |= {
    f"{place}{season}T": round(60 * (hours + (season == "D")))
    for place, hours in _WINTER_HOURS.items()
    for season in "SD"
}
_ZONE = (
    rf"\(?(?P<zone>{'|'.join(ZONE_MINUTES)})?\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?:[A-Z]{3}/[A-Z]{3,4}|DST)?\)?(?:\[[A-Za-z_/]+\])?"
)
_DATE = r"(?:(?P<year>\d{4})|(?P<first>\d\d?))[-/.] ?(?P<middle>\d{1,2})[-/.] ?(?P<last>\d{1,4})"
STAMP = rf"^{_DATE}(?:[T ,_]+{TIME}\s*{_ZONE})?$"
_STAMP, _TIME_OF_DAY = re.compile(STAMP, re.ASCII), re.compile(rf"{TIME}\s*{_ZONE}", re.ASCII)
_MONTHS = re.compile(  # a group for each, in order
    r"(?i)(jan)|(f[eé][bv])|(m[aä]r|mrt|maa|mrz)|(a[pv]r)|(ma[yi]|mei)|(jui?n)|(jui?l)|(aug|ao)|(sep)|(o[ck]t)|(nov)|(d[eé][cz])"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[T ]?([0-2]\d)([0-5]\d)(?:\d\d)?)?((?:[TZ +-].*)?)")
_WEEKDAY = re.compile(
    r"^(?i:mon|tue|wed|thu|fri|sat|sun|ma|di|wo|do|vr|za|zo|lu|me|je|ve|sa|mo|mi|fr|so)[a-zA-Z]{0,8}\.?,? "
)
_DAY_THEN_MONTH = re.compile(r"(?P<day>\d\d?)\.?[- /]?(?P<month>[^\W\d_]{3,9})\.?[- /]?(?P<year>\d{4}|\d\d)\b")
_MONTH_THEN_DAY = re.compile(r"(?P<month>[^\W\d]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})")
_REORDERINGS = {  # to a date and then a time
    r"^[A-Z][a-z]{2} ([A-Z][a-z]{2}) +(\d\d?) (\d\d:[^a-z]*) (\d{4})$": r"\1 \2 \4 \3",  # as Java and `date` write
    r"^(\d\d?:[\d:]+(?: ?[AaPp][Mm])?),? +(\d+[-/.]\d+[-/.]\d+)$": r"\2 \1",
}
_ZONE_SPELT_OUT = re.compile(r"(?<=[+-]\d{4}) \([A-Za-z ]{6,}\)$")  # as JavaScript adds
_HALF_DAY_HOURS = {
    f"{half}{dot}{m}{end}": 12 * (half in "pP")
    for half in "aApP"
    for dot in ("", ".", " ", ". ")
    for m in "mM"
    for end in ("", ".")
}
YEAR_1901_S, YEAR_2200_S = -2_177_452_800, 7_258_118_400
MINUTES_PER_DAY = 1440
_FIRST_SHORT_YEAR = 69  # two digits mean 1969 to 2068, as in POSIX
_WORTH_SPLITTING = 2000  # rows
Number = Callable[[str], Ints]  # a field of the stamps, by its name in the pattern; 0 where absent
Meaning = Callable[[str, Mapping[str, int]], Floats]  # the same for a field of text; NaN where absent
Place = Callable[[int], str]  # a position's file, row and column


@dataclass(frozen=True)
class Stamps:
    minutes: Ints  # since 1970 on the clock as written
    offset_minutes: Floats  # NaN where none is written


def is_stamp(cell: str) -> bool:
    """A range counts as one."""
    return _match(cell) is not None


def is_past_midnight(cell: str) -> bool:
    found = _match(cell)
    return bool(
        found and found["hour"] and (int(found["minute"] or 0) or int(found["hour"]) % (12 if found["half"] else 99))
    )


@lru_cache(maxsize=8192)
def _match(cell: str) -> re.Match[str] | None:
    if not 6 <= len(cell) <= 100:
        return None
    if found := _STAMP.match(cell):
        return found
    for pattern, order in _REORDERINGS.items():
        cell = re.sub(pattern, order, cell)
    return _STAMP.match(_with_numeric_date(range_start(re.sub(JOINED_RANGE, r"\1 - \2", cell))))


def whole_year(year: str) -> str:
    return (("19" if year >= str(_FIRST_SHORT_YEAR) else "20") + year)[-4:]


def _with_numeric_date(cell: str) -> str:
    """Rewrite `20240131`, and a date with a month's name, as year, month and day. A weekday's name goes."""
    cell = cell.replace("\u00a0", " ").replace("\u202f", " ")
    if cell[:1].isalpha() and not _MONTH_THEN_DAY.match(cell):
        cell = _WEEKDAY.sub("", cell)
    if cell.endswith(")"):
        cell = _ZONE_SPELT_OUT.sub("", cell)
    if compact := _COMPACT.fullmatch(cell):
        year, month, day, hour, minute, rest = compact.groups()
        return f"{year}-{month}-{day}" + (f" {hour}:{minute}" if hour else "") + rest
    named = _DAY_THEN_MONTH.match(cell) or _MONTH_THEN_DAY.match(cell)
    if named and (found := _MONTHS.match(named["month"])):
        return f"{whole_year(named['year'])}-{found.lastindex}-{named['day']}{cell[named.end() :]}"
    return cell


def parse_stamps(cells: pd.Series, date_order: str | None, place: Place, log: Log, times_only: bool = False) -> Stamps:
    """With `times_only`, the dates are ignored."""
    if len(first := cells.iloc[0]) <= len("2024-01-31 13:45:00") and first[4:5] == "-" and first[-1].isdigit():
        with suppress(pa.ArrowInvalid):  # plain ISO is the commonest form, and the fastest to read
            seconds = arrow(cells).cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()
            if seconds.min() > YEAR_1901_S and seconds.max() < YEAR_2200_S:
                minutes = (seconds + 30) // 60
                return Stamps(minutes % MINUTES_PER_DAY if times_only else minutes, np.full(len(cells), np.nan))
    for pattern, order in _REORDERINGS.items():
        if re.match(pattern, first):
            cells = cells.str.replace(pattern, order, regex=True)
    aligned = _aligned_fields(cells)
    if not aligned and len(cells) > _WORTH_SPLITTING:
        with suppress(InputError):
            if halves := _dates_and_times(cells):
                return joined_stamps(*halves, date_order, log, times_only)
            if 2 * len((own := coded(cells)).text) < len(cells):
                distinct = parse_stamps(own.values, date_order, str, log, times_only)
                return Stamps(distinct.minutes[own.codes], distinct.offset_minutes[own.codes])
    number, meaning = aligned or _matched_fields(cells, place)
    hour, minute, half = number("hour"), number("minute"), meaning("half", _HALF_DAY_HOURS)
    if not np.isnan(half).all():
        hour = np.where(np.isnan(half), hour, hour % 12 + np.nan_to_num(half).astype(np.int64))
    _refuse((minute > 59) | (hour * 60 + minute > MINUTES_PER_DAY), cells, place)
    offset = meaning("sign", {"+": 1, "-": -1}) * (number("hours") * 60 + number("minutes"))
    offset = np.where(np.isnan(offset), meaning("zone", ZONE_MINUTES), offset)
    days = 0 if times_only else _days(number, date_order, cells, place, log)
    return Stamps(days * MINUTES_PER_DAY + (hour * 60 + minute + (number("second") >= 30)).astype(np.int64), offset)


def joined_stamps(dates: Coded, times: Coded, date_order: str | None, log: Log, times_only: bool = False) -> Stamps:
    """Each distinct date and time is read once. An error names no row: `parse_stamps` on the whole cells does."""
    time = parse_stamps("1970-01-01 " + times.values, None, str, log, times_only=True)
    minutes = time.minutes.take(times.codes)
    if not times_only:
        days = parse_stamps(dates.values, date_order, str, log).minutes
        if (days % MINUTES_PER_DAY).any():
            raise InputError("a date has a time of its own")
        minutes += days.take(dates.codes)
    return Stamps(minutes, time.offset_minutes.take(times.codes))


def _dates_and_times(cells: pd.Series) -> tuple[Coded, Coded] | None:
    """Cut before the hour that stands ahead of each cell's first colon."""
    data, edges = raw(text := arrow(cells))
    colons = pc.find_substring(text, ":").to_numpy()
    if colons.min() < len("1/1/24 0"):
        return None
    cuts = edges[:-1] + colons - 1
    cuts -= data[cuts - 1] - np.uint8(ord("0")) <= 9
    if not np.isin(data[cuts - 1], list(b" T_")).all() or (data[cuts] > ord("9")).any():
        return None
    halves = from_raw(data, np.r_[np.column_stack([edges[:-1], cuts]).ravel(), edges[-1]])
    dates, times = (coded(halves.take(np.arange(at, len(halves), 2))) for at in (0, 1))
    return dates.map(lambda own: own.str.rstrip("T ,_")), times


def _aligned_fields(cells: pd.Series) -> tuple[Number, Meaning] | None:
    """Where all cells differ from the first only in their digits, fields are cut by position, many times faster."""
    first = cells.iloc[0]
    if not first.isascii() or not (found := _STAMP.match(first)):
        return None
    chars, edges = raw(arrow(cells))
    if (np.diff(edges) != len(first)).any():
        return None
    chars = np.ascontiguousarray(chars.reshape(len(cells), -1).T)
    digits, is_digit = chars - np.uint8(ord("0")), np.array([char.isdigit() for char in first])
    if digits[is_digit].max() > 9 or (chars[~is_digit] != chars[~is_digit, :1]).any():
        return None

    def number(name: str) -> Ints:
        total = np.zeros(len(cells), dtype=np.int16)  # no field has more than four digits
        for at in range(*found.span(name)):
            total = total * np.int16(10) + digits[at]
        return total.astype(np.int32)

    return number, lambda name, values: np.full(len(cells), values.get(found[name], np.nan))


def _matched_fields(cells: pd.Series, place: Place) -> tuple[Number, Meaning]:
    parts = pc.extract_regex(pa.array(cells), STAMP)
    if parts.null_count:
        parts = pc.extract_regex(pa.array(cells.map(_with_numeric_date)), STAMP)
    _refuse(np.asarray(parts.is_null()), cells, place)

    def number(name: str) -> Ints:
        return pc.utf8_lpad(pc.struct_field(parts, name), 1, "0").cast(pa.int64()).to_numpy()

    def meaning(name: str, values: Mapping[str, int]) -> Floats:
        at = pc.index_in(pc.struct_field(parts, name), pa.array(list(values), pa.large_string()))
        return np.array([*values.values(), np.nan])[at.fill_null(len(values)).to_numpy()]

    return number, meaning


def _days(number: Number, date_order: str | None, cells: pd.Series, place: Place, log: Log) -> Ints:
    """Since 1970. A date is worked out once for all the rows that share it."""
    first, middle, last = number("first") + number("year"), number("middle"), number("last")
    rows = np.flatnonzero(np.r_[1, np.diff(first) | np.diff(middle) | np.diff(last)])
    first, middle, last, repeats = first[rows], middle[rows], last[rows], np.diff(np.r_[rows, len(cells)])
    year_leads = (number("year")[rows] > 0) | (first > 31)
    if date_order is None and not year_leads.all() and _short_year_leads(first, middle, last):
        log.say("dates year-first")
        year_leads[:] = True
    year = np.where(year_leads, first, last)
    short, year = year < 100, year + np.where(year < _FIRST_SHORT_YEAR, 2000, 1900 * (year < 100))
    if short.any():
        log.say(f'the year of "{cells.iloc[rows[short.argmax()]][:10]}" read as {year[short][0]}')
    order = date_order or _settle_order(
        year, first, middle, ~year_leads, cells.iloc[rows], lambda at: place(rows[at]), log
    )
    month_leads = ~year_leads & (order == "month-first")
    month = np.where(month_leads, first, middle)
    days, real = days_since_1970(year, month, np.where(year_leads, last, np.where(month_leads, middle, first)))
    _refuse(np.repeat(~real, repeats), cells, place)
    return np.repeat(days, repeats)


def _short_year_leads(first: Ints, middle: Ints, last: Ints) -> bool:
    """In 23-03-01, 23-03-02 and so on, it is the days that follow one another, and not the years."""
    if last.max() > 31 or len(np.unique(last)) <= max(len(np.unique(first)), 2):
        return False
    return bool(days_since_1970(2000 + first, middle, last)[1].all())


def is_time_of_day(cell: str) -> bool:
    found = _TIME_OF_DAY.fullmatch(cell.replace("\u202f", " "))
    return bool(found and (found["half"] or (found["minute"] and re.search("[:hu]", cell))))


def _refuse(wrong: Bools, cells: pd.Series, place: Place) -> None:
    if wrong.any():
        at = int(wrong.argmax())
        raise InputError(
            f'{place(at)}: "{cells.iloc[at][:40]}" is not a date and time ({wrong.sum():,} rows are like it). '
            "Write it as 2024-01-31 13:45, or check notation.date_order"
        )


def days_since_1970(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """The day's number, and whether the calendar has that day."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    real = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months) & (year > 1900) & (year < 2200)
    return dates.astype(np.int64), real


def _settle_order(year: Ints, first: Ints, middle: Ints, open_: Bools, cells: pd.Series, place: Place, log: Log) -> str:
    differs = open_ & (first != middle)
    if not differs.any():
        return "day-first"
    year, first, middle = year[open_], first[open_], middle[open_]
    readings = {"day-first": days_since_1970(year, middle, first), "month-first": days_since_1970(year, first, middle)}
    faults = {order: int((~real).sum()) for order, (_, real) in readings.items()}
    fitting = [order for order in readings if faults[order] == min(faults.values())]
    if len(fitting) == 2 and not any(faults.values()):
        # Readings come day after day, so the order that gives an unbroken run of days is the file's.
        fitting = [order for order, (days, _) in readings.items() if np.ptp(days) + 1 == len(np.unique(days)) > 1]
    if len(fitting) != 1:
        at = int(differs.argmax())
        raise InputError(
            f'{place(at)}: "{cells.iloc[at]}" may put the day or the month first, and nothing else in the file '
            'tells. Set notation.date_order to "day-first" or "month-first"'
        )
    log.say(f"dates {fitting[0]}")
    return fitting[0]
