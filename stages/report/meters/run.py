"""The findings and sections of this route, in the order of the page."""

from stages.core.artifacts import design, reporting
from stages.core.steps.context import Context
from stages.report.findings import promise
from stages.report.meters import findings, homes, standings
from stages.report.meters.league import rank
from stages.report.page import Section, Tabulator
from stages.report.publishing import publish
from stages.report.results import Results
from stages.report.sections import menus, reliability, system
from stages.report.tlou.section import tariff

_TERMS = ("scheme", "energy_eur_kwh", "fixed_eur_month", "firm_kw", "share_of_gain", "status")


def run(context: Context) -> None:
    results, table = Results(context), Tabulator(context.study.uses_synthetic_data)
    league = rank(results)
    context.write(reporting.League, league.table.reset_index()[list(reporting.League.model_fields)])
    gains = league.gains.set_axis(league.homes["household"]).unstack().rename_axis(["policy", "household"])
    context.write(reporting.Gains, gains.reset_index(name="gain_eur_month"))
    context.write(reporting.Sensitivity, league.savings.reset_index())
    topics = {
        "league": findings.verdict(league),
        "durations": findings.durations(league),
        "values": findings.values(results, league),
        "cuts": findings.cuts(results, league),
        "peak": findings.new_peaks(league),
        "promise": promise(results),
        "optimality": findings.optimality(results),
    }
    sections = [
        standings.standings(league, table),
        _menus(results, table),
        homes.winners(league, table),
        homes.tightest_week(results, league, table),
        standings.values(results, league, table),
        standings.peaks(results, league, table),
        reliability.promise(results, table, "The promise is what the design's year delivered."),
        reliability.interruptions(results, table),
        system.system(results, table),
        tariff(results, table),
        system.assumptions(results, table),
    ]
    publish(context, topics, sections)


def _menus(results: Results, table: Tabulator) -> Section | None:
    if section := menus.menus(results, table):
        section.lead = (
            "Every kWh has one price. A free level has no limit, and while it is off a home may draw the kW that it "
            "holds of the levels that are on. A negative fixed charge is a rebate."
        )
        section.tables.append(
            table(
                "The menus' other terms, and their gain in the design's year",
                results.stacked(design.Summary),
                design.Summary,
                _TERMS,
            )
        )
    return section
