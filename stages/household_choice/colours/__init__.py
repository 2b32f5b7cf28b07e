"""How each home tags its load. There is nothing to subscribe to."""

from stages.core.runtime.steps.stage import Work, after, lacks_for_colours
from stages.core.runtime.tables import choice as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(
        f"{__name__}.run",
        (tables.Tags, tables.Costs),
        after(scheme, "design-menu"),
        sections=("system", "households"),
        lacks=lacks_for_colours(study),
    )
