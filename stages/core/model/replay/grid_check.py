"""One street's replay put through its power flow, and the limit under which its overloads are tolerated."""

from collections.abc import Callable

import numpy as np

from stages.core.model.grid.flow import PowerFlow, StreetLoading
from stages.core.model.homes.inputs import DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import CutSchedule, Policy, metered_traces
from stages.core.units import HOURS_PER_YEAR, Floats

LEAST_LIMIT_KW = 1e-3
_FIRST_STEP, _LARGEST_STEP, _MOST_STEPS = 0.02, 0.5, 12  # by which a limit is lowered
_CLOSE_ENOUGH = 0.01  # of the limit


def power_flow_of(street: Population) -> PowerFlow:
    grids = street.network and street.network.grids
    assert grids
    (own,) = grids.streets
    return PowerFlow(own, grids.power_factor, grids.band_pu)


def home_net_kw(policy: Policy, traces: dict[str, Floats]) -> Floats:
    """[home, slot] A home in rotation counts with its mean, as does one that responds in part."""
    return policy.response.mean(traces["drawn_kw"] - traces["injected_kw"])


def tolerated_limit(
    street: Population, policy: Policy, day_ahead: DayAhead, limit_kw: float, cuts_under: Callable[[float], CutSchedule]
) -> float:
    """The highest limit, up to `limit_kw` and to within 1 %, under which the overloaded hours are tolerated.

    Where none is, it stops once a lower limit would mend next to nothing.
    """
    grids = street.network and street.network.grids
    assert grids
    flow, tolerated = power_flow_of(street), int(grids.tolerated_hours_year / HOURS_PER_YEAR * street.slots + 1e-9)

    def too_high_from(kw: float) -> float | None:
        """The draw of the lightest period that must yet be mended. None if the limit will do."""
        schedule = cuts_under(kw)
        home_kw = home_net_kw(policy, metered_traces(street, policy, day_ahead, schedule))
        net_kw, loading = home_kw.sum(axis=0), flow.loading(home_kw)
        has_more_to_hold = (schedule.levels_off[0] < len(policy.bids_eur_mwh) - 1) & (net_kw <= kw * (1 + 1e-6))
        mendable = _overloaded_by_draw(loading, net_kw) & has_more_to_hold
        spare = tolerated - int((loading.overloaded & ~mendable).sum())
        spare = spare if spare >= 0 else tolerated
        return min(float(np.sort(net_kw[mendable])[spare]), kw) if mendable.sum() > spare else None

    too_high_kw, step = limit_kw, _FIRST_STEP
    for _ in range(_MOST_STEPS):
        if limit_kw <= LEAST_LIMIT_KW or (found_kw := too_high_from(limit_kw)) is None:
            break
        too_high_kw, limit_kw = found_kw, max(found_kw * (1 - step), LEAST_LIMIT_KW)
        step = min(2 * step, _LARGEST_STEP)
    while too_high_kw - limit_kw > _CLOSE_ENOUGH * too_high_kw:
        middle_kw = (limit_kw + too_high_kw) / 2
        limit_kw, too_high_kw = (middle_kw, too_high_kw) if too_high_from(middle_kw) is None else (limit_kw, middle_kw)
    return limit_kw


def _overloaded_by_draw(loading: StreetLoading, net_kw: Floats) -> np.ndarray:
    """Holding homes does nothing against export, or against a voltage that is too high."""
    return loading.overloaded & ~loading.overvoltage & (net_kw > 0)
