"""The voltage along a street's feeders in one period, for a drawing or a map."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from stages.core.inputs.readers.grids.topology import feeding, islands
from stages.core.model.grid.circuit import Circuit
from stages.core.model.grid.streets import GridStreet
from stages.core.units import Bools, Floats, Ints

_NO_DISTANCE = 1e-12  # of a switch, since a zero would mean no cable at all


@dataclass(frozen=True)
class FeederProfile:
    """Arrays by the street's own buses, dead ends included. A line from each to its parent draws the feeders."""

    bus_id: Ints
    parent: Ints  # the position of the next bus on the shortest way to a transformer, and −1 there
    distance: Floats
    distance_unit: Literal["m", "ohm"]  # ohms if the file has no lengths
    lowest_voltage_pu: Floats  # of the bus's three phases. NaN if the period does not converge
    highest_voltage_pu: Floats
    has_home: Bools
    x: Floats  # NaN where the file has no coordinates
    y: Floats


def feeder_profile(street: GridStreet, home_kw: Floats, power_factor: float) -> FeederProfile:
    """`home_kw` is by home."""
    circuit = Circuit(street.grid, power_factor)
    voltage_pu = circuit.solve(circuit.outlet_kw(home_kw[:, None])).voltage_pu[0]
    area = islands(street.grid, street.grid.buses.low_voltage)
    own = area == area[street.grid.homes.bus[0]]
    roots = np.isin(np.arange(len(own)), street.grid.transformers.low_bus[feeding(street.grid)])[own]
    grid = street.grid.within(own)
    cables, boosters = grid.cables, grid.transformers
    in_metres = not np.isnan(cables.length_m).any()
    ends = np.column_stack([np.r_[cables.from_bus, boosters.high_bus], np.r_[cables.to_bus, boosters.low_bus]])
    lengths = np.r_[cables.length_m if in_metres else abs(cables.ohm), np.zeros(len(boosters))] + _NO_DISTANCE
    # Of cables side by side only the shortest counts, where a sparse matrix would add them up.
    order = np.argsort(lengths, kind="stable")
    pairs, first = np.unique(ends[order], axis=0, return_index=True)
    graph = csr_array((lengths[order][first], tuple(pairs.T.astype(np.int32))), shape=(len(grid.buses),) * 2)
    distance, parent, _ = dijkstra(graph, False, np.flatnonzero(roots), return_predecessors=True, min_only=True)
    return FeederProfile(
        bus_id=grid.buses.id,
        parent=np.maximum(parent, -1).astype(np.int64),
        distance=distance.round(7),
        distance_unit="m" if in_metres else "ohm",
        lowest_voltage_pu=voltage_pu[own].min(axis=1),
        highest_voltage_pu=voltage_pu[own].max(axis=1),
        has_home=np.isin(np.arange(len(grid.buses)), grid.homes.bus),
        x=grid.buses.x,
        y=grid.buses.y,
    )
