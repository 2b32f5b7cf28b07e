"""tlou bills on unseen days."""

from stages.core.artifacts import simulation as tables
from stages.core.steps.stage import Work, after
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(
        f"{__name__}.run", (tables.TlouBills, tables.MeterBills), after(scheme, "design-menu", "household-choice")
    )
