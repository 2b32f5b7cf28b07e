"""Find the header, the stamps and the named columns of a file that holds a time series."""

import difflib
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.readers.log import Log, some
from stages.core.readers.numbers import looks_numeric
from stages.core.readers.sheet import Sheet, normal_name
from stages.core.readers.stamps import is_stamp, is_time_of_day
from stages.core.study.sources import Source

_DATA_WITHIN_ROWS = 100
_END_WORDS = {"end", "until", "to", "tot", "fin", "eind", "ending"}
_UNIT = re.compile(r"(?<![a-z])([kmg]wh?|wh|(?<=[\[(_])w(?![a-z]))[pc]?(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    sheet: Sheet  # data rows only
    time_columns: tuple[int, ...]  # a stamp, or a date and a time

    def stamp_cells(self) -> pd.Series:
        date, *time = (self.sheet.cells[at] for at in self.time_columns)
        # A spreadsheet may hand a date back with a time of midnight.
        return date.str.replace(r"[T ]00:00(:00)?$", "", regex=True) + " " + time[0] if time else date

    def other_columns(self) -> list[int]:
        return [at for at in self.sheet.cells if at not in self.time_columns]

    def numeric_columns(self) -> list[int]:
        first_row = self.sheet.cells.iloc[0]
        candidates = [at for at in self.other_columns() if not is_stamp(first_row[at])]
        # A leading column without a header is a row index.
        named = [at for at in candidates if at or not self.sheet.headers or self.sheet.headers[at]]
        return [at for at in named if looks_numeric(self.sheet.cells[at])]


def find_layout(sheet: Sheet, source: Source, key: str, log: Log) -> Layout:
    top = sheet.cells.head(_DATA_WITHIN_ROWS)
    flat = np.vectorize(is_stamp, [bool])(top.to_numpy())
    # A title may hold a date too, so the data begin where a column's stamps go on to the last row sampled.
    share_below = np.cumsum(flat[::-1], axis=0)[::-1] / np.arange(len(top), 0, -1)[:, None]
    has_values = ((top != "").sum(axis=1) > 1).to_numpy()[:, None]
    starts = flat & np.roll(flat, -1, axis=0) & (share_below > 0.5) & has_values
    if not starts.any():
        raise InputError(
            f"{sheet.path}: no column of dates and times was found in its first {_DATA_WITHIN_ROWS} rows. "
            f"Write stamps as 2024-01-31 13:45, or check {key}.files"
        )
    first = int(starts.any(axis=1).argmax())
    header_row = _header_row(top.iloc[:first], source, int((top.iloc[first] != "").sum()))
    if header_row is None:
        log.say("no header")
    else:
        sheet = replace(sheet, headers=tuple(top.loc[header_row]))
    sheet = sheet.rows(sheet.cells.index >= top.index[first])
    time_columns = _time_columns(sheet, list(np.flatnonzero(flat[first])), source, key)
    return Layout(_without_strays(sheet, time_columns[0], log), time_columns)


def find_column(sheet: Sheet, wanted: str | int, key: str) -> int:
    if isinstance(wanted, int):
        if 1 <= wanted <= (width := len(sheet.headers) or sheet.cells.shape[1]):
            return wanted - 1
        raise InputError(f"{sheet.path}: has {width} columns, not {wanted}. Correct {key}")
    if not sheet.headers:
        raise InputError(f'{sheet.path}: has no header, so no column "{wanted}". Give {key} as a position from 1')
    matches = [at for at, header in enumerate(sheet.headers) if normal_name(header) == normal_name(wanted)]
    if len(matches) > 1:
        raise InputError(f'{sheet.path}: the column "{wanted}" appears twice. Give {key} as a position from 1')
    if not matches:
        nearest = difflib.get_close_matches(wanted, sheet.headers, n=1)
        hint = f'did you mean "{nearest[0]}"?' if nearest else f"it has {some(filter(None, sheet.headers), 12)}"
        raise InputError(f'{sheet.path}: has no column "{wanted}". Correct {key}: {hint}')
    return matches[0]


def header_unit(sheet: Sheet, column: int) -> str | None:
    found = _UNIT.search(sheet.headers[column]) if sheet.headers else None
    return found[1].upper().replace("K", "k").replace("H", "h") if found else None


def header_words(sheet: Sheet, column: int) -> set[str]:
    return set(normal_name(sheet.headers[column]).split("_")) if sheet.headers else set()


def names_an_end(sheet: Sheet, column: int) -> bool:
    return bool(header_words(sheet, column) & _END_WORDS)


def _header_row(above: pd.DataFrame, source: Source, data_width: int) -> int | None:
    rows = list(above.index[::-1])
    if isinstance(source.column, str):
        for row in rows:
            if normal_name(source.column) in map(normal_name, above.loc[row]):
                return int(row)
    widths = (above != "").sum(axis=1)
    wide = [row for row in rows if widths[row] >= max(data_width - 1, 1 + (above.loc[row, 0] != ""))]
    return int(max(wide, key=widths.get)) if wide else None


def _time_columns(sheet: Sheet, dated: list[int], source: Source, key: str) -> tuple[int, ...]:
    wanted = source.time_column
    if wanted is not None:
        chosen = wanted if isinstance(wanted, tuple) else (wanted,)
        return tuple(find_column(sheet, each, f"{key}.time_column") for each in chosen)
    ends = source.stamps == "end"
    date = int(min(dated, key=lambda at: names_an_end(sheet, at) != ends))
    timed = [at for at, cell in sheet.cells.iloc[0].items() if is_time_of_day(cell)]
    has_own_time = sheet.cells[date].head(_DATA_WITHIN_ROWS).str.contains(r"[1-9]\d?:\d\d|:[1-9]").any()
    if has_own_time or not timed:
        return (date,)
    return date, min(timed, key=lambda at: (names_an_end(sheet, at) != ends, at < date))


def _without_strays(sheet: Sheet, column: int, log: Log) -> Sheet:
    """Drop headers that joined files repeat, and a footer. Any other row without a stamp is an error later."""
    cells = sheet.cells[column]
    stray = (cells == sheet.headers[column]).to_numpy().copy() if sheet.headers else np.zeros(len(cells), dtype=bool)
    dated = np.flatnonzero(cells.str.contains(r"^\w{0,9} ?\d"))
    if len(dated) and (footer := len(cells) - dated[-1] - 1):
        stray[-footer:] = True
        log.say("rows below the last stamp skipped")
    return sheet.rows(~stray)
