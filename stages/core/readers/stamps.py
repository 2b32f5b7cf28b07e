"""Dates and times as people write them, and the clock that they stand on."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stages.core.errors import InputError
from stages.core.readers.log import Log
from stages.core.units import Bools, Floats, Ints

TIME = r"(?P<hour>\d{1,2})[:hu.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?\s*(?P<half>[AaPp]\.?[Mm]\.?)?"
_ZONE = r"(?P<zone>Z|UTC|GMT|CES?T)?\s*(?:(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
_DATE = r"(?P<first>\d{1,4})[-/.](?P<middle>\d{1,2})[-/.](?P<last>\d{1,4})"
STAMP = rf"^{_DATE}(?:[T ,_]+{TIME}\s*{_ZONE})?$"
_ZONE_MINUTES = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 60, "CEST": 120}
_MONTHS = (
    "jan",
    "f[eé][bv]",
    "mar|mrt|maa",
    "a[pv]r",
    "ma[yi]|mei",
    "jun|juin",
    "jul|juil",
    "aug|ao",
    "sep",
    "o[ck]t",
    "nov",
    "d[eé]c",
)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[T ]?([0-2]\d)([0-5]\d)(?:\d\d)?)?((?:[TZ +-].*)?)")
_DAY_THEN_MONTH = re.compile(r"(?P<day>\d\d?)\.?[- /]?(?P<month>[^\W\d_]{3,9})\.?[- /]?(?P<year>\d{4}|\d\d)\b")
_MONTH_THEN_DAY = re.compile(r"(?P<month>[^\W\d]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})")
MINUTES_PER_DAY = 1440
Place = Callable[[int], str]  # a position's file, row and column


@dataclass(frozen=True)
class Stamps:
    minutes: Ints  # since 1970 on the clock as written
    offset_minutes: Floats  # NaN where none is written


def is_stamp(cell: str) -> bool:
    return len(cell) >= 6 and re.match(STAMP, _with_numeric_date(cell)) is not None


def _with_numeric_date(cell: str) -> str:
    """Rewrite `20240131`, and a date with a month's name, as year, month and day."""
    if compact := _COMPACT.fullmatch(cell):
        year, month, day, hour, minute, rest = compact.groups()
        return f"{year}-{month}-{day}" + (f" {hour}:{minute}" if hour else "") + rest
    if named := _DAY_THEN_MONTH.match(cell) or _MONTH_THEN_DAY.match(cell):
        for number, start in enumerate(_MONTHS, 1):
            if re.match(start, named["month"], re.IGNORECASE):
                return f"{('20' + named['year'])[-4:]}-{number}-{named['day']}{cell[named.end() :]}"
    return cell


def parse_stamps(cells: pd.Series, date_order: str | None, place: Place, log: Log) -> Stamps:
    try:  # plain ISO is the commonest form, and ten times faster to read
        seconds = pa.array(cells).cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()
        return Stamps((seconds + 30) // 60, np.full(len(cells), np.nan))
    except pa.ArrowInvalid:
        parts = pc.extract_regex(pa.array(cells), STAMP)
    if parts.null_count:
        parts = pc.extract_regex(pa.array(cells.map(_with_numeric_date)), STAMP)
    _refuse(np.asarray(parts.is_null()), cells, place)

    def text(name: str) -> pd.Series:
        return pc.struct_field(parts, name).to_pandas()

    def number(name: str) -> Ints:
        return pc.utf8_lpad(pc.struct_field(parts, name), 1, "0").cast(pa.int64()).to_numpy()

    first, middle, last = number("first"), number("middle"), number("last")
    year_leads = first > 31
    year = np.where(year_leads, first, last)
    year = year + 2000 * (year < 100)
    order = date_order or _settle_order(year, first, middle, ~year_leads, cells, place, log)
    month_leads = ~year_leads & (order == "month-first")
    month = np.where(month_leads, first, middle)
    day = np.where(year_leads, last, np.where(month_leads, middle, first))
    hour, minute, half = number("hour"), number("minute"), text("half").str.lower()
    hour = np.where(half == "", hour, hour % 12 + 12 * half.str.startswith("p"))
    days, real = _days_since_1970(year, month, day)
    _refuse(~real | (minute > 59) | (hour * 60 + minute > MINUTES_PER_DAY), cells, place)
    sign = text("sign").map({"+": 1, "-": -1}).to_numpy(float)
    offset = sign * (number("hours") * 60 + number("minutes"))
    offset = np.where(np.isnan(offset), text("zone").map(_ZONE_MINUTES).to_numpy(float), offset)
    return Stamps(days * MINUTES_PER_DAY + hour * 60 + minute + (number("second") >= 30), offset)


def is_time_of_day(cell: str) -> bool:
    return ":" in cell.replace("h", ":").replace("u", ":") and re.fullmatch(rf"{TIME}\s*{_ZONE}", cell) is not None


def _refuse(wrong: Bools, cells: pd.Series, place: Place) -> None:
    if wrong.any():
        at = int(wrong.argmax())
        raise InputError(
            f'{place(at)}: "{cells.iloc[at][:40]}" is not a date and time ({wrong.sum():,} rows are like it). '
            "Write it as 2024-01-31 13:45, or check notation.date_order"
        )


def _days_since_1970(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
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
    readings = {
        "day-first": _days_since_1970(year, middle, first),
        "month-first": _days_since_1970(year, first, middle),
    }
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


def to_utc(stamps: Stamps, zone: str, stream: Ints, marks_end: bool) -> tuple[Ints, Bools]:
    """Minutes since 1970 in UTC, and which stamps the zone's clock never showed.

    In the hour that autumn repeats, a stream's earlier row for a stamp is summer time. That holds whether the
    hour comes as a block or interleaved; a file that runs backwards has it the other way round.
    """
    written = ~np.isnan(stamps.offset_minutes)
    by_offset = stamps.minutes - np.nan_to_num(stamps.offset_minutes).astype(np.int64)
    if written.all() or zone == "UTC":
        return by_offset, np.zeros(len(written), dtype=bool)
    steps = np.diff(stamps.minutes)
    backwards = (steps < 0).sum() > (steps > 0).sum()
    rows = pd.DataFrame({"stream": stream, "minutes": stamps.minutes})
    summer = (rows.groupby(["stream", "minutes"]).cumcount(ascending=not backwards) == 0).to_numpy()

    def localise(nudge_s: int) -> tuple[Ints, Bools]:
        naive = pd.DatetimeIndex((stamps.minutes * 60 - nudge_s).astype("datetime64[s]"))
        aware = naive.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
        skipped = aware.isna() & ~written
        return np.where(written | skipped, by_offset, (aware.asi8 + nudge_s) // 60), skipped

    def clashes(reading: tuple[Ints, Bools]) -> int:
        return int(reading[1].sum() + rows.assign(minutes=reading[0]).duplicated().sum())

    # At a change of clock, an interval's end is written on the new clock by some and on the old by others.
    return min(localise(0), localise(1), key=clashes) if marks_end else localise(0)
