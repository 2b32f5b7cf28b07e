"""The cells of a workbook that hold an error. Calamine hands them back empty."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator

from stages.core.inputs.readers.cells.packed import ZIP, Attributes, walk_xml

_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_XLS_START, _XLS_SHEET, _XLS_CONSTANT, _XLS_FORMULA = b"\x09\x08\x10\x00\x00\x06\x05\x00", 0x809, 0x205, 0x6
# Parsing is slow, so a sheet is first searched for the type of an error, or for a spelling that could hide it.
_MAY_HOLD_ERRORS = re.compile(rb"""["'](?:e|error)["']|&#|\0|>#|Err:""")
_MOST_ERRORS = 1_000_000
ErrorCell = tuple[int, int, str]  # row and column from 0, and what the cell shows


def error_cells(data: bytes, position: int) -> list[ErrorCell]:
    """In the sheet at that position."""
    if not data.startswith(ZIP):
        return list(_xls_errors(data, position))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            xml, find = archive.read("content.xml"), lambda: _ods_errors(xml, position)
        else:
            xml, find = _xlsx_sheet(archive, position), lambda: _xlsx_errors(xml)
    found = find() if _MAY_HOLD_ERRORS.search(xml) else []
    return [(row, column, shown if shown in _XLS_ERRORS.values() else "#N/A") for row, column, shown in found]


def _named(attributes: Attributes, name: str) -> list[str]:
    return [value for own, value in attributes.items() if own.rpartition(":")[2] == name]


def _xlsx_sheet(archive: zipfile.ZipFile, position: int) -> bytes:
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
        return b""
    ids: list[str] = []
    targets: Attributes = {}
    walk_xml(archive.read("xl/workbook.xml"), lambda tag, own, _: ids.extend(_named(own, "id") * (tag == "sheet")))
    walk_xml(
        archive.read("xl/_rels/workbook.xml.rels"),
        lambda _, own, __: targets.update({own.get("Id", ""): own.get("Target", "")}),
    )
    return archive.read("xl/" + re.sub("^/?xl/", "", targets["".join(ids[position : position + 1])]))


def _xlsx_errors(xml: bytes) -> list[ErrorCell]:
    """A row or a cell that gives no address follows the one before."""
    found: list[ErrorCell] = []
    row, column, is_error = -1, -1, False

    def start(tag: str, attributes: Attributes, _: int) -> None:
        nonlocal row, column, is_error
        if tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
        elif tag == "c":
            column, is_error = column + 1, attributes.get("t") == "e"
            if place := re.fullmatch(r"([A-Z]+)(\d+)", attributes.get("r", "").upper()):
                letters = enumerate(place[1].encode()[::-1])
                row, column = int(place[2]) - 1, sum((each - 64) * 26**power for power, each in letters) - 1

    def end(tag: str, text: str) -> None:
        if is_error and tag == "c":
            found.append((row, column, text))

    walk_xml(xml, start, end)
    return found


def _ods_errors(xml: bytes, position: int) -> list[ErrorCell]:
    """LibreOffice marks the type of an error. Others only show it, as a formula's text."""
    found: list[ErrorCell] = []
    sheet, row, column, rows, cell = -1, 0, 0, 1, Attributes()

    def start(tag: str, attributes: Attributes, _: int) -> None:
        nonlocal sheet, row, column, rows, cell
        if tag == "table":
            sheet, row = sheet + 1, 0
        elif tag == "table-row":
            column, rows = 0, int(next(iter(_named(attributes, "number-rows-repeated")), 1))
        elif tag.endswith("table-cell"):
            cell = attributes

    def end(tag: str, text: str) -> None:
        nonlocal row, column
        if tag == "table-row":
            row += rows
        elif tag.endswith("table-cell"):
            columns = int(next(iter(_named(cell, "number-columns-repeated")), 1))
            is_shown = bool(_named(cell, "formula")) and (text in _XLS_ERRORS.values() or text.startswith("Err:"))
            if sheet == position and (is_shown or "error" in _named(cell, "value-type")):
                if len(found) + rows * columns > _MOST_ERRORS:
                    raise ValueError(f"over {_MOST_ERRORS:,} of its cells are errors")
                found.extend((row + down, column + right, text) for down in range(rows) for right in range(columns))
            column += columns

    walk_xml(xml, start, end)
    return found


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
