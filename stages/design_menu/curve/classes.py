"""Priority classes, and the prices that their incentive constraints allow."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from stages.core.papers.household.demand_curve import Curve, class_sums
from stages.core.units import Floats, Ints


@dataclass(frozen=True)
class Classes:
    """A class pays more than the one below by its extra reliability times a value between those beside its floor."""

    edges: Ints
    size_mw: Floats
    value_eur_mwh: Floats
    value_below: Floats  # of the best slice under the class; 0 if there is none
    value_above: Floats  # of its own lowest slice

    @classmethod
    def of(cls, curve: Curve, edges: Ints) -> "Classes":
        below, above = np.r_[0, curve.value_eur_mwh][edges[:-1]], curve.value_eur_mwh[edges[:-1]]
        return cls(edges, class_sums(curve.demand_mw, edges), curve.class_value_eur_mwh(edges), below, above)

    def revenue_rate(self, step_values: Floats) -> Floats:
        """[class] what a MWh served to it adds to revenue from all classes."""
        earned = step_values * np.cumsum(self.size_mw[::-1])[::-1]
        return (earned - np.r_[earned[1:], 0]) / self.size_mw

    def revenue_range(self, reliability: Floats) -> tuple[float, float]:
        served_mw = self.size_mw * reliability
        return float(self.revenue_rate(self.value_below) @ served_mw), float(
            self.revenue_rate(self.value_above) @ served_mw
        )

    def prices(self, reliability: Floats, revenue_eur_h: float | None) -> Floats:
        """The lowest, or those that raise `revenue_eur_h`."""
        least, most = self.revenue_range(reliability)
        share = 0 if revenue_eur_h is None or most <= least else np.clip((revenue_eur_h - least) / (most - least), 0, 1)
        return step_prices(reliability, self.value_below + share * (self.value_above - self.value_below))

    def tilted_values(self, tilt: float) -> Floats:
        """Class values under a profit target's multiplier λ, where `tilt` is λ / (1 + λ): 0 for welfare, 1 for profit.

        Classes are pooled where these values do not rise, since reliability must.
        """
        rate = self.revenue_rate(self.value_above if tilt > 0 else self.value_below)
        return isotonic_regression((1 - tilt) * self.value_eur_mwh + tilt * rate, weights=self.size_mw).x


def step_prices(reliability: Floats, step_values: Floats) -> Floats:
    """Thesis (2.10)."""
    return np.cumsum(step_values * np.diff(reliability, prepend=0)).clip(min=0)
