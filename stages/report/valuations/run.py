"""The findings and sections of this route, in the order of the page."""

from stages.core.artifacts import choice, reporting
from stages.core.steps.context import Context
from stages.report.findings import optimality, promise
from stages.report.page import Tabulator
from stages.report.publishing import publish
from stages.report.results import Results
from stages.report.sections import menus, reliability, system
from stages.report.tlou.findings import bookings
from stages.report.tlou.section import tariff
from stages.report.valuations import findings, households, single_meters
from stages.report.valuations.batteries import battery_table


def run(context: Context) -> None:
    results, table = Results(context), Tabulator(context.study.uses_synthetic_data)
    batteries = battery_table(results)
    topics = {
        "system": findings.against_flat(results),
        "durations": findings.durations(results),
        "uptake": findings.uptake(results),
        "promise": promise(results),
        "homes": findings.homes(results),
        "mean profile": findings.mean_profile(results),
        "tlou": bookings(results),
        "batteries": findings.batteries(batteries),
        "optimality": optimality(results),
    }
    gaps = system.gaps(results, table)
    if gaps and results.by_scheme(choice.Costs):
        gaps.tables.append(table("Subscriptions against their bounds", results.stacked(choice.Costs), choice.Costs))
    sections = [
        menus.menus(results, table),
        menus.valuations(results, table),
        households.subscriptions(results, table),
        households.costs(results, table),
        households.batteries(batteries, table),
        tariff(results, table),
        single_meters.winners_and_losers(results, table),
        reliability.promise(results, table, f'The utility bids by the rule "{context.study.simulation.bids}".'),
        reliability.interruptions(results, table),
        system.system(results, table),
        gaps,
        system.assumptions(results, table),
    ]
    if not batteries.empty:
        context.write(reporting.Batteries, batteries)
    publish(context, topics, sections)
