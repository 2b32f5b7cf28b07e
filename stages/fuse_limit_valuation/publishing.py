"""Write the marginal values, and the system's curve that they add up to."""

import numpy as np
import pandas as pd

from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import valuation as tables
from stages.core.units import Floats
from stages.fuse_limit_valuation.system_curve import concave_fit, equal_slices, period_ranks


def write_values(context: Context, fuses: pd.DataFrame, values: Floats, width_kw: Floats) -> None:
    """`values` is [row of `fuses`, period], and `width_kw` is each row's step for all the homes that it stands for."""
    periods = np.arange(1, values.shape[1] + 1)
    context.write(
        tables.MarginalValues,
        fuses.merge(pd.DataFrame({"period": periods}), "cross").assign(value_eur_mwh=values.ravel()),
    )

    slice_mw, unfitted = equal_slices(width_kw, values, context.study.menu.slices)
    rank = period_ranks(unfitted)
    context.write(
        tables.Valuations,
        {
            "slice": np.repeat(np.arange(1, len(unfitted) + 1), len(periods)),
            "demand_mw": slice_mw,
            "period": np.tile(periods, len(unfitted)),
            "value_eur_mwh": concave_fit(unfitted, rank).ravel(),
            "unfitted_eur_mwh": unfitted.ravel(),
            "rank": np.tile(rank + 1, len(unfitted)),
        },
    )
