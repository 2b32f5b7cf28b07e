"""The colours and the streets' limits held, through years that the design did not see."""

from stages.core.runtime.steps.stage import Work, after, lacks_for_colours
from stages.core.runtime.tables import simulation as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(
        f"{__name__}.run",
        (tables.Outcome, tables.Reliability, tables.ColourWeek, *tables.OF_LEAGUE),
        after(scheme, "design-menu"),
        sections=("system", "households"),
        lacks=lacks_for_colours(study),
    )
