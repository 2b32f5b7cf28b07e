"""Stage 3: design one scheme's menu."""

from stages.core.runtime.artifacts.row import tables_of
from stages.core.runtime.steps.stage import Stage
from stages.core.runtime.tables.design import DesignRow
from stages.design_menu import colours, curve, meters, tariffs, tlou, valuations

STAGE = Stage(
    "design-menu",
    routes={
        "valuations": valuations.declare,
        "curve": curve.declare,
        "meters": meters.declare,
        "colours": colours.declare,
        "tlou": tlou.declare,
        "tariffs": tariffs.declare,
    },
    tables=tables_of(DesignRow),
    by_scheme=True,
)
