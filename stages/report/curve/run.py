"""The findings and sections of this route, in the order of the page."""

from stages.core.steps.context import Context
from stages.report.curve.findings import welfare
from stages.report.curve.policies import convergence, policies
from stages.report.findings import optimality, promise
from stages.report.page import Tabulator
from stages.report.publishing import publish
from stages.report.results import Results
from stages.report.sections import menus, reliability, system
from stages.report.tlou.findings import bookings
from stages.report.tlou.section import tariff


def run(context: Context) -> None:
    results, table = Results(context), Tabulator(context.study.uses_synthetic_data)
    topics = {
        "welfare": welfare(results),
        "promise": promise(results),
        "tlou": bookings(results),
        "optimality": optimality(results),
    }
    years = ", on years that its design did not see" if context.study.history else ""
    sections = [
        menus.menus(results, table),
        policies(results, table),
        tariff(results, table),
        reliability.promise(results, table, f"The menu is dispatched by its own rule{years}."),
        reliability.interruptions(results, table),
        system.system(results, table),
        system.gaps(results, table),
        convergence(results, table),
        system.assumptions(results, table),
    ]
    publish(context, topics, sections)
