"""A demand curve's menu on unseen years."""

from stages.core.runtime.steps.stage import Work, after
from stages.core.runtime.tables import simulation as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(
        f"{__name__}.run",
        (tables.SystemCosts, tables.Reliability, tables.SimulatedCuts),
        after(scheme, "design-menu", "household-choice"),
        sections=("system",),
    )
