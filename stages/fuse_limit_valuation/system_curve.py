"""From households' marginal values to slices of the system (thesis 3.C)."""

import numpy as np
from scipy.optimize import isotonic_regression

from stages.core.units import KW_PER_MW, Floats, Ints

_DEFAULT_STEPS = 50


def fuse_steps(given_kw: tuple[float, ...], peak_kw: float) -> tuple[Floats, Floats]:
    """The limits to value, and the width of the step that each one prices."""
    limits = (
        np.unique(given_kw) if given_kw else (np.arange(_DEFAULT_STEPS) + 0.5) * max(peak_kw, 1e-6) / _DEFAULT_STEPS
    )
    edges = np.r_[0, (limits[:-1] + limits[1:]) / 2]
    return limits, np.diff(np.r_[edges, 2 * limits[-1] - edges[-1]])


def equal_slices(width_kw: Floats, value_eur_mwh: Floats, count: int) -> tuple[float, Floats]:
    """Add steps [step, period] horizontally in each period. Returns a slice's MW and mean values [slice, period]."""
    edges = np.linspace(0, width_kw.sum(), count + 1)
    columns = []
    for values in value_eur_mwh.T:
        order = np.argsort(-values, kind="stable")
        benefit = np.interp(edges, np.r_[0, width_kw[order].cumsum()], np.r_[0, (width_kw * values)[order].cumsum()])
        columns.append(np.diff(benefit) / edges[1])
    return float(edges[1] / KW_PER_MW), np.column_stack(columns).clip(min=0)


def period_ranks(value_eur_mwh: Floats) -> Ints:
    """From 0, for the period of the largest total benefit."""
    return np.argsort(np.argsort(-value_eur_mwh.sum(axis=0), kind="stable"))


def concave_fit(value_eur_mwh: Floats, rank: Ints) -> Floats:
    """The nearest values that do not rise along the rank, so that benefit is concave in duration."""
    by_rank = value_eur_mwh[:, np.argsort(rank)]
    return np.array([isotonic_regression(values, increasing=False).x for values in by_rank])[:, rank]
