"""Stage 2: what households would pay for a larger fuse, added up into the system's valuations."""

from stages.core.artifacts.row import tables_of
from stages.core.artifacts.valuation import ValuationRow
from stages.core.steps.stage import Stage
from stages.fuse_limit_valuation import meters, valuations

STAGE = Stage(
    "fuse-limit-valuation",
    routes={"valuations": valuations.declare, "meters": meters.declare},
    tables=tables_of(ValuationRow),
)
