"""One row of a grid file, whose values are checked as they are taken."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from stages.core.errors import InputError
from stages.core.inputs.readers.log import LISTED, some

MAX_ELEMENTS = 500_000  # in one table
Where = Mapping[str, Any]


def shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:39]}…"


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


@dataclass(frozen=True)
class GridElement:
    file: str
    table: str
    id: int
    values: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.table} {self.id}" + (f" ({self.name[:40]})" if self.name else "")

    @property
    def name(self) -> str:
        name = self.get("name")
        text = str(name) if isinstance(name, str | int | float) else ""
        return " ".join("".join(letter if letter.isprintable() else " " for letter in text[:200]).split())

    def refusal(self, fault: str) -> InputError:
        return InputError(f"{self.file}, {self}: {fault}")

    def get(self, column: str) -> Any:
        """None if the value is absent, however the file spells that."""
        value = self.values.get(column)
        return None if isinstance(value, float) and math.isnan(value) else value

    def number(self, column: str, least: float, most: float, absent: float | None = None) -> float:
        value = self.get(column)
        if value is None and absent is not None:
            return absent
        if not is_number(value) or not least <= value <= most:
            found = "missing" if value is None else shown(value)
            raise self.refusal(f"{column} is {found}. Give a number from {least:g} to {most:g}.")
        return float(value)

    def whole(self, column: str, least: int, most: int, absent: int | None = None) -> int:
        value = self.number(column, least, most, absent)
        if value != int(value):
            raise self.refusal(f"{column} is {value:g}. Give a whole number.")
        return int(value)

    def flag(self, column: str, absent: bool | None = None) -> bool:
        value = self.get(column)
        if value is None and absent is not None:
            return absent
        if value not in (0, 1):
            raise self.refusal(
                f"{column} is {'missing' if value is None else shown(value)}. Give true or false (1 or 0)."
            )
        return bool(value)


def elements(file: str, table: str, rows: list[tuple[Any, dict[str, Any]]]) -> list[GridElement]:
    """In the order of their ids, so that the order of the file's rows changes nothing."""
    if len(rows) > MAX_ELEMENTS:
        raise InputError(f"{file}: {table} has {len(rows):,} rows, and the limit is {MAX_ELEMENTS:,}. Split the grid.")
    found: dict[int, GridElement] = {}
    for row, (label, values) in enumerate(rows, 1):
        if not is_number(label) or label != int(label) or abs(label) >= 2**53:
            raise InputError(f"{file}, {table}, row {row}: its id is {shown(label)}. Give a whole number.")
        if label in found:
            raise InputError(f"{file}, {table} {label}: two rows have this id. Give each its own.")
        found[int(label)] = GridElement(file, table, int(label), values)
    return [found[label] for label in sorted(found)]


def read_each(*jobs: tuple[Iterable[GridElement], Callable[[GridElement], object]]) -> None:
    """Reads every element with its table's function, and then lists the first few problems of each table."""
    listed = []
    for table, read in jobs:
        problems = []
        for element in table:
            try:
                read(element)
            except InputError as error:
                problems += error.problems
        if len(problems) > LISTED:
            problems[LISTED - 1 :] = [f"{problems[LISTED - 1]} ({len(problems) - LISTED:,} more rows have problems.)"]
        listed += problems
    if listed:
        raise InputError(listed)


def selected(file: str, loads: list[GridElement], where: Where) -> list[GridElement]:
    """The loads that have, in each column of `where`, its value or one of its values."""
    if not loads:
        raise InputError(f"{file} has no load in service, so it has no homes. Add a load for each home.")
    rows = [(load, {"table": load.table, "id": load.id} | load.values) for load in loads]
    columns = sorted({column for _, row in rows for column in row})
    for column, wanted in where.items():
        if column not in columns:
            raise InputError(
                f"{file}: `where` names {column}, which loads do not have. Use one of: {some(columns, 30)}."
            )
        options = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
        matching = [(load, row) for load, row in rows if row.get(column) in options]
        if not matching:
            found = some(sorted({shown(row.get(column)) for _, row in rows}), 10)
            raise InputError(
                f"{file}: `where` leaves no load in service with {column} = {shown(wanted)}. Use one of: {found}."
            )
        rows = matching
    return [load for load, _ in rows]
