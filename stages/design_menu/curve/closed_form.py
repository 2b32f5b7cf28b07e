"""`--method closed-form`: Chao and Wilson's menu on merit order, thesis (2.8) to (2.10)."""

import numpy as np

from stages.core.model.fleet.merit import MeritOrder, comparable
from stages.core.papers.household.demand_curve import Curve
from stages.core.units import Floats, Ints


def efficient_service(curve: Curve, edges: Ints, order: MeritOrder) -> Floats:
    """MW [class, slot] served when every slice that is worth the spot price is."""
    above_mw = np.vstack([np.cumsum(curve.state_mw[::-1], axis=0)[::-1], np.zeros(curve.state_mw.shape[1])])
    first_willing = np.searchsorted(comparable(curve.value_eur_mwh), comparable(order.cost_eur_mwh))
    willing = above_mw[first_willing][:, curve.state] * curve.shape
    cleared_mw = np.minimum(willing, order.reach_mw).max(axis=0).clip(min=0)
    return by_priority(cleared_mw, curve.class_demand_mw(edges))


def by_priority(total_mw: Floats, demand_mw: Floats) -> Floats:
    """Share a total among classes [class, slot], the last class first."""
    higher_mw = np.cumsum(demand_mw[::-1], axis=0)[::-1] - demand_mw
    return np.clip(total_mw - higher_mw, 0, demand_mw)
