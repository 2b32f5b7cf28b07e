"""The menu on merit order: near enough to choose breakpoints, and to start the search for the multiplier."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stages.core.model.fleet.merit import MeritOrder
from stages.core.papers.household.demand_curve import Curve
from stages.core.units import Floats, Ints
from stages.design_menu.curve.breakpoints import SupplySketch
from stages.design_menu.curve.classes import Classes
from stages.design_menu.curve.target import Point, least_tilt, meet_nearly

_BISECTIONS = 12
_LOWEST_EDGES = 30


@dataclass(frozen=True)
class Estimate:
    curve: Curve  # as the designer sees it
    order: MeritOrder
    weight: Floats
    shedding_cost_eur_mwh: float
    cost_offset_eur_h: float = 0.0  # what merit order misses of production cost, as measured on the flat tariff

    def production_cost(self, served_mw: Floats) -> float:
        return float(self.order.cost_eur_h(served_mw) @ self.weight) + self.cost_offset_eur_h

    def _dispatch(self, size_mw: Floats, value_eur_mwh: Floats) -> tuple[Floats, float]:
        served_mw = self.order.serve(np.outer(size_mw, self.curve.shape), value_eur_mwh)
        return served_mw @ self.weight, self.production_cost(served_mw.sum(axis=0))

    def point(self, classes: Classes, tilt: float) -> Point:
        return Point.pooled(classes, self._dispatch, tilt)

    def meet(self, classes: Classes, target: float | None) -> tuple[float, tuple[float, float]]:
        return meet_nearly(
            partial(self.point, classes), classes, target, self.shedding_cost_eur_mwh, 0, 1e-9 * abs(target or 0)
        )

    def promising_edges(self, stack: SupplySketch, levels: int, target: float | None) -> list[Ints]:
        """Sets of breakpoints, the best first. Without a target that one is exactly the best.

        Under a target each tilt has its own best set, and profit jumps between them with the lowest breakpoint.
        So the sets with other lowest breakpoints are tried too.
        """
        tilts = [0.0] if target is None else self._tilts_toward(stack, levels, target)
        nearby = stack.edges_by_lowest(levels, tilts[-1])[: max(len(stack.edges) // 5, _LOWEST_EDGES)]
        nearby = nearby[np.argsort(nearby[:, 0])][:: max(len(nearby) // _LOWEST_EDGES, 1)]
        sets = dict.fromkeys(map(tuple, [*(stack.best_edges(levels, tilt) for tilt in tilts[-4:]), *nearby]))
        return sorted(
            map(np.array, sets), key=lambda edges: self.meet(Classes.of(self.curve, edges), target)[1], reverse=True
        )

    def _tilts_toward(self, stack: SupplySketch, levels: int, target: float) -> list[float]:
        """A bisection: on λ from −1 to 0 for a low target, and on the tilt from 0 to 1 for a high one."""

        def profit_range(tilt: float) -> tuple[float, float]:
            classes = Classes.of(self.curve, stack.best_edges(levels, tilt))
            return self.point(classes, max(tilt, least_tilt(classes, self.shedding_cost_eur_mwh))).profit_range

        tilts, (least, most) = [0.0], profit_range(0)
        low, high = (0.0, 1.0) if target > most else (-1.0, 0.0)
        for _ in range(0 if least <= target <= most else _BISECTIONS):
            middle = (low + high) / 2
            tilts.append(middle if middle > 0 else middle / (1 + middle))
            low, high = (middle, high) if profit_range(tilts[-1])[middle > 0] < target else (low, middle)
        return tilts
