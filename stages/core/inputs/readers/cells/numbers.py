"""Numbers as people write them. The decimal mark is settled from the whole file, never guessed."""

import re
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.coded import arrow, coded, from_raw, raw
from stages.core.inputs.readers.cells.sheet import Sheet
from stages.core.inputs.readers.cells.words import unit_in
from stages.core.inputs.readers.log import LISTED, Log
from stages.core.units import Bools, Floats

BLANKS = ("", "-", "–", "null", "nan", "na", "n/a", "n/e", "nd", "n.d.", "none")
# As Excel shows them in English, Dutch, French and German.
ERROR_CELL = r"(?i)#(?:[a-z/0]{3,10}[!?]|n/a|n/b|nv|#{3,})"
_OTHER_MARK = {".": ",", ",": "."}


def _pattern(decimal: str) -> str:
    point, comma = re.escape(decimal), re.escape(_OTHER_MARK[decimal])
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{comma}\d{{3}})+)"
    number = rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?%?"
    return number.replace(r"\d", "[0-9]")  # other scripts' digits would match, and then not convert


_WITH_UNIT = re.compile(r"(?i)-?[\d.,]+ ?[kmg]?wh?")
_ANY_NUMBER = re.compile(f"{_pattern('.')}|{_pattern(',')}")


def is_blank(cells: pd.Series) -> pd.Series:
    own = coded(cells)
    blank = own.values.str.lower().isin(BLANKS) | own.values.str.fullmatch(ERROR_CELL)
    return pd.Series(blank.to_numpy()[own.codes], cells.index)


def refuse_error_cells(sheet: Sheet, column: int) -> None:
    if len(wrong := sheet.cells[column][sheet.cells[column].str.fullmatch(ERROR_CELL)]):
        raise InputError(
            f"{sheet.place(row, column)}: {text} is a spreadsheet's error. Mend its formula, or type the value"
            for row, text in wrong.head(LISTED).items()
        )


@lru_cache(maxsize=8192)
def is_number(cell: str) -> bool:
    return _ANY_NUMBER.fullmatch(cell) is not None


@lru_cache(maxsize=8192)
def _is_wordy(cell: str) -> bool:
    return cell.lower() not in BLANKS and cell[0] != "#" and re.search(r"[a-df-zA-DF-Z:/]", cell) is not None


def looks_numeric(cells: pd.Series) -> bool:
    """Whether most of a sample of the filled cells are numbers."""
    if not len(raw(text := arrow(cells))[0]):
        return False
    sample = _sample(text, 50)
    if 2 * sum(map(is_number, sample)) > max(sum(map(bool, sample)), len(sample) / 5):
        return True
    if len({cell for cell in sample if _WITH_UNIT.fullmatch(cell)}) > 3:  # to be read or refused, not passed over
        return True
    if 2 * sum(map(_is_wordy, sample)) > len(sample):
        return False
    filled = cells[cells != ""]
    filled = filled.iloc[:: max(len(filled) // 200, 1)]
    filled = _bare(filled[~is_blank(filled)])
    return len(filled) > 0 and filled.str.fullmatch(_ANY_NUMBER.pattern).mean() > 0.5


def read_numbers(sheet: Sheet, column: int, decimal: str | None, log: Log, errors_are_gaps: bool = True) -> Floats:
    """NaN where a cell is blank."""
    cells = sheet.cells[column]
    if not errors_are_gaps:
        refuse_error_cells(sheet, column)
    if sheet.typed is None and (plain := _read_plain(cells, sheet.delimiter, decimal, log)) is not None:
        return plain
    numbers = np.full(len(cells), np.nan) if sheet.typed is None else sheet.typed[column].to_numpy().copy()
    written = np.isnan(numbers) & ~is_blank(cells).to_numpy()
    if written.any():
        numbers[written] = _parse(sheet, column, cells[written], decimal, log)
    if len(errors := cells[cells.str.startswith("#")]):
        log.warn(
            f"{sheet.path.name}, column {sheet.label(column)}: {len(errors):,} cells hold a spreadsheet's error and "
            f"count as gaps, the first {errors.iloc[0]} in row {errors.index[0]}"
        )
    if np.isinf(numbers).any():
        row = sheet.cells.index[np.isinf(numbers).argmax()]
        raise InputError(f"{sheet.place(row, column)}: the number is infinite. Correct it, or leave it empty")
    return numbers


def _read_plain(cells: pd.Series, delimiter: str | None, decimal: str | None, log: Log) -> Floats | None:
    """The commonest columns at once: no words, no thousands, and a mark that the file or some cells settle."""
    data, edges = raw(text := arrow(cells))
    is_filled, commas = edges[1:] > edges[:-1], data == ord(",")
    mark = decimal or ("." if delimiter == "," else _mark_shown(text, data, commas))
    if mark is None or (mark == "," and (data == ord(".")).any()):
        return None
    if mark == ",":
        data = data + commas * np.uint8(ord(".") - ord(","))
    numbers = np.full(len(text), np.nan)
    with suppress(pa.ArrowInvalid):
        filled = from_raw(data, np.r_[edges[:-1][is_filled], edges[-1]]).cast(pa.float64()).to_numpy()
        if np.isfinite(filled).all():
            if mark == ",":
                log.say("decimal commas")
            numbers[is_filled] = filled
            return numbers
    return None


def _mark_shown(text: pa.Array, data: np.ndarray, commas: Bools) -> str | None:
    """By a sampled cell in which it cannot set off thousands. Whole numbers need none."""
    mark = "," if commas.any() else "."
    if mark == "." and not (data == ord(".")).any():
        return mark
    sample = _sample(text, 200)
    return (
        mark if any(mark in cell and not re.fullmatch(_pattern(_OTHER_MARK[mark]), cell) for cell in sample) else None
    )


def _sample(text: pa.Array, size: int) -> list[str]:
    return list(text.take(np.arange(0, len(text), max(len(text) // size, 1) | 1)).to_pylist())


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
        with suppress(pa.ArrowInvalid):
            return pa.array(written).cast(pa.float64()).to_numpy()
    unit = unit_in(sheet.header(column))
    cells = _bare(written.str.replace(rf"(?i)(\d) ?{unit}$", r"\1", regex=True) if unit else written)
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


def add_up(columns: list[Floats]) -> Floats:
    """A sum that lacks a part is a gap, unless the columns take turns, as those of a day and a night rate do."""
    if len(columns) == 1:
        return columns[0]
    blank = np.isnan(columns)
    take_turns = np.count_nonzero(~blank.any(axis=0)) < np.count_nonzero(~blank.all(axis=0)) / 2
    return np.where(blank.all(axis=0), np.nan, np.nansum(columns, axis=0)) if take_turns else np.sum(columns, axis=0)
