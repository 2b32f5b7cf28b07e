"""Files on a local clock that give every day 24 hours, also where the clock changes."""

import numpy as np

from stages.core.inputs.readers.time.zones import changes_over
from stages.core.units import Bools, Floats, Ints


def holds_copies(values: Floats, skipped: Bools) -> bool:
    """Whether the skipped hour only repeats readings beside it, in a series that seldom repeats itself."""
    at = np.flatnonzero(skipped)
    if np.mean(np.diff(values) == 0) > 0.05 or at[0] == 0 or at[-1] == len(values) - 1:
        return False
    for run in np.split(at, np.flatnonzero(np.diff(at) > 1) + 1):
        beside = (run[:1] - 1, run[-1:] + 1, run - len(run), run + len(run))
        if not any((values[run] == values.take(each, mode="clip")).all() for each in beside):
            return False
    return True


def with_both_passes(stamps: Ints, values: Floats, repeated: Bools, is_energy: bool) -> tuple[Ints, Floats]:
    """Where autumn's hour comes once and holds the sum of its two passes, each gets half."""
    at = np.flatnonzero(repeated)
    for run in np.split(at, np.flatnonzero(np.diff(at) > 1) + 1)[::-1] if len(at) else ():
        if run[0] == 0 or run[-1] == len(values) - 1 or stamps[run[-1] + 1] - stamps[run[-1]] <= 60:
            continue
        beside = values.take(np.r_[run - len(run), run + len(run)], mode="clip")
        if is_energy or values[run].mean() > 1.5 * beside.mean():
            values = np.insert(values, run[-1] + 1, values[run] / 2)
            values[run] /= 2
            stamps = np.insert(stamps, run[-1] + 1, stamps[run] + 60)
    return stamps, values


def winter_zone(zone: str, minutes: Ints) -> str:
    """The fixed clock that `zone` keeps in winter, as `timezone` takes it."""
    offset = min(change.offset_before_minutes for change in changes_over(zone, minutes)[1])
    hours = offset // 60
    return f'"UTC", or to "Etc/GMT{-hours:+}" for UTC{hours:+}' if hours and not offset % 60 else '"UTC"'
