"""The power flow: the worst street's voltage along its feeders, and a map."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stages.core.figures import figure
from stages.core.league.ranking.standings import League, of_every_policy
from stages.core.league.results import Results
from stages.core.pages.drawing import GREY, INK, chart, short
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import simulation
from stages.report.meters.network.capacities import shown_policies
from stages.report.meters.words import named

_LOWEST, _HIGHEST = "lowest_voltage_pu", "highest_voltage_pu"
_STYLES = ((GREY, "--", "x"), ("#1f5fa8", "-", "o"))
_OUTSIDE = "#a6242b"
_MOST_MAPPED_BUSES = 4000  # This keeps the page small enough to mail.


def _worst(results: Results, league: League) -> tuple[str, str, tuple[float, float]] | None:
    """The street that comes nearest to an end of the band or passes it furthest, that end's column, and the band."""
    rows, keys = of_every_policy(results, simulation.GridOutcomes), results.study.network and results.study.network.grid
    rows = rows[rows["tariff"].isin(shown_policies(league))].dropna(subset=_LOWEST).set_index("street")
    if not keys or rows.empty:
        return None
    low, high = keys.voltage_pu
    column, street = pd.concat({_LOWEST: low - rows[_LOWEST], _HIGHEST: rows[_HIGHEST] - high}).idxmax()
    return street, column, (low, high)


def findings(results: Results, league: League) -> Iterator[str]:
    if not (worst := _worst(results, league)):
        return
    street, column, (low, high) = worst
    rows = of_every_policy(results, simulation.GridOutcomes)
    by_policy = rows[rows["street"] == street].set_index("tariff")[column][shown_policies(league)].dropna()
    reached = ", and to ".join(f"{figure(pu, 3)} pu under {named(policy)}" for policy, pu in by_policy.items())
    moves = "falls" if column == _LOWEST else "rises"
    yield f"On {street}, the voltage at homes {moves} to {reached}. The allowed band is {low:g} to {high:g} pu."


def section(results: Results, league: League, table: Tabulator) -> Section | None:
    if (rows := of_every_policy(results, simulation.GridOutcomes)).empty:
        return None
    section = Section(
        "Voltages and cables", "A power flow is solved with each home's simulated load under each policy."
    )
    if worst := _worst(results, league):
        street, column, band = worst
        feeders = dict(iter(of_every_policy(results, simulation.Feeders).groupby("tariff")))
        shown = {policy: feeders[policy] for policy in shown_policies(league) if policy in feeders}
        _along_feeders(
            section, {name: own[own["street"] == street] for name, own in shown.items()}, street, column, band
        )
        for policy, buses in shown.items():
            _map(
                section,
                policy,
                buses if len(buses) <= _MOST_MAPPED_BUSES else buses[buses["street"] == street],
                column,
                band,
            )
    section.tables.append(table("Each street's power flow", rows, simulation.GridOutcomes))
    return section


def _along_feeders(
    section: Section, by_policy: dict[str, pd.DataFrame], street: str, column: str, band: tuple[float, float]
) -> None:
    in_metres = any(buses["distance_m"].notna().any() for buses in by_policy.values())
    distance, unit = ("distance_m", "m") if in_metres else ("distance_ohm", "Ω")
    title = f"The voltage along the feeders of {short(street)}"
    caption = (
        f"Each line is the worst phase in the period of that policy's {column.split('_')[0]} voltage. Marks are homes."
    )
    with chart(section, title, f"From the transformer ({unit})", "Voltage (pu)", caption) as axes:
        for (policy, buses), style in zip(by_policy.items(), _STYLES, strict=False):
            colour, dashes, marker = style
            _cables(
                axes, buses, distance, column, color=colour, linestyle=dashes, linewidth=1, label=f" {short(policy)}"
            )
            homes = buses[buses["has_home"]]
            axes.plot(homes[distance], homes[column], marker, color=colour, markersize=3)
        axes.axhline(band[column == _HIGHEST], color=_OUTSIDE, linewidth=1, linestyle=":", label="end of the band")


def _map(section: Section, policy: str, buses: pd.DataFrame, column: str, band: tuple[float, float]) -> None:
    if (buses := buses.dropna(subset=["x", "y"]))[["x", "y"]].nunique().max() < 2:
        return
    homes = buses[buses["has_home"]]
    is_outside = homes[column] < band[0] if column == _LOWEST else homes[column] > band[1]
    if len(section.charts) > 1 and not is_outside.any():  # A second map would show nothing new.
        first = section.charts.pop()
        section.charts.append(replace(first, caption=f"{first.caption} Under {short(policy)}, no home is outside."))
        return
    title = f"Where the voltage {'falls below' if column == _LOWEST else 'rises above'} the band under {short(policy)}"
    caption = f"Each street is shown in the period of its {column.split('_')[0]} voltage."
    with chart(section, title, caption=caption + ("" if is_outside.any() else " No home is outside.")) as axes:
        _cables(axes, buses, "x", "y", color=GREY, linewidth=0.6)
        marks: dict[str, tuple[pd.DataFrame, dict[str, Any]]] = {
            "transformer": (buses[buses["parent"].isna()], {"marker": "s", "color": INK, "markersize": 4, "zorder": 3}),
            "within the band": (homes[~is_outside], {"marker": ".", "color": "#6f8fa8", "markersize": 3}),
            "outside it": (homes[is_outside], {"marker": "x", "color": _OUTSIDE, "markersize": 3.5}),
        }
        for label, (own, style) in marks.items():
            if len(own):
                axes.plot(own["x"], own["y"], linestyle="", label=label, **style)
        axes.set_aspect(_aspect(buses), adjustable="datalim")
        axes.set_axis_off()


def _aspect(buses: pd.DataFrame) -> float:
    """Coordinates that span under a degree are taken for longitudes and latitudes, which differ in length."""
    in_degrees = np.ptp(buses[["x", "y"]], axis=0).max() < 1 and buses["y"].abs().max() < 80
    return float(1 / np.cos(np.radians(buses["y"].mean()))) if in_degrees else 1.0


def _cables(axes: Axes, buses: pd.DataFrame, x: str, y: str, **style: Any) -> None:
    """From each bus to its parent, as one broken line."""
    ends = buses.merge(buses, left_on=["street", "parent"], right_on=["street", "bus"], suffixes=("", "_parent"))
    xs, ys = (
        np.column_stack([ends[name], ends[f"{name}_parent"], np.full(len(ends), np.nan)]).ravel() for name in (x, y)
    )
    axes.plot(xs, ys, **style)
