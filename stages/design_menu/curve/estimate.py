"""The menu on merit order: near enough to choose breakpoints, and to start the search for the multiplier."""

from dataclasses import dataclass

import numpy as np

from stages.core.curve import Curve
from stages.core.grid.merit import MeritOrder
from stages.core.units import Floats, Ints
from stages.design_menu.curve.breakpoints import Stack
from stages.design_menu.curve.classes import Classes
from stages.design_menu.curve.target import Hunt, Point, least_tilt

_BISECTIONS = 12


@dataclass(frozen=True)
class Estimate:
    curve: Curve  # as the designer sees it
    order: MeritOrder
    weight: Floats
    shedding_cost_eur_mwh: float
    cost_offset_eur_h: float = 0.0  # what merit order misses of production cost, as measured on the flat tariff

    def production_cost(self, served_mw: Floats) -> float:
        return float(self.order.cost_eur_h(served_mw) @ self.weight) + self.cost_offset_eur_h

    def point(self, classes: Classes, tilt: float) -> Point:
        values, pool = np.unique(classes.tilted_values(tilt), return_inverse=True)
        pool_mw = np.bincount(pool, classes.size_mw)
        served = self.order.serve(np.outer(pool_mw, self.curve.shape), values)
        return Point.of(
            classes,
            tilt,
            (served @ self.weight / pool_mw)[pool] * classes.size_mw,
            self.production_cost(served.sum(axis=0)),
        )

    def meet(self, classes: Classes, target: float) -> tuple[float, tuple[float, float]]:
        """The tilt that meets the target or comes nearest, and a score: the miss, negated, then welfare."""
        hunt = Hunt(target, least_tilt(classes, self.shedding_cost_eur_mwh))
        mix = hunt.settle(lambda tilt: self.point(classes, tilt), 0.0, 1e-9 * abs(target))
        if mix is None:
            last = hunt.points[-1]
            return last.tilt, (-min(abs(profit - target) for profit in last.profit_range), last.welfare)
        return min(hunt.points, key=lambda point: point.lagrangian(target)).tilt, (0, mix.welfare)

    def best_edges(self, stack: Stack, levels: int, target: float | None) -> Ints:
        """Under a target, each tilt has its own best breakpoints. Bisect on it, and keep the set that does best."""
        edges = stack.best_edges(levels)
        if target is None:
            return edges
        tried = {tuple(edges)}
        least, most = self.point(Classes.of(self.curve, edges), 0).profit_range
        if least <= target <= most:
            return edges
        # λ runs from −1 to 0 for a low target; the tilt, from 0 to 1 for a high one.
        low, high = (0.0, 1.0) if target > most else (-1.0, 0.0)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            tilt = middle if middle > 0 else middle / (1 + middle)
            edges = stack.best_edges(levels, tilt)
            tried.add(tuple(edges))
            classes = Classes.of(self.curve, edges)
            profit = self.point(classes, max(tilt, least_tilt(classes, self.shedding_cost_eur_mwh))).profit_range[
                tilt > 0
            ]
            low, high = (middle, high) if profit < target else (low, middle)
        return np.array(
            max(sorted(tried), key=lambda each: self.meet(Classes.of(self.curve, np.array(each)), target)[1])
        )
