"""A demand curve's slices, and the years that they live through."""

from stages.core.runtime.steps.stage import Work
from stages.core.runtime.tables import calibration as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    system = (tables.Scenarios, tables.Availability, tables.UnseenScenarios, tables.UnseenAvailability)
    demand = (tables.Types, tables.TypeShares, tables.Today, tables.DemandLines)
    return Work(f"{__name__}.run", (*tables.AS_READ, *system, *demand), needs=(), sections=("demand",))
