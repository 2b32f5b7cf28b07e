"""The best breakpoints on merit order, by dynamic programming."""

from dataclasses import dataclass

import numpy as np

from stages.core.model.fleet.merit import MeritOrder
from stages.core.papers.household.demand_curve import Curve
from stages.core.units import Floats, Ints

MAX_CANDIDATES = 2000


@dataclass(frozen=True)
class SupplySketch:
    """Slices stacked from the most valuable, against the merit order. Arrays are by candidate edge, rising in value.

    A class takes the MW between its two edges whatever lies below it, so its welfare depends on those edges alone.
    """

    edges: Ints  # [candidate] the first slice above it
    above_mw: Floats  # [candidate]
    above_worth: Floats  # [candidate] € an hour, if never cut
    value_below: Floats  # [candidate]
    value_above: Floats  # [candidate]
    cost_eur_mwh: Floats  # [step]
    energy_mw: Floats  # [step + 1, candidate] mean MW that the cheaper steps give to the slices above
    cost_eur_h: Floats  # [step + 1, candidate] its cost

    @classmethod
    def of(cls, curve: Curve, order: MeritOrder, weight: Floats) -> "SupplySketch":
        edges = np.unique(np.linspace(0, curve.slices, MAX_CANDIDATES + 1).round().astype(np.int64))
        above_mw, above_worth = (
            np.r_[np.cumsum(each[::-1])[::-1], 0][edges]
            for each in (curve.demand_mw, curve.demand_mw * curve.value_eur_mwh)
        )
        active = curve.shape > 0
        share = (weight * curve.shape)[active]
        energy = [np.zeros(len(edges))]
        for reach_mw in order.reach_mw:  # the mean of min(demand × shape, reach), for every demand at once
            limit = reach_mw[active].clip(min=0) / curve.shape[active]
            by_limit = np.argsort(limit)
            under = np.searchsorted(limit[by_limit], above_mw)
            capped, chance = (np.r_[0, np.cumsum(each[by_limit])][under] for each in (limit * share, share))
            energy.append(capped + above_mw * (share.sum() - chance))
        cost = np.cumsum(np.r_[0, order.cost_eur_mwh][:, None] * np.diff(energy, axis=0, prepend=0), axis=0)
        below, above = np.r_[0, curve.value_eur_mwh][edges], np.r_[curve.value_eur_mwh, 0][edges]
        return cls(edges, above_mw, above_worth, below, above, order.cost_eur_mwh, np.array(energy), cost)

    def _class_surplus(self, low: Ints, high: Ints, tilt: float) -> Floats:
        earned = self.above_mw * (self.value_above if tilt > 0 else self.value_below)
        worth = (1 - tilt) * self.above_worth + tilt * earned
        value = (worth[low] - worth[high]) / np.maximum(self.above_mw[low] - self.above_mw[high], 1e-12)
        steps = np.searchsorted(self.cost_eur_mwh, value, side="right")
        energy, cost = (each[steps, low] - each[steps, high] for each in (self.energy_mw, self.cost_eur_h))
        return np.where(low < high, value * energy - cost, -np.inf)

    def best_edges(self, levels: int, tilt: float = 0) -> Ints:
        """The lowest edge is free too: slices below it do not subscribe."""
        return self.edges_by_lowest(levels, tilt)[0]

    def edges_by_lowest(self, levels: int, tilt: float) -> Ints:
        """[set, edge] the best set for each possible lowest edge, from the best set down."""
        candidates = np.arange(len(self.edges))
        surplus = self._class_surplus(candidates[:, None], candidates, tilt)
        best = np.where(candidates == candidates[-1], 0, -np.inf)
        next_edge = []
        for _ in range(min(levels, len(candidates) - 1)):
            totals = surplus + best
            next_edge.append(totals.argmax(axis=1))
            best = totals.max(axis=1)
        chosen = [np.argsort(-best, kind="stable")[: np.isfinite(best).sum()]]
        for following in reversed(next_edge):
            chosen.append(following[chosen[-1]])
        return self.edges[np.column_stack(chosen)]

    def best_single_edge(self) -> int:
        candidates = np.arange(len(self.edges))
        return int(self.edges[self._class_surplus(candidates, candidates[-1:], 0).argmax()])
