"""The findings and sections of this route, in the order of the page."""

from stages.core.league.ranking.standings import rank
from stages.core.league.ranking.tables import write_tables
from stages.core.league.results import Results
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design, reporting
from stages.report.findings import promise, twin_of_psp
from stages.report.meters import (
    colours,
    findings,
    gap,
    heating,
    homes,
    plans,
    response,
    standings,
    streets,
    summary,
    typical,
)
from stages.report.meters.front import first_screen
from stages.report.meters.network import capacities, voltages
from stages.report.meters.verdict import doubts
from stages.report.publishing import Told, publish, tabulator, without_twin
from stages.report.sections import menus, reliability, system
from stages.report.tlou.section import tariff

_TERMS = (
    "scheme",
    "tariff",
    "energy_eur_kwh",
    "fixed_eur_month",
    "firm_kw",
    "share_of_gain",
    "status",
)


def run(context: Context) -> None:
    results = Results(context)
    league, table = rank(results), tabulator(results)
    write_tables(results, league)
    context.write(reporting.TypicalHomes, typical.typical_homes(results, league))
    if (results := without_twin(results)).hidden:
        league = rank(results)
    for doubt in doubts(results, league):
        context.warn(doubt, decisive=True)
    topics = {
        "summary": summary.findings(results, league),
        "league": findings.rivals(league),
        "years": [*findings.design_year(results, league), *findings.price_level(results)],
        "durations": [*findings.durations(league), *twin_of_psp(results)],
        "tuning": findings.tuning(results, league),
        "homes": findings.losers(league),
        "shift": findings.shift(results, league),
        "colours": colours.findings(results, league),
        "streets": streets.findings(results, league),
        "voltages": voltages.findings(results, league),
        "heating": heating.findings(results, league),
        "plans": plans.findings(results, league),
        "response": response.findings(results, league),
        "gap": gap.findings(results, league),
        "values": findings.values(results, league),
        "cuts": findings.cuts(results, league),
        "peak": findings.new_peaks(league),
        "promise": promise(results),
        "optimality": findings.optimality(results),
    }
    shown: list[Told] = [(summary.section(results, league, table), "summary", "homes", "durations")]
    folded: list[Told] = [
        (standings.standings(league, table), "league", "years", "tuning"),
        (homes.winners(league, table), "shift"),
        (typical.section(typical.typical_homes(results, league), table), "cuts"),
        (colours.section(results, league, table), "colours"),
        (streets.section(results, league, table), "streets"),
        (voltages.section(results, league, table), "voltages"),
        (heating.section(results, league, table), "heating"),
        (plans.section(results, league, table), "plans"),
        (response.section(results, league, table), "response"),
        (gap.section(results, league, table), "gap"),
        (
            reliability.promise(results, table, "Each level is promised what it delivered in the design year."),
            "promise",
        ),
        (homes.tightest_week(results, league, table),),
        (standings.peaks(results, league, table), "peak"),
        (standings.values(results, league, table), "values"),
        (_menus(results, table), "optimality"),
        (_tuned(results, table),),
        (reliability.interruptions(results, table),),
        (system.system(results, table),),
        (tariff(results, table),),
        (system.assumptions(results, table),),
    ]
    front = first_screen(results, league)
    front.particulars += capacities.overloads(results, league)
    publish(context, front, topics, shown, folded)


def _menus(results: Results, table: Tabulator) -> Section | None:
    if section := menus.menus(results, table):
        section.lead = (
            "Energy costs the same on every level. A free level has no limit, and while it is off a home may draw the "
            "kW that it holds of the levels that are on. A negative fixed charge is a rebate."
        )
        section.tables.append(
            table(
                "The menus' other terms, and their share of gain in the design year",
                results.stacked(design.Summary),
                design.Summary,
                _TERMS,
            )
        )
    return section


def _tuned(results: Results, table: Tabulator) -> Section | None:
    if (tuned := results.get(design.Tuned)) is None or tuned.empty:
        return None
    lead = "Each key is set to the value with the lowest system cost that was found in the design year."
    return Section("Tuned tariffs", lead, tables=[table("Tuned keys", tuned, design.Tuned)])
