"""What the best policy leaves of the ideal's gain, so that the next lever is known."""

from collections.abc import Iterator

from stages.core.figures import percent
from stages.core.league.ranking.gap import by_cause, by_cost
from stages.core.league.ranking.standings import League
from stages.core.league.ranking.verdict import A_POINT, best
from stages.core.league.results import Results
from stages.core.pages.drawing import INK, PAID, chart, stacked_bars
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import reporting
from stages.report.meters.verdict import COST_NAMES
from stages.report.meters.words import named, savings_unit, supported_decimals

# For each stored cause: its label in the chart, and what happens.
_CAUSES = {
    "homes that do not answer": ("homes that do not respond", "some homes do not respond to prices"),
    "few plans": ("few plans to choose from", "homes must choose among a few plans"),
    "foresight": ("no perfect foresight", "homes plan only a day ahead, while the ideal has perfect foresight"),
    "pooling": (
        "coarse prices and limits",
        "a few prices and limits cannot steer each kW to the home and the hour that value it most",
    ),
}


def findings(results: Results, league: League) -> Iterator[str]:
    causes, costs, unit = by_cause(results, league), by_cost(league), savings_unit(league)
    if (share := causes["share_of_gain"].sum()) >= A_POINT:
        cause, cost = (rows.iloc[rows["gap_eur_month"].argmax()] for rows in (causes, costs))
        width = league.saving(best(league)).width
        yield (
            f"{named(best(league))} falls short of the ideal by {unit(causes['gap_eur_month'].sum(), width)} a month, "
            f"or {percent(share)} of the most that could be saved. The main reason is that "
            f"{_CAUSES[cause['cause']][1]}, which costs {unit(cause['gap_eur_month'], width)} a month. "
            f"The cost that is furthest above the ideal's is that of {COST_NAMES[cost['cost']]}."
        )


def section(results: Results, league: League, table: Tabulator) -> Section | None:
    causes, costs = by_cause(results, league), by_cost(league)
    if not causes["share_of_gain"].sum() >= A_POINT:
        return None
    section = Section(
        "What is left to gain",
        "The gap between the best policy and the ideal is split in two ways: by its cause, and by the kind of cost.",
    )
    causes["cause"] = [_CAUSES[cause][0] for cause in causes["cause"]]
    costs["cost"] = costs["cost"].map(COST_NAMES)
    for key, rows, model in (("cause", causes, reporting.Gap), ("cost", costs, reporting.GapCosts)):
        title = f"By {key}, the largest part comes from {rows[key].iloc[rows['gap_eur_month'].argmax()]}"
        with chart(section, title, "Share of the ideal's saving (%)", bars=len(rows)) as axes:
            stacked_bars(axes, list(rows[key]), {"_": (100 * rows["share_of_gain"], PAID)})
            axes.axvline(0, color=INK, linewidth=0.8)
        section.tables.append(table(f"The gap by {key}", rows, model, decimals=supported_decimals(league, rows)))
    return section
