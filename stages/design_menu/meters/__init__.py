"""psp and mdsp in closed loop with the population's homes."""

from stages.core.runtime.steps.stage import CALIBRATION, Step, Work, tuning_of
from stages.core.runtime.tables import design as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    from_psp = [Step("design-menu", "psp")] if scheme == "mdsp" and not study.menu.file else []
    return Work(
        f"{__name__}.run",
        (tables.Menu, tables.Summary, tables.Bids, tables.ExpectedCuts, tables.Streets, tables.Plans),
        (CALIBRATION, *tuning_of(study.menu_tariff, study.compared_tariffs[0]), *from_psp),
        sections=("system", "households"),
    )
