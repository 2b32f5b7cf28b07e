"""What is joined to what."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from stages.core.inputs.readers.grids.description import Grid
from stages.core.units import Bools, Ints


def islands(grid: Grid, through: Bools | None = None) -> Ints:
    """A label for each bus, shared by those that cables and transformers join without leaving the buses `through`."""
    start = np.concatenate([grid.cables.from_bus, grid.transformers.high_bus])
    end = np.concatenate([grid.cables.to_bus, grid.transformers.low_bus])
    if through is not None:
        inside = through[start] & through[end]
        start, end = start[inside], end[inside]
    joins = coo_array((np.ones(len(start)), (start, end)), shape=(len(grid.buses),) * 2)
    return connected_components(joins, directed=False)[1].astype(np.int64)


def supplied(grid: Grid, through: Bools | None = None) -> Bools:
    island = islands(grid, through)
    return np.isin(island, island[grid.supplies.bus])


def feeding(grid: Grid) -> Bools:
    """The transformers that bring a supply down to low voltage. One that only its low side energises is not one."""
    low = grid.buses.low_voltage
    return (supplied(grid, ~low) & ~low)[grid.transformers.high_bus] & low[grid.transformers.low_bus]
