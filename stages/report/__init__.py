"""Stage 6: one HTML page of everything that the study found."""

from stages.core.artifacts.reporting import ReportRow
from stages.core.artifacts.row import tables_of
from stages.core.steps.stage import Stage, Step
from stages.core.study import Study

STAGE = Stage(
    name="report",
    package=__name__,
    by_scheme=False,
    needs=lambda study, scheme: [Step("calibrate-demand")],  # and whichever results the runner has it cover
    keys=lambda study, scheme: list(Study.model_fields),  # it lists them all as assumptions
    lacks=lambda study, scheme: None,
    tables=tables_of(ReportRow),
    pages=("report.html",),
)
