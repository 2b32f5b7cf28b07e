"""How far a saving would move with other meters, cars and years. Policies are compared on the same samples."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from stages.core.figures import CONFIDENCE
from stages.core.units import Floats

YEARS_THAT_SUFFICE = 3  # fewer say too little of their own spread


class Interval(NamedTuple):
    """Its ends are NaN where there is nothing to resample."""

    value: float
    low: float = np.nan
    high: float = np.nan

    @property
    def width(self) -> float:
        return float(np.nan_to_num(self.high - self.low))

    def scaled_to(self, value: float) -> "Interval":
        low, high = np.sort(np.array([self.low, self.high]) * value / self.value) if self.value else (np.nan, np.nan)
        return Interval(value, low, high)


class Spread(NamedTuple):
    variance: float
    freedom: float  # its degrees


def between_groups(without_group: Floats) -> Spread:
    """The delete-a-group jackknife."""
    return Spread((len(without_group) - 1) * without_group.var(), len(without_group) - 1)


def between_draws(drawn_again: Floats, meters: int) -> Spread:
    """The bootstrap."""
    return Spread(drawn_again.var(ddof=1) * meters / (meters - 1), min(len(drawn_again), meters) - 1)


def small_sample_bias(value: float, without_group: Floats) -> float:
    """Quenouille's estimate. A few meters that stand for many homes peak together, as those homes would not."""
    return float((len(without_group) - 1) * (without_group.mean() - value))


def between_years(by_month: Floats, month_shares: Floats) -> Spread:
    """Of the mean year. `by_month` is [year, month], the network first. `month_shares` are of the year's days."""
    years = len(by_month)
    own = Spread(by_month.sum(axis=1).var(ddof=1) / years, years - 1) if years > 1 else Spread(0.0, 1)
    if years >= YEARS_THAT_SUFFICE or len(month_shares) < 2:
        return own
    # Neighbouring months share their season, so what sets them apart is taken for chance.
    steps = np.diff(by_month[:, 1:] / month_shares) ** 2 / (1 / month_shares[1:] + 1 / month_shares[:-1])
    freedom = 2 / 3 * steps.size  # each month is in two steps
    return Spread(max(steps.mean() / years, own.variance), max(freedom, 1))


def margin(*spreads: Spread) -> float:
    """Half an interval, by Student's t with Welch and Satterthwaite's degrees of freedom."""
    variance, freedom = np.array(spreads, dtype=float).T
    if not (total := variance.sum()):
        return 0.0
    return float(np.sqrt(total) * stdtrit(1 / ((variance / total) ** 2 / freedom).sum(), (1 + CONFIDENCE) / 2))


@dataclass(frozen=True)
class Samples:
    """System costs in € a month, by policy."""

    cost: pd.Series
    replicates: pd.DataFrame  # [replicate, policy]
    by_month: pd.DataFrame  # [(year, month), policy]; no rows where the design's own year is replayed
    month_shares: Floats
    meters: int
    on_streets: bool  # whose replicates are drawn again. Others leave a group of meters out

    @property
    def years(self) -> int:
        """Those that the design did not see."""
        return len(self.by_month) // (len(self.month_shares) + 1)

    def saving(self, policy: str, over: str, with_years: bool = True) -> Interval:
        return self._interval(pd.Series([-1, 1], [policy, over]), with_years)

    def cost_of(self, policy: str) -> Interval:
        return self._interval(pd.Series([1], [policy]), with_years=True)

    def _interval(self, signs: pd.Series, with_years: bool) -> Interval:
        value = float(self.cost[signs.index].to_numpy() @ signs.to_numpy())
        if not {*signs.index} <= {*self.replicates}:
            return Interval(value)
        replicates = self.replicates[signs.index].to_numpy() @ signs.to_numpy()
        spreads = [between_draws(replicates, self.meters) if self.on_streets else between_groups(replicates)]
        if with_years and self.years:
            by_month = self.by_month[signs.index].to_numpy() @ signs.to_numpy()
            spreads.append(between_years(by_month.reshape(self.years, -1), self.month_shares))
        # The bias is itself unsure, so the interval reaches from the figure as found to the figure without it.
        bias, half = 0.0 if self.on_streets else small_sample_bias(value, replicates), margin(*spreads)
        return Interval(value, value - max(bias, 0) - half, value - min(bias, 0) + half)
