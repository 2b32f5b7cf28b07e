"""A menu from a demand curve, beside the flat tariff and real-time pricing."""

import numpy as np

from stages.core.figures import Unit, euros, figure, power_unit
from stages.core.league.results import SCHEME_NAMES, Results
from stages.core.pages.drawing import INK, MOST_BARS, chart, grouped_bars, line_style, series_fill, series_line, short
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import choice, design
from stages.core.units import KW_PER_MW
from stages.report.findings import moves


def policies(results: Results, table: Tabulator) -> Section | None:
    comparison = results.get(design.Comparison, "psp")
    if comparison is None:
        return None
    section = Section(
        "Against other ways of pricing",
        "Welfare is consumers' benefit minus production cost. Their net benefit is their benefit minus what they pay.",
    )
    rows = comparison.set_index("policy")
    over_flat = (rows - rows.loc["flat"]).drop("flat")
    with chart(
        section,
        f"Compared with a flat tariff, priority service {moves('net benefit', over_flat['net_benefit_eur_h']['psp'])}",
        "Change (€ an hour)",
        bars=3 * len(over_flat) + 1,
    ) as axes:
        columns = {"welfare_eur_h": "welfare", "net_benefit_eur_h": "consumers' net benefit", "profit_eur_h": "profit"}
        grouped_bars(
            axes,
            list(columns.values()),
            {SCHEME_NAMES[name]: (row[list(columns)], series_fill(name)) for name, row in over_flat.iterrows()},
        )
        axes.axvline(0, color=INK, linewidth=0.8)
    revealed = results.by_scheme(design.RevealedDemand)["psp"]
    curves = results.by_scheme(design.DurationCurves)["psp"]
    unit = power_unit(*curves["demand_mw"])
    with chart(
        section,
        "Subscriptions reveal the demand curve, with one step for each level",
        f"Mean demand ({unit.name})",
        "Value (€/MWh)",
    ) as axes:
        edges = np.r_[0, revealed["demand_mw"]] / unit.size
        for at, (label, column) in enumerate((("true", "value_eur_mwh"), ("revealed by level", "revealed_eur_mwh"))):
            axes.stairs(revealed[column], edges, baseline=None, label=label, **line_style(at))
        axes.set_ylim(0, None)
    with chart(section, "Demand that is worth more is served more often", "Value (€/MWh)", "Reliability (%)") as axes:
        for name, column in (("psp", "reliability"), ("rtp", "efficient_reliability")):
            axes.plot(revealed["value_eur_mwh"], 100 * revealed[column], label=SCHEME_NAMES[name], **series_line(name))
    _sample_day(section, results, unit)
    own_curves, drawn = curves[curves["policy"] == "psp"], curves.assign(demand_mw=curves["demand_mw"] / unit.size)
    for title, column, label in (
        (
            f"Under priority service, homes draw up to {unit(own_curves['demand_mw'].max())}",
            "demand_mw",
            f"Demand served ({unit.name})",
        ),
        (
            f"Under priority service, the median market price is {figure(own_curves['price_eur_mwh'].median())} €/MWh",
            "price_eur_mwh",
            "Market price (€/MWh)",
        ),
    ):
        with chart(section, title, "Share of time (%)", label) as axes:
            for name, own in drawn.groupby("policy", sort=False):
                axes.plot(100 * own["share_of_time"], own[column], label=SCHEME_NAMES[name], **series_line(name))
            usual = 1.3 * drawn.loc[drawn["share_of_time"] > 0, column].max()
            axes.set_ylim(
                min(0, drawn[column].min()), min(axes.get_ylim()[1], usual) if usual > 0 else None
            )  # shedding would flatten the rest
    section.tables.append(table("Policies compared", comparison, design.Comparison))
    _self_selection(section, results, table)
    _unit_profits(section, results, table)
    section.tables.append(table("Duration curves", curves, design.DurationCurves))
    return section


