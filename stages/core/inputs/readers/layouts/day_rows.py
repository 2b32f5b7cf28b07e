"""Files with a row a day and a column for each interval, turned into a row for each reading."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from stages.core.inputs.readers.cells.coded import arrow, series
from stages.core.inputs.readers.cells.numbers import is_blank
from stages.core.inputs.readers.cells.sheet import Sheet
from stages.core.inputs.readers.cells.words import names_a_home, unit_in

_LEAST_COLUMNS = 23
_TIME = re.compile(
    r"(?P<before>\D{0,20}?)(?P<hour>\d\d?)(?:[:hu](?P<minute>\d\d)(?::00)?|(?= ?[ap]m)|[hu](?= ?[-–])) ?"
    r"(?P<half>[ap]m)?.*",
    re.IGNORECASE,
)
_HHMM = re.compile(r"\D{0,20}(?P<hour>[0-2]\d)_?(?P<minute>[0-5][05])(?P<half>)\D{0,20}")
_REPEATED_HOUR = re.compile(r"(?i)25|dst|extra|repeat|dubbel|doppel|suppl|winter")
_NUMBER = re.compile(r"(?P<before>\D{0,20}?)(?P<number>\d{1,3})(?: ?- ?\d\d?)?\D{0,12}")
_A_DAY = (24, 48, 96, 144, 288)


def as_reading_rows(sheet: Sheet, repeated_minutes: int) -> Sheet | None:
    """The intervals' columns become two last ones: the time or the number, and the value.

    `repeated_minutes` is the time of day at which the hour that autumn repeats begins.
    """
    if len(sheet.headers) <= _LEAST_COLUMNS or not (labels := _times(sheet) or _numbers(sheet)):
        return None
    labels |= _second_passes(sheet, labels, repeated_minutes)
    slots, days = list(labels), len(sheet.cells)
    values = series(pa.concat_arrays([arrow(sheet.cells[at]) for at in slots]))
    values = values.iloc[np.arange(len(values)).reshape(len(slots), days).T.ravel()]
    keep = ~is_blank(values).to_numpy().reshape(days, -1)
    # Columns for the hour that autumn repeats are blank or 0 on other days.
    spare = _spare(list(labels.values()))
    zeros = [sheet.cells[slots[at]].str.fullmatch(r"0+(?:[.,]0*)?").to_numpy() for at in spare]
    keep[:, spare] &= (keep[:, spare] & ~np.array(zeros, dtype=bool).reshape(-1, days).T).any(axis=1, keepdims=True)
    day, slot = np.nonzero(keep)
    # The other columns keep their positions, for keys that count them.
    cells = sheet.cells.drop(columns=slots).iloc[day]
    width = len(sheet.headers)
    cells[width] = pd.array(list(labels.values()), dtype="str").take(slot)
    cells[width + 1] = values.array[keep.ravel()]
    typed = None
    if sheet.typed is not None:
        typed = sheet.typed.drop(columns=slots).iloc[day]
        typed[width], typed[width + 1] = np.nan, sheet.typed[slots].to_numpy()[keep]
    unit = unit_in(sheet.header(slots[0]))
    headers = (*sheet.headers, "interval", f"readings ({unit})" if unit else "readings")
    return replace(sheet, cells=cells, typed=typed, headers=headers, units=sheet.units and (*sheet.units, "", ""))


def _times(sheet: Sheet) -> dict[int, str]:
    minutes = {}
    for at, header in enumerate(sheet.headers):
        if each := _TIME.fullmatch(header) or _HHMM.fullmatch(header):
            hour = int(each["hour"]) % 12 + 12 * (each["half"].lower() == "pm") if each["half"] else int(each["hour"])
            minutes[at] = 60 * hour + int(each["minute"] or 0)
    if len(set(minutes.values())) < _LEAST_COLUMNS:
        return {}
    first, *_, last = minutes.values()
    if last >= 1440 + bool(first) and len(set(np.diff(list(minutes.values())))) == 1:
        # Times that run past 24:00 are those elapsed since midnight.
        return {at: str(number) for number, at in enumerate(minutes, 1)}
    # After a first column that is past midnight, 0:00 can only end the day.
    return {at: "{}:{:02}".format(*divmod(own or (1440 if first else 0), 60)) for at, own in minutes.items()}


def _second_passes(sheet: Sheet, labels: dict[int, str], repeated_minutes: int) -> dict[int, str]:
    """Columns such as "25th hour" get the labels of the hour that they repeat."""
    an_hour, beyond = len(labels) // 24, range(max(labels) + 1, len(sheet.headers))
    spare = [at for at in beyond if _REPEATED_HOUR.search(sheet.headers[at])]
    if len(labels) not in _A_DAY or len(spare) != an_hour:
        return {}
    if sheet.cells[spare[0]].str.contains("[1-9]").mean() > 0.5 or sheet.cells[spare[0]].isin(["1"]).any():
        return {}  # a flag, or another measure
    return dict(zip(spare, list(labels.values())[repeated_minutes * an_hour // 60 :], strict=False))


def _numbers(sheet: Sheet) -> dict[int, str]:
    by_prefix: dict[str, dict[int, str]] = defaultdict(dict)
    for at, header in enumerate(sheet.headers):
        if (found := _NUMBER.fullmatch(header)) and not names_a_home(header):
            by_prefix[found["before"]][at] = str(int(found["number"]))
    for labels in by_prefix.values():
        numbers = sorted(set(map(int, labels.values())))
        counts_a_day = any(len(numbers) in (each, each * 25 // 24) for each in _A_DAY)
        if counts_a_day and numbers[0] <= 1 and numbers[-1] - numbers[0] + 1 == len(numbers):
            return labels
    return {}


def _spare(labels: list[str]) -> list[int]:
    a_day = max(each for each in (_LEAST_COLUMNS, *_A_DAY) if each <= len(labels))
    return [at for at, label in enumerate(labels) if label in labels[:at] or (len(set(labels[:at])) >= a_day)]
