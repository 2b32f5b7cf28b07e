"""Choose which units share a variable."""

from dataclasses import astuple, replace

import numpy as np

from stages.core.model.fleet.constraints import needs_own_variables
from stages.core.model.fleet.fleet import Grid
from stages.core.units import Floats

# Counted units may swap roles from one cycle to the next, which a unit-by-unit cycle forbids. That is as
# true to life, but small fleets are cheap to solve literally.
UNIT_BY_UNIT_UP_TO = 12


def grouped(grid: Grid) -> tuple[Grid, Floats]:
    """Merge identical units, and part those whose ramps need it.

    Also returns [original kind, new kind] weights that turn a figure per new kind into one per original unit.
    """
    fleet = grid.fleet
    numbers: dict[bytes, int] = {}
    traits = np.column_stack(astuple(fleet)[1:])
    group_of = np.array(
        [
            numbers.setdefault(row.tobytes() + shares.tobytes(), len(numbers))
            for row, shares in zip(traits, grid.availability, strict=True)
        ]
    )
    first = np.unique(group_of, return_index=True)[1]
    units = np.bincount(group_of, fleet.count)
    small = fleet.count[fleet.committed].sum() <= UNIT_BY_UNIT_UP_TO
    apart = (fleet.committed if small else needs_own_variables(grid))[first]
    group = np.repeat(np.arange(len(first)), np.where(apart, units, 1).astype(int))
    new_fleet = replace(fleet.take(first[group]), count=np.where(apart, 1, units)[group])
    per_unit = (group_of[:, None] == group) / np.maximum(units[group], 1)
    return replace(grid, fleet=new_fleet, availability=grid.availability[first[group]]), per_unit
