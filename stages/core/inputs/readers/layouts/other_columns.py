"""Columns beside the readings: those of another table, and labels that are written only once."""

import re
from contextlib import suppress

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.numbers import BLANKS, looks_numeric
from stages.core.inputs.readers.cells.sheet import Sheet, find_column, normal_name
from stages.core.inputs.readers.cells.words import Role, role_of
from stages.core.inputs.readers.time.stamps import is_stamp
from stages.core.study.sources import Source

_OF_A_HOME = re.compile(r"meter|home|house(?:hold)?|customer|client|site|station")


def own_table(sheet: Sheet, date_at: int, source: Source, named_only: bool) -> tuple[Sheet, int]:
    """Where a study names its columns: without those of a table beside theirs, and the position of their dates."""
    named = _named(sheet, source.named_columns)
    dates = [at for at in _named(sheet, source.named_times) if any(map(is_stamp, sheet.cells[at].head(3)))]
    date_at, others = next(iter(dates), date_at), [at for at in sheet.cells if at not in named]

    def height(at: int) -> int:
        return int(np.flatnonzero(np.r_[True, (sheet.cells[at] != "").to_numpy()])[-1])

    if not named_only:  # where another table's stamps end, these go on or have ended
        ends = {height(at) for at in others if at != date_at and is_stamp(sheet.cells[at].iloc[0])}
        ends = {
            end for end in ends if end > 1 and sum(map(is_stamp, sheet.cells[date_at].iloc[end - 1 : end + 1])) != 1
        }
        others = [at for at in others if ends and height(at) in ends]
    for at in others:
        sheet = sheet.with_column(at, "")
    return sheet.rows((sheet.cells != "").any(axis=1).to_numpy()) if others else sheet, date_at


def _named(sheet: Sheet, wanted: tuple[str | int, ...]) -> list[int]:
    """One that is missing is reported where it is needed."""
    found = []
    for each in wanted:
        with suppress(InputError):
            found.append(find_column(sheet, each, ""))
    return found


def with_labels_below(sheet: Sheet, source: Source) -> Sheet:
    """A label that only the first row gives, or the first of each block, holds for the rows below it."""
    for at, (first, second) in enumerate(zip(*sheet.top(2), strict=True)) if len(sheet.cells) > 1 else ():
        if (
            second
            or first.lower() in BLANKS
            or is_stamp(first)
            or (is_blank := (cells := sheet.cells[at]) == "").mean() < 0.7
        ):
            continue
        role, name = role_of(sheet.header(at)), normal_name(sheet.header(at))
        names_a_home = at in _named(sheet, source.named_labels) or role is Role.IDENTIFIER or _OF_A_HOME.fullmatch(name)
        if names_a_home or not (looks_numeric(cells) or role is Role.OTHER or first[0] == "#"):
            sheet = sheet.with_column(at, cells.mask(is_blank).ffill())
    return sheet
