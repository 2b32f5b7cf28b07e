"""A smaller fleet, for searches that solve many times."""

from dataclasses import replace

import numpy as np

from stages.core.model.fleet.fleet import Grid

_COST_BANDS = 24


def banded(grid: Grid) -> Grid:
    """On merit order, with units of like cost as one."""
    grid = grid.on_merit_order(with_no_load=True)
    fleet, offered_mw = grid.fleet, grid.fleet.count[:, None] * grid.unit_capacity_mw
    mean_mw = offered_mw @ grid.weight
    if (mean_mw > 0).sum() <= _COST_BANDS:
        return grid
    scaled = np.arcsinh(fleet.marginal_cost / 20)  # bands widen with cost
    band = np.floor((scaled - scaled.min()) / max(np.ptp(scaled), 1e-9) * _COST_BANDS)
    member = (band == np.unique(band[mean_mw > 0])[:, None]).astype(float)
    ones = np.ones(len(member))
    merged = replace(
        fleet.take(member.argmax(axis=1)),
        count=ones,
        capacity_mw=ones,
        marginal_cost=member @ (mean_mw * fleet.marginal_cost) / (member @ mean_mw),
    )
    return replace(grid, fleet=merged, availability=member @ offered_mw)
