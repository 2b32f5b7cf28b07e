"""Household types subscribe, by the papers' stochastic model."""

from stages.core.runtime.steps.stage import Work, after
from stages.core.runtime.tables import choice as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(
        f"{__name__}.run",
        (tables.Subscriptions, tables.Costs, tables.StoredCuts, tables.Uptake),
        after(scheme, "design-menu"),
        sections=("households",),
        lacks=None if study.system else "the study has no [system] section",
    )
