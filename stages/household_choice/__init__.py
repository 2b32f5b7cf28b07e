"""Stage 4: what each household buys from a published menu."""

from stages.core.runtime.artifacts.row import tables_of
from stages.core.runtime.steps.stage import Stage
from stages.core.runtime.tables.choice import ChoiceRow
from stages.household_choice import colours, curve, meters, tlou, valuations

STAGE = Stage(
    "household-choice",
    routes={
        "valuations": valuations.declare,
        "curve": curve.declare,
        "meters": meters.declare,
        "colours": colours.declare,
        "tlou": tlou.declare,
    },
    tables=tables_of(ChoiceRow),
    by_scheme=True,
)
