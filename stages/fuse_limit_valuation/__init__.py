"""Stage 2: what households would pay for a larger fuse, added up into the system's valuations."""

from stages.core.runtime.artifacts.row import tables_of
from stages.core.runtime.steps.stage import Stage
from stages.core.runtime.tables.valuation import ValuationRow
from stages.fuse_limit_valuation import meters, valuations

STAGE = Stage(
    "fuse-limit-valuation",
    routes={"valuations": valuations.declare, "meters": meters.declare},
    tables=tables_of(ValuationRow),
)
