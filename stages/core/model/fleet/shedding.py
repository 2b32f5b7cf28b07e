"""Say when other load is shed, and why a production cost is negative. Either would mislead if left unsaid."""

import numpy as np
import pandas as pd

from stages.core.model.fleet.block import Plan
from stages.core.model.fleet.fleet import Fleet
from stages.core.runtime.steps.context import Context
from stages.core.units import HOURS_PER_MONTH, Floats

_NEGLIGIBLE_MW = 1e-4
_NAMED = 3


def remark_on_dispatch(
    context: Context,
    fleet: Fleet,
    scenarios: pd.DataFrame,
    cost_eur_h: float,
    shed_mw: Floats,
    without_households: Plan,
) -> None:
    """`cost_eur_h` is the whole system's."""
    warn_of_shedding(context, scenarios, shed_mw, fleet.weight, fleet.shedding_cost_eur_mwh)
    shed_less_mw = float((without_households.shed_mw - shed_mw) @ fleet.weight)
    explain_negative_cost(context, cost_eur_h - without_households.cost_eur_h, shed_less_mw)


def warn_of_shedding(
    context: Context, slots: pd.DataFrame, shed_mw: Floats, weight: Floats, cost_eur_mwh: float
) -> None:
    """`slots` has each one's `other_load_mw`, its `scenario`, and its `period` or `timestamp`."""
    shed = slots.assign(mw=shed_mw)[shed_mw > _NEGLIGIBLE_MW]
    if shed.empty:
        return
    worst, by_scenario = shed.iloc[shed["mw"].argmax()], shed.groupby("scenario", sort=False).size()
    periods = slots.groupby("scenario").size()
    places = [f'{count:,} of {periods[name]:,} periods of "{name}"' for name, count in by_scenario.items()]
    more = f" and {len(places) - _NAMED} more" if len(places) > _NAMED else ""
    when = f"at {worst['timestamp']:%Y-%m-%d %H:%M} UTC" if "timestamp" in worst else f"in period {worst['period']}"
    context.warn(
        f"Other load is shed in {', '.join(places[:_NAMED])}{more}: {shed_mw @ weight * HOURS_PER_MONTH:,.0f} MWh a "
        f"month, at {cost_eur_mwh:,.0f} €/MWh. The most is {worst['mw']:,.0f} of {worst['other_load_mw']:,.0f} MW, "
        f'{when} of "{worst["scenario"]}". Check the fleet and system.availability',
        decisive=True,
    )


def explain_negative_cost(context: Context, cost_eur_h: float, shed_less_mw: float = 0, injected_mw: float = 0) -> None:
    """`shed_less_mw` is the mean other load that is shed without households and not with them."""
    if not np.round(cost_eur_h, 6) < 0:
        return
    if injected_mw > _NEGLIGIBLE_MW:
        why = f"homes inject {injected_mw:,.1f} MW on average, which saves more than what they draw costs"
    elif shed_less_mw > _NEGLIGIBLE_MW:
        why = (
            "without their demand some units cannot reach their minimum output, and "
            f"{shed_less_mw:,.1f} MW more of other load is shed"
        )
    else:
        why = "their demand lets cheap units run above their minimum output, or runs units whose cost is negative"
    context.warn(
        f"Production cost is negative, {cost_eur_h:,.0f} €/h: the system costs less with households than without, "
        f"because {why}",
        decisive=True,
    )
