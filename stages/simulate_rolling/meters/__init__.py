"""Menu and subscriptions held, through years of weather that the design did not see."""

from stages.core.runtime.steps.stage import Work, after
from stages.core.runtime.tables import simulation as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    system = (tables.SystemCosts, tables.FlatSystem, tables.Dispatch, tables.Outcome, *tables.OF_LEAGUE)
    cuts = (tables.Reliability, tables.UsedBids, tables.SimulatedCuts, tables.CutPattern)
    homes = (tables.HouseholdResults, tables.MeterBills, tables.MeterSubscriptions, tables.Week)
    return Work(
        f"{__name__}.run",
        (*system, *cuts, *homes),
        after(scheme, "design-menu", "household-choice"),
        sections=("system", "households"),
    )
