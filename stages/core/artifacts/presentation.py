"""How tables look to people: in the terminal, in the report and as CSV."""

import math
import re
from typing import Any

import pandas as pd

from stages.core.artifacts.row import Column

SYNTHETIC_LABEL = "Synthetic data: these results describe a made-up system, not a real one."
_SHARES = {
    "reliability",
    "promised",
    "delivered",
    "delivered_stderr",
    "attainable",
    "shortfall",
    "realised",
    "gap",
    "rate",
}
_SHARES |= {"share_of_gain", "utilisation", "overrun_share", "share_at_bid", "largest_miss"}
_SHARES |= {"winners_share", "limited_share", "coverage"}
_UNIT_WORDS = re.compile(r"(_(eur|gwh|mwh|kwh|mw|kw|month|day|years|h|per_year))+(?=_stderr$|$)")
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def heading(column: Column) -> str:
    words = _UNIT_WORDS.sub("", column.name).replace("_stderr", " s.e.").replace("_", " ")
    words = {"kw": "power", "mw": "power", "kwh": "energy"}.get(words, words)
    return f"{words} ({column.unit})" if column.unit and column.unit != words else words


def printable(text: object) -> str:
    """Control characters in a name from a user's file must not reach a terminal or a page."""
    return _UNSEEN.sub("\ufffd", str(text))


def number(value: float) -> str:
    """About four figures, without an exponent."""
    if abs(value) < 5e-5:
        return "0"
    decimals = min(max(3 - math.floor(math.log10(abs(value))), 0), 4)
    if round(value, decimals) == round(value):
        return f"{value:,.0f}"
    return re.sub(r"(\.\d\d+?)0+$", r"\1", f"{value:,.{decimals}f}")


def cell(column: Column, value: Any) -> str:
    if column.kind == list[float]:
        return f"{len(value)} values"
    if pd.isna(value):
        return ""
    if column.kind is bool:
        return "yes" if value else "no"
    if column.name in _SHARES:
        return f"{value:.2%}" if column.name in ("gap", "delivered_stderr") else f"{value:.1%}"
    return number(value) if column.kind is float else printable(value)


def as_csv(frame: pd.DataFrame, synthetic: bool, separator: str = ",") -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    safe = frame.assign(synthetic=True) if synthetic and "synthetic" not in frame else frame.copy()
    for name in safe:
        if pd.api.types.is_string_dtype(safe[name].dropna()):
            safe[name] = safe[name].str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
        elif safe[name].dtype == object:
            safe[name] = safe[name].map(lambda value: " ".join(map(str, value)) if hasattr(value, "__len__") else value)
    return str(safe.to_csv(index=False, sep=separator, lineterminator="\n"))
