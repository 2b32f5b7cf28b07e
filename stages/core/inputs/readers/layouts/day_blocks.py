"""Files that write a day's date once: on a line above its readings, or on the first of them."""

import re

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.numbers import is_number
from stages.core.inputs.readers.cells.sheet import Sheet
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.ranges import is_bare_range, range_start
from stages.core.inputs.readers.time.stamps import is_past_midnight, is_stamp, is_time_of_day

_LABEL = re.compile(r"^\D{1,30}|\W+$")  # as in "Usage for 2024-01-31:"
_WORD = re.compile(r"^[^\W\d]{2,12}\s*:?\s+")  # as in "Date: January 31, 2024"
_WITH_TIME = re.compile(r"(.*?)[T ,]+(\d\d?:\d\d.*)")
_MAY_BE_A_DATE = r"\d[-/.] ?\d+[-/.] ?\d|\d{4}"
_DATE_WITHIN_ROWS = 4


def with_a_date_on_each_row(sheet: Sheet, top: list[list[str]], log: Log) -> Sheet:
    """Any other sheet comes back as it is."""
    if (found := _date_and_time(top)) is None:
        return sheet
    first, date_at, time_at = found
    own, times = sheet.cells[date_at], sheet.cells[time_at]
    maybe = np.flatnonzero(own.str.contains(_MAY_BE_A_DATE).to_numpy()[first:]) + first
    dates = {
        row: date
        for row, cell in zip(maybe.tolist(), own.iloc[maybe].tolist(), strict=True)
        if (date := _date_in(cell))
    }
    dated = np.zeros(len(own), dtype=bool)
    dated[list(dates)] = True
    block = np.cumsum(dated) - 1
    timed = times.str.match(r"\d").to_numpy() & (block >= 0) & ~(dated & (date_at == time_at))
    if date_at == time_at and (opening := _first_readings(sheet, dates, time_at)):
        timed[list(opening)], times = True, times.copy()
        times.iloc[list(opening)] = list(opening.values())
        sheet = sheet.with_column(time_at, times)
    _refuse_days_without_a_date(sheet, timed, block, time_at)
    log.say("a date for each day's block of rows")
    filled = pd.Series(pd.array([*dates.values(), ""], dtype="str").take(np.where(timed, block, -1)), own.index)
    if date_at == time_at or (timed & ~dated & (own != "").to_numpy()).any():
        sheet = sheet.with_column(sheet.cells.shape[1], filled)
    else:
        sheet = sheet.with_column(date_at, filled.where(timed, own))
    return sheet.rows(timed | ~dated)


def _first_readings(sheet: Sheet, dates: dict[int, str], time_at: int) -> dict[int, str]:
    """The time of each date that has one, and a number beside it: that row is the day's first reading."""
    timed = {row: found[2] for row, date in dates.items() if (found := _WITH_TIME.fullmatch(date))}
    beside = sheet.cells.iloc[list(timed)].drop(columns=time_at).to_numpy()
    return {row: time for (row, time), cells in zip(timed.items(), beside, strict=True) if any(map(is_number, cells))}


def _date_in(cell: str) -> str | None:
    forms = (cell, _WORD.sub("", cell), _LABEL.sub("", cell))
    return next((each for each in forms if is_stamp(each) and not is_past_midnight(each)), None)


def _date_and_time(top: list[list[str]]) -> tuple[int, int, int] | None:
    """The first date's row and column, and the column of times."""
    for number in range(len(top) - 2):
        for time_at, cells in enumerate(zip(*top[number : number + 3], strict=True)):
            counts = cells in (("0", "1", "2"), ("1", "2", "3"))
            if counts or all(is_time_of_day(range_start(cell)) or is_bare_range(cell) for cell in cells):
                above = range(number, max(number - _DATE_WITHIN_ROWS, -1), -1)
                dated = ((row, at, time_at) for row in above for at, cell in enumerate(top[row]) if _date_in(cell))
                return next(dated, None)
    return None


def _refuse_days_without_a_date(sheet: Sheet, timed: np.ndarray, block: np.ndarray, time_at: int) -> None:
    """A block far longer than a day holds other days too."""
    rows = np.flatnonzero(timed)
    times = sheet.cells[time_at].iloc[rows].unique()
    sizes = np.bincount(block[rows])
    a_day = max(len(times), int(np.median(sizes)) if len(sizes) > 2 else 0)
    if (too_long := sizes > 1.25 * a_day).any():
        row = rows[block[rows] == too_long.argmax()][a_day]
        raise InputError(
            f"{sheet.place(sheet.cells.index[row], time_at)}: a day begins here that has no date. Write each day's "
            "date on its first row"
        )
