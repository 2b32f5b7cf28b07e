"""The findings and sections of this route, in the order of the page."""

from stages.core.league.results import Results
from stages.core.pages.page import Section
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import choice, reporting
from stages.report.findings import optimality, promise
from stages.report.publishing import Told, publish, tabulator, without_twin
from stages.report.sections import menus, reliability, system
from stages.report.tlou.findings import bookings
from stages.report.tlou.section import tariff
from stages.report.valuations import findings, households, single_meters
from stages.report.valuations.batteries import battery_table
from stages.report.valuations.front import first_screen


def run(context: Context) -> None:
    results = Results(context)
    if not (batteries := battery_table(results)).empty:
        context.write(reporting.BatteryValues, batteries)
    results, table = without_twin(results), tabulator(results)
    batteries = batteries[~batteries["scheme"].isin(results.hidden)]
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
    rule = f'The utility bids for its customers by the rule "{context.study.simulation.bids}" (simulation.bids).'
    shown: list[Told] = [(Section("Main findings"), "system", "homes", "durations", "promise")]
    folded: list[Told] = [
        (single_meters.winners_and_losers(results, table), "mean profile"),
        (households.costs(results, table),),
        (reliability.promise(results, table, rule),),
        (system.system(results, table),),
        (menus.menus(results, table),),
        (menus.valuations(results, table),),
        (households.subscriptions(results, table), "uptake"),
        (households.batteries(batteries, table), "batteries"),
        (tariff(results, table), "tlou"),
        (reliability.interruptions(results, table),),
        (gaps, "optimality"),
        (system.assumptions(results, table),),
    ]
    publish(context, first_screen(results), topics, shown, folded)
