"""Several columns that are added up to one series."""

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.sheet import Sheet, find_column
from stages.core.study.sources import Columns
from stages.core.units import Floats


def find_columns(sheet: Sheet, wanted: Columns, key: str) -> list[int]:
    found = [find_column(sheet, each, key) for each in (wanted if isinstance(wanted, tuple) else (wanted,))]
    if len(set(found)) < len(found):
        raise InputError(f"{sheet.path}: {key} names a column twice. List each once")
    return found


def labels_of(sheet: Sheet, columns: list[int] | tuple[int, ...]) -> str:
    return " + ".join(map(sheet.label, columns))


def add_up(columns: list[Floats]) -> Floats:
    """A sum that lacks a part is a gap, unless the columns take turns, as those of a day and a night rate do."""
    if len(columns) == 1:
        return columns[0]
    blank = np.isnan(columns)
    take_turns = np.count_nonzero(~blank.any(axis=0)) < np.count_nonzero(~blank.all(axis=0)) / 2
    return np.where(blank.all(axis=0), np.nan, np.nansum(columns, axis=0)) if take_turns else np.sum(columns, axis=0)
