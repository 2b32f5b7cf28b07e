"""Household types under fuse limits, on the lattice of sun."""

from stages.core.runtime.steps.stage import Work
from stages.core.runtime.tables import valuation as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(
        f"{__name__}.run",
        (tables.Shortage, tables.MarginalValues, tables.Valuations),
        sections=("households",),
        lacks=None if study.system else "the study has no [system] section",
    )
