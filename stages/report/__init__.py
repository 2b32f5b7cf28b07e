"""Stage 6: one HTML page of everything that the study found."""

from stages.core.runtime.artifacts.row import tables_of
from stages.core.runtime.steps.stage import Stage
from stages.core.runtime.tables.reporting import ReportRow
from stages.report import curve, meters, valuations

STAGE = Stage(
    "report",
    routes={"valuations": valuations.declare, "curve": curve.declare, "meters": meters.declare},
    tables=tables_of(ReportRow),
    pages=("report.html",),
)
