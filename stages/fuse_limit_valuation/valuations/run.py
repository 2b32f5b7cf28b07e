"""Value every household type's fuse limits, and cut their sum into slices."""

import numpy as np
import pandas as pd

from stages.core.papers.household.homes import load_homes
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import valuation as tables
from stages.core.study.inputs import Households
from stages.fuse_limit_valuation.publishing import write_values
from stages.fuse_limit_valuation.system_curve import fuse_steps
from stages.fuse_limit_valuation.valuations.fuse import value_fuses

_LIGHT_TYPE_PERIODS = 2000


def run(context: Context, households: Households) -> None:
    study = context.study
    homes, days = load_homes(context, households)
    steps = [fuse_steps(households.fuse_limits_kw, home.load_kw.max()) for home in homes]
    tasks = [(home, days, fuse_kw, context.seed("fuse")) for home, (fuse_kw, _) in zip(homes, steps, strict=True)]
    valued = context.executor.map(
        value_fuses, tasks, "household types", light=len(homes) * study.periods_per_day < _LIGHT_TYPE_PERIODS
    )

    fuses = pd.concat(
        pd.DataFrame({"household": home.name, "fuse_kw": kw}) for home, (kw, _) in zip(homes, steps, strict=True)
    )
    shortage, values = (np.concatenate(each) for each in zip(*valued, strict=True))
    context.write(tables.Shortage, fuses.assign(shortage_eur_month=shortage))
    width_kw = np.concatenate([home.count * width for home, (_, width) in zip(homes, steps, strict=True)])
    write_values(context, fuses, values, width_kw)
