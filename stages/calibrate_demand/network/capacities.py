"""What each street can carry."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.inputs import Inputs
from stages.calibrate_demand.metered_homes import Meter
from stages.calibrate_demand.network.grids import grid_capacities
from stages.core.inputs.readers.log import some
from stages.core.model.grid.streets import GridStreet
from stages.core.model.homes.calendar import nearest_days, shifted
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.study.network import NetworkKeys

_SUSPECT_LOADING = 2  # a transformer would not survive it, so it is not today's
_MOST_KW_HOME = 500


def street_capacities(context: Context, network: NetworkKeys, homes: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """The streets table, in the order of `homes`. A street's copies all have the figures of its `listed_street`."""
    streets = homes.groupby("street", sort=False)["listed_street"].agg(homes="size", listed="first").reset_index()
    given, spelled = inputs.given.streets, {street.name.casefold(): street.name for street in inputs.grid}
    listed = given.frame.set_index("street") if given else pd.DataFrame(columns=["rating_kva", "reinforce_eur"])
    listed = listed.rename(index=lambda name: spelled.get(name.casefold(), name))
    lowest = _limits(context, network, listed, inputs.grid).sort_values("capacity_kw", kind="stable").groupby(level=0)
    built_kw = network.built_kw * streets["homes"]
    return streets.assign(
        capacity_kw=streets["listed"].map(lowest["capacity_kw"].min()).fillna(built_kw),
        export_capacity_kw=streets["listed"].map(lowest["export_capacity_kw"].min()).fillna(built_kw),
        bound_by=streets["listed"].map(lowest["bound_by"].first()),
        reinforce_eur=streets["listed"].map(listed["reinforce_eur"]),
    )[list(tables.StreetCapacities.model_fields)]


def _limits(context: Context, network: NetworkKeys, listed: pd.DataFrame, grid: list[GridStreet]) -> pd.DataFrame:
    """A row for each limit that is known, by street. A street may have several, and the lowest holds each way."""
    rating_kw = listed["rating_kva"].astype(float).dropna() * network.power_factor
    rated = pd.DataFrame({"capacity_kw": rating_kw, "export_capacity_kw": rating_kw, "bound_by": "rating"})
    if not network.grid:
        return rated
    return pd.concat([rated, grid_capacities(context, network.grid, network.power_factor, grid)[list(rated)]])


def warn_of_unlikely_ratings(
    context: Context, streets: pd.DataFrame, homes: pd.DataFrame, meters: list[Meter], dates: pd.DatetimeIndex
) -> None:
    rated = streets[streets["bound_by"] == "rating"].set_index("street")
    if rated.empty:
        return
    peak_kw = metered_peaks_kw(homes[homes["street"].isin(rated.index)], meters, dates, context.study.periods_per_day)
    loading = (peak_kw / rated["capacity_kw"]).sort_values(ascending=False)
    if len(over := loading[loading > _SUSPECT_LOADING]):
        named = (f"{name} ({peak_kw[name]:,.0f} kW, {times:,.1f} times)" for name, times in over.items())
        context.warn(
            f'network.streets, column "rating_kva": today\'s metered load passes the rating several times over on '
            f"{some(named)}. Check the unit: is this {'MVA' if over.iloc[0] > 100 else 'one phase or one home'}, and "
            "not the whole street's kVA? Else check the street's homes and the meters' unit",
            decisive=True,
        )
    if len(vast := rated.index[rated["capacity_kw"] > _MOST_KW_HOME * rated["homes"]]):
        context.warn(
            f'network.streets, column "rating_kva": over {_MOST_KW_HOME} kW a home on {some(vast)}, which can never '
            "be full. Check the unit: is this VA for kVA?",
            decisive=True,
        )


def metered_peaks_kw(homes: pd.DataFrame, meters: list[Meter], dates: pd.DatetimeIndex, periods: int) -> pd.Series:
    """By street, on the design's days, without any equipment."""
    own = {meter.name: meter.days for meter in meters if not meter.reason}
    load_kw = {
        name: own[name].coarsened(periods)[nearest_days(own[name].dates, dates)].astype(np.float32)
        for name in homes["meter"].unique()
    }
    shifts = homes["shift_days"].unique()
    days = dict(zip(shifts, shifted(dates, shifts), strict=True))
    return pd.Series(
        {
            street: float(np.max(sum(load_kw[home.meter][days[home.shift_days]] for home in rows.itertuples())))
            for street, rows in homes.groupby("street")[["meter", "shift_days"]]
        }
    )
