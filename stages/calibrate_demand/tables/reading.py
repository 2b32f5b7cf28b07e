"""A user's table, read against a row model."""

import difflib
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stages.calibrate_demand.readers.fleets import FLEET_HEADERS, in_our_columns
from stages.core.errors import InputError, Problems
from stages.core.inputs.readers.cells.numbers import is_number, read_numbers, refuse_error_cells
from stages.core.inputs.readers.cells.sheet import Sheet, normal_name, read_sheet
from stages.core.inputs.readers.cells.spellings import with_one_spelling
from stages.core.inputs.readers.cells.words import is_unit
from stages.core.inputs.readers.log import LISTED, Log, some
from stages.core.runtime.artifacts.row import Column, Row, columns_of
from stages.core.study.sources import Notation

_HEADER_WITHIN_ROWS = 100
_TOTAL = r"(grand_|eind)?(totals?|totaal|totaux|sum|som|somme)"
_FREE_LABELS = {"street", "group"}  # no other table lists them, so a slip of case would make one more
_LIMITS = {"ge": (np.less, "at least"), "gt": (np.less_equal, "above"), "le": (np.greater, "at most")}


@dataclass(frozen=True)
class GivenTable:
    path: Path
    frame: pd.DataFrame  # every column of the model, indexed by the file's row numbers

    def faults(self, wrong: Any, column: str, what: str) -> list[str]:
        """A problem for each of the first rows where `wrong` holds. `what` may name the row's {columns}."""
        rows = self.frame[np.asarray(wrong)]
        problems = [
            f'{self.path}, row {row}, column "{column}": {what.format(**values)}'
            for row, values in rows.head(LISTED).to_dict("index").items()
        ]
        if len(rows) > LISTED:
            problems.append(f'{self.path}, column "{column}": {len(rows) - LISTED:,} more rows have the same fault')
        return problems


def read_table(path: Path, model: type[Row], notation: Notation, log: Log) -> GivenTable:
    specs = columns_of(model)
    names = [spec.name for spec in specs]
    is_fleet = "capacity_mw" in names and "marginal_cost" in names
    sheet = _below_header(
        read_sheet(path, notation.encoding, None, log, notation.delimiter), specs, FLEET_HEADERS if is_fleet else set()
    )
    sheet = _without_totals(_without_units(sheet, specs, log), notation, log)
    if is_fleet:
        sheet = in_our_columns(sheet, names, notation.decimal, log)
    positions = _match_columns(sheet, specs, log)
    problems = Problems()
    frame = pd.DataFrame(index=sheet.cells.index)
    for spec in specs:
        with problems.gathering():
            frame[spec.name] = _read_column(sheet, positions.get(spec.name), spec, notation, log)
    problems.raise_any()
    log.say(f"{len(frame):,} rows of {', '.join(positions)}")
    if absent := [spec.name for spec in specs if spec.name not in positions]:
        log.say(f"defaults for {', '.join(absent)}")
    return GivenTable(path, frame)


def _below_header(sheet: Sheet, specs: tuple[Column, ...], other_names: set[str]) -> Sheet:
    names = {spec.name for spec in specs} | other_names
    top = sheet.cells.head(_HEADER_WITHIN_ROWS)
    known = [len(names.intersection(map(normal_name, row))) for row in top.itertuples(index=False)]
    if not any(known):
        required = ", ".join(spec.name for spec in specs if spec.required)
        raise InputError(f"{sheet.path}: no header row was found. Add one that names the columns {required}")
    sheet = sheet.below(top.index[np.argmax(known)])
    is_comment = sheet.cells[0].str.startswith(("#", "```")) & (sheet.cells.iloc[:, 1:] == "").all(axis=1)
    is_header_again = (sheet.cells == pd.Series(sheet.headers)).all(axis=1)
    sheet = sheet.rows(~(is_comment | is_header_again).to_numpy())
    if sheet.cells.empty:
        raise InputError(f"{sheet.path}: there is a header and no rows. Add at least one")
    return sheet


def _without_units(sheet: Sheet, specs: tuple[Column, ...], log: Log) -> Sheet:
    """A row of units may stand under the header. They must be those that the columns are read in."""
    first = sheet.cells.iloc[0].tolist()
    has_units = any(map(is_unit, first[1:])) or set(first) <= {"", "-"}  # a dash stands for a share or a count
    if len(sheet.cells) < 2 or any(map(is_number, first)) or not has_units:
        return sheet
    wanted = {spec.name: spec.unit for spec in specs}
    for at, (header, cell) in enumerate(zip(sheet.headers, first, strict=True)):
        unit = wanted.get(normal_name(header))
        if unit and (given := _scale(cell)) and _scale(unit) and not given <= _scale(unit):
            raise InputError(
                f"{sheet.place(sheet.cells.index[0], at)}: the column is read in {unit}, not {cell}. Convert its "
                "values, and correct the unit"
            )
    log.say("a row of units skipped")
    return sheet.rows(np.arange(len(sheet.cells)) > 0)


