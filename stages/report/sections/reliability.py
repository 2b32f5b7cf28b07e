"""Whether the promise holds, and when the cuts come."""

from typing import Any

import numpy as np
import pandas as pd

from stages.core.figures import counted
from stages.core.inputs.day_types import DAY_TYPES, day_type_of
from stages.core.league.results import SCHEME_NAMES, Results
from stages.core.pages.drawing import (
    INK,
    chart,
    day_steps,
    heat_map,
    level_colour,
    level_fill,
    line_style,
    peak_time,
    short,
    stacked_bars,
)
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import calibration, design, simulation
from stages.core.study import Scheme
from stages.core.units import HOURS_PER_DAY
from stages.report.findings import PROMISE_POINTS

_LONG_SCENARIO_DAYS, _MOST_MAPS = 7, 4


def promise(results: Results, table: Tabulator, rule: str) -> Section | None:
    """`rule` says how the menu was dispatched."""
    found = results.by_scheme(simulation.Reliability)
    if not found:
        return None
    section = Section(
        "Promised and delivered",
        f"{rule} Reliability is the share of time for which a level is on. The attainable reliability is the most "
        "that the supply could give a level, if it were never curtailed to save money.",
    )
    for scheme, rows in found.items():
        names, kept = results.level_names(scheme), sum(rows["promised"] - rows["delivered"] <= PROMISE_POINTS)
        with chart(
            section,
            f"Under {SCHEME_NAMES[scheme]}, the promise is kept for {kept} of {counted(len(rows), 'level')}",
            "Reliability (%)",
            caption="Bars show the delivered reliability. A promise counts as kept to within one percentage point.",
            bars=len(names) + 2,
        ) as axes:
            for at, colour in enumerate(names):
                stacked_bars(
                    axes, names, {"_": (100 * np.eye(len(names))[at] * rows["delivered"], level_fill(colour, at))}
                )
            marks: dict[str, Any] = {"linestyle": "", "color": INK, "clip_on": False}
            axes.plot(
                100 * rows["attainable"],
                range(len(names)),
                marker="|",
                markersize=22,
                markeredgewidth=2,
                label="attainable",
                **marks,
            )
            axes.plot(
                100 * rows["promised"],
                range(len(names)),
                marker="D",
                markerfacecolor="white",
                label="promised",
                **marks,
            )
            axes.set_xlim(0, 102)
    section.tables.append(
        table("Promised and delivered reliability", results.stacked(simulation.Reliability), simulation.Reliability)
    )
    if (realised := results.get(design.Realised, "psp")) is not None:
        section.tables.append(table("The closed-form promise under unit commitment", realised, design.Realised))
    if results.by_scheme(simulation.UsedBids):
        section.tables.append(table("Bids", results.stacked(simulation.UsedBids), simulation.UsedBids))
    return section


def interruptions(results: Results, table: Tabulator) -> Section | None:
    if not results.by_scheme(simulation.SimulatedCuts):
        return None
    section = Section("Interruptions", "The same reliability can come as many short cuts or as a few long ones.")
    scenarios = results.get(calibration.Scenarios)
    for scheme, rows in results.by_scheme(simulation.CutPattern).items():
        _by_day_type(section, results, scheme, rows, scenarios)
    if (pattern := results.get(design.InterruptionPattern, "psp")) is not None:
        _by_scenario(section, results, pattern, scenarios)
        section.tables.append(
            table("Cuts in the design's scenarios", results.get(design.Interruptions, "psp"), design.Interruptions)
        )
    # A level's spells count a rotation's every hour in full. The league gives each home's own hours instead.
    if results.study.route() != "meters":
        cuts = results.stacked(simulation.SimulatedCuts)
        section.tables.append(table("Cuts in the simulation", cuts, simulation.SimulatedCuts))
    return section


def _hour_lines(section: Section, scheme: Scheme, names: list[str], off: np.ndarray) -> None:
    title = f"Under {SCHEME_NAMES[scheme]}, " + (
        f"cuts are likeliest at {peak_time(off[0])}" if off.any() else "no level is cut"
    )
    with chart(section, title, "Hour of the day", "Share of the level cut (%)") as axes:
        for at, colour in enumerate(names):
            day_steps(axes, 100 * off[at], label=colour, **line_style(at, level_colour(colour)))
        axes.set_ylim(-0.02 * axes.get_ylim()[1], None)


def _by_day_type(
    section: Section, results: Results, scheme: Scheme, rows: pd.DataFrame, scenarios: pd.DataFrame | None
) -> None:
    names, day_types = results.level_names(scheme), rows["day_type"].unique()
    if scenarios is None:  # Without a fleet, the days are those of the calendar.
        kinds = np.array(DAY_TYPES)[day_type_of(pd.DatetimeIndex(results.read(calibration.Years)["day"]))]
        chance = pd.Series(kinds).value_counts(normalize=True)[day_types].to_numpy()
    else:
        chance = scenarios.drop_duplicates("scenario").groupby("day_type")["probability"].sum()[day_types].to_numpy()
    off = 1 - rows["served"].to_numpy().reshape(len(names), len(day_types), -1)
    _hour_lines(section, scheme, names, np.einsum("d,ldp->lp", chance, off))
    with chart(
        section,
        f"Under {SCHEME_NAMES[scheme]}, {names[0]} is cut most on {short(day_types[off[0].mean(axis=1).argmax()])}",
        "Hour of the day",
    ) as axes:
        heat_map(
            axes, 100 * off[0, ::-1], (0, HOURS_PER_DAY, -0.5, len(day_types) - 0.5), "Share cut (%)", "Greys", 100
        )
        labelled = np.arange(len(day_types))[:: -(-len(day_types) // 12)]
        axes.set_yticks(labelled, [short(name) for name in day_types[::-1][labelled]])
        axes.set_xticks(range(0, HOURS_PER_DAY + 1, 4))


def _by_scenario(section: Section, results: Results, cuts: pd.DataFrame, scenarios: pd.DataFrame) -> None:
    names, day = results.level_names("psp"), results.study.periods_per_day
    chance = scenarios.drop_duplicates("scenario").set_index("scenario")["probability"]
    periods = int(scenarios["period"].max())
    off = np.zeros((len(names), len(chance), periods))
    off[cuts["level"] - 1, chance.index.get_indexer(cuts["scenario"]), cuts["period"] - 1] = 1 - cuts["served"]
    if periods % day:
        return
    by_day = off.reshape(len(names), len(chance), -1, day)
    _hour_lines(section, "psp", names, np.einsum("s,lsp->lp", chance, by_day.mean(axis=2)))
    if periods // day < _LONG_SCENARIO_DAYS:
        return
    for at in np.flatnonzero(off[:, 0].any(axis=1))[:_MOST_MAPS]:
        with chart(
            section,
            f"In {chance.index[0]}, {names[at]} is cut on {counted(by_day[at, 0].any(axis=1).sum(), 'day')}",
            "Day",
            "Hour of the day",
        ) as axes:
            heat_map(axes, 100 * by_day[at, 0].T, (0, periods // day, 0, HOURS_PER_DAY), "Share cut (%)", "Greys", 100)
            axes.set_yticks(range(0, HOURS_PER_DAY + 1, 6))
