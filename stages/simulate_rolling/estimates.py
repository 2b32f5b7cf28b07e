"""Means and their standard errors."""

import numpy as np
from scipy.special import ndtr, stdtrit

from stages.core.units import Floats


def estimate(samples: Floats, chance: Floats) -> tuple[Floats, Floats]:
    """From independent samples [stratum, sample, ...] and each stratum's chance. The error is NaN for one sample.

    An error from few samples is itself unsure. It is widened by Student's t, so that two of it still cover 95 %.
    """
    mean, count = np.tensordot(chance, samples.mean(axis=1), 1), samples.shape[1]
    if count < 2:
        return mean, mean * np.nan
    parts = (chance**2 * samples.var(axis=1, ddof=1).T).T / count
    variance = parts.sum(axis=0)
    shares = np.divide(parts, variance, out=np.ones_like(parts), where=variance > 0)
    freedom = (count - 1) / (shares**2).sum(axis=0)  # Welch and Satterthwaite
    return mean, np.sqrt(variance) * stdtrit(freedom.clip(min=1), ndtr(2)) / 2


def with_stderr(samples: dict[str, Floats], chance: Floats) -> dict[str, Floats]:
    """Columns `name` and `name_stderr` for each named sample."""
    columns = {}
    for name, values in samples.items():
        columns[name], columns[f"{name}_stderr"] = map(np.atleast_1d, estimate(values, chance))
    return columns
