"""One street as built, under a policy: the limit that its grid calls for, and the overloads that are left.

Both functions take a population of one street, with or without a grid. `system` has the system's cuts. It may be left
out where supply is only a price, since a street then has the same cuts alone as among the others.
"""

from dataclasses import replace

import numpy as np

from stages.core.model.homes.inputs import NO_LIMIT, DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import CutSchedule, Policy, metered_traces
from stages.core.model.replay.grid_check import home_net_kw, power_flow_of, tolerated_limit
from stages.core.model.replay.market import system_cuts
from stages.core.model.replay.street_limits import clear_streets
from stages.core.model.supply.years import Year
from stages.core.units import HOURS_PER_YEAR


def limited_as_built(street: Population, policy: Policy, year: Year, system: CutSchedule | None = None) -> Policy:
    """With the street's capacity as its limit, lowered until the power flow's overloaded hours are tolerated."""
    assert street.network
    if len(policy.bids_eur_mwh) == 1:  # It cannot hold a home.
        return _with_limit(policy, NO_LIMIT)
    limit_kw = float(street.network.capacity_kw[0])
    if street.network.grids:
        street, (day_ahead, cuts) = street.in_year(year.at), _as_told(street, policy, year, system)
        limit_kw = tolerated_limit(
            street, policy, day_ahead, limit_kw, lambda kw: _cuts(street, _with_limit(policy, kw), day_ahead, cuts)
        )
    return _with_limit(policy, limit_kw)


def overloaded_hours(street: Population, policy: Policy, year: Year, system: CutSchedule | None = None) -> float:
    """A year, under the policy's own limit: by the power flow, or against the capacity where there is no grid.

    A street with a grid is sound while they are within `street.network.grids.tolerated_hours_year`.
    """
    assert street.network
    network, street, (day_ahead, cuts) = street.network, street.in_year(year.at), _as_told(street, policy, year, system)
    if (policy.street_limit_kw < NO_LIMIT).any():
        cuts = _cuts(street, policy, day_ahead, cuts)
    home_kw = home_net_kw(policy, metered_traces(street, policy, day_ahead, cuts))
    if not network.grids:
        return float(network.overloaded_hours(home_kw.sum(axis=0)[None])[0])
    return float(power_flow_of(street).loading(home_kw).overloaded.mean() * HOURS_PER_YEAR)


def _as_told(
    street: Population, policy: Policy, year: Year, system: CutSchedule | None
) -> tuple[DayAhead, CutSchedule]:
    system = system or system_cuts(street, year, policy)
    day_ahead = year.day_ahead(policy.rates[year.at]).announcing(system.announced)
    return day_ahead, CutSchedule.of_system(system.system_off, system.announced)


def _cuts(street: Population, policy: Policy, day_ahead: DayAhead, system: CutSchedule) -> CutSchedule:
    cleared = clear_streets(street, policy, day_ahead, system.system_off)
    return system._replace(levels_off=cleared.levels_off, warm_up_off=cleared.warm_up_off)


def _with_limit(policy: Policy, limit_kw: float) -> Policy:
    return replace(policy, street_limit_kw=np.full(len(policy.street_limit_kw), limit_kw))
