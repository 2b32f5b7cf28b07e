"""EnergyPlus weather files: eight lines of headers, then rows of year, month, day, hour, minute, flags and °C."""

import re
from dataclasses import dataclass

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.numbers import read_numbers
from stages.core.inputs.readers.cells.packed import Content
from stages.core.inputs.readers.cells.sheet import Sheet, sheet_of
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY, days_since_1970
from stages.core.inputs.readers.time.zones import fixed_zone
from stages.core.units import Floats, Ints

NOMINAL_YEAR = 2001  # where a typical year lies until it is laid on others; no leap year
DRY_BULB = 6
_ZONE_AT, _ORIGIN_AT = 8, 4  # in the line LOCATION
_TYPICAL = re.compile(r"TMY|TRY|[CIS]WEC|RMY|IGDG|^MN\d|(?i:meteonorm)")


@dataclass(frozen=True)
class Epw:
    sheet: Sheet  # data rows only
    wall_minutes: Ints  # since 1970, as written: the instant of each value
    zone: str
    step_minutes: int
    celsius: Floats
    is_typical: bool


def is_epw(content: Content) -> bool:
    head = content.data[:100_000].replace(b"\0", b"")
    return b"LOCATION" in head[:20] and b"DATA PERIODS" in head


def read_epw(content: Content, encoding: str | None, log: Log) -> Epw:
    """Hour 1 holds the temperature at 01:00, on the place's winter clock all year."""
    whole = sheet_of(content, encoding, None, log)
    periods = np.flatnonzero(whole.cells[0] == "DATA PERIODS")
    try:
        location = whole.cells.iloc[0]
        offset_hours, an_hour = float(location[_ZONE_AT].replace(",", ".")), int(whole.cells.iloc[periods[0]][2])
        if not (abs(offset_hours) <= 14 and 0 < an_hour <= 60) or 60 % an_hour or periods[0] + 2 >= len(whole.cells):
            raise ValueError
    except (ValueError, LookupError):
        raise InputError(
            f"{content.path}: an EPW file gives its zone in LOCATION and its rows an hour in DATA PERIODS, and has "
            "rows below them. Download it again"
        ) from None
    sheet = whole.rows(np.arange(len(whole.cells)) > periods[0])
    parts = np.nan_to_num([read_numbers(sheet, at, None, log) for at in range(4)]).clip(0, 9999).astype(np.int64)
    year, month, day, hour = parts
    is_typical = bool(_TYPICAL.search(location[_ORIGIN_AT]) or (np.diff(year) != (np.diff(month) == -11)).any())
    if is_typical:
        has_a_place = (month != 2) | (day != 29)
        sheet, (year, month, day, hour) = sheet.rows(has_a_place), parts[:, has_a_place]
    days, real = days_since_1970(np.full_like(year, NOMINAL_YEAR) if is_typical else year, month, day)
    step = 60 // an_hour
    starts = days * MINUTES_PER_DAY + (hour - 1) * 60 + np.arange(len(days)) % an_hour * step
    if (wrong := ~real | (hour < 1) | (hour > 24) | np.r_[False, np.diff(starts) < step]).any():
        raise InputError(
            f"{sheet.path}, row {sheet.cells.index[wrong.argmax()]}: this is no date and hour from 1 to 24 that "
            "follows the row above. Correct it"
        )
    return Epw(
        sheet,
        starts + step,
        fixed_zone(round(60 * offset_hours)),
        step,
        read_numbers(sheet, DRY_BULB, None, log),
        is_typical,
    )
