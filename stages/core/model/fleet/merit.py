"""Supply in order of cost, each slot on its own."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from stages.core.model.fleet.fleet import Fleet
from stages.core.units import Floats, Ints

_SAME_PRICE_DECIMALS = 6


def comparable(eur_mwh: Floats | float) -> Floats:
    """Prices that are equal but for rounding become equal, so that no last bit decides who is served."""
    return np.round(np.asarray(eur_mwh, dtype=float), _SAME_PRICE_DECIMALS)


@dataclass(frozen=True)
class MeritOrder:
    """What is left for households, after other load, at each cost. Shedding other load is the dearest supply."""

    cost_eur_mwh: Floats  # [step] rising
    reach_mw: Floats  # [step, slot] offered at this cost or less; negative while other load is not yet met
    other_load_eur_h: Floats  # [slot] the cost of other load alone
    other_load_mw: Floats  # [slot]
    unshed_mw: Floats  # [slot] the reach short of shedding

    def cost_eur_h(self, served_mw: Floats) -> Floats:
        """[slot] cost beyond that of other load alone. What homes inject beyond their draw saves on other load."""
        passed_mw = self.reach_from_nothing_mw.clip(np.minimum(served_mw, 0), np.maximum(served_mw, 0))
        return np.sign(served_mw) * (self.cost_eur_mwh @ np.diff(passed_mw, axis=0))

    @cached_property
    def reach_from_nothing_mw(self) -> Floats:
        """[steps taken, slot]"""
        return np.vstack([-self.other_load_mw, self.reach_mw])

    def steps_within(self, price_eur_mwh: Floats | float, side: Literal["left", "right"] = "right") -> Ints:
        """How many steps cost no more than the price; from the left, how many cost less."""
        return np.asarray(np.searchsorted(comparable(self.cost_eur_mwh), comparable(price_eur_mwh), side))

    def supply_mw(self, price_eur_mwh: Floats | float) -> Floats:
        """[slot] negative where other load is not met at that price."""
        steps = self.steps_within(price_eur_mwh)
        return self.reach_from_nothing_mw[(steps, np.arange(len(steps))) if steps.ndim else steps]

    def serve(self, demand_mw: Floats, value_eur_mwh: Floats, storage_mw: Floats | float = 0) -> Floats:
        """[class, slot] the most valuable first, each for as long as supply costs no more than its value."""
        served, taken = np.zeros_like(demand_mw), np.zeros(demand_mw.shape[1]) - storage_mw
        for at in np.argsort(comparable(value_eur_mwh), kind="stable")[::-1]:
            served[at] = np.clip(self.supply_mw(value_eur_mwh[at]) - taken, 0, demand_mw[at])
            taken += served[at]
        return served

    def shed_mw(self, served_mw: Floats) -> Floats:
        """[slot] of other load."""
        return (served_mw - self.unshed_mw).clip(0, self.other_load_mw)

    def marginal_cost(self, served_mw: Floats) -> Floats:
        """[slot] cost of the last MW served."""
        step = (self.reach_mw < served_mw - 1e-9).sum(axis=0)
        return self.cost_eur_mwh[np.minimum(step, len(self.cost_eur_mwh) - 1)]


def merit_order(fleet: Fleet) -> MeritOrder:
    """Leaves out commitment, ramps and storage."""
    costs, step = np.unique(np.r_[fleet.units.marginal_cost, 0, fleet.shedding_cost_eur_mwh], return_inverse=True)
    offered = np.zeros((len(costs), fleet.slots))
    offers = [*(fleet.units.count[:, None] * fleet.unit_capacity_mw), fleet.free_supply_mw, fleet.firm_load_mw]
    for at, offer in zip(step, offers, strict=True):
        offered[at] += offer
    reach_mw = offered.cumsum(axis=0)
    other_load_eur_h = costs @ np.diff(np.minimum(reach_mw, fleet.firm_load_mw), axis=0, prepend=0)
    reach_mw -= fleet.firm_load_mw
    return MeritOrder(costs, reach_mw, other_load_eur_h, fleet.firm_load_mw, reach_mw[step[-1]] - fleet.firm_load_mw)


def rough_production_cost(fleet: Fleet, demand_mw: Floats, value_eur_mwh: Floats) -> float:
    """€ an hour: the scale that turns a relative gap into an absolute one before anything is solved."""
    order = merit_order(fleet.on_merit_order(with_no_load=True))
    return abs(float(order.cost_eur_h(order.serve(demand_mw, value_eur_mwh).sum(axis=0)) @ fleet.weight))
