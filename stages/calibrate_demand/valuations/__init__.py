"""Day types with lattices of wind and sun, and household types."""

from stages.core.runtime.steps.stage import Work
from stages.core.runtime.tables import calibration as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    named = study.system or study.history or study.households or study.demand or study.tlou.consumption
    lacks = "the study names no input. Add [system] with [demand] or [households], or tlou.consumption"
    system = (tables.Scenarios, tables.Availability, tables.Lattice, tables.Transitions)
    homes = (
        tables.Meters,
        tables.MeterDays,
        tables.HouseholdTypes,
        tables.Loads,
        tables.SampleDays,
        tables.GivenValuations,
    )
    return Work(
        f"{__name__}.run",
        (*tables.AS_READ, *system, *homes),
        needs=(),
        lacks=None if named or study.menu.file else lacks,
    )
