"""Lay a stored table out for a terminal of some width. Its row model says which columns matter most."""

import textwrap
from dataclasses import dataclass, replace
from statistics import median_low
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from stages.core.figures import CONFIDENCE, percent, span, supported
from stages.core.runtime.artifacts.presentation import at_own_scale, cells, heading
from stages.core.runtime.artifacts.row import Column, Row, columns_of

Rows = list[dict[str, Any]]
_GAP = 2  # between columns
_MILLION = 1e6
_HEADING_LINES = 3
_ON_ITS_SIDE_UP_TO_ROWS = 4


@dataclass(frozen=True)
class Shown:
    name: str
    heading: str
    cells: list[str]
    is_text: bool = False

    @property
    def width(self) -> int:
        """The least that breaks no cell and no word, and keeps the heading short."""
        least = max(map(cell_len, [*self.heading.split(), *self.cells]))
        return next(each for each in range(least, least + 80) if len(self.heading_lines(each)) <= _HEADING_LINES)

    def heading_lines(self, width: int) -> list[str]:
        words, _, unit = self.heading.partition(" (")
        parts = (words, f"({unit}") if unit else (words,)
        return [line for part in parts for line in textwrap.wrap(part, width, break_on_hyphens=False)]


def whole(model: type[Row], rows: Rows, width: int) -> list[Table]:
    """Every column, in as many tables as the width calls for."""
    return _tables([_shown(column, rows) for column in columns_of(model)], width)


def brief(model: type[Row], rows: Rows, width: int) -> list[Table]:
    """Without details and empty columns."""
    return _tables(_summary(model, rows), width)


def at_a_glance(model: type[Row], rows: Rows, width: int) -> Table:
    """The foremost columns that fit side by side. One of zeros, as the network's cost without streets, says nothing."""
    first, *others = _summary(model, rows)
    columns = [first, *(column for column in others if not {*column.cells} <= {"0", ""})]
    rank = {name: at for at, name in enumerate(model.foremost)}
    kept: list[Shown] = []
    for column in sorted(columns, key=lambda each: rank.get(each.name, len(rank))):
        if not kept or _width([*kept, column]) <= width:
            kept.append(column)
    return _side_by_side([column for column in columns if column in kept])


def _shown(column: Column, rows: Rows) -> Shown:
    return Shown(column.name, heading(column), cells(column, (row[column.name] for row in rows)), column.kind is str)


def _summary(model: type[Row], rows: Rows) -> list[Shown]:
    filled = {
        column.name: column
        for column in columns_of(model)
        if column.name not in model.details and any(row[column.name] not in (None, "") for row in rows)
    }
    scaled = at_own_scale(list(filled.values()), {name: [row[name] for row in rows] for name in filled})
    shown = {each.name: Shown(each.name, heading(each), cells(each, own), each.kind is str) for each, own in scaled}
    for name, column in filled.items():
        low, high = (name.replace("_", f"_{end}_", 1) for end in ("low", "high"))
        if low != name and low in filled and high in filled:
            shown[name], shown[low] = _with_interval(column, low, high, rows)
            del shown[high]
        elif name in shown and shown[name].heading == heading(column) and _is_in_millions(column, rows):
            values = [None if row[name] is None else row[name] / _MILLION for row in rows]
            shown[name] = Shown(name, heading(_millions(column)), cells(_millions(column), values))
    return list(shown.values())


def _is_in_millions(column: Column, rows: Rows) -> bool:
    return column.unit.startswith("€") and any(abs(row[column.name] or 0) >= _MILLION for row in rows)


def _millions(column: Column) -> Column:
    return replace(column, unit=f"million {column.unit}")


def _with_interval(column: Column, low: str, high: str, rows: Rows) -> tuple[Shown, Shown]:
    """A figure, and its two bounds as one column, to two digits of a typical interval's width."""
    scale, scaled = (_MILLION, _millions(column)) if _is_in_millions(column, rows) else (1, column)
    bounds = [None if None in (row[low], row[high]) else (row[low], row[high]) for row in rows]
    widths = [ends[1] - ends[0] for ends in bounds if ends and ends[1] > ends[0]]

    def form(value: float | None) -> str:
        return "" if value is None else supported(value, median_low(widths) if widths else 0, scale)

    return (
        Shown(column.name, heading(scaled), [form(row[column.name]) for row in rows]),
        Shown(low, f"{percent(CONFIDENCE)} interval", [span(*ends, form) if ends else "" for ends in bounds]),
    )


def _width(columns: list[Shown]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def _tables(columns: list[Shown], width: int) -> list[Table]:
    if not columns:
        return []
    count = len(columns[0].cells)
    if 0 < count <= _ON_ITS_SIDE_UP_TO_ROWS and len(columns) > 5 and (count == 1 or _width(columns) > width):
        return [_on_its_side(columns)]
    # Each part repeats the first column, so that its rows can be told apart.
    first, *others = columns
    parts = [[first]]
    for column in others:
        if len(parts[-1]) > 1 and _width([*parts[-1], column]) > width:
            parts.append([first])
        parts[-1].append(column)
    return list(map(_side_by_side, parts))


def _new_table(show_header: bool) -> Table:
    return Table(box=box.SIMPLE_HEAD, show_header=show_header, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))


def _side_by_side(columns: list[Shown]) -> Table:
    table = _new_table(show_header=True)
    for column in columns:
        title = Text("\n".join(column.heading_lines(column.width)))
        table.add_column(title, justify="left" if column.is_text else "right", overflow="fold")
    for line in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, line))
    return table


def _on_its_side(columns: list[Shown]) -> Table:
    table = _new_table(show_header=False)
    table.add_column()
    for _ in columns[0].cells:
        table.add_column(justify="right", overflow="fold")
    for column in columns:
        table.add_row(column.heading, *map(Text, column.cells))
    return table
