"""A file of any kind as a grid of cells."""

import zipfile
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from stages.core.artifacts.parquet import read_parquet_file
from stages.core.errors import InputError
from stages.core.readers.log import Log, some
from stages.core.readers.text import read_delimited
from stages.core.study.limits import MAX_FILE_BYTES, MAX_FILE_CELLS

_ZIP, _OLE, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


@dataclass(frozen=True)
class Sheet:
    """Rows keep the numbers that the user sees in an editor or a spreadsheet. Empty rows are gone."""

    path: Path
    cells: pd.DataFrame  # trimmed text; columns count from 0
    typed: pd.DataFrame | None = None  # the cells that the file itself stores as numbers; NaN elsewhere
    delimiter: str | None = None
    headers: tuple[str, ...] = ()

    def rows(self, keep: Any) -> "Sheet":
        return replace(self, cells=self.cells[keep], typed=None if self.typed is None else self.typed[keep])

    def below(self, header_row: int) -> "Sheet":
        return replace(self.rows(self.cells.index > header_row), headers=tuple(self.cells.loc[header_row]))

    def label(self, column: int) -> str:
        return f'"{self.headers[column]}"' if self.headers and self.headers[column] else str(column + 1)

    def place(self, row: int, column: int) -> str:
        return f"{self.path}, row {row}, column {self.label(column)}"


def read_sheet(path: Path, encoding: str | None, worksheet: str | None, log: Log) -> Sheet:
    """The kind of file is told from its first bytes, since exports are often misnamed."""
    try:
        _refuse_beyond(path, path.stat().st_size, MAX_FILE_BYTES, "bytes")
        with path.open("rb") as file:
            magic = file.read(4)
        if magic == _PARQUET:
            sheet = _read_parquet(path)
        elif magic in (_ZIP, _OLE):
            sheet = _read_workbook(path, worksheet, zipped=magic == _ZIP)
        else:
            cells, delimiter = read_delimited(path, encoding, log)
            sheet = Sheet(path, cells, delimiter=delimiter)
    except (OSError, CalamineError, zipfile.BadZipFile, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot be read ({error}). Export it again as CSV, xlsx or Parquet") from None
    cells = pd.DataFrame({at: _trim(column) for at, (_, column) in enumerate(sheet.cells.items())})
    return replace(sheet, cells=cells).rows((cells != "").any(axis=1).to_numpy())


def normal_name(header: str) -> str:
    """`Capacity (MW)` and ` capacity_mw ` are one name."""
    return "_".join("".join(char if char.isalnum() else " " for char in header.casefold()).split())


def _trim(column: pd.Series) -> pd.Series:
    trimmed = column.fillna("").str.strip(" \t\n\u00a0\u202f\u200b\ufeff")
    if trimmed.str.startswith('="').any():  # how exports keep a spreadsheet from rounding a long code
        return trimmed.str.replace(r'^="(.*)"$', r"\1", regex=True)
    return trimmed


def _refuse_beyond(path: Path, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(f"{path}: holds {size:,} {unit}, and the limit is {limit:,} a file. Split it into several")


def check_parquet_size(path: Path) -> None:
    shape = pq.read_metadata(path)
    _refuse_beyond(path, shape.num_rows * shape.num_columns, MAX_FILE_CELLS, "cells")


def _read_parquet(path: Path) -> Sheet:
    check_parquet_size(path)
    table = read_parquet_file(path)
    cells: dict[int, pd.Series] = {}
    typed = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
        if name.startswith("__index_level") and is_number:
            continue
        text = pa.chunked_array([pa.array([name]), *column.cast(pa.string()).chunks])
        at = len(cells)
        cells[at] = text.to_pandas()
        typed[at] = np.r_[np.nan, column.to_numpy()] if is_number else np.full(len(text), np.nan)
    rows = pd.RangeIndex(table.num_rows + 1)  # the names are row 0, so that data rows count from 1
    return Sheet(path, pd.DataFrame(cells, index=rows), pd.DataFrame(typed, index=rows))


def _read_workbook(path: Path, worksheet: str | None, zipped: bool) -> Sheet:
    if zipped:
        with zipfile.ZipFile(path) as archive:
            _refuse_beyond(path, sum(each.file_size for each in archive.infolist()), MAX_FILE_BYTES, "bytes unpacked")
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    names = [name for name in book.sheet_names if worksheet is None or name.casefold() == worksheet.casefold()]
    if not names:
        raise InputError(f'{path}: has no sheet "{worksheet}". Set `sheet` to one of {some(book.sheet_names)}')
    sheets = {name: book.get_sheet_by_name(name) for name in names}
    filled = [name for name, sheet in sheets.items() if sheet.height > 1 and sheet.width > 1]
    if len(filled) != 1:
        found = f"has several sheets with data ({some(filled)})" if filled else "has no sheet with a table"
        raise InputError(f"{path}: {found}. Keep one, or for a series name it with `sheet`")
    chosen = sheets[filled[0]]
    _refuse_beyond(path, chosen.total_height * chosen.total_width, MAX_FILE_CELLS, "cells")
    rows = chosen.to_python(skip_empty_area=False)
    index = pd.RangeIndex(1, len(rows) + 1)
    cells = pd.DataFrame(
        [[cell if type(cell) is str else _as_text(cell) for cell in row] for row in rows], index=index, dtype="str"
    )
    typed = np.array([[cell if type(cell) in (int, float) else np.nan for cell in row] for row in rows], dtype=float)
    return Sheet(path, cells, pd.DataFrame(typed, index=index))


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):  # a spreadsheet's stamps drift by microseconds
        return str((cell + timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(cell, timedelta):  # how a time of 24:00 is stored
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)
