"""Stage 2: what households would pay for a larger fuse, added up into the system's valuations."""

from stages.core.artifacts.row import tables_of
from stages.core.artifacts.valuation import ValuationRow
from stages.core.steps.stage import HOME_KEYS, Stage, Step, lacks_households

STAGE = Stage(
    name="fuse-limit-valuation",
    package=__name__,
    by_scheme=False,
    needs=lambda study, scheme: [Step("calibrate-demand")],
    keys=lambda study, scheme: [*HOME_KEYS, "households.fuse_limits_kw", "menu.slices"],
    lacks=lambda study, scheme: lacks_households(study),
    tables=tables_of(ValuationRow),
)
