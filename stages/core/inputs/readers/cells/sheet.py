"""A file of any kind as a grid of cells."""

import difflib
import io
import json
import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineError

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.coded import Coded, arrow, by_distinct, coded, raw, series
from stages.core.inputs.readers.cells.packed import ARCHIVE_FAULTS, ZIP, Content, contents, refuse_beyond
from stages.core.inputs.readers.cells.text import DELIMITERS, read_delimited, table_bytes
from stages.core.inputs.readers.cells.turned import turned_cells, turned_text
from stages.core.inputs.readers.cells.workbooks import OLD_EXCEL, OLE, read_workbook
from stages.core.inputs.readers.log import Log, some
from stages.core.study import limits
from stages.core.study.sources import Columns, Source
from stages.core.units import Ints

PARQUET = b"PAR1"
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_IS_PLAIN = np.array([32 < byte < 127 and chr(byte) != "=" for byte in range(256)])


@dataclass(frozen=True)
class Sheet:
    """Rows keep the numbers that the user sees in an editor or a spreadsheet. Empty rows are gone."""

    path: Path
    cells: pd.DataFrame  # trimmed text; columns count from 0
    typed: pd.DataFrame | None = None  # the cells that the file itself stores as numbers; NaN elsewhere
    delimiter: str | None = None
    headers: tuple[str, ...] = ()
    units: tuple[str, ...] = ()  # a row of them under the header
    notes: str = ""  # the lines above the header and below the data
    table_rows: tuple[int, ...] = ()  # where each further table begins, in a file that stacks several
    turned_rows: tuple[int, ...] = ()  # each column's row in a file whose stamps run across
    may_be_cut: bool = False  # its text ends in a number, with no end of line

    def header(self, column: int) -> str:
        """With its unit, where that has a row of its own."""
        return " ".join(row[column] for row in (self.headers, self.units) if row).strip()

    def rows(self, keep: Any) -> "Sheet":
        kept = np.flatnonzero(keep)
        if len(kept) == len(keep):
            return self
        if len(kept) and kept[-1] - kept[0] + 1 == len(kept):
            keep = slice(kept[0], kept[-1] + 1)  # which copies nothing
        return replace(self, cells=self.cells.iloc[keep], typed=None if self.typed is None else self.typed.iloc[keep])

    def with_column(self, column: int, texts: pd.Series | str) -> "Sheet":
        cells = self.cells.copy(deep=False)
        cells[column] = texts
        return replace(
            self, cells=cells, typed=None if self.typed is None else self.typed.reindex(columns=cells.columns)
        )

    @cached_property
    def _coded(self) -> dict[int, Coded]:
        return {}

    def coded(self, column: int) -> Coded:
        if column not in self._coded:
            self._coded[column] = coded(self.cells[column])
        return self._coded[column]

    def top(self, rows: int) -> list[list[str]]:
        return list(map(list, zip(*(arrow(own)[:rows].to_pylist() for _, own in self.cells.items()), strict=True)))

    def stream(self, columns: list[int]) -> Ints:
        """A number for each row, the same where these columns' cells are."""
        stream = np.zeros(len(self.cells), dtype=np.int64)
        for own in (own for own in map(self.coded, columns) if len(own.text) > 1):
            stream = pd.factorize(stream * len(own.text) + own.codes)[0] if stream.any() else own.codes
        return stream

    def groups(self, columns: list[int]) -> list[Ints]:
        """The positions of each stream's rows."""
        stream = self.stream(columns)
        small = stream.astype(np.min_scalar_type(stream.max()))  # which sorts in one pass
        return np.split(np.argsort(small, kind="stable"), np.cumsum(np.bincount(stream))[:-1])

    def below(self, header_row: int) -> "Sheet":
        return replace(self.rows(self.cells.index > header_row), headers=tuple(self.cells.loc[header_row]))

    def label(self, column: int) -> str:
        return f'"{self.headers[column]}"' if self.headers and self.headers[column] else str(column + 1)

    def place(self, row: int, column: int) -> str:
        if column < len(self.turned_rows):
            return f"{self.path}, row {self.turned_rows[column]}, column {row}"
        return f"{self.path}, row {row}, column {self.label(column)}"


