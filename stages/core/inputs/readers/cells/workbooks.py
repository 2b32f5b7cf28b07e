"""The cells of a workbook's one sheet with data."""

import io
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.error_cells import error_cells
from stages.core.inputs.readers.cells.packed import Content, refuse_beyond
from stages.core.inputs.readers.log import some
from stages.core.study import limits

OLE = b"\xd0\xcf\x11\xe0"
OLD_EXCEL = {b"\x09\x00\x04\x00": "2.1", b"\x09\x02\x06\x00": "3", b"\x09\x04\x06\x00": "4"}


def read_workbook(content: Content, worksheet: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every cell as text, and those that are stored as numbers."""
    path, book = content.path, CalamineWorkbook.from_filelike(io.BytesIO(content.data))
    names = [name for name in book.sheet_names if worksheet is None or name.casefold() == worksheet.casefold()]
    if not names:
        raise InputError(f'{path}: has no sheet "{worksheet}". Set `sheet` to one of {some(book.sheet_names)}')
    sheets = {name: book.get_sheet_by_name(name) for name in names}
    tables = [name for name, sheet in sheets.items() if sheet.width > 1]
    filled = [name for name in tables if sheets[name].height > 1] or tables[:1]
    if len(filled) != 1:
        found = f"has several sheets with data ({some(filled)})" if filled else "has no sheet with a table"
        raise InputError(f"{path}: {found}. Keep one, or for a series name it with `sheet`")
    chosen = sheets[filled[0]]
    refuse_beyond(path, chosen.total_height * chosen.total_width, limits.MAX_FILE_CELLS, "cells")
    rows: list[list[Any]] = chosen.to_python(skip_empty_area=False)
    # Calamine hands an error back as an empty cell, which would pass for a default.
    for row, column, shown in error_cells(content.data, book.sheet_names.index(filled[0])):
        rows += [[""] * len(rows[0])] * (row == len(rows))  # a last row may hold nothing else
        if row < len(rows) and column < len(rows[row]):
            rows[row] = [*rows[row][:column], shown, *rows[row][column + 1 :]]
    index = pd.RangeIndex(1, len(rows) + 1)
    texts = [[cell if type(cell) is str else _as_text(cell) for cell in row] for row in rows]
    typed = np.array([[cell if type(cell) in (int, float) else np.nan for cell in row] for row in rows], dtype=float)
    return pd.DataFrame(texts, index=index, dtype="str"), pd.DataFrame(typed, index=index)


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, date) and cell.year <= 1900:  # a time of 24:00 or more spills into the calendar's first day
        cell = timedelta(days=1, hours=getattr(cell, "hour", 0), minutes=getattr(cell, "minute", 0))
    if isinstance(cell, datetime):  # a spreadsheet's stamps drift by microseconds
        return str((cell + timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)
