"""Stage 6: one HTML page of everything that the study found."""

from stages.core.artifacts.reporting import ReportRow
from stages.core.artifacts.row import tables_of
from stages.core.steps.stage import Stage
from stages.report import curve, meters, valuations

STAGE = Stage(
    "report",
    routes={"valuations": valuations.declare, "curve": curve.declare, "meters": meters.declare},
    tables=tables_of(ReportRow),
    pages=("report.html",),
)
