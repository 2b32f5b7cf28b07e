"""psp from a demand curve (thesis, chapter 2; the Belgium paper)."""

from stages.core.runtime.steps.stage import Work
from stages.core.runtime.tables import design as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    menu = (
        tables.Menu,
        tables.Summary,
        tables.DispatchRule,
        tables.Realised,
        tables.Iterations,
        tables.Interruptions,
        tables.InterruptionPattern,
    )
    policies = (tables.Comparison, tables.RevealedDemand, tables.DurationCurves, tables.UnitProfits, tables.SampleDay)
    lacks = "a demand curve has no value for each period, as demand.valuations or [households] would"
    return Work(
        f"{__name__}.run", (*menu, *policies), sections=("system", "demand"), lacks=lacks if scheme == "mdsp" else None
    )