def _scale(unit: str) -> set[str]:
    """What sets a unit's size: `k€/MWh` has k€ and mw."""
    words = re.findall(r"[kmg]w|[km]€|€|min|(?<![a-z])(?:h|w|ct|days?)(?![a-z])", unit.lower().replace("eur", "€"))
    return set(words)


def _without_totals(sheet: Sheet, notation: Notation, log: Log) -> Sheet:
    """A spreadsheet's last row may add up the others. A unit may be called Total too, so the sums must show."""
    last = sheet.cells.index[-1]
    label = next(filter(None, sheet.cells.loc[last]))
    if not re.fullmatch(_TOTAL, normal_name(label)) or (sheet.cells.iloc[:-1] == label).any(axis=None):
        return sheet
    for at in sheet.cells:
        with suppress(InputError):  # reported with the column's other problems
            *above, total = read_numbers(sheet, at, notation.decimal, Log())
            if np.count_nonzero(np.nan_to_num(above)) > 1 and np.isclose(np.nansum(above), total, rtol=1e-3):
                log.warn(f"{sheet.path.name}, row {last}: skipped, as it adds up the rows above")
                return sheet.rows(sheet.cells.index != last)
    log.warn(f'{sheet.path.name}, row {last}: "{label}" was read as data. If it is a row of totals, delete it')
    return sheet


def _match_columns(sheet: Sheet, specs: tuple[Column, ...], log: Log) -> dict[str, int]:
    given = [normal_name(header) for header in sheet.headers]
    positions = {spec.name: given.index(spec.name) for spec in specs if spec.name in given}
    absent = [spec.name for spec in specs if spec.name not in positions]
    problems = [
        f'{sheet.path}: the column "{name}" appears twice. Keep one' for name in positions if given.count(name) > 1
    ]
    ignored = []
    for at, name in enumerate(given):
        filled = sheet.cells.index[sheet.cells[at] != ""]
        if not name and len(filled) and at > max(positions.values(), default=0):
            mend = "Name the column, or put quotes around a number with a decimal comma"
            problems.append(f"{sheet.place(filled[0], at)}: a cell stands under no header. {mend}")
        elif name and name not in positions:
            # A misspelt optional column would otherwise count as 0.
            meant = difflib.get_close_matches(name, absent, n=1, cutoff=0.8)
            if meant := meant or [
                each for each in absent if each.startswith(f"{name}_") or name.startswith(f"{each}_")
            ]:
                problems.append(f'{sheet.path}: unknown column {sheet.label(at)}. Did you mean "{meant[0]}"?')
                absent.remove(meant[0])
            else:
                ignored.append(sheet.label(at))
    missing = [spec for spec in specs if spec.required and spec.name in absent]
    problems += [f'{sheet.path}: the column "{spec.name}" is missing. Add it: {spec.meaning}' for spec in missing]
    if problems:
        raise InputError(problems)
    if ignored:
        log.warn(f"{sheet.path.name}: ignored the unknown column {some(ignored)}")
    return positions


def _read_column(sheet: Sheet, at: int | None, spec: Column, notation: Notation, log: Log) -> pd.Series:
    index = sheet.cells.index
    if at is None:
        return pd.Series(
            spec.default, index, dtype="str" if spec.kind is str else float if spec.nullable else spec.kind
        )
    refuse_error_cells(sheet, at)
    if spec.kind is str:
        values = with_one_spelling(sheet.cells[at], spec.name in _FREE_LABELS, log).replace("", np.nan)
    else:
        values = pd.Series(read_numbers(sheet, at, notation.decimal, log), index)
    table = GivenTable(sheet.path, pd.DataFrame({"value": values}))
    problems = table.faults(values.isna() & spec.required, spec.name, "is empty. Fill it in")
    for rule, limit in spec.limits.items():
        breaks, words = _LIMITS[rule]
        hint = " (a share, not a percentage)" if (rule, limit) == ("le", 1) else ""
        problems += table.faults(breaks(values, limit), spec.name, f"{{value:g}} must be {words} {limit:g}{hint}")
    if spec.kind is int:
        problems += table.faults(
            (values % 1 > 0) | (values.abs() > 1e15), spec.name, "{value:g} must be a whole number"
        )
    if problems:
        raise InputError(problems)
    if spec.default is not None:
        values = values.fillna(spec.default)
    return values.astype(int) if spec.kind is int and not spec.nullable else values
