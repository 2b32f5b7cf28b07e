"""The report of the papers' household types, or of given slices."""

from stages.core.runtime.steps.stage import Work
from stages.core.runtime.tables import reporting as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(f"{__name__}.run", (tables.Findings, tables.BatteryValues))
