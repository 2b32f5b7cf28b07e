"""Value every household type's fuse limits, and cut their sum into slices."""

import numpy as np
import pandas as pd

from stages.core.artifacts import valuation as tables
from stages.core.household.homes import load_homes
from stages.core.steps.context import Context
from stages.core.study.inputs import Households
from stages.fuse_limit_valuation.valuations.fuse import fuse_steps, value_fuses
from stages.fuse_limit_valuation.valuations.system_curve import concave_fit, equal_slices, period_ranks

_LIGHT_TYPE_PERIODS = 2000


def run(context: Context, households: Households) -> None:
    study = context.study
    homes, days = load_homes(context, households)
    periods = np.arange(1, study.periods_per_day + 1)
    steps = [fuse_steps(households.fuse_limits_kw, home.load_kw.max()) for home in homes]
    tasks = [(home, days, fuse_kw, context.seed("fuse")) for home, (fuse_kw, _) in zip(homes, steps, strict=True)]
    valued = context.executor.map(
        value_fuses, tasks, "household types", light=len(homes) * len(periods) < _LIGHT_TYPE_PERIODS
    )

    fuses = pd.concat(
        pd.DataFrame({"household": home.name, "fuse_kw": kw}) for home, (kw, _) in zip(homes, steps, strict=True)
    )
    shortage, values = (np.concatenate(each) for each in zip(*valued, strict=True))
    context.write(tables.Shortage, fuses.assign(shortage_eur_month=shortage))
    context.write(
        tables.MarginalValues,
        fuses.merge(pd.DataFrame({"period": periods}), "cross").assign(value_eur_mwh=values.ravel()),
    )

    width_kw = np.concatenate([home.count * width for home, (_, width) in zip(homes, steps, strict=True)])
    slice_mw, unfitted = equal_slices(width_kw, values, study.menu.slices)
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
