"""Gather the findings and the sections into report.html."""

from stages.core.artifacts import reporting as tables
from stages.core.steps.context import Context
from stages.report.batteries import battery_table
from stages.report.findings import findings
from stages.report.page import Tabulator, render
from stages.report.results import Results
from stages.report.sections import curve, households, menus, meters, reliability, system, tlou


def run(context: Context) -> None:
    study, results = context.study, Results(context)
    batteries = battery_table(results)
    found = findings(results, batteries)
    table = Tabulator(study.uses_synthetic_data)
    sections = [
        menus.menus(results, table),
        curve.policies(results, table),
        menus.valuations(results, table),
        households.subscriptions(results, table),
        households.costs(results, table),
        households.batteries(batteries, table),
        tlou.tariff(results, table),
        meters.winners_and_losers(results, table),
        reliability.promise(results, table),
        reliability.interruptions(results, table),
        system.system(results, table),
        system.gaps(results, table),
        system.assumptions(results, table),
    ]
    context.write(tables.Findings, found)
    if not batteries.empty:
        context.write(tables.Batteries, batteries)
    context.write_text(
        "report.html", render(study.name, study.description, study.uses_synthetic_data, found["finding"], sections)
    )
