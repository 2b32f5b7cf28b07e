"""The population's homes under fuse limits, each on its own series."""

from stages.core.runtime.steps.stage import Work
from stages.core.runtime.tables import valuation as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    writes = (tables.Shortage, tables.MarginalValues, tables.Valuations, tables.FuseCurve)
    return Work(f"{__name__}.run", writes, sections=("system", "households"))
