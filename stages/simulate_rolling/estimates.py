"""Means and their standard errors."""

import numpy as np

from stages.core.units import Floats


def estimate(samples: Floats, chance: Floats) -> tuple[Floats, Floats]:
    """From independent samples [stratum, sample, ...] and each stratum's chance. The error is NaN for one sample."""
    mean = np.tensordot(chance, samples.mean(axis=1), 1)
    if samples.shape[1] < 2:
        return mean, mean * np.nan
    return mean, np.sqrt(np.tensordot(chance**2, samples.var(axis=1, ddof=1), 1) / samples.shape[1])


def with_stderr(samples: dict[str, Floats], chance: Floats) -> dict[str, Floats]:
    """Columns `name` and `name_stderr` for each named sample."""
    columns = {}
    for name, values in samples.items():
        columns[name], columns[f"{name}_stderr"] = map(np.atleast_1d, estimate(values, chance))
    return columns
