"""What a year of a policy does to one street's grid."""

from dataclasses import dataclass

import pandas as pd

from stages.core.model.grid.profile import feeder_profile
from stages.core.model.homes.population import Population
from stages.core.model.replay.grid_check import power_flow_of
from stages.core.units import HOURS_PER_YEAR, Floats


@dataclass(frozen=True)
class GridOutcome:
    figures: dict[str, float]  # the columns of the grid table
    buses: pd.DataFrame  # those of the feeders table; no rows if no period converges


def grid_outcome(street: Population, home_kw: Floats) -> GridOutcome:
    flow = power_flow_of(street)
    loading = flow.loading(home_kw)
    extremes = ("lowest_voltage_pu", "highest_voltage_pu", "cable_loading", "transformer_loading")
    figures = {name: getattr(loading, name) for name in extremes} | {
        "overloaded_hours": loading.overloaded.mean() * HOURS_PER_YEAR,
        "unconverged_hours": loading.unconverged.mean() * HOURS_PER_YEAR,
    }
    if loading.lowest_period is None or loading.highest_period is None:
        return GridOutcome(figures, pd.DataFrame())
    low, high = (
        feeder_profile(flow.street, home_kw[:, period], flow.power_factor)
        for period in (loading.lowest_period, loading.highest_period)
    )
    buses = {
        "bus": low.bus_id,
        "parent": pd.Series(low.bus_id[low.parent], dtype="Int64").where(low.parent >= 0),
        f"distance_{low.distance_unit}": low.distance,
        "lowest_voltage_pu": low.lowest_voltage_pu,
        "highest_voltage_pu": high.highest_voltage_pu,
        "has_home": low.has_home,
        "x": low.x,
        "y": low.y,
    }
    return GridOutcome(figures, pd.DataFrame(buses))
