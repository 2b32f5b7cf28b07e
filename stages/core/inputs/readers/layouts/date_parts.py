"""Dates that no one cell spells out: a year, a month and a day in a column each, or a count of days or seconds."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from stages.core.inputs.readers.cells.coded import Coded, arrow
from stages.core.inputs.readers.cells.sheet import Sheet, find_column, normal_name
from stages.core.inputs.readers.cells.words import plain
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.stamps import whole_year
from stages.core.study.sources import Source
from stages.core.units import Floats

_PARTS = (
    re.compile(r"year|yr|y+|jaar|annee|an|aaaa|jahr|jjjj|ano|anno"),
    re.compile(r"month|mon?|mm|maand|mois|monat|mes|mese"),
    re.compile(r"day|dy|dd|dag|jour|jj|tag|tt|dia|giorno"),
)
_NAMES_A_TIME = re.compile(
    r"time|date|datum|yyyymmdd|epoch|unix|start|stamp|tijd|zeit|horo|fecha|plug|^(?:t|ts|utc|day|from|to|end|van|von)$"
)
_DATE_AND_HOUR = r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)([0-2]\d)"  # as Unix seconds, it would be 2030 or later
_SINCE_1970 = r"[12][0-9]{9}(?:[0-9]{3})?(?:\.[0-9]*)?"
_SINCE_1900 = r"[3-6][0-9]{4}(?:[.,][0-9]*)?"  # a spreadsheet's days, from 1982 on
_DAY_OF_1970 = 25_569


def with_whole_dates(sheet: Sheet, top: list[list[str]], source: Source, key: str, log: Log) -> Sheet:
    """The year's column gets the whole date, and those of the month and the day are emptied."""
    for row in top[:-1]:
        if parts := _date_columns(replace(sheet, headers=tuple(row)), source, key):
            days = sheet.stream(parts)
            first = sheet.cells[parts].iloc[np.unique(days, return_index=True)[1]]
            year, month, day = (first[at].str.removesuffix(".0") for at in parts)
            is_data = year.str.fullmatch(r"[0-9]{4}|[0-9]{2}")
            dates = year.map(whole_year) + "-" + month + "-" + day
            dates = dates.where(month.str.isdigit(), day + " " + month + " " + year)
            for at, whole in zip(parts, (dates, "", ""), strict=True):
                sheet = sheet.with_column(
                    at, Coded(days, arrow(first[at].mask(is_data, whole))).cells(sheet.cells.index)
                )
            return sheet
    return with_numbers_as_dates(sheet, top, source.named_times, log)


def with_numbers_as_dates(sheet: Sheet, top: list[list[str]], named: tuple[str | int, ...], log: Log) -> Sheet:
    """In each column that is headed as a time, or that `named` gives by its header or position."""
    wanted = [normal_name(each) if isinstance(each, str) else each for each in named]
    for at, column in enumerate(zip(*top, strict=True)):
        first = next((n for n, cell in enumerate(column) if re.fullmatch(f"{_SINCE_1970}|{_SINCE_1900}", cell)), None)
        if first is None:
            continue
        headers = column[max(first - 2, 0) : first]
        if at + 1 in wanted or any(
            _NAMES_A_TIME.search(plain(each)) or normal_name(each) in wanted for each in headers
        ):
            sheet = sheet.with_column(at, _as_dates(sheet.cells[at], column[first], log))
    return sheet


def _as_dates(cells: pd.Series, first: str, log: Log) -> pd.Series:
    if re.fullmatch(_DATE_AND_HOUR, first):
        return cells.str.replace(f"^{_DATE_AND_HOUR}$", r"\1-\2-\3 \4:00", regex=True)
    is_unix = re.fullmatch(_SINCE_1970, first) is not None
    is_data = cells.str.fullmatch(_SINCE_1970 if is_unix else _SINCE_1900)
    numbers = pa.array(cells.where(is_data, "0").str.replace(",", ".")).cast(pa.float64()).to_numpy()
    if is_unix:
        return (_written(np.where(numbers > 1e11, numbers / 1000, numbers), cells) + "Z").where(is_data, cells)
    log.say("dates as a spreadsheet's serial numbers")
    step = _step_minutes(numbers)
    return _written(np.round((numbers - _DAY_OF_1970) * 1440 / step) * step * 60, cells).where(is_data, cells)


def _step_minutes(days: Floats) -> int:
    """Days that were rounded to few decimals tell no single minutes: 0.001 is 1.44 of them."""
    shares = days % 1
    fitting = (
        step for scale, step in ((100, 15), (1000, 5)) if np.allclose(shares * scale, np.round(shares * scale), 0, 1e-4)
    )
    return next(fitting, 1)


def _written(seconds: Floats, like: pd.Series) -> pd.Series:
    stamps = pa.array(seconds.astype(np.int64)).cast(pa.timestamp("s"))
    return stamps.cast(pa.large_string()).to_pandas().set_axis(like.index)


def _date_columns(sheet: Sheet, source: Source, key: str) -> list[int] | None:
    if isinstance(wanted := source.time_column, tuple) and len(wanted) > 2:
        names = set(map(normal_name, sheet.headers))
        if all(isinstance(each, int) or normal_name(each) in names for each in wanted):
            return [find_column(sheet, each, f"{key}.time_column") for each in wanted[:3]]
        return None
    words = [plain(header) for header in sheet.headers]
    found = [at for part in _PARTS for at in [at for at, word in enumerate(words) if part.fullmatch(word)][:1]]
    return found if len(found) == len(_PARTS) else None
