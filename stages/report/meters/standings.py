"""The league, the new peaks that policies make, and how the ranking moves with the uses' values."""

import numpy as np

from stages.core.figures import decimals_within, euros
from stages.core.league.ranking.assumptions import sensitivity
from stages.core.league.ranking.gap import COSTS
from stages.core.league.ranking.standings import League, of_every_policy
from stages.core.league.ranking.verdict import leader, margins
from stages.core.league.results import Results
from stages.core.pages.drawing import (
    INK,
    LOST,
    MOST_BARS,
    PAID,
    PALE,
    chart,
    day_steps,
    grouped_bars,
    line_style,
    money_axis,
    peak_time,
    policy_line,
    short,
    stacked_bars,
)
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import calibration, reporting, simulation, valuation
from stages.report.meters.verdict import COST_NAMES
from stages.report.meters.words import label, load_unit, named, savings_unit, supported_decimals

_MOST_LINES = 4
_CONTROL = {"color": "#c9b6d4", "hatch": "////"}
_SHOWN_ELSEWHERE = ("peak_mw", "network_cost_eur_month", "control_cost_eur_month", "cold_k_h_year")
_OUTCOMES = (
    *("policy", *COSTS.values(), "payment_eur_month", "peak_mw", "peak_hour"),
    *("blackout_hours_per_year", "unannounced_share", "rebound_mw"),
)


def standings(league: League, table: Tabulator) -> Section:
    rows = league.table
    section = Section(
        "League",
        "Every policy is simulated on the same homes and weather. Each has a rebate, equal for all homes, that keeps "
        f"the supplier's profit as it is under {named(league.reference)}.",
    )
    _costs(section, league)
    if len(spread := rows.loc[league.challengers]):
        caption = "A bar runs from the 10th to the 90th percentile of homes."
        with chart(
            section,
            f"Most homes gain under {sum(spread['winners_share'] > 0.5)} of the {len(spread)} other policies",
            f"Gain over {short(league.reference)} (€ a month)",
            caption=caption,
            bars=len(rows) + 1,
        ) as axes:
            low, high, at = spread["low_gain_eur_month"], spread["high_gain_eur_month"], np.arange(len(spread))
            stacked_bars(
                axes,
                list(map(label, spread.index)),
                {"_": (low, {"alpha": 0}), "__": (high - low, {"color": "#b9cfe8"})},
            )
            axes.plot(spread["median_gain_eur_month"], at, "o", color=INK, label="median home")
            axes.plot(-spread["worst_loss_eur_month"], at, "x", color=INK, label="largest loss")
            axes.axvline(0, color=INK, linewidth=0.8)
            axes.use_sticky_edges = False
    rows, behind = rows.reset_index()[list(reporting.Standings.model_fields)], margins(league)
    columns = [name for name in rows if not name.endswith("_gain_eur_month") and name not in _SHOWN_ELSEWHERE]
    section.tables.append(table("League", rows, reporting.Standings, columns, supported_decimals(league, rows)))
    # Paired differences are surer than savings, so the narrowest interval sets their digits.
    widths = behind["behind_high_eur_month"] - behind["behind_low_eur_month"]
    decimals = dict.fromkeys(behind.columns[1:], decimals_within(widths[widths > 0].min()))
    section.tables.append(table("How far each policy is behind the best", behind, reporting.Margins, (), decimals))
    return section


def _costs(section: Section, league: League) -> None:
    rows = league.table
    rows = rows[(np.arange(len(rows)) < MOST_BARS) | (rows.index == league.reference)]
    scale, unit = money_axis(rows["system_cost_eur_month"])
    with chart(section, "What each policy costs the system", f"Cost ({unit} a month)", bars=len(rows) + 1) as axes:
        parts = {
            COST_NAMES[cost].removeprefix("the "): (rows[column] / scale, style)
            for (cost, column), style in zip(COSTS.items(), (PAID, PALE, LOST, _CONTROL), strict=True)
            if rows[column].any()
        }
        stacked_bars(axes, list(map(label, rows.index)), parts)
        axes.axvline(rows["system_cost_eur_month"][league.reference] / scale, color=INK, linewidth=0.8, linestyle="--")


def peaks(results: Results, league: League, table: Tabulator) -> Section:
    section = Section(
        "Load through the day",
        "Responsive homes move their load to the cheapest hours. If they all pick the same hour, they create a "
        "new peak.",
    )
    unit = load_unit(league)
    days, others = of_every_policy(results, simulation.DayShape), league.table.loc[league.challengers, "peak_mw"]
    shown = list(dict.fromkeys([league.reference, leader(league), *others.nlargest(_MOST_LINES).index]))[:_MOST_LINES]
    for column, what in (("peak_mw", "The highest load"), ("mean_mw", "The highest mean load")):
        own = days[
            days["tariff"] == (highest := days.iloc[days[column].where(days["tariff"].isin(shown)).argmax()]["tariff"])
        ]
        title = f"{what} comes at {peak_time(own[column])}, under {label(highest)}"
        caption = "The lines are the reference, the verdict's policy and the policies with the highest peaks."
        with chart(section, title, "Hour of the day", f"Homes' net load ({unit.name})", caption) as axes:
            for at, policy in enumerate(shown):
                style = policy_line(policy, at)
                # A label that begins with an underscore would be left out.
                day_steps(
                    axes, days.loc[days["tariff"] == policy, column] / unit.size, label=f" {label(policy)}", **style
                )
    outcomes = league.table[[name for name in simulation.Outcome.model_fields if name != "tariff"]].reset_index()
    section.tables.append(
        table(
            "Costs, peaks and blackouts", outcomes, simulation.Outcome, _OUTCOMES, supported_decimals(league, outcomes)
        )
    )
    return section


def values(results: Results, league: League, table: Tabulator) -> Section:
    section = Section(
        "If lost load is worth more or less",
        "Every value of lost load is halved and doubled together, as is the cost of shedding other load. "
        "For each case, the menus are designed again and the tariffs are tuned again.",
    )
    if len(savings := sensitivity(results, league)):
        shown = savings[["halved_eur_month", "as_given_eur_month", "doubled_eur_month"]].head(MOST_BARS)
        unit = savings_unit(league)
        with chart(
            section,
            "The best policy is the same under all three values"
            if shown.idxmax().replace("mdsp", "psp").nunique() == 1
            else "The best policy depends on the values",
            f"Saving over {short(league.reference)} ({unit.name} a month)",
            bars=2 * len(shown),
        ) as axes:
            styles = {"halved": PALE, "as given": PAID, "doubled": {"color": "#1d3f66"}}
            groups = {case: (shown[name] / unit.size, styles[case]) for case, name in zip(styles, shown, strict=True)}
            grouped_bars(axes, list(map(label, shown.index)), groups)
    curve = results.read(valuation.FuseCurve)
    limit_kw, loss = curve.iloc[len(curve) // 2][["fuse_kw", "shortage_eur_month"]]
    with chart(
        section,
        f"A permanent limit of {limit_kw:g} kW would cost the average home {euros(loss)} a month",
        "Limit (kW)",
        "Value of lost load (€ a month)",
    ) as axes:
        axes.plot(curve["fuse_kw"], curve["shortage_eur_month"], **line_style(0, marker=True))
    section.tables.append(table("Uses and their values", results.read(calibration.ValuedUses), calibration.ValuedUses))
    section.tables.append(
        table(
            "Savings under other values",
            savings.reset_index(),
            reporting.Sensitivity,
            decimals=supported_decimals(league, savings),
        )
    )
    section.tables.append(table("All homes under a permanent limit", curve, valuation.FuseCurve))
    return section
