"""Which streets fill up, when, and whether to reinforce them or limit their homes. It stands beside the six stages."""

from typing import get_args

from stages.core.runtime.artifacts.row import tables_of
from stages.core.runtime.steps.stage import CALIBRATION, Stage, Work, tuning_of
from stages.core.runtime.tables.reinforcement import ReinforcementRow
from stages.core.study import Route, Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    """The schemes that take part are the designs that its step covers."""
    lacks = 'streets are replayed on a population of homes, which needs menu.method = "meters"'
    return Work(
        f"{__name__}.run",
        tables_of(ReinforcementRow),
        (CALIBRATION, *tuning_of(*study.compared_tariffs)),
        sections=("system", "households", "network", "reinforcement"),
        lacks=None if study.route() == "meters" else lacks,
    )


STAGE = Stage(
    "reinforce",
    routes=dict.fromkeys(get_args(Route), declare),
    tables=tables_of(ReinforcementRow),
    pages=("report.html",),
)