def read_sheet(
    path: Path, encoding: str | None, worksheet: str | None, log: Log, delimiter: str | None = None
) -> Sheet:
    """For a file that must hold one table."""
    first, *others = islice(contents(path, log), 2)
    if others:
        names = some(each.path.name for each in (first, *others))
        raise InputError(f"{path}: holds several files, such as {names}. Unpack it, and name the one to read")
    return sheet_of(first, encoding, worksheet, log, delimiter)


def sheet_of(
    content: Content, encoding: str | None, worksheet: str | None, log: Log, delimiter: str | None = None
) -> Sheet:
    """The kind of file is told from its first bytes, since exports are often misnamed."""
    path, magic = content.path, content.data[:4]
    if magic in OLD_EXCEL:
        raise InputError(f"{path}: this is an Excel {OLD_EXCEL[magic]} file. Open it, and save it as xlsx or CSV")
    try:
        if magic == PARQUET:
            sheet = _read_parquet(content)
        elif magic in (ZIP, OLE):
            sheet = Sheet(path, *read_workbook(content, worksheet))
            if turned := turned_cells(sheet.cells):
                sheet = Sheet(path, turned[0], delimiter=",", turned_rows=turned[1])
        else:
            sheet = _read_text(content, encoding, delimiter, log)
    except BaseException as error:
        # Calamine's native code panics on some damaged workbooks, with an exception that cannot be imported.
        is_damaged = isinstance(error, (*ARCHIVE_FAULTS, KeyError, OverflowError, CalamineError, pa.ArrowException))
        if not is_damaged and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{path}: cannot be read ({error}). Export it again as CSV, xlsx or Parquet") from None
    columns = {at: _trim(column) for at, (_, column) in enumerate(sheet.cells.items())}
    filled = np.zeros(len(sheet.cells), dtype=bool)
    for column in columns.values():
        if not filled.all():
            filled |= np.diff(raw(arrow(column))[1]) > 0
    if not filled.any():
        raise InputError(f"{path}: the file is empty. Export it again")
    return replace(sheet, cells=pd.DataFrame(columns, copy=False)).rows(filled)


def _read_text(content: Content, encoding: str | None, delimiter: str | None, log: Log) -> Sheet:
    data = table_bytes(content.path, content.data, encoding, log)
    if turned := turned_text(content.path, data, delimiter or DELIMITERS):
        return Sheet(content.path, turned[0], delimiter=turned[2], turned_rows=turned[1])
    columns, delimiter = read_delimited(content.path, data, delimiter)
    rows = pd.RangeIndex(1, len(columns[0]) + 1)
    cells = pd.DataFrame({at: series(own, rows) for at, own in enumerate(columns)}, copy=False)
    return Sheet(content.path, cells, delimiter=delimiter, may_be_cut=data[-1:] in b"0123456789.,")


@lru_cache(maxsize=4096)
def normal_name(header: str) -> str:
    """`Capacity (MW)` and ` capacity_mw ` are one name."""
    return "_".join("".join(char if char.isalnum() else " " for char in header.casefold()).split())


def find_column(sheet: Sheet, wanted: str | int, key: str) -> int:
    if isinstance(wanted, int):
        if 1 <= wanted <= (width := len(sheet.headers) or sheet.cells.shape[1]):
            return _present(sheet, wanted - 1, key)
        raise InputError(f"{sheet.path}: has {width} columns, not {wanted}. Correct {key}")
    if not sheet.headers:
        raise InputError(f'{sheet.path}: has no header, so no column "{wanted}". Give {key} as a position from 1')
    matches = [at for at, header in enumerate(sheet.headers) if normal_name(header) == normal_name(wanted)]
    if len(matches) > 1:  # as in A+ and A-, only a sign may tell them apart
        matches = [at for at in matches if _signs(sheet.headers[at]) == _signs(wanted)] or matches
    if len(matches) > 1:
        raise InputError(f'{sheet.path}: the column "{wanted}" appears twice. Give {key} as a position from 1')
    if not matches:
        nearest = difflib.get_close_matches(wanted, sheet.headers, n=1)
        hint = f'did you mean "{nearest[0]}"?' if nearest else f"it has {some(filter(None, sheet.headers), 12)}"
        raise InputError(f'{sheet.path}: has no column "{wanted}". Correct {key}: {hint}')
    return _present(sheet, matches[0], key)


