"""The rolling simulation of households and the utility (comparison, section III; thesis 3.4)."""

from stages.core.runtime.steps.stage import Work, after
from stages.core.runtime.tables import simulation as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    system = (
        tables.SystemCosts,
        tables.FlatSystem,
        tables.Reliability,
        tables.UsedBids,
        tables.SimulatedCuts,
        tables.CutPattern,
    )
    homes = (tables.HouseholdResults, tables.MeterBills, tables.MeterSubscriptions)
    return Work(
        f"{__name__}.run",
        (*system, *homes),
        after(scheme, "design-menu", "household-choice"),
        sections=("system", "households"),
    )
