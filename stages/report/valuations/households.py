"""What each household type buys and pays, and whether its battery is worth it."""

import numpy as np
import pandas as pd

from stages.core.figures import HALF_A_CENT, percent
from stages.core.league.results import SCHEME_NAMES, Results
from stages.core.pages.drawing import (
    INK,
    LOST,
    MOST_BARS,
    PAID,
    chart,
    grouped_bars,
    level_fill,
    series_fill,
    short,
    stacked_bars,
)
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import calibration, choice, design, reporting, simulation


def _charted(results: Results) -> tuple[list[str], str]:
    """The types that charts have room for, and what to say of the rest."""
    homes = results.read(calibration.HouseholdTypes)
    names = list(homes.nlargest(MOST_BARS, "count").sort_index()["household"])
    return names, f" These are the {MOST_BARS} commonest types; the table has all." if len(homes) > MOST_BARS else ""


def subscriptions(results: Results, table: Tabulator) -> Section | None:
    found = results.by_scheme(choice.Subscriptions)
    if not found:
        return None
    section = Section(
        "Subscriptions", "This is what one home of each type buys, if it trusts the promised reliability."
    )
    names, rest = _charted(results)
    for scheme, rows in found.items():
        kw = rows.pivot_table("kw", "household", "level", "sum").loc[names]
        caption = f"Durations are added together.{rest}" if rows["duration_h"].nunique() > 1 else rest
        with chart(
            section,
            f"Under {SCHEME_NAMES[scheme]}, {short(kw.sum(axis=1).idxmax())} subscribes to the most kW",
            "Subscription (kW a home)",
            caption=caption,
            bars=len(names),
        ) as axes:
            stacked_bars(
                axes,
                names,
                {colour: (kw[at + 1], level_fill(colour, at)) for at, colour in enumerate(results.level_names(scheme))},
            )
    held = results.stacked(choice.Subscriptions)
    if results.by_scheme(choice.Uptake):
        section.tables.append(table("Designed and bought", results.stacked(choice.Uptake), choice.Uptake))
    if (tried := results.get(design.DurationPrices, "mdsp")) is not None:
        section.tables.append(table("Prices of durations that were tried", tried, design.DurationPrices))
    section.tables.append(table("Subscriptions", held[held["kw"] > 0], choice.Subscriptions))
    section.tables.append(table("Household types", results.get(calibration.HouseholdTypes), calibration.HouseholdTypes))
    return section


def costs(results: Results, table: Tabulator) -> Section | None:
    found = results.by_scheme(simulation.HouseholdResults)
    if not found:
        return None
    section = Section(
        "Household costs", "A home's cost is its bill plus the value of its lost load, in the simulation."
    )
    names, rest = _charted(results)
    least = results.stacked(simulation.HouseholdResults)["utilisation"].fillna(1).min()
    most = 1.05 * max(rows["total_eur_month"].max() for rows in found.values())
    for scheme, rows in found.items():
        own = rows.set_index("household").loc[names]
        flat = own["flat_bill_eur_month"] + own["flat_shortage_eur_month"]
        worse = sum(own["total_eur_month"] > flat + HALF_A_CENT)
        caption = f"The flat tariff raises the same revenue as {SCHEME_NAMES[scheme]}.{rest}"
        with chart(
            section,
            f"Under {SCHEME_NAMES[scheme]}, {worse} of {len(own)} types do worse than under a flat tariff",
            "Cost (€ a month)",
            caption=caption,
            bars=len(names),
        ) as axes:
            stacked_bars(
                axes,
                names,
                {"bill": (own["payment_eur_month"], PAID), "lost load": (own["shortage_eur_month"], LOST)},
            )
            axes.plot(
                flat, range(len(names)), "D", color=INK, markerfacecolor="white", markersize=5, label="flat tariff"
            )
            axes.set_xlim(0, max(most, 1.05 * flat.max(), 1e-6))
    with chart(
        section,
        f"Some homes draw only {percent(least)} of the energy that they subscribe to",
        "Share of subscribed energy that is drawn (%)",
        caption=rest,
        bars=len(names) * len(found) * 3 // 4,
    ) as axes:
        shares = {
            scheme: (100 * rows.set_index("household").loc[names, "utilisation"], series_fill(scheme))
            for scheme, rows in found.items()
        }
        grouped_bars(axes, names, shares)  # type: ignore[arg-type]
    section.tables.append(
        table(
            "Simulated costs by household type",
            results.stacked(simulation.HouseholdResults),
            simulation.HouseholdResults,
        )
    )
    return section


def batteries(rows: pd.DataFrame, table: Tabulator) -> Section | None:
    if rows.empty:
        return None
    section = Section(
        "Batteries",
        "A battery's saving is the fall in the bill and in lost load, compared with the same home without one.",
    )
    names = list(rows["household"].unique()[:MOST_BARS])
    saving = rows.pivot_table("saving_eur_month", "household", "scheme", sort=False).loc[names]
    annuity = rows.groupby("household")["annuity_eur_month"].agg(["min", "max"]).loc[names]
    caption = "The annuity runs from the best to the worst of the study's prices, rates and lives."
    with chart(
        section,
        f"A battery covers its annuity in {percent(rows['pays'].mean())} of the cases tried",
        "€ a month",
        caption=caption,
        bars=2 * len(names),
    ) as axes:
        grouped_bars(axes, names, {f"{scheme} saving": (saving[scheme], series_fill(scheme)) for scheme in saving})
        ends = [np.zeros(len(names)), annuity["max"] - annuity["min"]]
        axes.errorbar(
            annuity["min"],
            range(len(names)),
            xerr=ends,
            fmt="none",
            color=INK,
            capsize=5,
            linewidth=1.2,
            label="annuity",
        )
    section.tables.append(table("Batteries by price, rate and life", rows, reporting.BatteryValues))
    return section
