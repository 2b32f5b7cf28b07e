"""Several channels of one meter, such as general supply and a controlled load, added up."""

from dataclasses import replace

import numpy as np

from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.timeline import Readings, merge

_PART_TIME = 0.8  # of its span. A night register has no rows by day


def summed_channels(channels: list[Readings]) -> Readings | None:
    """A time that one of them lacks midway is a gap, unless that channel only runs for a part of each day."""
    if len(channels) < 2:
        return next(iter(channels), None)
    grid = merge(channels, Log())
    starts, total = grid.start_minutes + grid.step_minutes * np.arange(len(grid.values)), 0 * grid.values
    for own in channels:
        first, last = own.span()
        kw = merge([own], Log()).means_over(grid.start_minutes, grid.step_minutes, len(starts))
        gaps = np.diff(own.start_minutes) > own.length_minutes[:-1]
        if own.length_minutes.sum() < _PART_TIME * (last - first) and 2 * gaps.sum() > (last - first) // 1440:
            kw = np.nan_to_num(kw)
        total += np.where((starts < first) | (starts >= last), 0, kw)
    return None if np.isnan(total).all() else replace(grid, values=total, origin=channels[0].origin).readings()
