"""Who gets which car. Where the attributes say what stands where, names and the order of rows must have no say."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.metered_homes import Meter
from stages.core.units import Floats

_KIT = ["ev_kw", "heat_pump_kw", "heat_loss_kw_k", "time_constant_h", "pv_kw", "battery_kwh", "battery_kw"]
_DIGITS = 6  # a file in Wh and one in kWh differ by rounding


def homes_by_content(homes: pd.DataFrame, meters: list[Meter]) -> pd.Index:
    """Their index, by load and equipment. Of homes that are alike, the one with the lesser neighbours comes first."""
    loads = {meter.name: _marks(meter.days.values.ravel()) for meter in meters if not meter.reason}
    own = np.column_stack([homes["meter"].map(loads).tolist(), homes[["shift_days", *_KIT]].astype(float).fillna(0)])
    rank = pd.Series(np.unique(own, axis=0, return_inverse=True)[1], homes.index)
    street = homes["street"].fillna("")
    neighbours = sorted((sorted(ranks), name) for name, ranks in rank.groupby(street))
    street_rank = street.map({name: at for at, (_, name) in enumerate(neighbours)})
    return homes.index[np.lexsort((street_rank, rank))]


def vehicles_by_content(vehicles: list[tuple[str, pd.DataFrame]]) -> list[tuple[str, pd.DataFrame]]:
    return sorted(vehicles, key=lambda each: each[1][["plug_in", "plug_out", "kwh"]].round(_DIGITS).to_numpy().tolist())


def _marks(load_kw: Floats) -> list[float]:
    """Enough to tell two meters apart: how much they draw, how unevenly, and when."""
    times = np.arange(len(load_kw))
    return [round(float(each), _DIGITS) for each in (load_kw.mean(), load_kw.std(), (load_kw * np.cos(times)).mean())]
