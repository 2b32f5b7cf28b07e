"""Classes of equal value are served as one, pro rata."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stages.core.model.fleet.block import Plan
from stages.core.model.fleet.interruptions import served_share
from stages.core.units import Floats


def pooled(dispatch: Callable[[Floats, Floats], Plan], demand_mw: Floats, value_eur_mwh: Floats) -> Plan:
    values, pool = np.unique(value_eur_mwh, return_inverse=True)
    pool_mw = (pool == np.arange(len(values))[:, None]) @ demand_mw
    plan = dispatch(pool_mw, values)
    return replace(plan, served_mw=served_share(plan.served_mw, pool_mw)[pool] * demand_mw)


def blend(first: Plan, second: Plan, second_share: float) -> Plan:
    """Two dispatches of one commitment can be mixed in any proportion."""
    return Plan(
        **{
            name: (1 - second_share) * value + second_share * getattr(second, name)
            for name, value in vars(first).items()
        }
    )
