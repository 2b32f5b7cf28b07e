"""A population of metered homes on the design's calendar, and the years that it lives through."""

from stages.core.runtime.steps.stage import Work
from stages.core.runtime.tables import calibration as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    meters = (tables.Meters, tables.MeterDays, tables.Loads)
    population = (tables.HouseholdTypes, tables.Homes, tables.ValuedUses, tables.Charging)
    network = (tables.StreetCapacities, tables.Grids, tables.Growth)
    system = (tables.Scenarios, tables.Availability, tables.Years, tables.Prices)
    return Work(
        f"{__name__}.run",
        (*tables.AS_READ, *meters, *population, *network, *system),
        needs=(),
        sections=("system", "households"),
    )
