"""Charts as inline SVG, in one style. Nothing is told by hue alone: each colour has a hatch, marker or dash too."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from stages.core.figures import money_unit
from stages.core.pages.page import Chart, Front, Section
from stages.core.runtime.artifacts.presentation import printable
from stages.core.runtime.artifacts.signs import signed
from stages.core.units import HOURS_PER_DAY, Floats

MOST_BARS = 16
INK, GREY = "#1d2329", "#8a949e"
PAID, PALE, LOST = {"color": "#6f8fa8"}, {"color": "#dbe6f3", "hatch": "...."}, {"color": "#f1c9a0", "hatch": "xxx"}
_WIDTH_IN, _HEIGHT_IN, _BAR_IN = 4.9, 3.1, 0.24  # narrow enough to stay legible on a phone
_LABEL_CHARACTERS = 30
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ec",
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.handlelength": 2.2,
    "legend.columnspacing": 1.0,
}
_LEVEL_COLOURS = {
    "green": ("#7cc28b", "#3f9457", "#b3ddbb"),
    "yellow": ("#e9bd2f", "#d98e1a", "#f6dd85"),
    "red": ("#a6242b",),
}
_SERIES_COLOURS = {
    "psp": "#1f5fa8",
    "mdsp": "#8e4a9e",
    "tlou": "#12878a",
    "flat": GREY,
    "rtp": INK,
    "today": "#a9744f",
    "colours": "#3f9457",
}
_OTHER_COLOURS = ("#34495e", "#c2571a", "#6b7a1e", "#b0467c", "#5aa9e6", "#7a5230")  # no scheme or level has these
_HATCHES = ("////", "....", "\\\\\\\\", "xxx", "---", "||||")
_MARKERS, _DASHES = "os^DvP", ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (1, 3)))


@contextmanager
def chart(
    section: Section | Front, title: str, x: str = "", y: str = "", caption: str = "", bars: int = 0
) -> Iterator[Axes]:
    """Draw on the axes, and the chart joins the section. `bars` makes room for that many horizontal ones."""
    # From the defaults, whatever the user's matplotlibrc says.
    with matplotlib.style.context(["default", _STYLE | {"svg.hashsalt": title}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, with its own fonts
        figure = Figure(
            figsize=(_WIDTH_IN, max(1.25 + _BAR_IN * bars, 1.9) if bars else _HEIGHT_IN), layout="constrained"
        )
        axes = figure.add_subplot(xlabel=x, ylabel=y)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.9g}"))
        yield axes
        handles, labels = axes.get_legend_handles_labels()
        if len(labels) > 1:
            columns = max(min(len(labels), 58 // (max(map(len, labels)) + 6)), 1)
            figure.set_figheight(figure.get_figheight() + 0.2 * (-(-len(labels) // columns) - 1))
            figure.legend(handles, labels, loc="outside upper left", ncols=columns)
        for label in figure.findobj(Text):
            label.set_text(signed(label.get_text()))
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    # Several charts share a page, so the ids of their groups go, and so do namespaces that HTML implies.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    section.charts.append(Chart(title, re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg, count=2), caption))


def short(name: object) -> str:
    text = printable(name)
    return text if len(text) <= _LABEL_CHARACTERS else text[: _LABEL_CHARACTERS - 1] + "…"


def money_axis(amounts: Any) -> tuple[float, str]:
    """What to divide them by, and the unit that they then have."""
    unit = money_unit(*np.asarray(amounts, dtype=float).ravel())
    return unit.size, unit.name


def level_colour(name: str) -> str:
    band, _, number = name.partition("-")
    return _LEVEL_COLOURS[band][(int(number or 1) - 1) % len(_LEVEL_COLOURS[band])]


def level_fill(name: str, at: int) -> dict[str, Any]:
    return {"color": level_colour(name), "hatch": None if name == "red" else _HATCHES[at % len(_HATCHES)]}


def series_fill(name: str) -> dict[str, Any]:
    return {"color": _SERIES_COLOURS[name], "hatch": (None, *_HATCHES)[list(_SERIES_COLOURS).index(name)]}


def other_fill(at: int) -> dict[str, Any]:
    return {"color": _OTHER_COLOURS[at % 6], "alpha": 0.6, "hatch": (None, *_HATCHES)[at % 6]}


def line_style(at: int, colour: str | None = None, marker: bool = False) -> dict[str, Any]:
    style = {"color": colour or _OTHER_COLOURS[at % 6], "linestyle": _DASHES[at % 6], "linewidth": 1.7}
    return style | ({"marker": _MARKERS[(at + at // 6) % 6], "markersize": 5} if marker else {})


def series_line(name: str, marker: bool = False) -> dict[str, Any]:
    return line_style(list(_SERIES_COLOURS).index(name), _SERIES_COLOURS[name], marker)


def policy_line(name: str, at: int, marker: bool = False) -> dict[str, Any]:
    """A scheme has its own style, and a study's tariff one of the others."""
    return series_line(name, marker) if name in _SERIES_COLOURS else line_style(at, marker=marker)


def stacked_bars(axes: Axes, names: Sequence[object], parts: Mapping[str, tuple[Any, dict[str, Any]]]) -> Floats:
    """Horizontal, from each part's values and style. Returns the bars' ends."""
    ends = np.zeros(len(names))
    for label, (values, style) in parts.items():
        axes.barh(np.arange(len(names)), values, 0.72, left=ends, label=label, edgecolor=INK, linewidth=0.4, **style)
        ends = ends + np.asarray(values)
    _name_rows(axes, names)
    return ends


def grouped_bars(axes: Axes, names: Sequence[object], groups: Mapping[str, tuple[Any, dict[str, Any]]]) -> None:
    height = 0.8 / len(groups)
    for at, (label, (values, style)) in enumerate(groups.items()):
        axes.barh(
            np.arange(len(names)) - 0.4 + height * (at + 0.5),
            values,
            height,
            label=label,
            edgecolor=INK,
            linewidth=0.4,
            **style,
        )
    _name_rows(axes, names)


def _name_rows(axes: Axes, names: Sequence[object]) -> None:
    axes.set_yticks(np.arange(len(names)), [short(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    axes.locator_params(axis="x", nbins=5)


def day_steps(axes: Axes, values: Any, baseline: Any = None, **style: Any) -> None:
    """A value for each period, over the hours of the day."""
    axes.stairs(np.asarray(values), np.linspace(0, HOURS_PER_DAY, len(values) + 1), baseline=baseline, **style)
    axes.set(xlim=(0, HOURS_PER_DAY), xticks=range(0, HOURS_PER_DAY + 1, 4))


def week_steps(axes: Axes, values: Any, step_h: float, **style: Any) -> None:
    """A value for each period, over the days."""
    axes.stairs(np.asarray(values, dtype=float), np.arange(len(values) + 1) * step_h / HOURS_PER_DAY, **style)


def heat_map(
    axes: Axes,
    values: Floats,
    extent: tuple[float, float, float, float],
    label: str,
    colours: str,
    most: float | None = None,
) -> None:
    """Row 0 is at the bottom. The colour maps run from light to dark, so they read in grey too."""
    image = axes.imshow(
        values, colours, aspect="auto", origin="lower", extent=extent, interpolation="none", vmin=0, vmax=most
    )
    axes.grid(visible=False)
    axes.figure.colorbar(image, ax=axes, label=label)


def clock(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(hour * 60), 60))


def peak_time(values: Any) -> str:
    """Of a value for each period of the day."""
    return clock(int(np.argmax(values)) * HOURS_PER_DAY / len(values))
