"""How long each reading lasts, where a file may change its resolution or lack readings."""

from itertools import pairwise

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY
from stages.core.units import Bools, Floats, Ints

MAX_READING_MINUTES = 360
_STEADY_MINUTES = 720  # a spacing that lasts this long may be a resolution
_COMPARED_MINUTES = 14 * MINUTES_PER_DAY


def reading_lengths(stamps: Ints, marks_end: bool, origin: str) -> Ints:
    """The minutes that each of these rising stamps stands for. The resolution may change along the way."""
    spacing = np.diff(stamps)
    if not len(spacing):
        raise InputError(f"{origin}: one reading is not a series. Give at least two")
    if not np.ptp(spacing) and spacing[0] <= MAX_READING_MINUTES:
        return np.full(len(stamps), spacing[0])
    run = np.cumsum(np.r_[0, np.diff(spacing) != 0])
    run_length = np.bincount(run)[run]
    steady = (run_length >= 3) & (run_length * spacing >= _STEADY_MINUTES) & (spacing <= MAX_READING_MINUTES)
    usual = pd.Series(spacing).mode()[0]
    if usual > MAX_READING_MINUTES:
        raise InputError(
            f"{origin}: its readings are {usual / 60:g} hours apart, too coarse for a day's shape. "
            "Export quarter-hours or hours, or name the date's and the time's columns with `time_column`"
        )
    if marks_end:
        spacing, steady = spacing[::-1], steady[::-1]
    resolution = pd.Series(np.where(steady, spacing, np.nan)).ffill().bfill().fillna(usual).to_numpy(np.int64)
    lengths = np.minimum(spacing, resolution)
    lengths = np.r_[lengths, lengths[-1]]
    return lengths[::-1] if marks_end else lengths


def lack_their_neighbours(stamps: Ints, lengths: Ints, energy: Floats) -> tuple[Bools, int]:
    """Readings that only look coarser, as those between them are missing, and the length that they truly have.

    A truly longer interval holds that much more energy than the finer ones of the days around it.
    """
    missing = np.zeros(len(lengths), dtype=bool)
    kinds, counts = np.unique(lengths, return_counts=True)
    finest = int(min(kinds[kinds * counts >= _STEADY_MINUTES], default=kinds[-1]))
    fine, hour = np.flatnonzero(lengths == finest), stamps % MINUTES_PER_DAY // 60
    edges = np.r_[0, np.flatnonzero(np.diff(lengths)) + 1, len(lengths)]
    for first, last in pairwise(edges):
        if lengths[first] <= finest:
            continue
        own = first + np.arange(last - first)
        at, reach = np.searchsorted(fine, first), _COMPARED_MINUTES // finest
        nearest = fine[max(at - reach, 0) : at + reach]
        alike = nearest[np.isin(hour[nearest], hour[own])]
        # A meter changes its resolution for good, so a stretch between finer readings needs more proof.
        bar = (lengths[first] / finest) ** (0.75 if fine[0] < first < fine[-1] else 0.4)
        missing[own] = len(alike) > 0 and np.abs(energy[own]).mean() < bar * np.abs(energy[alike]).mean()
    return missing, finest
