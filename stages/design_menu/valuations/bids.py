"""What the utility bids for each level in each period of the day."""

from dataclasses import dataclass

import numpy as np

from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.merit import MeritOrder
from stages.core.units import Floats
from stages.design_menu.valuations.market import SliceMarket

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Bidder:
    market: SliceMarket
    fleet: Fleet  # with storage on its profile
    order: MeritOrder

    def mean_values(self, reliability: Floats, mw: Floats) -> Floats:
        """[level, period] the mean value of the slices that cover it, over the periods that they cover."""
        worth = np.einsum("sld,sd->ld", mw, self.market.worth) / self.market.day_share
        return self._filled(reliability, mw, worth @ self.market.covers, mw.sum(axis=0) @ self.market.covers)

    def marginal_values(self, reliability: Floats, mw: Floats) -> Floats:
        """Thesis (3.17): a period belongs to the shortest duration that covers it, whose holders set the bid."""
        belongs = np.diff(self.market.covers, axis=0, prepend=False)
        worth = np.einsum("sld,sd->ld", mw, self.market.last_value_eur_mwh)
        return self._filled(reliability, mw, worth @ belongs, mw.sum(axis=0) @ belongs)

    def _filled(self, reliability: Floats, mw: Floats, worth: Floats, held_mw: Floats) -> Floats:
        """Where no slice sets a bid, it is what delivers the promise, and keeps the level's place in the queue."""
        held = held_mw > 0
        bids = np.where(
            held, worth / np.where(held, held_mw, 1), self._promised(reliability, mw.sum(axis=(0, 2)))[:, None]
        )
        above = np.minimum.accumulate(np.where(held, bids, np.inf)[::-1])[::-1]
        return np.where(held, bids, np.maximum.accumulate(np.minimum(bids, above)))

    def _promised(self, reliability: Floats, level_mw: Floats) -> Floats:
        """[level] the least cost up to which supply serves it, and all above it, for its promised share of time."""
        costs = self.order.cost_eur_mwh
        steps = np.flatnonzero((costs >= 0) & (costs < self.fleet.shedding_cost_eur_mwh))
        needed_mw = level_mw[::-1].cumsum()[::-1]
        served = (self.order.reach_mw[steps] > needed_mw[:, None, None]) @ self.fleet.weight
        return costs[steps[np.minimum((served < reliability[:, None] - _ROUNDING).sum(axis=1), len(steps) - 1)]]
