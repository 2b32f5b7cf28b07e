"""Meet a profit target: a cutting-plane search over its one multiplier."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from stages.core.model.fleet.block import Plan
from stages.core.units import Floats
from stages.design_menu.curve.classes import Classes

_FIRST_STEP = 0.01
_SAME_TILT = 1e-10
_MAX_POINTS = 60


@dataclass(frozen=True)
class Point:
    """The best dispatch at one tilt. Money is in € an hour."""

    tilt: float
    reliability: Floats
    welfare: float
    profit_range: tuple[float, float]  # at the lowest and the highest prices
    plan: Plan | None = None

    @classmethod
    def of(
        cls, classes: Classes, tilt: float, mean_served_mw: Floats, production_cost: float, plan: Plan | None = None
    ) -> "Point":
        reliability = np.maximum.accumulate((mean_served_mw / classes.size_mw).clip(0, 1))  # rises, but for rounding
        least, most = classes.revenue_range(reliability)
        welfare = float(classes.value_eur_mwh @ mean_served_mw - production_cost)
        return cls(tilt, reliability, welfare, (least - production_cost, most - production_cost), plan)

    @classmethod
    def pooled(
        cls, classes: Classes, dispatch: Callable[[Floats, Floats], tuple[Floats, float]], tilt: float
    ) -> "Point":
        """`dispatch` turns classes' MW and values into their mean MW served and the production cost."""
        values, pool = np.unique(classes.tilted_values(tilt), return_inverse=True)
        pool_mw = np.bincount(pool, classes.size_mw).astype(float)
        served_mw, cost = dispatch(pool_mw, values)
        return cls.of(classes, tilt, (served_mw / pool_mw)[pool] * classes.size_mw, cost)

    def lagrangian(self, target: float) -> float:
        """No menu that earns the target has more welfare, if this point's dispatch is optimal."""
        if self.tilt >= 1:
            return np.inf
        return self.welfare + self.tilt / (1 - self.tilt) * (self.profit_range[self.tilt > 0] - target)


@dataclass(frozen=True)
class Mix:
    first: Point
    second: Point
    second_share: float = 0.0
    multiplier: float = 0.0  # welfare given up for each € of profit between the two

    @property
    def welfare(self) -> float:
        return self.first.welfare + self.second_share * (self.second.welfare - self.first.welfare)

    @property
    def reliability(self) -> Floats:
        return self.first.reliability + self.second_share * (self.second.reliability - self.first.reliability)


@dataclass
class Hunt:
    target: float
    least_tilt: float
    points: list[Point] = field(default_factory=list)

    def best_mix(self) -> Mix | None:
        """The most welfare that a mix of two points gives at the target. None while all lie on one side of it."""
        slack = 1e-9 * max(abs(self.target), 1)
        mixes = [
            Mix(each, each)
            for each in self.points
            if each.profit_range[0] - slack <= self.target <= each.profit_range[1] + slack
        ]
        for first, second, end in product(self.points, self.points, (0, 1)):
            low, high = first.profit_range[end], second.profit_range[end]
            if low < self.target < high:
                mixes.append(
                    Mix(
                        first,
                        second,
                        (self.target - low) / (high - low),
                        (first.welfare - second.welfare) / (high - low),
                    )
                )
        return max(mixes, key=lambda mix: mix.welfare, default=None)

    def next_tilt(self) -> float | None:
        """None when no new point can help."""
        tilts = np.array([point.tilt for point in self.points])
        if mix := self.best_mix():
            tilt = mix.multiplier / (1 + mix.multiplier) if mix.multiplier > -1 else -np.inf
        else:
            step = max(_FIRST_STEP, 3 * np.ptp(tilts))
            tilt = tilts.max() + step if self.points[0].profit_range[1] < self.target else tilts.min() - step
        tilt = float(np.clip(tilt, self.least_tilt, 1))
        return None if np.abs(tilts - tilt).min() < _SAME_TILT or len(tilts) >= _MAX_POINTS else tilt

    def settle(self, dispatch: Callable[[float], Point], tilt: float | None, gap_eur_h: float) -> Mix | None:
        """For a convex dispatch: the best mix, within `gap_eur_h`. None if the target is out of its reach."""
        while tilt is not None:
            self.points.append(dispatch(tilt))
            mix = self.best_mix()
            if mix and min(point.lagrangian(self.target) for point in self.points) <= mix.welfare + gap_eur_h:
                break
            tilt = self.next_tilt()
        return self.best_mix()


def least_tilt(classes: Classes, shedding_cost_eur_mwh: float) -> float:
    """Where households are served before all else but other load. Less profit than that takes waste."""
    rise = float(
        (classes.value_eur_mwh - classes.revenue_rate(classes.value_below)) @ classes.size_mw / classes.size_mw.sum()
    )
    tilt = -shedding_cost_eur_mwh / max(rise, 1e-3)
    while tilt < -1e-3 and classes.tilted_values(tilt).max() >= shedding_cost_eur_mwh:
        tilt *= 0.9
    return tilt


def meet_nearly(
    dispatch: Callable[[float], Point],
    classes: Classes,
    target: float | None,
    shedding_cost_eur_mwh: float,
    tilt: float,
    gap_eur_h: float,
) -> tuple[float, tuple[float, float]]:
    """The tilt that meets the target or comes nearest, and a score for the classes: the miss, negated, then welfare."""
    if target is None:
        return 0.0, (0, dispatch(0).welfare)
    hunt = Hunt(target, least_tilt(classes, shedding_cost_eur_mwh))
    mix = hunt.settle(dispatch, max(tilt, hunt.least_tilt), gap_eur_h)
    if mix is None:
        last = hunt.points[-1]
        return last.tilt, (-min(abs(profit - target) for profit in last.profit_range), last.welfare)
    return min(hunt.points, key=lambda point: point.lagrangian(target)).tilt, (0, mix.welfare)
