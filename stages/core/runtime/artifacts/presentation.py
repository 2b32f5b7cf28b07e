"""How tables look to people: in the terminal, in the report and as CSV."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from stages.core.figures import power_unit
from stages.core.runtime.artifacts.headings import HEADINGS
from stages.core.runtime.artifacts.row import Column
from stages.core.runtime.artifacts.signs import signed

if TYPE_CHECKING:
    import pandas as pd

SYNTHETIC_LABEL = "Synthetic data: these results describe a made-up system, not a real one."
CHART_PREFIX = "chart-"  # of the SVG files beside a page
_SHARES = {
    "reliability",
    "promised",
    "delivered",
    "attainable",
    "shortfall",
    "realised",
    "rate",
}
_SHARES |= {"responsive_share", "unannounced_share", "cut_share", "homes_share"}
_SHARES |= {"share_of_gain", "utilisation", "overrun_share", "share_at_bid", "largest_miss"}
_SHARES |= {"winners_share", "limited_share", "coverage", "efficient_reliability"}
_FINE_SHARES = {"gap", "search_gap", "given_up", "delivered_stderr"}
_ZERO = 5e-5
_UNIT_WORDS = re.compile(r"(_(eur|gwh|mwh|kwh|mw|kw|month|day|years?|h|k|pu|per_year))+$")
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def heading(column: Column) -> str:
    words = HEADINGS.get(name := column.name.removesuffix("_stderr")) or _UNIT_WORDS.sub("", name).replace("_", " ")
    words = words[0].upper() + words[1:] + " s.e." * (name != column.name)
    return f"{words} ({signed(column.unit)})" if column.unit and column.unit not in words.lower().split() else words


def at_own_scale(
    columns: Sequence[Column], values: "Mapping[str, Iterable[Any]] | pd.DataFrame"
) -> list[tuple[Column, list[Any]]]:
    """Each column with its values. A table's columns in MW turn to kW together, where all of them are small."""
    own = [(column, list(values[column.name])) for column in columns]
    unit = power_unit(*(mw for column, each in own if column.unit == "MW" for mw in each if mw is not None))
    return [
        (replace(column, unit=unit.name), [None if mw is None else mw / unit.size for mw in each])
        if column.unit == "MW"
        else (column, each)
        for column, each in own
    ]


def printable(text: object) -> str:
    """Control characters in a name from a user's file must not reach a terminal or a page."""
    return _UNSEEN.sub("\ufffd", str(text))


def cells(column: Column, values: Iterable[Any]) -> list[str]:
    """A column has one number of decimals: about four figures of its typical value, or fewer if all end in zeros."""
    if column.kind == list[float]:
        return [f"{len(value)} values" for value in values]
    values = [None if value != value else value for value in values]  # NaN and NaT are empty too
    form = ""
    if column.name in _SHARES | _FINE_SHARES:
        form = ".2%" if column.name in _FINE_SHARES else ".1%"
    elif column.kind is float:
        sizes = np.abs([value for value in values if value is not None], dtype=float)
        seen = np.sort(sizes[sizes >= _ZERO])
        typical = np.interp(0.75, np.linspace(0, 1, len(seen)), seen) if len(seen) else 1
        most = int(np.clip(3 - np.floor(np.log10(typical)), 0, 4))
        most = min(most, 2) if column.unit in ("€", "€/month") and typical >= 0.1 else most
        whole = (sizes.round(most) == sizes.round()).all()
        form = f",.{0 if whole else 2 if most > 2 and (sizes.round(most) == sizes.round(2)).all() else most}f"

    def text(value: Any) -> str:
        if value is None:
            return ""
        return (
            ("yes" if value else "no")
            if column.kind is bool
            else format(value, f"z{form}")
            if form
            else printable(value)
        )

    return list(map(text, values))


def as_csv(frame: "pd.DataFrame", synthetic: bool, separator: str = ",") -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    import pandas as pd

    safe = frame.assign(synthetic=True) if synthetic and "synthetic" not in frame else frame.copy()
    for name in safe:
        if pd.api.types.is_string_dtype(safe[name].dropna()):
            safe[name] = safe[name].str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
        elif safe[name].dtype == object:
            safe[name] = safe[name].map(lambda value: " ".join(map(str, value)) if hasattr(value, "__len__") else value)
    return str(safe.to_csv(index=False, sep=separator, lineterminator="\n"))