def _sample_day(section: Section, results: Results, unit: Unit) -> None:
    if (sample := results.get(design.SampleDay, "psp")) is None:
        return
    days = dict(iter(sample.groupby("policy", sort=False)))
    own, caption = days["psp"], "This is the day on which real-time pricing moves demand most."
    edges = np.arange(len(own) + 1) * results.study.step_h
    with chart(
        section,
        f"On one day, priority service moves demand by {unit(np.ptp(own['demand_mw']))}",
        "Hour of the day",
        f"Demand served ({unit.name})",
        caption,
    ) as axes:
        for name, rows in days.items():
            axes.stairs(
                rows["demand_mw"] / unit.size, edges, baseline=None, label=SCHEME_NAMES[name], **series_line(name)
            )
    with chart(
        section,
        f"That day, wind and sun move by {unit(np.ptp(own['renewable_mw']))}",
        "Hour of the day",
        f"Output ({unit.name})",
    ) as axes:
        for at, (label, column) in enumerate(
            (("fleet", "generated_mw"), ("wind and sun", "renewable_mw"), ("pumped hydro", "storage_mw"))
        ):
            axes.stairs(own[column] / unit.size, edges, baseline=None, label=label, **line_style(at))


def convergence(results: Results, table: Tabulator) -> Section | None:
    rows = results.get(design.Iterations, "psp")
    if rows is None or len(rows) < 2:
        return None
    section = Section("How the design converged")
    with chart(
        section,
        f"The bound ends {euros(rows['bound_eur_h'].min() - rows['welfare_eur_h'].max())} an hour above the best menu",
        "Iteration",
        "Welfare (€ an hour)",
    ) as axes:
        for at, (label, column) in enumerate((("dual bound", "bound_eur_h"), ("best menu", "welfare_eur_h"))):
            axes.plot(rows.index + 1, rows[column], label=label, **line_style(at, marker=True))
    if len(admm := rows[rows["method"] == "admm"]):
        with chart(
            section,
            f"ADMM's primal residual ends at {admm['primal_residual'].iloc[-1]:.2g}",
            "ADMM's iteration",
            "Residual",
        ) as axes:
            for at, name in enumerate(("primal", "dual")):
                axes.plot(admm["iteration"], admm[f"{name}_residual"], label=name, **line_style(at, marker=True))
    section.tables.append(table("Iterations", rows, design.Iterations))
    return section


def _self_selection(section: Section, results: Results, table: Tabulator) -> None:
    menu, chosen = results.by_scheme(design.Menu)["psp"], results.get(choice.Subscriptions, "psp")
    if chosen is not None:
        chosen_mw = chosen.groupby("level")["kw"].sum().to_numpy() / KW_PER_MW
        rows = menu[["level", "colour", "subscribed_mw"]].assign(chosen_mw=chosen_mw)
        section.tables.append(table("What the design expects, and what slices choose", rows, design.Menu))


def _unit_profits(section: Section, results: Results, table: Tabulator) -> None:
    rows = results.by_scheme(design.UnitProfits)["psp"]
    profit = rows.pivot_table("profit_eur_mw_h", "generator", "policy", sort=False).sort_values("psp", ascending=False)
    caption = (
        f"These are {MOST_BARS} units spread over the fleet; the table has all." if len(profit) > MOST_BARS else ""
    )
    profit = profit.iloc[np.unique(np.linspace(0, len(profit) - 1, MOST_BARS).round().astype(int))]
    investment = rows.groupby("generator")["investment_eur_mw_h"].first()[profit.index]
    with chart(
        section,
        f"At market prices, {short(profit.index[0])} earns most for each MW",
        "Profit (€ per MW and hour)",
        caption=caption,
        bars=len(profit) * 3 // 2,
    ) as axes:
        grouped_bars(axes, list(profit.index), {name: (profit[name], series_fill(name)) for name in profit})
        if investment.notna().any():
            axes.plot(investment, range(len(profit)), "D", color=INK, markerfacecolor="white", label="investment")
    section.tables.append(table("Units' profits", rows, design.UnitProfits))
