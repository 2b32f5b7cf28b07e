"""The findings and sections of this route, in the order of the page."""

from stages.core.league.results import Results
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import choice, reporting
from stages.report.findings import optimality, promise
from stages.report.publishing import Told, publish, tabulator
from stages.report.sections import menus, reliability, system
from stages.report.tlou.findings import bookings
from stages.report.tlou.section import tariff
from stages.report.valuations import findings, households, single_meters
from stages.report.valuations.batteries import battery_table
from stages.report.valuations.front import first_screen


def run(context: Context) -> None:
    results = Results(context)
    batteries, table = battery_table(results), tabulator(results)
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
    shown: list[Told] = [
        (single_meters.winners_and_losers(results, table), "homes", "mean profile"),
        (households.costs(results, table), "durations"),
        (
            reliability.promise(results, table, f'The utility bids by the rule "{context.study.simulation.bids}".'),
            "promise",
        ),
        (system.system(results, table), "system"),
    ]
    folded: list[Told] = [
        (menus.menus(results, table),),
        (menus.valuations(results, table),),
        (households.subscriptions(results, table), "uptake"),
        (households.batteries(batteries, table), "batteries"),
        (tariff(results, table), "tlou"),
        (reliability.interruptions(results, table),),
        (gaps, "optimality"),
        (system.assumptions(results, table),),
    ]
    if not batteries.empty:
        context.write(reporting.BatteryValues, batteries)
    publish(context, first_screen(results), topics, shown, folded)
