"""The report of a demand curve's menu."""

from stages.core.runtime.steps.stage import Work
from stages.core.runtime.tables import reporting as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(f"{__name__}.run", (tables.Findings,))
