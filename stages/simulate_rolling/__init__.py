"""Stage 5: run a menu on weather, years or days that its design did not see."""

from stages.core.artifacts.row import tables_of
from stages.core.artifacts.simulation import SimulationRow
from stages.core.steps.stage import GRID_KEYS, HOME_KEYS, Stage, Step
from stages.core.study import Scheme, Study


def _keys(study: Study, scheme: Scheme | None) -> list[str]:
    if scheme == "tlou":
        return ["seed", "step_minutes", "simulation.paths"]
    if study.has_demand_curve:
        return [*GRID_KEYS, "solver"]
    return [*GRID_KEYS, *HOME_KEYS, "households.injection_limit_kw", "simulation.paths", "simulation.bids"]


STAGE = Stage(
    name="simulate-rolling",
    package=__name__,
    by_scheme=True,
    needs=lambda study, scheme: [
        Step("calibrate-demand"),
        Step("design-menu", scheme),
        Step("household-choice", scheme),
    ],
    keys=_keys,
    lacks=lambda study, scheme: None,
    tables=tables_of(SimulationRow),
)