def find_columns(sheet: Sheet, wanted: Columns, key: str) -> list[int]:
    found = [find_column(sheet, each, key) for each in (wanted if isinstance(wanted, tuple) else (wanted,))]
    if len(set(found)) < len(found):
        raise InputError(f"{sheet.path}: {key} names a column twice. List each once")
    return found


def labels_of(sheet: Sheet, columns: list[int] | tuple[int, ...]) -> str:
    return " + ".join(map(sheet.label, columns))


def where_column(sheet: Sheet, name: str, key: str) -> int:
    return find_column(sheet, int(name) if name.isdigit() and name not in sheet.headers else name, f"{key}.where")


def keeping(sheet: Sheet, column: int, labels: list[str], source: Source, key: str) -> str:
    """The `where` to advise, whole and as it can be pasted."""
    names = list(map(normal_name, sheet.headers))
    name = sheet.headers[column] if names and names[column] and names.count(names[column]) == 1 else str(column + 1)
    kept: dict[str, Any] = {own: each for own, each in source.where.items() if where_column(sheet, own, key) != column}
    kept[name] = labels[0] if len(labels) == 1 else labels
    pairs = (" = ".join(json.dumps(each, ensure_ascii=False) for each in pair) for pair in kept.items())
    return f"{key}.where = {{ {', '.join(pairs)} }}"


def _signs(header: str) -> str:
    return re.sub(r"[\w\s]", "", header).replace("−", "-").replace("–", "-")


def _present(sheet: Sheet, column: int, key: str) -> int:
    if sheet.cells.shape[1] and column not in sheet.cells:
        raise InputError(f"{sheet.path}: has a row a day, and all its intervals' columns are read. Delete {key}")
    return column


def header_words(sheet: Sheet, column: int) -> set[str]:
    return set(normal_name(_CAMEL_HUMP.sub(" ", sheet.headers[column])).split("_")) if sheet.headers else set()


def _trim(column: pd.Series) -> pd.Series:
    text = arrow(column)
    if not text.null_count and not _may_need_trimming(text):
        return column
    if len(text) > 1000 and len(text[:1000].unique()) < 100:
        return by_distinct(column, _trim)
    trimmed = pc.utf8_trim(text.fill_null(""), " \t\n\r\u00a0\u202f\u200b\ufeff")
    if pc.any(pc.starts_with(trimmed, '="')).as_py():  # how exports keep a spreadsheet from rounding a long code
        trimmed = pc.replace_substring_regex(trimmed, r'^="(.*)"$', r"\1")
    return series(trimmed, column.index)


def _may_need_trimming(text: pa.Array) -> bool:
    """Looks at each cell's first and last byte only, which is several times faster than trimming."""
    data, edges = raw(text)
    if not len(data) or (data.min() > ord('"') and data.max() < 127):
        return False
    if not (is_filled := edges[1:] > edges[:-1]).all():
        edges = np.r_[edges[:-1][is_filled], edges[-1]]
    return not all(_IS_PLAIN.take(data.take(at)).all() for at in (edges[:-1], edges[1:] - 1))


def check_parquet_size(path: Path, shape: pq.FileMetaData) -> None:
    refuse_beyond(path, shape.num_rows * shape.num_columns, limits.MAX_FILE_CELLS, "cells")


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """No zone goes into the cast: on Windows, Arrow has no database of zones."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if not (pa.types.is_timestamp(column.type) and column.type.tz):
        return column.cast(pa.string())
    utc = column.cast(pa.int64()).cast(pa.timestamp(column.type.unit))
    return pc.binary_join_element_wise(utc.cast(pa.string()), "Z", "")


def _read_parquet(content: Content) -> Sheet:
    path, file = content.path, pq.ParquetFile(io.BytesIO(content.data), pre_buffer=False)
    check_parquet_size(path, file.metadata)
    table = file.read(use_threads=False)
    cells: dict[int, pd.Series] = {}
    typed = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
        if name.startswith("__index_level") and is_number:
            continue
        text = pa.chunked_array([pa.array([name]), *as_text(column).chunks])
        at = len(cells)
        cells[at] = text.to_pandas()
        typed[at] = np.r_[np.nan, column.to_numpy()] if is_number else np.full(len(text), np.nan)
    rows = pd.RangeIndex(table.num_rows + 1)  # the names are row 0, so that data rows count from 1
    return Sheet(path, pd.DataFrame(cells, index=rows), pd.DataFrame(typed, index=rows))
