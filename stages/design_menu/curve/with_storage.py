"""Refine breakpoints where pumped hydro answers to them.

Dynamic programming holds storage to one profile, which makes supply look stiffer than it is. That can cost a few
per cent of the menu's gain, so its answers start a pattern search in which storage is free.
"""

from functools import partial
from itertools import product

import numpy as np

from stages.core.model.fleet.fleet import Fleet, PumpedHydro
from stages.core.model.fleet.merit import merit_order
from stages.core.papers.household.demand_curve import Curve
from stages.core.units import Floats, Ints
from stages.design_menu.banding import banded
from stages.design_menu.curve.classes import Classes
from stages.design_menu.curve.policies import PolicyWelfare
from stages.design_menu.curve.target import Point, meet_nearly
from stages.design_menu.curve.water_values import best_storage_mw

_SAMPLE_SLOTS = 8800
_STARTS = 8
_STEPS = (0.25, 0.12, 0.05)  # of the way to the next breakpoint
_MOST_TRIES = 150
_WORTH_A_MOVE = 3e-6  # of the classes' whole value


class StorageEstimate:
    """Merit order and storage on a sample of the blocks."""

    def __init__(self, fleet: Fleet, storage: PumpedHydro, curve: Curve, flat: PolicyWelfare) -> None:
        """The flat tariff's plan picks the sample and ties its profit to the whole study's."""
        self._curve, self._storage = curve, storage
        self._grid, slots = _sample(banded(fleet), flat.plan.price_eur_mwh)
        self._shape = curve.shape[slots] / (curve.shape[slots] @ self._grid.weight)
        self._order = merit_order(self._grid)
        self._cost_offset_eur_h = 0.0
        buyers = Classes.of(curve, np.array([flat.first_slice, curve.slices]))
        served_mw, cost = self._dispatch(buyers.size_mw, buyers.value_eur_mwh)
        self._cost_offset_eur_h = served_mw[0] * curve.floor_eur_mwh[flat.first_slice] - cost - flat.accounts.profit

    def _dispatch(self, size_mw: Floats, value_eur_mwh: Floats) -> tuple[Floats, float]:
        order, weight = self._order, self._grid.weight
        storage_mw = best_storage_mw(self._grid, self._storage, order, size_mw, value_eur_mwh, self._shape)
        served_mw = order.serve(np.outer(size_mw, self._shape), value_eur_mwh, storage_mw)
        cost_eur_h = float(order.cost_eur_h(served_mw.sum(axis=0) - storage_mw) @ weight)
        return served_mw @ weight, cost_eur_h + self._cost_offset_eur_h

    def refine(self, starts: list[Ints], target: float | None, tilt: float) -> tuple[Ints, float]:
        """The best breakpoints found, and the tilt at which they meet the target."""
        worth = _WORTH_A_MOVE * float(self._curve.value_eur_mwh @ self._curve.demand_mw)

        def judge(trial: Ints) -> tuple[float, tuple[float, float]]:
            classes = Classes.of(self._curve, trial)
            return meet_nearly(
                partial(Point.pooled, classes, self._dispatch),
                classes,
                target,
                self._grid.shedding_cost_eur_mwh,
                tilt,
                worth / 2,
            )

        judged = [(*judge(start), start) for start in starts[:_STARTS]]
        tilt, best, edges = max(judged, key=lambda each: each[1])
        tried, steps = {tuple(edges)}, list(_STEPS)
        count = len(edges) - 1
        moves = [
            slice(first, last) for first in range(count) for last in {first + 1, count}
        ]  # alone, or with all above
        while steps and len(tried) < _MOST_TRIES:
            before = edges
            for levels, way in product(moves, (1, -1)):
                trial = _moved(edges, levels, way * steps[0])
                if tuple(trial) not in tried:
                    tried.add(tuple(trial))
                    trial_tilt, score = judge(trial)
                    if score > (best[0], best[1] + worth):
                        edges, tilt, best = trial, trial_tilt, score
            steps = steps[edges is before :]
        return edges, tilt


def _moved(edges: Ints, levels: slice, step: float) -> Ints:
    moved = edges.copy()
    moved[levels] += (np.sign(step) * np.ceil(abs(step) * np.diff(edges)[levels])).astype(np.int64)
    return moved if moved[0] >= 0 and (np.diff(moved) > 0).all() else edges


def _sample(fleet: Fleet, price_eur_mwh: Floats) -> tuple[Fleet, Ints]:
    """Blocks spread evenly from the cheapest to the dearest, each standing for its like. Also returns their slots."""
    spans = list(fleet.spans())
    share = np.array([fleet.weight[span].sum() for span in spans])
    chosen = np.arange(len(spans))
    if fleet.slots > _SAMPLE_SLOTS:
        by_price = np.argsort([price_eur_mwh[span].mean() for span in spans], kind="stable")
        count = max(len(spans) * _SAMPLE_SLOTS // fleet.slots, 1)
        chosen, times = np.unique(
            by_price[np.searchsorted(share[by_price].cumsum(), (np.arange(count) + 0.5) / count)], return_counts=True
        )
        share = times / count
    lengths = np.diff(fleet.block_starts)[chosen]
    slots = np.concatenate([np.arange(fleet.slots)[spans[at]] for at in chosen])
    weight = np.repeat(share / lengths, lengths)
    return fleet.over(lambda values: values[..., slots], weight, np.r_[0, lengths.cumsum()]), slots
