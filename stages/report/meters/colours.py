"""The colours: as a customer reads them, one street's week by colour, and who pays most in extras."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.core.figures import HALF_A_CENT, euros, percent, power_unit
from stages.core.league.ranking.standings import League, losers_share
from stages.core.league.results import Results
from stages.core.pages.drawing import PAID, chart, level_colour, level_fill, short, stacked_bars, week_steps
from stages.core.pages.page import Front, Level, Section, Tabulator
from stages.core.runtime.tables import choice, design, simulation
from stages.core.units import KW_PER_MW
from stages.report.front import other_terms
from stages.report.meters.words import day_of, named

_MOST_PAYERS = 10
_KINDS = {"uses_kwh_day": "household uses", "heat_kwh_day": "heat pumps", "charging_kwh_day": "cars"}


def offer(results: Results) -> pd.DataFrame:
    """By colour, in a customer's words: when it goes off, and what it costs."""
    menu = results.read(design.ColourMenu)
    names, on = list(menu["colour"]), [percent(each, 1) for each in menu["reliability"]]
    cause = "the street is full or power is short" if results.study.network else "power is short or expensive"
    goes_off = [
        f"first when {cause}",
        *(f"when cutting {name} is not enough" for name in names[:-2]),
        "only in a blackout",
    ]
    extras = zip(menu["extra_eur_kwh"][1:], names, strict=False)
    return pd.DataFrame(
        {
            "colour": names,
            "supply": [
                f"is on {own} of the design year, and goes off {when}" for own, when in zip(on, goes_off, strict=True)
            ],
            "costs": [
                "the price of energy",
                *(f"an extra {extra:g} € a kWh, only while {below} is off" for extra, below in extras),
            ],
        }
    )


def add_colours(front: Front, results: Results) -> None:
    front.offer = "The colours, as a customer sees them"
    for row in offer(results).itertuples():
        front.levels.append(Level(row.colour, level_colour(row.colour), f"{row.supply}.", [f"It costs {row.costs}."]))
    terms = other_terms(results.read(design.Summary, "colours").iloc[0].dropna())
    front.terms = " ".join(["There is nothing to subscribe to, and no limit in kW.", *terms])


def _payers(results: Results, league: League) -> pd.DataFrame:
    """A row for each home, with the highest extra charges first."""
    lived = results.read(simulation.HomeOutcomes, "colours")[["extra_eur_month", "dearest_day_eur"]]
    homes = league.homes[["household", "equipment", "kwh_day", "count"]].join(lived)
    homes = homes.assign(gain_eur_month=league.gains["colours"])[homes["count"] > 0]
    return homes.sort_values("extra_eur_month", ascending=False, kind="stable")


def findings(results: Results, league: League) -> Iterator[str]:
    if "colours" not in league.schemes:
        return
    homes = _payers(results, league)
    if homes["extra_eur_month"].max() < HALF_A_CENT:
        yield "No colour goes off for long enough that any home pays an extra charge."
        return
    yield (
        f"Under {named('colours')}, the average home pays "
        f"{euros(np.average(homes['extra_eur_month'], weights=homes['count']))} a month in extra charges, and none "
        f"pays more than {euros(homes['extra_eur_month'].max())}. The most that a home pays on one day is "
        f"{euros(homes['dearest_day_eur'].max())}. The money goes back to all homes through the fixed charge."
    )
    tags = results.read(choice.Tags).groupby("household")[["heat_kwh_day", "charging_kwh_day"]].sum().sum(axis=1)
    has_device = homes["household"].map(tags) > 0
    if has_device.any() and not has_device.all():
        plain = homes[~has_device]
        paid = np.average(plain["extra_eur_month"], weights=plain["count"])
        losers = losers_share(league.gains.loc[plain.index], plain)["colours"]
        yield (
            f"Homes without a car or a heat pump pay {euros(paid)} a month in extra charges, which their "
            f"neighbours' devices partly cause. Counting everything, {percent(losers)} of them are "
            f"worse off than under {named(league.reference)}."
        )


def section(results: Results, league: League, table: Tabulator) -> Section | None:
    if "colours" not in league.schemes:
        return None
    section = Section(
        "Colours",
        "Homes tag their load by what it is worth to them. While a colour is off, they draw only what is worth the "
        "next colour's extra charge. A home that does not respond keeps the default tags, with its car on green.",
    )
    names = list(results.read(design.ColourMenu)["colour"])
    _week(section, results, names)
    _tags(section, results, league, names)
    section.tables.append(table("The colours", offer(results)))
    delivered = results.read(simulation.Reliability, "colours").assign(colour=names)[
        ["colour", "promised", "delivered"]
    ]
    section.tables.append(table("The share of time for which each colour is on", delivered, simulation.Reliability))
    if (payers := _payers(results, league).head(_MOST_PAYERS))["extra_eur_month"].max() >= HALF_A_CENT:
        if not results.study.report.meter_names:
            payers["household"] = [f"home {at}" for at in range(1, len(payers) + 1)]
        with chart(
            section, "The homes that pay most in extra charges", "Extra charges (€ a month)", bars=len(payers) + 1
        ) as axes:
            labels = [f"{short(row.household)} ({short(row.equipment)})" for row in payers.itertuples()]
            stacked_bars(axes, labels, {"_": (payers["extra_eur_month"], PAID)})
        section.tables.append(table("The homes that pay most in extra charges", payers.drop(columns="count").round(2)))
    return section


def _week(section: Section, results: Results, names: list[str]) -> None:
    week = results.read(simulation.ColourWeek)
    first, step_h = week.iloc[0], results.study.step_h
    unit = power_unit(week["served_kw"].max() / KW_PER_MW)
    scale = unit.size * KW_PER_MW
    served = week["served_kw"].to_numpy().reshape(len(names), -1) / scale
    with chart(
        section,
        f"{short(first['street']) if pd.notna(first['street']) else 'All homes'} through the tightest week, by colour",
        "Day",
        f"Load ({unit.name})",
        f"The week begins on {day_of(first, results.study.timezone)}. The line is the load with every colour on.",
    ) as axes:
        below = np.zeros(served.shape[1])
        for name, own in zip(names[::-1], served[::-1], strict=True):
            week_steps(axes, below + own, step_h, baseline=below, fill=True, color=level_colour(name), label=name)
            below = below + own
        wanted = below + week["held_kw"].to_numpy().reshape(served.shape).sum(axis=0) / scale
        week_steps(axes, wanted, step_h, baseline=None, color="#57606a", linewidth=0.6, label="wanted")


def _tags(section: Section, results: Results, league: League, names: list[str]) -> None:
    tags = results.read(choice.Tags)
    count = tags["household"].map(league.homes.set_index("household")["count"])
    kwh = tags[list(_KINDS)].mul(count, axis=0).groupby(tags["level"]).sum()
    shares = (100 * kwh / kwh.sum()).dropna(axis=1)
    with chart(section, "How homes tag their load", "Share of its energy (%)", bars=shares.shape[1] + 2) as axes:
        parts = {name: (shares.iloc[at], level_fill(name, at)) for at, name in enumerate(names)}
        stacked_bars(axes, [_KINDS[kind] for kind in shares], parts)
