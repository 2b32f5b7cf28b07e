"""The table of promised against delivered reliability."""

import numpy as np

from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables
from stages.core.units import Floats

_WORTH_SAYING = 0.01


def write_reliability(
    context: Context, promised: Floats, delivered: Floats, stderr: Floats, attainable: Floats
) -> None:
    attainable = np.maximum(attainable, delivered)
    shortfall = (promised - attainable).clip(min=0)
    columns = {"promised": promised, "delivered": delivered, "delivered_stderr": stderr, "attainable": attainable}
    context.write(tables.Reliability, columns | {"level": np.arange(1, len(promised) + 1), "shortfall": shortfall})
    for at in np.flatnonzero(promised - delivered > _WORTH_SAYING):
        limit = (
            f"; the fleet can deliver {attainable[at]:.1%}, {100 * shortfall[at]:.1f} points short"
            if shortfall[at] > 1e-3
            else ""
        )
        context.warn(
            f"Level {at + 1} is promised {promised[at]:.1%} and gets {delivered[at]:.1%}{limit}", decisive=True
        )
