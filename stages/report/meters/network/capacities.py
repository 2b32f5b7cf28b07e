"""Each street's peak against its capacity, and the streets that are overloaded."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.core.figures import counted
from stages.core.inputs.readers.log import some
from stages.core.league.ranking.standings import League, of_every_policy
from stages.core.league.ranking.verdict import leader
from stages.core.league.results import Results
from stages.core.pages.drawing import GREY, INK, MOST_BARS, PAID, PALE, chart, grouped_bars, short
from stages.core.pages.page import Section
from stages.core.runtime.tables import calibration, simulation
from stages.report.meters.words import named

_NAMED_STREETS = 8


def shown_policies(league: League) -> list[str]:
    """The reference, and then the verdict's policy if that is another."""
    return list(dict.fromkeys([league.reference, leader(league)]))


def with_capacities(results: Results) -> pd.DataFrame:
    """Each street in each year under each policy, beside what it can carry."""
    rows, streets = of_every_policy(results, simulation.StreetOutcomes), results.get(calibration.StreetCapacities)
    if streets is None or not (streets["bound_by"].notna() | (streets["capacity_kw"] > 0)).any():
        return rows
    return rows.merge(streets[["street", "capacity_kw", "export_capacity_kw", "bound_by"]], on="street", how="left")


def overloaded_streets(results: Results) -> pd.Series:
    """Hours a year by policy and street, the longest first. A grid tolerates some hours, and a rating none."""
    if "bound_by" not in (rows := with_capacities(results)):
        return pd.Series(dtype=float)
    by_street = rows.dropna(subset="bound_by").groupby(["tariff", "street"])
    hours, tolerated = by_street["overloaded_hours"].mean(), pd.Series(0.0, by_street.size().index)
    if keys := results.study.network and results.study.network.grid:
        flows = of_every_policy(results, simulation.GridOutcomes).set_index(["tariff", "street"])["overloaded_hours"]
        tolerated[(by_street["bound_by"].first() != "rating") | (hours == 0)] = keys.tolerated_hours_year
        hours = hours.clip(lower=flows.reindex(hours.index))
    return hours[hours > tolerated].sort_values(ascending=False, kind="stable")


def overloads(results: Results, league: League) -> Iterator[str]:
    """They stand beside the verdict."""
    if (hours := overloaded_streets(results)).empty:
        return
    is_any_named = False
    for policy in shown_policies(league):
        if len(own := hours[hours.index.get_level_values("tariff") == policy].droplevel("tariff")):
            streets = some(
                (f"{name} ({counted(each, 'hour', int(each < 10))})" for name, each in own.items()), _NAMED_STREETS
            )
            count = f"{counted(len(own), 'street')} {'is' if len(own) == 1 else 'are'}"
            yield f"Under {named(policy)}, {count} overloaded for part of the year: {streets}."
            is_any_named = True
        elif is_any_named:
            yield f"Under {named(policy)}, no street is overloaded."


def draw_peaks(section: Section, results: Results, league: League) -> bool:
    """Returns whether the streets have capacities to draw them against."""
    if "capacity_kw" not in (rows := with_capacities(results)):
        return False
    means, shown = rows.groupby(["tariff", "street"], sort=False).mean(numeric_only=True), shown_policies(league)
    _against_capacity(section, means, shown, "peak_kw", "capacity_kw", "draw")
    counts_export = results.study.network and results.study.network.counts_export
    if counts_export and means.loc[shown, "export_peak_kw"].any():
        _against_capacity(section, means, shown, "export_peak_kw", "export_capacity_kw", "export")
    return True


def _against_capacity(section: Section, means: pd.DataFrame, shown: list[str], peak: str, most: str, way: str) -> None:
    peak_kw, capacity_kw = means[peak].unstack("tariff")[shown], means.loc[shown[0], most]
    loading = peak_kw.div(capacity_kw.clip(lower=1e-9), axis=0)
    fullest = loading.max(axis=1).sort_values(ascending=False, kind="stable").index
    passing = (loading > 1 + 1e-6).sum()
    title = f"The highest {way} exceeds the capacity on {passing.iloc[0]:,} of {counted(len(fullest), 'street')} under "
    title += short(shown[0]) + (f", and on {passing.iloc[1]:,} under {short(shown[1])}" if len(shown) > 1 else "")
    names, axis = fullest[:MOST_BARS], f"Highest net {way} (kW)"
    caption = (
        "The fullest street comes first."
        if len(names) == len(fullest)
        else f"These are the {len(names)} fullest streets."
    )
    with chart(section, title, axis, caption=caption, bars=max(len(names) * 3 // 2, 5)) as axes:
        styled = zip(shown, (PALE, PAID), strict=False)
        grouped_bars(axes, list(names), {f" {short(each)}": (peak_kw[each][names], style) for each, style in styled})
        at = np.arange(len(names))
        axes.vlines(capacity_kw[names], at - 0.46, at + 0.46, color=INK, linewidth=2, label="capacity")
    if len(names) < len(fullest):
        caption = "A street above the line exceeds its capacity."
        with chart(section, f"Every street's highest {way}", "Capacity (kW)", axis, caption) as axes:
            for policy, marker, colour in zip(shown, "xo", (GREY, INK), strict=False):
                label = f" {short(policy)}"
                axes.plot(
                    capacity_kw[fullest], peak_kw[policy][fullest], marker, color=colour, markersize=4, label=label
                )
            axes.axline((0, 0), slope=1, color=INK, linewidth=0.8, linestyle="--")
