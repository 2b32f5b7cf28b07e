"""The streets: their peaks, the hours for which their homes are limited, and one of them through its tightest week."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.core.figures import counted, figure
from stages.core.league.ranking.per_home import cuts_at_home
from stages.core.league.ranking.standings import League, of_every_policy
from stages.core.league.ranking.verdict import leader
from stages.core.league.results import MENU_SCHEMES, Results
from stages.core.pages.drawing import (
    GREY,
    INK,
    MOST_BARS,
    PAID,
    PALE,
    chart,
    grouped_bars,
    short,
    stacked_bars,
    week_steps,
)
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import design, simulation
from stages.report.meters.network.capacities import draw_peaks, shown_policies, with_capacities
from stages.report.meters.words import day_of, label, named

_COLUMNS = (
    "tariff",
    "year",
    "street",
    "homes",
    "capacity_kw",
    "peak_kw",
    "export_peak_kw",
    "limited_hours",
    "overloaded_hours",
)


def _by_street(results: Results) -> pd.DataFrame:
    """By policy and street, averaged over the years."""
    rows = of_every_policy(results, simulation.StreetOutcomes)
    means = rows.groupby(["tariff", "street"], sort=False)[["homes", "peak_kw", "limited_hours"]].mean()
    return means.assign(home_kw=means["peak_kw"] / means["homes"])


def findings(results: Results, league: League) -> Iterator[str]:
    if (streets := _by_street(results)).empty:
        return
    policy, peak_kw = leader(league), league.table["street_peak_kw"]
    own, before = streets.loc[policy], streets.loc[league.reference]
    if policy != league.reference:
        rises = int((own["peak_kw"] > before["peak_kw"] * 1.005).sum())
        yield (
            f"The streets' peak per home is {figure(peak_kw[policy], 2)} kW under {named(policy)}, against "
            f"{figure(peak_kw[league.reference], 2)} kW under {named(league.reference)} and "
            f"{figure(peak_kw['ideal'], 2)} kW in the ideal. "
            + (f"The peak rises on {rises} of {counted(len(own), 'street')}." if rises else "No street's peak rises.")
        )


def section(results: Results, league: League, table: Tabulator) -> Section | None:
    if (streets := _by_street(results)).empty:
        return None
    both_ways = results.study.network and results.study.network.counts_export
    paid = "draw or export of the year, beyond its capacity" if both_ways else "draw of the year"
    section, shown = (
        Section("Streets", f"Every policy pays for each street's highest net {paid}."),
        shown_policies(league),
    )
    if not draw_peaks(section, results, league):
        _peaks_a_home(section, streets, shown)
    _tightest_week(section, results, shown)
    hours = cuts_at_home(results, league)["limited_hours_year"]
    if len(hours := hours[hours > 0].head(MOST_BARS)):
        title = f"The average home is limited longest under {label(hours.idxmax())}"
        caption = "Every cause counts, including blackouts. Policies that limit no home are left out."
        with chart(section, title, "Hours a year", caption=caption, bars=len(hours) + 1) as axes:
            stacked_bars(axes, list(map(label, hours.index)), {"_": (hours, PAID)})
    section.tables.append(
        table("Each street in each year", with_capacities(results), simulation.StreetOutcomes, _COLUMNS)
    )
    if results.by_scheme(design.Streets, MENU_SCHEMES):
        section.tables.append(
            table("The streets' limits", results.stacked(design.Streets, MENU_SCHEMES), design.Streets)
        )
    return section


def _peaks_a_home(section: Section, streets: pd.DataFrame, shown: list[str]) -> None:
    highest = streets.loc[shown[0], "home_kw"].sort_values(ascending=False, kind="stable").index
    title = f"Each street's peak under {' and '.join(map(short, shown))}"
    peaks = {f" {short(policy)}": streets.loc[policy, "home_kw"][highest] for policy in shown}
    if len(highest) <= MOST_BARS:
        with chart(section, title, "Peak per home (kW)", bars=max(len(highest) * 3 // 2, 5)) as axes:
            styled = zip(peaks.items(), (PALE, PAID), strict=False)
            grouped_bars(axes, list(highest), {name: (kw, style) for (name, kw), style in styled})
    else:
        with chart(section, title, "Streets, from the highest peak", "Peak per home (kW)") as axes:
            for (name, kw), marker, colour in zip(peaks.items(), "xo", (GREY, INK), strict=False):
                axes.plot(np.arange(len(kw)) + 1, kw, marker, color=colour, markersize=4, label=name)


def _tightest_week(section: Section, results: Results, shown: list[str]) -> None:
    weeks = of_every_policy(results, simulation.StreetWeek)
    before, own = (weeks[weeks["tariff"] == policy] for policy in (shown[0], shown[-1]))
    first, step_h = own.iloc[0], results.study.step_h
    with chart(
        section,
        f"{short(first['street'])} through its tightest week",
        "Day",
        "Net draw (kW)",
        "This is the fullest street, or the one with the highest peak. "
        f"The week begins on {day_of(first, results.study.timezone)}.",
    ) as axes:
        week_steps(axes, before["net_kw"], step_h, fill=True, color="#c9d1d9", label=f" {short(shown[0])}")
        if len(shown) > 1:
            week_steps(
                axes, own["net_kw"], step_h, baseline=None, color="#1f5fa8", linewidth=1.1, label=f" {short(shown[-1])}"
            )
        if pd.notna(first["limit_kw"]):
            axes.axhline(first["limit_kw"], color=INK, linewidth=0.8, linestyle="--", label="its limit")
