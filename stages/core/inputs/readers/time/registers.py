"""Cumulative registers, whose rise is the energy used."""

from dataclasses import replace

import numpy as np

from stages.core.inputs.readers.time.timeline import MAX_FILLED_GAP_MINUTES, Readings
from stages.core.units import Bools, Floats, Ints

_LEAST_RISES, _A_WHILE = 10, 100  # readings
_MUCH_KWH = 2  # for a home's usual interval
_JUMP = 200  # times a brisk rise: another meter's count, not use


def looks_cumulative(kwh: Floats) -> bool:
    """For values in order of time. Use goes down about as often as up; a register falls only at a reset."""
    steps = np.diff(kwh)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if rises < max(_LEAST_RISES, len(steps) / 50):
        return False
    if falls > rises / 15:  # as where many counts are rounded. Over a longer time, a register still only rises
        return len(kwh) > 2 * _A_WHILE and bool((kwh[_A_WHILE:] > kwh[:-_A_WHILE]).all())
    # What climbs all day and then falls may be use as well, unless it is too much for that.
    return bool(falls <= 1 + len(steps) / 2000 or np.median(kwh) > _MUCH_KWH)


def rises(stamps: Ints, counts: Floats) -> tuple[Ints, Ints, Floats, Ints]:
    """Each interval's start, length and energy, and the stamps of resets. A reset leaves a gap."""
    keep = ~_glitches(counts)
    stamps, counts = stamps[keep], counts[keep]
    lengths, energy = np.diff(stamps), np.diff(counts)
    rate = energy / lengths
    brisk = np.quantile(rate[rate > 0], 0.95) if (rate > 0).any() else 0
    # A count that starts again from 0 shows what was used since.
    restarts = (energy < 0) & (counts[1:] >= 0) & (counts[1:] <= 3 * brisk * lengths)
    resets = (energy < 0) | (rate > _JUMP * brisk)
    energy = np.where(restarts, counts[1:], energy)
    known = restarts | ~resets
    return stamps[:-1][known], lengths[known], energy[known], stamps[1:][resets]


def with_outages(rises: Readings, step_minutes: int) -> Readings | None:
    """A rise over more than a step is an outage. A long one has no shape, so it leaves a gap among the readings."""
    is_outage = rises.length_minutes > step_minutes
    is_kept = ~is_outage | (rises.length_minutes <= MAX_FILLED_GAP_MINUTES)
    outages = rises.only(is_outage) if is_outage.any() else None
    return replace(rises.only(is_kept), outages=outages) if is_kept.any() else None


def _glitches(counts: Floats) -> Bools:
    """Counts after which the register is back on its course: one that was rounded up, or a lost meter's 0."""
    wrong = np.zeros(len(counts), dtype=bool)
    for at in np.flatnonzero(np.diff(counts) < 0) + 1:
        if wrong[at - 1]:
            continue
        before = at - 1 - int(np.argmax(counts[max(at - 3000, 0) : at][::-1] != counts[at - 1]))
        back = at + int(np.argmax(counts[at : at + 3000] >= counts[at - 1]))
        if 0 < counts[before] <= counts[at] and not wrong[before]:
            wrong[before + 1 : at] = True
        elif back > at and (not np.ptp(counts[at:back]) or counts[at] > 0.99 * counts[at - 1]):
            wrong[at:back] = True
    return wrong
