"""tlou bills on unseen days."""

from stages.core.runtime.steps.stage import Work, after
from stages.core.runtime.tables import simulation as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    writes = (tables.TlouBills, tables.MeterBills, tables.Outcome, *tables.OF_LEAGUE)
    return Work(f"{__name__}.run", writes, after(scheme, "design-menu", "household-choice"))
