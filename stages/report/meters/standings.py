"""The league, the new peaks that policies make, and how the ranking moves with the uses' values."""

import numpy as np

from stages.core.artifacts import calibration, reporting, simulation, valuation
from stages.report.drawing import GREY, INK, LOST, PAID, chart, day_steps, grouped_bars, line_style, short, stacked_bars
from stages.report.meters.league import League, of_every_policy
from stages.report.page import Section, Tabulator
from stages.report.results import Results

_MILLION = 1e6
_MOST_LINES = 4


def standings(league: League, table: Tabulator) -> Section:
    rows = league.table
    section = Section(
        "League",
        "Every policy on the same homes and weather. "
        f'Each has a rebate that leaves it the profit of "{league.reference}". '
        "The ideal pools all homes and foresees the year, so no policy can reach it.",
    )
    with chart(
        section, "What the system costs under each policy", "Cost (million € a month)", bars=len(rows) + 1
    ) as axes:
        parts = {
            "production": (rows["production_cost_eur_month"] / _MILLION, PAID),
            "value lost": (rows["shortage_cost_eur_month"] / _MILLION, LOST),
        }
        stacked_bars(axes, list(rows.index), parts)
        axes.axvline(
            rows["system_cost_eur_month"][league.reference] / _MILLION, color=INK, linewidth=0.8, linestyle="--"
        )
    if len(spread := rows.loc[league.savings.index]):
        caption = "A bar holds the middle eight tenths of homes."
        with chart(
            section,
            "What homes gain",
            f"Gain over {short(league.reference)} (€ a month)",
            caption=caption,
            bars=len(rows) + 1,
        ) as axes:
            low, high, at = spread["low_gain_eur_month"], spread["high_gain_eur_month"], np.arange(len(spread))
            stacked_bars(axes, list(spread.index), {"_": (low, {"alpha": 0}), "__": (high - low, {"color": "#b9cfe8"})})
            axes.plot(spread["median_gain_eur_month"], at, "o", color=INK, label="median home")
            axes.plot(-spread["worst_loss_eur_month"], at, "x", color=INK, label="largest loss")
            axes.axvline(0, color=INK, linewidth=0.8)
            axes.use_sticky_edges = False
    section.tables.append(table("League", rows.reset_index()[list(reporting.League.model_fields)], reporting.League))
    return section


def peaks(results: Results, league: League, table: Tabulator) -> Section:
    section = Section(
        "Load through the day",
        f"{results.study.households.responsive_share if results.study.households else 1:.0%} of homes answer to a "
        "tariff's prices. Where they all move to the same cheap hour, they make a new peak.",
    )
    days, others = of_every_policy(results, simulation.DayShape), league.table.loc[league.savings.index, "peak_mw"]
    shown = [league.reference, *others.nlargest(_MOST_LINES - 1).index]
    for column, title in (("peak_mw", "The highest load at each hour"), ("mean_mw", "The mean day")):
        with chart(
            section, title, "Hour of the day", "Homes' net load (MW)", "The policies with the highest peaks."
        ) as axes:
            for at, policy in enumerate(shown):
                style = line_style(at, GREY if not at else None)
                # A label that begins with an underscore would be left out.
                day_steps(axes, days.loc[days["tariff"] == policy, column], label=f" {short(policy)}", **style)
    outcomes = league.table.rename_axis("tariff").reset_index()[list(simulation.Outcome.model_fields)]
    section.tables.append(table("Costs, peaks and blackouts", outcomes, simulation.Outcome))
    return section


def values(results: Results, league: League, table: Tabulator) -> Section:
    section = Section(
        "What the verdict rests on",
        "The values of the uses are assumed. Here they are halved and doubled, while every home keeps "
        "what it holds. A menu designed for the other values would do better than shown.",
    )
    if len(savings := league.savings):
        with chart(
            section,
            "What each policy saves under other values",
            f"Saving over {short(league.reference)} (million € a month)",
            bars=2 * len(savings),
        ) as axes:
            styles = ({"color": "#dbe6f3", "hatch": "...."}, PAID, {"color": "#1d3f66"})
            labels = ("halved", "as given", "doubled")
            grouped_bars(
                axes,
                list(savings.index),
                {
                    label: (savings[name] / _MILLION, style)
                    for label, name, style in zip(labels, savings, styles, strict=True)
                },
            )
    curve = results.read(valuation.PanelCurve)
    with chart(
        section, "What a limit would cost if it held all year", "Limit (kW)", "The mean home's loss (€ a month)"
    ) as axes:
        axes.plot(curve["fuse_kw"], curve["shortage_eur_month"], **line_style(0, marker=True))
    section.tables.append(table("The uses", results.read(calibration.Uses), calibration.Uses))
    section.tables.append(table("Savings under other values", savings.reset_index(), reporting.Sensitivity))
    section.tables.append(table("The panel under a limit", curve, valuation.PanelCurve))
    return section
