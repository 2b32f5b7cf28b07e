"""The parts of a page, and the page as one HTML file that needs no network."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from importlib.metadata import version
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from stages.core.runtime.artifacts.presentation import SYNTHETIC_LABEL, as_csv, cells, heading, printable
from stages.core.runtime.artifacts.row import Column, Row, columns_of
from stages.core.runtime.artifacts.signs import signed

_SHOWN_ROWS, _OPEN_ROWS = 200, 14
_EMBEDDED_ROWS = 3000  # keeps the page small enough to mail
_MOST_COLUMNS, _TURNED_ROWS = 11, 3


@dataclass(frozen=True)
class Chart:
    title: str
    svg: str
    caption: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    name: str  # of its CSV file
    headings: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    row_count: int
    csv_base64: str  # empty if it has too many rows

    @property
    def folded(self) -> bool:
        return self.row_count > _OPEN_ROWS


@dataclass
class Section:
    title: str
    lead: str = ""
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    folded: bool = False


@dataclass(frozen=True)
class Level:
    """Of a menu, as a customer would read it."""

    name: str
    colour: str
    promise: str
    prices: list[str]


@dataclass
class Front:
    """The first screen."""

    verdict: str
    assumptions: list[str]
    charts: list[Chart] = field(default_factory=list)
    offer: str = ""  # the menu's title
    levels: list[Level] = field(default_factory=list)
    terms: str = ""
    particulars: list[str] = field(default_factory=list)  # sentences that go with the verdict
    warnings: list[str] = field(default_factory=list)  # that could change it


@dataclass(frozen=True)
class Tabulator:
    synthetic: bool
    stand_ins: Mapping[str, str] = field(default_factory=dict)  # for meters' names

    def __call__(
        self, title: str, frame: pd.DataFrame, model: type[Row] | None = None, show: Sequence[str] = (),
        decimals: Mapping[str, int] | None = None,
    ) -> Table:  # fmt: skip
        """The page shows the columns in `show`, or all that are filled, to `decimals`. The CSV has all, unrounded."""
        if self.stand_ins and "meter" in frame:
            frame = frame.assign(meter=frame["meter"].map(self.stand_ins))
        known = {column.name: column for column in columns_of(model)} if model else {}
        names = [
            name for name in (show or frame.columns) if name in frame and (frame[name].notna().any() or frame.empty)
        ]
        columns = [known.get(name) or _plain_column(name, frame[name]) for name in names]
        head = frame.head(_SHOWN_ROWS).round(dict(decimals or {}))
        shown = (cells(column, head[column.name]) for column in columns)
        rows, text = (
            list(zip(*shown, strict=True)),
            as_csv(frame, self.synthetic) if len(frame) <= _EMBEDDED_ROWS else "",
        )
        csv = base64.b64encode(text.encode("utf-8-sig")).decode() if text else ""
        numeric = [column.kind in (int, float) for column in columns]
        headings = list(map(heading, columns))
        if len(columns) > _MOST_COLUMNS and 0 < len(rows) <= _TURNED_ROWS:  # on its side, it fits a phone and a page
            first, *rows = zip(headings, *rows, strict=True)
            headings, numeric = list(first), [False] + [True] * len(frame)
        return Table(title, slug(title), headings, numeric, rows, len(frame), csv)


def _plain_column(name: str, values: pd.Series) -> Column:
    kind = {"f": float, "i": int, "b": bool}.get(values.dtype.kind, str)
    units = {"_eur_month": "€/month", "_kwh_day": "kWh/day", "_kw": "kW", "_mw": "MW"}
    return Column(
        name, kind, True, False, None, next((unit for end, unit in units.items() if name.endswith(end)), ""), "", {}
    )


def slug(title: str) -> str:
    return "-".join("".join(char if char.isalnum() else " " for char in title.lower()).split())


def _signed(part: Any) -> Any:
    """With the study's currency sign in its prose. Cells are the user's data, and a chart is signed as it is drawn."""
    if is_dataclass(part) and not isinstance(part, type):
        return replace(part, **{name: _signed(own) for name, own in vars(part).items() if name not in ("rows", "svg")})
    if isinstance(part, list):
        return list(map(_signed, part))
    return signed(part) if isinstance(part, str) else part


def render(
    title: str,
    description: str,
    synthetic: bool,
    front: Front | None,
    sections: Iterable[Section | None],
    warnings: Iterable[str] = (),
) -> str:
    environment = Environment(
        loader=PackageLoader("stages.core.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"slug": slug, "printable": printable}
    return environment.get_template("page.html").render(
        title=title,
        description=" ".join(description.split()),
        synthetic_label=SYNTHETIC_LABEL if synthetic else "",
        front=_signed(front),
        warnings=list(warnings),
        sections=[_signed(section) for section in sections if section],
        version=version("colorpower"),
    )
