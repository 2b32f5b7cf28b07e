"""Files whose stamps run along a row, with a row for each series. They are turned, so that those become columns."""

import csv
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.packed import refuse_beyond
from stages.core.inputs.readers.cells.text import first_lines
from stages.core.inputs.readers.cells.words import Role, is_unit, names_a_kind, role_of
from stages.core.inputs.readers.time.stamps import is_stamp
from stages.core.study import limits

_LEAST_STAMPS, _WITHIN_ROWS, _MOST_LABELS, _SAMPLE_CHARS = 6, 10, 12, 1000
Turned = tuple[pd.DataFrame, tuple[int, ...]]  # the cells, and each column's row in the file


def turned_text(path: Path, data: bytes, delimiters: str) -> tuple[pd.DataFrame, tuple[int, ...], str] | None:
    """Also the delimiter. None if stamps do not run across."""
    for number, line in enumerate(first_lines(data, _WITHIN_ROWS, 0)):
        for delimiter in (each for each in delimiters if line.count(each) >= _LEAST_STAMPS):
            if (labels := _labels([cell.strip('" ') for cell in line[:_SAMPLE_CHARS].split(delimiter)])) is not None:
                lines = [each.decode("utf-8-sig") for each in data.splitlines()]
                refuse_beyond(path, len(lines) * lines[number].count(delimiter), limits.MAX_FILE_CELLS, "cells")
                rows = {at: _split(each, delimiter) for at, each in enumerate(lines[number:], number + 1) if each}
                if long := [at for at, row in rows.items() if any(row[len(rows[number + 1]) :].to_pylist())]:
                    raise InputError(
                        f"{path}, row {long[0]}: has more cells than the row of stamps. Put quotes around text that "
                        f'holds a "{delimiter}"'
                    )
                return *_turned(lines[:number], rows, labels), delimiter
    return None


def turned_cells(cells: pd.DataFrame) -> Turned | None:
    top = cells.iloc[:_WITHIN_ROWS, : _MOST_LABELS + _LEAST_STAMPS].to_numpy().tolist()
    for number, row in enumerate(top):
        if (labels := _labels(row)) is not None:
            below = cells.iloc[number:]
            rows = {at: pa.array(own, pa.large_string()) for at, own in zip(below.index, below.to_numpy(), strict=True)}
            return _turned([" ".join(each) for each in top[:number]], rows, labels)
    return None


def _labels(row: list[str]) -> int | None:
    """How many cells stand before a run of different stamps."""
    first = next((at for at, cell in enumerate(row[:_MOST_LABELS]) if is_stamp(cell)), len(row))
    run = set(row[first : first + _LEAST_STAMPS])
    return first if len(run) == _LEAST_STAMPS and all(map(is_stamp, run)) and first else None


def _split(line: str, delimiter: str) -> pa.Array:
    if '"' in line:
        return pa.array(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)), pa.large_string())
    return pc.split_pattern(pa.array([line], pa.large_string()), delimiter).flatten()


def _turned(titles: list[str], rows: dict[int, pa.Array], labels: int) -> Turned:
    """A row's labels become one header. A column that says what each row is outweighs the names of sensors."""
    width = len(next(iter(rows.values())))
    names, *cells = (
        [*(cell.strip() for cell in row[:labels].to_pylist()), *[""] * labels][:labels] for row in rows.values()
    )
    columns = [[row[at] for row in cells] for at in range(labels)]
    units = next((own for own in columns if 2 * sum(map(is_unit, own)) > len(own)), [""] * len(cells))
    kinds = [
        own
        for name, own in zip(names, columns, strict=True)
        if names_a_kind(name) and Role.OFFTAKE in map(role_of, own)
    ]
    has_names = any(re.search(r"(?i)meter|ho[mu]|customer|\bean", name) for name in names)
    telling = kinds[:1] if kinds and not has_names else [own for own in columns if own is not units]
    headers = [" ".join(filter(None, (own[at] for own in telling))) for at in range(len(cells))]
    turned = {}
    for at, (row, header, unit) in enumerate(zip(rows.values(), ["time", *headers], ["", *units], strict=True)):
        above = pa.array([*(title * (at == 0) for title in titles), header, unit], pa.large_string())
        padding = pa.repeat(pa.scalar("", pa.large_string()), max(width - max(len(row), labels), 0))
        turned[at] = pa.concat_arrays([above, row[labels:width], padding]).to_pandas()
    index = np.arange(labels - len(titles) - 1, width + 1)
    return pd.DataFrame(turned).set_axis(index), tuple(rows)
