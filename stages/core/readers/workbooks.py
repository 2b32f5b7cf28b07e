"""The cells of a workbook's one sheet with data."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from stages.core.errors import InputError
from stages.core.readers.log import some
from stages.core.readers.packed import ZIP, Content, refuse_beyond
from stages.core.study import limits

OLE = b"\xd0\xcf\x11\xe0"
OLD_EXCEL = {b"\x09\x00\x04\x00": "2.1", b"\x09\x02\x06\x00": "3", b"\x09\x04\x06\x00": "4"}
_XLSX_ERROR = re.compile(rb'<(?:\w+:)?c\s([^>]*\bt="e"[^>]*)(?<!/)>.{0,9000}?v>(#[^<]{1,20})<', re.DOTALL)
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_XLS_START, _XLS_SHEET, _XLS_CONSTANT, _XLS_FORMULA = b"\x09\x08\x10\x00\x00\x06\x05\x00", 0x809, 0x205, 0x6
ErrorCell = tuple[int, int, str]  # row and column from 0, and what the cell shows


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
    errors = _xlsx_errors if content.data.startswith(ZIP) else _xls_errors
    for row, column, shown in errors(content.data, book.sheet_names.index(filled[0])):
        if row < len(rows) and column < len(rows[row]) and rows[row][column] == "":
            rows[row][column] = shown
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


def _xlsx_errors(data: bytes, position: int) -> Iterator[ErrorCell]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
            return
        ids = re.findall(rb'<(?:\w+:)?sheet\s[^>]*?:id=("[^"]+")', archive.read("xl/workbook.xml"))
        links = re.findall(rb"<[^>]*Relationship\s[^>]*>", archive.read("xl/_rels/workbook.xml.rels"))
        own = b"".join(link for link in links for wanted in ids[position : position + 1] if b"Id=" + wanted in link)
        target = re.search(rb'Target="(?:/?xl/)?([^"]+)"', own)
        xml = archive.read(f"xl/{target[1].decode()}") if target else b""
    for attributes, shown in _XLSX_ERROR.findall(xml) if b't="e"' in xml else ():
        if place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
            column = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(place[1][::-1]))
            yield int(place[2]) - 1, column - 1, shown.decode()


def _xls_errors(data: bytes, position: int) -> Iterator[ErrorCell]:
    """Walks the records of Excel 97 to 2003, as far as the file stores them in one piece."""
    at, sheet = data.find(_XLS_START), -1
    while 0 <= at <= len(data) - 4 and sheet <= position:
        kind, size = struct.unpack_from("<HH", data, at)
        body, at = data[at + 4 : at + 4 + size], at + 4 + size
        if kind == _XLS_SHEET and body[2:4] == b"\x10\x00":
            sheet += 1
        elif sheet == position and len(body) >= 8:
            is_constant = kind == _XLS_CONSTANT and body[7] == 1
            if is_constant or (kind == _XLS_FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff"):
                row, column = struct.unpack_from("<HH", body)
                yield row, column, _XLS_ERRORS.get(body[6 if is_constant else 8], "#N/A")
