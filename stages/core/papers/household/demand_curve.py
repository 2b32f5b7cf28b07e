"""A demand curve: slices by rising value, and how their demand moves over the grid's slots."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.units import Floats, Ints


@dataclass(frozen=True)
class Curve:
    """Classes are runs of slices. `edges` holds each class's first slice, then the end of the last."""

    value_eur_mwh: Floats  # [slice]
    floor_eur_mwh: Floats  # [slice]
    demand_mw: Floats  # [slice] mean
    shape: Floats  # [slot] total demand over its mean
    state: Ints  # [slot]
    state_mw: Floats  # [slice, state] demand where the shape is 1

    @property
    def slices(self) -> int:
        return len(self.value_eur_mwh)

    @property
    def moves_together(self) -> bool:
        return self.state_mw.shape[1] == 1

    def as_designer_sees(self) -> "Curve":
        """Every slice follows the total's shape."""
        return replace(self, state=np.zeros_like(self.state), state_mw=self.demand_mw[:, None])

    def class_demand_mw(self, edges: Ints) -> Floats:
        """[class, slot]"""
        return class_sums(self.state_mw, edges)[:, self.state] * self.shape

    def class_value_eur_mwh(self, edges: Ints) -> Floats:
        """[class] the slices' mean."""
        return class_sums(self.value_eur_mwh * self.demand_mw, edges) / class_sums(self.demand_mw, edges)

    def benefit_eur_h(self, edges: Ints, served_mw: Floats) -> Floats:
        """[slot] with random rationing within each class."""
        mw, worth = (class_sums(self.state_mw * each, edges) for each in (1, self.value_eur_mwh[:, None]))
        return (np.divide(worth, mw, out=np.zeros_like(mw), where=mw > 0)[:, self.state] * served_mw).sum(axis=0)

    def best_benefit_eur_h(self, served_mw: Floats) -> Floats:
        """[slot] when the total served goes to the most valuable slices."""
        benefit = np.zeros(len(served_mw))
        per_shape = np.divide(served_mw, self.shape, out=np.zeros_like(served_mw), where=self.shape > 0)
        for state, slots in pd.Series(self.state).groupby(self.state).indices.items():
            mw = self.state_mw[::-1, state]
            benefit[slots] = np.interp(
                per_shape[slots], np.r_[0, mw.cumsum()], np.r_[0, (mw * self.value_eur_mwh[::-1]).cumsum()]
            )
        return benefit * self.shape


def class_sums(values: Floats, edges: Ints) -> Floats:
    return np.array([values[start:stop].sum(axis=0) for start, stop in pairwise(edges)])


def load_curve(context: Context, scenarios: pd.DataFrame, weight: Floats) -> Curve:
    types = context.read(tables.Types)
    shape = scenarios["residential_shape"].to_numpy()
    mean_shape = float(shape @ weight)
    demand_mw = types["demand_mw"].to_numpy() * mean_shape
    state, state_mw = np.zeros(len(shape), dtype=np.int64), demand_mw[:, None]
    if context.has(tables.TypeShares):
        shares = context.read(tables.TypeShares).pivot(index="type", columns="state", values="share")
        state, state_mw = shares.columns.get_indexer(scenarios["state"]), shares.to_numpy() * demand_mw.sum()
        demand_mw = (state_mw @ np.bincount(state, weight * shape / mean_shape, state_mw.shape[1])).clip(min=1e-12)
    value, floor = types[["value_eur_mwh", "floor_eur_mwh"]].to_numpy().T
    return Curve(value, floor, demand_mw, shape / mean_shape, state, state_mw)
