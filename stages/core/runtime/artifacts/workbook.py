"""A table as an Excel workbook, in which text stays text."""

import io
import math
import re
from datetime import datetime
from typing import Any

import pyarrow as pa
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

MOST_ROWS = 1_048_575  # A sheet holds one more, for the header.
_MOST_TITLE_CHARACTERS = 31
_NOT_XML = re.compile(f"{ILLEGAL_CHARACTERS_RE.pattern}|[\ufffe\uffff]")


def as_xlsx(table: pa.Table, title: str, synthetic: bool) -> bytes:
    """One sheet, with the same columns as the CSV."""
    if synthetic and "synthetic" not in table.column_names:
        table = table.append_column("synthetic", pa.repeat(True, len(table)))
    book, content = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet(title[:_MOST_TITLE_CHARACTERS])
    sheet.freeze_panes = "A2"
    sheet.append(table.column_names)
    for batch in table.to_batches(10_000):
        for row in zip(*batch.to_pydict().values(), strict=True):
            sheet.append([_cell(sheet, value) for value in row])
    book.save(content)
    return content.getvalue()


def _cell(sheet: Any, value: object) -> object:
    """A sheet has no time zones, lists or infinities, so those are written as text too."""
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else str(value)
    elif isinstance(value, datetime) and value.tzinfo:
        value = value.isoformat()
    elif isinstance(value, list):
        value = " ".join(map(str, value))
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", value))
    # The library would take "=A1" for a formula and "#N/A" for an error. The format keeps it text when it is edited.
    cell.data_type, cell.number_format = "s", "@"
    return cell
