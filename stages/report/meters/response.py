"""How the ranking moves with the responsive share of homes, and whether real homes respond as these do."""

from collections.abc import Iterator

from stages.core.figures import joined, percent
from stages.core.league.ranking.assumptions import first_by_share, response
from stages.core.league.ranking.standings import League
from stages.core.league.ranking.trials import LONDON_CUT, beside_trials
from stages.core.league.ranking.verdict import best_strips, leader
from stages.core.league.results import STRIP_SCHEMES, Results
from stages.core.pages.drawing import GREY, PAID, chart, policy_line, stacked_bars
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import reporting, simulation
from stages.report.meters.words import label, named, supported_decimals

_MOST_LINES = 6


def findings(results: Results, league: League) -> Iterator[str]:
    if len(first := first_by_share(results, league)):
        changes = first[first != first.shift()]
        start = f"{named(first.iloc[0])} saves most, or nearly so"
        if first.iloc[0] == league.reference:
            start = f"no policy clearly beats {named(league.reference)}"
        if len(changes) == 1:
            yield f"{start}, however many homes respond to prices."
        else:
            before = dict(zip(first.index[1:], first.index, strict=False))
            later = (
                f"{named(policy)} takes the lead between {percent(before[share])} and {percent(share)}"
                for share, policy in changes.iloc[1:].items()
            )
            yield (
                f"The ranking depends on how many homes respond to prices. If none does, "
                f"{start}. As the responsive share grows, {joined(later)}."
            )
    if (tests := results.get(simulation.PriceTest)) is not None:
        test = tests.iloc[0]
        like_london = results.responsive_share * LONDON_CUT / max(test["metered_cut_share"], 1e-9)
        metered, whole = percent(test["metered_cut_share"]), percent(test["cut_share"])
        with_devices = f", and their load with cars, heat pumps and batteries by {whole}" if whole != metered else ""
        yield (
            f"At {test['ratio']:g} times the usual price, these homes reduce their metered load by "
            f"{metered}{with_devices}. "
            f"Homes in the Low Carbon London trial reduced theirs by {percent(LONDON_CUT)}"
            + (f", as these would if {percent(like_london)} of them responded." if 0 < like_london <= 1 else ".")
        )


def section(results: Results, league: League, table: Tabulator) -> Section | None:
    if (rows := response(results, league)).empty:
        return None
    section = Section(
        "If more or fewer homes respond",
        "The same share of homes responds to menus and to tariffs. The others do not plan ahead, but limits apply to "
        f"them too. Prices stay as they were designed, for a responsive share of {percent(results.responsive_share)}.",
    )
    first = first_by_share(results, league)
    wanted = dict.fromkeys([leader(league), *first, *league.challengers])
    twins = {*STRIP_SCHEMES} - {best_strips(league), leader(league), *first}  # Its line would hide the better menu's.
    shown = [policy for policy in wanted if policy not in {league.reference, *twins}][:_MOST_LINES]
    if shown and rows["share_of_gain"].notna().any():
        with chart(
            section,
            "The best policy depends on the responsive share"
            if first.nunique() > 1
            else f"The best policy is always {label(first.iloc[0])}",
            "Responsive homes (%)",
            "Share of the ideal's saving (%)",
            "The vertical line is the study's share.",
        ) as axes:
            axes.axvline(100 * results.responsive_share, color=GREY, linewidth=0.8)
            for at, policy in enumerate(shown):
                own, style = rows[rows["policy"] == policy], policy_line(policy, at, marker=True)
                axes.plot(100 * own["responsive_share"], 100 * own["share_of_gain"], label=f" {label(policy)}", **style)
    section.tables.append(
        table("Costs by responsive share", rows, reporting.ByResponse, decimals=supported_decimals(league, rows))
    )
    if (tests := results.get(simulation.PriceTest)) is not None:
        trials = beside_trials(tests.iloc[0])
        with chart(
            section,
            f"How far homes reduce their load at {tests['ratio'][0]:g} times the usual price",
            "Reduction in load (%)",
            caption="Here the price is raised from 17 to 23 h on every fifth day, and announced a day ahead.",
            bars=len(trials) + 1,
        ) as axes:
            cut, own = 100 * trials["cut_share"], trials["source"].str.startswith("this study")
            parts = {"simulated": (cut * own, PAID), "field trials": (cut * ~own, {"color": "white", "hatch": "///"})}
            stacked_bars(axes, list(trials["evidence"]), parts)
        section.tables.append(table("These homes beside field trials", trials))
    return section
