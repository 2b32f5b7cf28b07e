"""Calibrate each level's bid so that it gets the reliability that it was promised."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from stages.core.papers.rolling.utility import BidRules
from stages.core.units import Floats

_CLOSE_ENOUGH = 0.001
_SWEEPS = 4


def bids_at(position: Floats, steps: Floats, periods: int) -> BidRules:
    """A position's whole part picks a cost among `steps`, and its fraction is the share served at that cost."""
    step = np.minimum(position.astype(int), len(steps) - 1)
    return BidRules(np.tile(steps[step], (periods, 1)), position - step, by_level=True)


def calibrate(deliver: Callable[[BidRules], Floats], promised: Floats, steps: Floats, periods: int) -> BidRules:
    """One level at a time, from the top. Homes turn to other levels when one is cut, so it takes a few sweeps."""
    top = float(len(steps))
    position = np.full(len(promised), top)
    known: dict[tuple[float, ...], Floats] = {}

    def excess(trial: float, level: int) -> float:
        moved = np.where(np.arange(len(position)) == level, trial, position)
        if (key := tuple(moved)) not in known:
            known[key] = deliver(bids_at(moved, steps, periods)) - promised
        return 0.0 if abs(known[key][level]) <= _CLOSE_ENOUGH else float(known[key][level])

    for _ in range(_SWEEPS):
        before = position.copy()
        for level in reversed(range(len(promised))):
            if excess(position[level], level) == 0:
                continue
            if excess(top, level) <= 0:
                position[level] = top
            elif excess(0, level) >= 0:
                position[level] = 0
            else:
                position[level] = brentq(excess, 0, top, (level,), xtol=1e-3, disp=False)
        if (position == before).all():
            break
    return bids_at(position, steps, periods)
