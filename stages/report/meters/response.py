"""How the ranking moves with the share of homes that answer, and whether real homes answer as these do."""

from collections.abc import Iterator

from stages.core.figures import percent
from stages.core.league.ranking.assumptions import first_by_share, response
from stages.core.league.ranking.standings import League
from stages.core.league.ranking.trials import LONDON_CUT, beside_trials
from stages.core.league.ranking.verdict import best_strips, leader
from stages.core.league.results import STRIP_SCHEMES, Results
from stages.core.pages.drawing import GREY, PAID, chart, policy_line, short, stacked_bars
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import reporting, simulation
from stages.report.meters.words import named, supported_decimals

_MOST_LINES = 6


def findings(results: Results, league: League) -> Iterator[str]:
    if len(first := first_by_share(results, league)):
        changes = first[first != first.shift()]
        if len(changes) == 1:
            yield f"{named(first.iloc[0])} comes first, or within a point of it, however many homes answer."
        else:
            before = dict(zip(first.index[1:], first.index, strict=False))
            later = (
                f"{named(policy)} takes the lead between {percent(before[share])} and {percent(share)}"
                for share, policy in changes.iloc[1:].items()
            )
            start = f"{named(first.iloc[0])} leads, or is within a point of the best"
            yield f"The ranking changes. With none answering, {start}; {'; '.join(later)}."
    if (tests := results.get(simulation.PriceTest)) is not None:
        test = tests.iloc[0]
        like_london = results.responsive_share * LONDON_CUT / max(test["metered_cut_share"], 1e-9)
        metered, whole = percent(test["metered_cut_share"]), percent(test["cut_share"])
        with_devices = f", and all that they draw by {whole}" if whole != metered else ""
        yield (
            f"At {test['ratio']:g} times the usual price, these homes cut their metered load by "
            f"{metered}{with_devices}. "
            f"Homes in the Low Carbon London trial cut {percent(LONDON_CUT)}"
            + (f", as these would with {percent(like_london)} answering." if 0 < like_london <= 1 else ".")
        )


def section(results: Results, league: League, table: Tabulator) -> Section | None:
    if (rows := response(results, league)).empty:
        return None
    section = Section(
        "If fewer homes answer",
        "The same share answers to menus and tariffs. The others do not plan, but a limit binds on them too. "
        f"Prices stay as they were set for {percent(results.responsive_share)}.",
    )
    first = first_by_share(results, league)
    wanted = dict.fromkeys([leader(league), *first, *league.challengers])
    twins = {*STRIP_SCHEMES} - {best_strips(league), leader(league), *first}  # whose line would hide the better menu's
    shown = [policy for policy in wanted if policy not in {league.reference, *twins}][:_MOST_LINES]
    if shown and rows["share_of_gain"].notna().any():
        with chart(
            section,
            "The first place changes hands" if first.nunique() > 1 else f"{short(first.iloc[0])} stays first",
            "Homes that answer (%)",
            "Share of the ideal's gain (%)",
            "The vertical line is the study's share.",
        ) as axes:
            axes.axvline(100 * results.responsive_share, color=GREY, linewidth=0.8)
            for at, policy in enumerate(shown):
                own, style = rows[rows["policy"] == policy], policy_line(policy, at, marker=True)
                axes.plot(100 * own["responsive_share"], 100 * own["share_of_gain"], label=f" {short(policy)}", **style)
    section.tables.append(
        table("Costs as more homes answer", rows, reporting.ByResponse, decimals=supported_decimals(league, rows))
    )
    if (tests := results.get(simulation.PriceTest)) is not None:
        trials = beside_trials(tests.iloc[0])
        with chart(
            section,
            f"What homes cut at {tests['ratio'][0]:g} times the usual price",
            "Cut in load (%)",
            caption="Here the price is raised from 17 to 23 h on every fifth day, and announced a day ahead.",
            bars=len(trials) + 1,
        ) as axes:
            cut, own = 100 * trials["cut_share"], trials["source"].str.startswith("this study")
            parts = {"simulated": (cut * own, PAID), "field trials": (cut * ~own, {"color": "white", "hatch": "///"})}
            stacked_bars(axes, list(trials["evidence"]), parts)
        section.tables.append(table("These homes beside field trials", trials))
    return section
