"""Cumulative registers, whose rise is the energy used."""

import numpy as np

from stages.core.inputs.readers.time.timeline import MAX_FILLED_GAP_MINUTES, Readings
from stages.core.units import Bools, Floats, Ints

_LEAST_RISES = 10
_MUCH_KWH = 2  # for a home's usual interval
_JUMP = 200  # times a brisk rise: another meter's count, not use


def looks_cumulative(kwh: Floats) -> bool:
    """For values in order of time. Use goes down about as often as up; a register falls only at a reset."""
    steps = np.diff(kwh)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if rises < max(_LEAST_RISES, len(steps) / 50) or falls > rises / 15:
        return False
    # What climbs all day and then falls may be use as well, unless it is too much for that.
    return bool(falls <= 1 + len(steps) / 2000 or np.median(kwh) > _MUCH_KWH)


def rises(stamps: Ints, counts: Floats) -> tuple[Ints, Ints, Floats, Ints]:
    """Each interval's start, length and energy, and the stamps of resets. A reset leaves a gap."""
    keep = ~_dips(counts)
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

    def part(keep: Bools, outages: Readings | None = None) -> Readings | None:
        return Readings(rises.origin, starts[keep], lengths[keep], rises.values[keep], outages) if keep.any() else None

    starts, lengths = rises.start_minutes, rises.length_minutes
    return part(lengths <= max(step_minutes, MAX_FILLED_GAP_MINUTES), part(lengths > step_minutes))


def _dips(counts: Floats) -> Bools:
    """A logger that loses its meter writes 0, and then the count is back in one leap."""
    dips = np.zeros(len(counts), dtype=bool)
    for at in np.flatnonzero(np.diff(counts) < 0) + 1:
        back = at + int(np.argmax(counts[at : at + 3000] >= counts[at - 1]))
        if back > at and not dips[at - 1] and not np.ptp(counts[at:back]):
            dips[at:back] = True
    return dips
