"""The report of the papers' household types, or of given slices."""

from stages.core.artifacts import reporting as tables
from stages.core.steps.stage import Work
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(f"{__name__}.run", (tables.Findings, tables.Batteries))
