"""The population's homes subscribe, each on its own series."""

from stages.core.runtime.steps.stage import Work, after
from stages.core.runtime.tables import choice as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(
        f"{__name__}.run",
        (tables.Subscriptions, tables.Costs, tables.PlansTaken),
        after(scheme, "design-menu"),
        sections=("system", "households"),
    )
