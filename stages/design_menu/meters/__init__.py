"""psp and mdsp in closed loop with the panel's homes."""

from stages.core.artifacts import design as tables
from stages.core.steps.stage import CALIBRATION, Step, Work
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    from_psp = scheme == "mdsp" and not study.menu.file
    return Work(
        f"{__name__}.run",
        (tables.Menu, tables.Summary, tables.Bids, tables.ExpectedCuts),
        (CALIBRATION, Step("design-menu", "psp")) if from_psp else (CALIBRATION,),
        sections=("system", "households"),
    )
