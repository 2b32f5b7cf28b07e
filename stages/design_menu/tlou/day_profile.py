"""Choose one capacity for each period of the day, among those that a tariff can induce."""

from itertools import pairwise

import numpy as np

from stages.core.units import Floats


def nearest_mean(capacities: list[Floats], mean_kwh: Floats) -> Floats:
    return np.array(
        [own[np.abs(own - mean).round(12).argmin()] for own, mean in zip(capacities, mean_kwh, strict=True)]
    )


def variation_kwh(profile: Floats) -> float:
    return float(np.abs(np.diff(profile)).sum())


def smoothest(capacities: list[Floats], weight: float) -> Floats:
    """Problem (11), as a shortest path: the least variation plus `weight` × mean capacity."""
    rate = weight / len(capacities)
    cost, came_from = rate * capacities[0], []
    for before, now in pairwise(capacities):
        through = cost + np.abs(now[:, None] - before)
        came_from.append(through.argmin(axis=1))
        cost = through.min(axis=1) + rate * now
    path = [cost.argmin()]
    for previous in reversed(came_from):
        path.append(previous[path[-1]])
    return np.array([own[at] for own, at in zip(capacities, reversed(path), strict=True)])
