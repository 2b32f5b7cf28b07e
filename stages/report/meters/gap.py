"""What the best policy leaves of the ideal's gain, so that the next lever is known."""

from collections.abc import Iterator

from stages.core.figures import counted, euros_within, percent
from stages.core.league.ranking.gap import by_cause, by_cost
from stages.core.league.ranking.standings import League
from stages.core.league.ranking.verdict import A_POINT, best
from stages.core.league.results import Results
from stages.core.pages.drawing import INK, PAID, chart, stacked_bars
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import reporting
from stages.report.meters.words import named, supported_decimals


def findings(results: Results, league: League) -> Iterator[str]:
    causes, costs = by_cause(results, league), by_cost(league)
    if (share := causes["share_of_gain"].sum()) >= A_POINT:
        cause, cost = (rows.iloc[rows["gap_eur_month"].argmax()] for rows in (causes, costs))
        cause_points, cost_points = (counted(100 * row["share_of_gain"], "point") for row in (cause, cost))
        amount = euros_within(causes["gap_eur_month"].sum(), league.saving(best(league)).width)
        yield (
            f"{named(best(league))} leaves {percent(share)} of the ideal's gain, or {amount} a month. "
            f"The largest cause is {cause['cause']}, with {cause_points}. "
            f"By kind of cost, the largest part is {cost['cost']}, with {cost_points}."
        )


def section(results: Results, league: League, table: Tabulator) -> Section | None:
    causes, costs = by_cause(results, league), by_cost(league)
    if not causes["share_of_gain"].sum() >= A_POINT:
        return None
    section = Section(
        "What is left to gain",
        "Foresight is what homes lose by planning a day ahead, even at the ideal's own prices. Pooling is the rest: "
        "the ideal gives each kW to the home and the hour that value it most, which a few prices and limits cannot.",
    )
    for key, rows, model in (("cause", causes, reporting.Gap), ("cost", costs, reporting.GapCosts)):
        title = f"By {key}, the largest part is {rows[key].iloc[rows['gap_eur_month'].argmax()]}"
        with chart(section, title, "Points of the ideal's gain", bars=len(rows)) as axes:
            stacked_bars(axes, list(rows[key]), {"_": (100 * rows["share_of_gain"], PAID)})
            axes.axvline(0, color=INK, linewidth=0.8)
        section.tables.append(table(f"The gap by {key}", rows, model, decimals=supported_decimals(league, rows)))
    return section
