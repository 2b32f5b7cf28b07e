"""Stage 1: read the study's files, and turn them into the tables that every later stage uses."""

from stages.calibrate_demand import curve, meters, valuations
from stages.core.runtime.artifacts.row import tables_of
from stages.core.runtime.steps.stage import Stage
from stages.core.runtime.tables.calibration import CalibrationRow

STAGE = Stage(
    "calibrate-demand",
    routes={"valuations": valuations.declare, "curve": curve.declare, "meters": meters.declare},
    tables=tables_of(CalibrationRow),
)
