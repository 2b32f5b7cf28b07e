"""Numbers as people write them. The decimal mark is settled from the whole file, never guessed."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from stages.core.errors import InputError
from stages.core.readers.log import LISTED, Log
from stages.core.readers.sheet import Sheet
from stages.core.units import Floats

BLANKS = ("", "-", "–", "null", "nan", "na", "n/a", "#n/a", "none")
_OTHER_MARK = {".": ",", ",": "."}


def _pattern(decimal: str) -> str:
    point, comma = re.escape(decimal), re.escape(_OTHER_MARK[decimal])
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{comma}\d{{3}})+)"
    number = rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?%?"
    return number.replace(r"\d", "[0-9]")  # other scripts' digits would match, and then not convert


def is_blank(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(BLANKS)


def looks_numeric(cells: pd.Series) -> bool:
    """Whether most of a sample of the filled cells are numbers."""
    sample = cells[cells != ""]
    sample = sample.iloc[:: max(len(sample) // 200, 1)]
    sample = _bare(sample[~is_blank(sample)])
    return len(sample) > 0 and sample.str.fullmatch(f"{_pattern('.')}|{_pattern(',')}").mean() > 0.5


def read_numbers(sheet: Sheet, column: int, decimal: str | None, log: Log) -> Floats:
    """NaN where a cell is blank."""
    numbers = np.full(len(sheet.cells), np.nan) if sheet.typed is None else sheet.typed[column].to_numpy().copy()
    written = np.isnan(numbers) & ~is_blank(sheet.cells[column]).to_numpy()
    if written.any():
        numbers[written] = _parse(sheet, column, sheet.cells[column][written], decimal, log)
    if np.isinf(numbers).any():
        row = sheet.cells.index[np.isinf(numbers).argmax()]
        raise InputError(f"{sheet.place(row, column)}: the number is infinite. Correct it, or leave it empty")
    return numbers


def _bare(cells: pd.Series) -> pd.Series:
    """Without currency signs, and without the spaces or apostrophes that set off thousands."""
    if not cells.str.contains(r"[^0-9.,eE+-]").any():
        return cells
    cells = (
        cells.str.replace("−", "-")
        .str.replace("[€$£]", "", regex=True)
        .str.replace("[\u00a0\u202f'’]", " ", regex=True)
    )
    cells = cells.str.strip().str.replace(" %", "%")
    grouped = cells.str.fullmatch(r"[+-]?\d{1,3}(?: \d{3})+(?:[.,]\d*)?")
    return cells.where(~grouped, cells.str.replace(" ", ""))


def _parse(sheet: Sheet, column: int, written: pd.Series, decimal: str | None, log: Log) -> Floats:
    if sheet.delimiter == "," and decimal != ",":
        with suppress(pa.ArrowInvalid):  # the commonest case, at once
            return pa.array(written).cast(pa.float64()).to_numpy()
    cells = _bare(written)
    mark = decimal or _settle_mark(sheet, column, cells)
    valid = cells.str.fullmatch(_pattern(mark))
    if not valid.all():
        wrong = written[~valid]
        more = f" ({len(wrong) - LISTED:,} more rows like it follow)" if len(wrong) > LISTED else ""
        problems = [
            f'{sheet.place(row, column)}: "{text[:40]}" is not a number with the decimal mark "{mark}". Correct it'
            for row, text in wrong.head(LISTED).items()
        ]
        raise InputError([*problems[:-1], problems[-1] + more])
    if mark == ",":
        log.say("decimal commas")
    plain = cells.str.replace(_OTHER_MARK[mark], "").str.replace(mark, ".").str.rstrip("%")
    return pa.array(plain).cast(pa.float64()).to_numpy() / np.where(cells.str.endswith("%"), 100, 1)


def _evidence(cells: pd.Series) -> int:
    """Cells that only a decimal point explains, less those that only a decimal comma does."""
    return int(cells.str.fullmatch(_pattern(".")).sum()) - int(cells.str.fullmatch(_pattern(",")).sum())


def _settle_mark(sheet: Sheet, column: int, cells: pd.Series) -> str:
    evidence = _evidence(cells)
    if evidence == 0:
        either_way = cells[cells.str.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}%?")]
        if either_way.empty:
            return "."
        others = (sheet.cells[at] for at in sheet.cells if at != column)
        if sheet.typed is not None:
            others = (sheet.cells[at][sheet.typed[at].isna()] for at in sheet.cells if at != column)
        evidence = sum(_evidence(_bare(other)) for other in others if looks_numeric(other))
        if evidence == 0 and not (sheet.delimiter == "," and not either_way.str.contains(",").any()):
            raise InputError(
                f'{sheet.place(either_way.index[0], column)}: "{either_way.iloc[0]}" may hold a decimal mark or a '
                'thousands separator, and nothing else in the file tells. Set notation.decimal to "." or ","'
            )
    return "," if evidence < 0 else "."
