"""Stage 5: run a menu on weather, years or days that its design did not see."""

from stages.core.runtime.artifacts.row import tables_of
from stages.core.runtime.steps.stage import Stage
from stages.core.runtime.tables.simulation import SimulationRow
from stages.simulate_rolling import colours, curve, meters, tariffs, tlou, valuations

STAGE = Stage(
    "simulate-rolling",
    routes={
        "valuations": valuations.declare,
        "curve": curve.declare,
        "meters": meters.declare,
        "colours": colours.declare,
        "tlou": tlou.declare,
        "tariffs": tariffs.declare,
    },
    tables=tables_of(SimulationRow),
    by_scheme=True,
)
