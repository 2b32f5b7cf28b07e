"""Who gains and who loses, and what a cut is like at home."""

import pandas as pd

from stages.core.figures import figure, percent
from stages.core.league.ranking.groups import by_group, groupings
from stages.core.league.ranking.standings import League
from stages.core.league.ranking.verdict import best_strips, leader
from stages.core.league.results import Results
from stages.core.pages.drawing import INK, MOST_BARS, PAID, chart, level_colour, short, stacked_bars, week_steps
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import choice, design, reporting, simulation
from stages.report.meters.words import day_of, named


def winners(league: League, table: Tabulator) -> Section | None:
    if (policy := leader(league)) == league.reference:
        return None
    lead = (
        f"The charts compare {named(policy)} with {named(league.reference)}. A home's gain is the fall in its bill and "
        "in the value of its lost load, after a rebate that hands the saving back to all homes in equal shares."
    )
    section = Section("Who gains and who loses", lead)
    groups = pd.concat(by_group(league, labels).assign(by=key) for key, labels in groupings(league.homes).items())
    for key, rows in groups[groups["policy"] == policy].groupby("by", sort=False):
        if len(rows) == 1:
            continue
        rows = rows.loc[rows["mean_gain_eur_month"].rank(method="first") <= MOST_BARS]
        with chart(
            section,
            f'By {key}, "{short(rows["group"].iloc[rows["mean_gain_eur_month"].argmin()])}" gains least',
            "Gain (€ a month)",
            caption="Beside each bar is the share of the group's homes that are better off.",
            bars=len(rows) + 2,
        ) as axes:
            stacked_bars(axes, list(rows["group"]), {"_": (rows["mean_gain_eur_month"], PAID)})
            axes.bar_label(axes.containers[0], [percent(share) for share in rows["winners_share"]], padding=3)  # type: ignore[arg-type]
            axes.margins(x=0.15)
    section.tables.append(table("Gains by group", groups.drop(columns="by").round({"count": 0}), reporting.Groups))
    return section


def tightest_week(results: Results, league: League, table: Tabulator) -> Section | None:
    if not (scheme := best_strips(league)) or not (week := results.read(simulation.Week, scheme))["levels_off"].any():
        return None
    home = week["household"][0]
    held = results.read(choice.Subscriptions, scheme).query("household == @home and kw >= 0.005")
    held = held.merge(results.read(design.Menu, scheme), on=["level", "duration_h"])
    bought = ", ".join(
        f"{figure(row.kw, 2)} kW of {row.colour} for {row.duration_h:g} h a day" for row in held.itertuples()
    )
    if not results.study.report.meter_names:
        week = week.assign(household=(home := "This home"))
    section = Section(
        "One home through the tightest week",
        f"{home} subscribes to {bought or 'nothing'} under {named(scheme)}. The week begins on "
        f"{day_of(week.iloc[0], results.study.timezone)}.",
    )
    step_h = results.study.step_h
    with chart(
        section,
        f"{percent(week['lost_kw'].sum() / week['load_kw'].sum(), 1)} of its load is curtailed that week",
        "Day",
        "Power (kW)",
    ) as axes:
        week_steps(axes, week["drawn_kw"], step_h, fill=True, label="drawn", color=PAID["color"])
        week_steps(
            axes,
            week["drawn_kw"] + week["lost_kw"],
            step_h,
            baseline=week["drawn_kw"].to_numpy(),
            fill=True,
            label="curtailed",
            color="#d9730d",
        )
        if week["car_kw"].any():
            week_steps(axes, week["car_kw"], step_h, label="its car", color=INK, linewidth=0.7, linestyle=":")
    with chart(
        section,
        f"Some level is off for {percent((week['levels_off'] > 0).mean())} of the week",
        "Day",
        "Levels off",
        "A fraction means that the level is off for only some homes, in rotation.",
    ) as axes:
        for at, colour in enumerate(results.level_names(scheme)):
            week_steps(
                axes,
                week["levels_off"].clip(at, at + 1),
                step_h,
                baseline=at,
                fill=True,
                color=level_colour(colour),
                label=colour,
            )
        axes.set(ylim=(0, len(results.level_names(scheme))), yticks=range(len(results.level_names(scheme)) + 1))
    section.tables.append(table("The tightest week", week, simulation.Week))
    return section
