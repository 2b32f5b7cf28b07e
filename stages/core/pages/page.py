"""The parts of a page, and the page as one HTML file that needs no network."""

import base64
import html
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from importlib.metadata import version
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from stages.core.runtime.artifacts.presentation import (
    CHART_PREFIX,
    SYNTHETIC_LABEL,
    as_csv,
    at_own_scale,
    cells,
    heading,
    printable,
)
from stages.core.runtime.artifacts.row import Column, Row, columns_of
from stages.core.runtime.artifacts.signs import signed

_SHOWN_ROWS, _OPEN_ROWS = 200, 14
_EMBEDDED_ROWS = 3000  # keeps the page small enough to mail
_MOST_COLUMNS, _TURNED_ROWS = 11, 3
_LINE_PT, _TITLE_CHARACTERS, _CAPTION_CHARACTERS = 13, 52, 72  # in a chart's own file


@dataclass(frozen=True)
class Chart:
    title: str
    svg: str
    caption: str = ""

    def as_file(self, synthetic: bool) -> str:
        """With its title and caption drawn in, so that it can be quoted without the page."""
        width, height = map(float, re.findall(r'viewBox="0 0 (\S+) ([^"]+)"', self.svg)[0])
        title, caption = (
            printable(signed(text)) for text in (self.title, self.caption + " Synthetic data." * synthetic)
        )
        above, below = textwrap.wrap(title, _TITLE_CHARACTERS), textwrap.wrap(caption.strip(), _CAPTION_CHARACTERS)
        top = _LINE_PT * len(above) + 4
        whole = top + height + _LINE_PT * len(below) + 4
        lines: list[tuple[float, str, str]] = [
            (_LINE_PT * at, 'font-size="10" font-weight="bold"', text) for at, text in enumerate(above, 1)
        ]
        lines += [(top + height + _LINE_PT * at, 'font-size="8"', text) for at, text in enumerate(below, 1)]
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'width="{width:g}pt" height="{whole:g}pt" viewBox="0 0 {width:g} {whole:g}" '
            f'font-family="DejaVu Sans, Verdana, sans-serif">\n<title>{html.escape(title)}</title>\n'
            '<rect width="100%" height="100%" fill="white"/>\n'
            + "".join(f'<text x="4" y="{y:g}" {style}>{html.escape(text)}</text>\n' for y, style, text in lines)
            + re.sub("^<svg[^>]*>", f'<g transform="translate(0 {top})">', self.svg).replace("</svg>", "</g></svg>")
        )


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
    remarks_title: str = ""


@dataclass(frozen=True)
class Level:
    """Of a menu, as a customer would read it."""

    name: str
    colour: str
    promise: str
    prices: list[str]


@dataclass
class Front:
    """The first page."""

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
        scaled = at_own_scale(columns, head)
        rows, csv = list(zip(*(cells(*each) for each in scaled), strict=True)), self._embedded(frame)
        numeric = [column.kind in (int, float) for column in columns]
        headings = [heading(column) for column, _ in scaled]
        if len(columns) > _MOST_COLUMNS and 0 < len(rows) <= _TURNED_ROWS:  # on its side, it fits a phone and a page
            first, *rows = zip(headings, *rows, strict=True)
            headings, numeric = list(first), [False] + [True] * len(frame)
        return Table(title, slug(title), headings, numeric, rows, len(frame), csv)

    def as_written(self, title: str, frame: pd.DataFrame, forms: Mapping[str, Callable[[float], str]]) -> Table:
        """Its columns' names are the headings, and `forms` says how each column of numbers reads."""
        shown = (
            ["" if pd.isna(each) else forms.get(name, printable)(each) for each in own] for name, own in frame.items()
        )
        rows, numeric = list(zip(*shown, strict=True)), [name in forms for name in frame]
        return Table(
            title, slug(title), list(frame), numeric, rows, len(frame), self._embedded(frame.rename(columns=signed))
        )

    def _embedded(self, frame: pd.DataFrame) -> str:
        text = as_csv(frame, self.synthetic) if len(frame) <= _EMBEDDED_ROWS else ""
        return base64.b64encode(text.encode("utf-8-sig")).decode() if text else ""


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


def chart_files(synthetic: bool, front: Front | None, sections: Iterable[Section]) -> dict[str, str]:
    """Each chart as an SVG file, named after its section."""
    parts = [("verdict", front.charts if front else []), *((slug(each.title), each.charts) for each in sections)]
    return {
        f"{CHART_PREFIX}{name}-{at}.svg": chart.as_file(synthetic)
        for name, charts in parts
        for at, chart in enumerate(charts, 1)
    }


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
