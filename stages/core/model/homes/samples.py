"""A few homes or streets that stand for a large population. Each function gives every home's new count, or 0."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from stages.core.units import Floats

_PEAK_OVER_SIZE = (
    3.0  # Roughly, a street's peak over its homes' sizes. It steers the sample, and its weights undo that.
)
_MOST_TILT = 3.0


def some_homes(population: Any, homes: int) -> Floats:
    """Within each kind of equipment, spread evenly by count over the homes' sizes, which keeps its energy."""
    count, kinds = np.zeros(len(population)), np.unique(population.equipment, return_inverse=True)[1]
    for kind in np.unique(kinds[population.count > 0]):
        rows = np.flatnonzero(kinds == kind)
        rows = rows[np.argsort(population.mean_kw[rows], kind="stable")]
        reach = np.cumsum(population.count[rows])
        wanted = int(np.ceil(homes * reach[-1] / population.count.sum()))
        taken = rows[np.searchsorted(reach, (np.arange(wanted) + 0.5) / wanted * reach[-1])]
        np.add.at(count, taken, reach[-1] / wanted)
    return count


def some_streets(population: Any, homes: int) -> Floats:
    """The street that costs most, and others in proportion to their load and to what passes their capacity.

    Each stands for as many as its chance of being taken implies. The weights are then bent to keep the total load.
    """
    size_kw = np.bincount(population.street, population.size_kw)
    beyond_kw = (_PEAK_OVER_SIZE * size_kw - population.network.capacity_kw).clip(min=0)
    stake = size_kw / size_kw.sum() + beyond_kw / max(beyond_kw.sum(), 1e-12)
    wanted = min(max(-(-homes * len(stake) // len(population)), 2), len(stake))
    chance = _chances(stake * population.street_count, wanted)
    order = np.argsort(stake / population.street_homes, kind="stable")
    rest = order[chance[order] < 1]
    places = np.searchsorted(chance[rest].cumsum(), np.arange(round(chance[rest].sum())) + 0.5)
    taken = np.r_[np.flatnonzero(chance == 1), rest[places]]
    share, home_kw = population.street_share, size_kw / population.street_homes
    sampled = _keeping_mean(share[taken] / chance[taken], home_kw[taken], share @ home_kw)
    factor = np.zeros(len(stake))
    factor[taken] = sampled / share[taken]
    return np.asarray(population.count * factor[population.street])


def _chances(stake: Floats, wanted: int) -> Floats:
    """They add up to `wanted`. The largest is sure, as is any that would pass 1."""
    is_sure = np.arange(len(stake)) == stake.argmax()
    while True:
        chance = np.where(is_sure, 1.0, stake * (wanted - is_sure.sum()) / max(stake[~is_sure].sum(), 1e-300))
        if (chance <= 1).all():
            return chance
        is_sure |= chance > 1


def _keeping_mean(weight: Floats, values: Floats, mean: float) -> Floats:
    """Shares near `weight` under which the values have that mean, as far as a modest tilt can give it."""
    spread = (values - mean) / max(np.ptp(values), 1e-12)

    def tilted(by: float) -> Floats:
        own = weight * np.exp(by * spread.clip(-1, 1))
        return np.asarray(own / own.sum())

    def miss(by: float) -> float:
        return float(tilted(by) @ spread)

    if miss(-_MOST_TILT) < 0 < miss(_MOST_TILT):
        return tilted(brentq(miss, -_MOST_TILT, _MOST_TILT))
    return tilted(min((0.0, -_MOST_TILT, _MOST_TILT), key=lambda by: abs(miss(by))))
