"""Demand lines, and the slices that they are cut into (the Belgium paper, section III-A)."""

from dataclasses import dataclass

import numpy as np

from stages.core.units import Bools, Floats


@dataclass(frozen=True)
class Lines:
    """Demand is intercept − slope × energy price. Arrays are [group of customers, state of the world]."""

    intercept_mw: Floats
    slope_mw_per_eur: Floats

    @property
    def top_eur_mwh(self) -> Floats:
        return self.intercept_mw / self.slope_mw_per_eur

    def demand_mw(self, price_eur_mwh: Floats) -> Floats:
        return (self.intercept_mw - self.slope_mw_per_eur * price_eur_mwh).clip(min=0)


def through_observation(load_mw: Floats, value_eur_mwh: Floats, elasticity: Floats, network_eur_mwh: float) -> Lines:
    """Equation (14): the lines with that elasticity at the observed point, less the network tariff."""
    slope = -elasticity * load_mw / value_eur_mwh
    return Lines(load_mw * (1 - elasticity) - slope * network_eur_mwh, slope)


def cut_slices(lines: Lines, count: int) -> tuple[Floats, Floats]:
    """The edges of equal steps of value from 0 to the top, and the MW [slice, state] between them."""
    edges = np.linspace(0, lines.top_eur_mwh.max(), count + 1)
    return edges, -np.diff(lines.demand_mw(edges[:, None, None]).sum(axis=1), axis=0)


def split_load(load_mw: Floats, hours: Floats, night: Bools, shares: Floats, night_ratios: Floats) -> Floats:
    """Each group's MW [group, state], so that states keep their load and groups their share of energy."""
    split = shares[:, None] * np.where(night, night_ratios[:, None], 1.0)
    for _ in range(100):  # iterative proportional fitting
        split *= (shares * (load_mw @ hours) / (split @ hours))[:, None]
        split *= load_mw / split.sum(axis=0)
    return split
