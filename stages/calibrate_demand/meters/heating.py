"""The load of heat pumps that do not respond to prices or cuts."""

import numpy as np
import pandas as pd

from stages.core.study.inputs import HeatingKeys
from stages.core.units import KW_PER_MW, Floats


def holding_kw_per_loss(heating: HeatingKeys, outdoor_c: Floats) -> Floats:
    """The electric kW that hold the set point, for each kW/K that a home loses."""
    return np.asarray((heating.below_c - outdoor_c).clip(min=0) / np.interp(outdoor_c, *np.array(heating.cop).T))


def pumps_mw(homes: pd.DataFrame, heating: HeatingKeys | None, outdoor_c: Floats) -> Floats | float:
    """[slot] as each holds its set point, as far as its power goes."""
    if heating is None:
        return 0.0
    needed = holding_kw_per_loss(heating, outdoor_c)
    kinds = homes.groupby(["heat_pump_kw", "heat_loss_kw_k"])["count"].sum()
    return sum(count * np.minimum(loss * needed, kw) for (kw, loss), count in kinds.items()) / KW_PER_MW
