"""How often, and for how long, each level is cut."""

import numpy as np

from stages.core.units import HOURS_PER_YEAR, Floats, Ints

WHOLLY_SERVED = 1 - 1e-6


def served_share(served_mw: Floats, demand_mw: Floats) -> Floats:
    return np.divide(served_mw, demand_mw, out=np.ones_like(served_mw), where=demand_mw > 0).clip(0, 1)


def cut_statistics(served: Floats, chance: Floats, step_h: float) -> dict[str, np.ndarray]:
    """The columns of an interruptions table, from shares served [level, scenario, period] and scenarios' chances."""
    cut = served < WHOLLY_SERVED
    count = np.cumsum(cut, axis=2)
    spell: Ints = count - np.maximum.accumulate(np.where(cut, 0, count), axis=2)
    per_year = HOURS_PER_YEAR / (served.shape[2] * step_h)
    return {
        "level": np.arange(1, len(served) + 1),
        "cuts_per_year": (spell == 1).sum(axis=2) @ chance * per_year,
        "hours_cut_per_year": count[:, :, -1] @ chance * step_h * per_year,
        "longest_cut_h": spell.max(axis=(1, 2)) * step_h,
    }
