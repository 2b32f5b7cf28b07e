"""The findings and sections of this route, in the order of the page."""

from stages.core.league.results import Results
from stages.core.pages.page import Section
from stages.core.runtime.steps.context import Context
from stages.report.curve.findings import welfare
from stages.report.curve.front import first_screen
from stages.report.curve.policies import convergence, policies
from stages.report.findings import optimality, promise
from stages.report.publishing import Told, publish, tabulator
from stages.report.sections import menus, reliability, system
from stages.report.tlou.findings import bookings
from stages.report.tlou.section import tariff


def run(context: Context) -> None:
    results = Results(context)
    table = tabulator(results)
    topics = {
        "welfare": welfare(results),
        "promise": promise(results),
        "tlou": bookings(results),
        "optimality": optimality(results),
    }
    years = ", on years that its design did not see" if context.study.history else ""
    shown: list[Told] = [(Section("Main findings"), "welfare", "promise")]
    folded: list[Told] = [
        (policies(results, table),),
        (reliability.promise(results, table, f"The menu is dispatched by its own rule{years}."),),
        (system.system(results, table),),
        (menus.menus(results, table),),
        (tariff(results, table), "tlou"),
        (reliability.interruptions(results, table),),
        (system.gaps(results, table), "optimality"),
        (convergence(results, table),),
        (system.assumptions(results, table),),
    ]
    publish(context, first_screen(results), topics, shown, folded)
