"""A smaller fleet, for searches that solve many times."""

from dataclasses import replace

import numpy as np

from stages.core.model.fleet.fleet import Fleet

_COST_BANDS = 24


def banded(fleet: Fleet) -> Fleet:
    """On merit order, with units of like cost as one."""
    fleet = fleet.on_merit_order(with_no_load=True)
    units, offered_mw = fleet.units, fleet.units.count[:, None] * fleet.unit_capacity_mw
    mean_mw = offered_mw @ fleet.weight
    if (mean_mw > 0).sum() <= _COST_BANDS:
        return fleet
    scaled = np.arcsinh(units.marginal_cost / 20)  # bands widen with cost
    band = np.floor((scaled - scaled.min()) / max(np.ptp(scaled), 1e-9) * _COST_BANDS)
    member = (band == np.unique(band[mean_mw > 0])[:, None]).astype(float)
    ones = np.ones(len(member))
    merged = replace(
        units.take(member.argmax(axis=1)),
        count=ones,
        capacity_mw=ones,
        marginal_cost=member @ (mean_mw * units.marginal_cost) / (member @ mean_mw),
    )
    return replace(fleet, units=merged, availability=member @ offered_mw)
