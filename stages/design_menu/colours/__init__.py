"""The extras of each colour, and the streets' promise."""

from stages.core.runtime.steps.stage import CALIBRATION, Work, lacks_for_colours, tuning_of
from stages.core.runtime.tables import design as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    return Work(
        f"{__name__}.run",
        (tables.ColourMenu, tables.Summary, tables.ExpectedCuts, tables.Streets),
        (CALIBRATION, *tuning_of(study.menu_tariff, study.compared_tariffs[0])),
        sections=("system", "households"),
        lacks=lacks_for_colours(study),
    )
