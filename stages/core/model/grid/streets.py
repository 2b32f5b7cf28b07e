"""A grid split into streets, each of which can be solved, stored and sent to a worker by itself."""

import json
from collections import Counter
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from stages.core.inputs.readers.grids.description import Grid, GridParts, HomeLoads
from stages.core.inputs.readers.grids.topology import feeding, islands, supplied
from stages.core.model.grid.circuit import Circuit
from stages.core.model.grid.reduction import reduced
from stages.core.units import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class GridStreet:
    """The homes that one transformer feeds, or several that are joined on their low side.

    `grid` has all the street's own buses, and the way up to the supply as it is while other streets draw nothing.
    `neighbours_drop_pu` is what that leaves out: the voltage lost here if every home of other streets draws 1 kW.
    """

    name: str
    grid: Grid
    neighbours_drop_pu: float = 0.0

    def to_text(self) -> str:
        """All of it, to the last digit, for a cell of a table."""
        grid = {
            kind: {name: [own.dtype.kind, _plain(own)] for name, own in vars(parts).items()}
            for kind, parts in vars(self.grid).items()
        }
        return json.dumps(vars(self) | {"grid": grid}, separators=(",", ":"))

    @classmethod
    def from_text(cls, text: str) -> "GridStreet":
        stored = json.loads(text)
        kinds: dict[str, Any] = {each.name: each.type for each in fields(Grid)}
        grid = {
            kind: kinds[kind](**{name: _array(*own) for name, own in parts.items()})
            for kind, parts in stored["grid"].items()
        }
        return cls(**stored | {"grid": Grid(**grid)})


def _plain(values: np.ndarray) -> list[Any]:
    return (np.ascontiguousarray(values).view(float) if values.dtype.kind == "c" else values).tolist()


def _array(kind: str, values: list[Any]) -> np.ndarray:
    array: np.ndarray = np.array(values, {"i": np.int64, "U": str}.get(kind, float))
    return array.view(complex) if kind == "c" else array


def split_into_streets(grid: Grid) -> list[GridStreet]:
    """In the order of their names. A transformer that feeds no home makes no street."""
    grid = grid.within(supplied(grid))
    island = islands(grid)
    found = [street for own in np.unique(island[grid.homes.bus]) for street in _streets(grid.within(island == own))]
    alike = Counter(street.name for street in found)
    for n, street in enumerate(found):
        if alike[street.name] > 1:
            first = street.grid.transformers.id[np.isfinite(street.grid.transformers.low_rating_a)].min()
            found[n] = replace(street, name=f"{street.name} ({first})")
    return sorted(found, key=lambda street: street.name)


def _streets(grid: Grid) -> list[GridStreet]:
    """Those of a grid that is all joined together."""
    grid = reduced(grid, keep=grid.buses.low_voltage)
    low, transformers, feeds = grid.buses.low_voltage, grid.transformers, feeding(grid)
    area = np.where(low, islands(grid, low), -1)
    hanging = _hanging_areas(grid, area)
    upstream = ~np.isin(area, list(hanging))
    idle_siemens = np.zeros(len(area), dtype=complex)
    for bus, siemens in hanging.values():
        idle_siemens[bus] += siemens
    labels = np.unique(area[grid.homes.bus])
    feeders = [np.flatnonzero(feeds & (area[transformers.low_bus] == label)) for label in labels]
    drops_pu = _neighbours_drops_pu(
        grid, [transformers.high_bus[own] for own in feeders], np.bincount(area[grid.homes.bus])[labels]
    )
    streets = []
    for label, own_feeders, drop_pu in zip(labels, feeders, drops_pu, strict=True):
        own, others_siemens = area == label, idle_siemens.copy()
        if label in hanging:
            others_siemens[hanging[label][0]] -= hanging[label][1]
        alone = _rated_only_in(grid, own)
        alone = replace(alone, buses=replace(grid.buses, siemens=grid.buses.siemens + others_siemens))
        name = " + ".join(sorted(set(transformers.name[own_feeders].tolist())))
        streets.append(
            GridStreet(name, reduced(alone.within(upstream | own), keep=own[upstream | own]), float(drop_pu))
        )
    return streets


def _hanging_areas(grid: Grid, area: Ints) -> dict[int, tuple[int, complex]]:
    """The low-voltage areas that meet the rest at one bus: that bus, and the admittance that they have when idle."""
    transformers, buses = grid.transformers, grid.buses
    above: dict[int, set[int]] = {}
    siemens_at = buses.siemens * buses.rated_v**2  # as the power drawn at the rated voltage, which adds across levels
    np.add.at(siemens_at, transformers.low_bus, transformers.magnetising_pu * transformers.nameplate_va)
    for high, label in zip(transformers.high_bus.tolist(), area[transformers.low_bus].tolist(), strict=True):
        if label >= 0 and area[high] < 0:
            above.setdefault(label, set()).add(high)
    return {
        label: (bus, siemens_at[area == label].sum() / buses.rated_v[bus] ** 2)
        for label, own in above.items()
        if len(own) == 1 and label not in area[grid.supplies.bus]
        for bus in own
    }


def _rated_only_in(grid: Grid, own: Bools) -> Grid:
    """With only the homes and ratings of these buses. What lies above carries other streets too, and is not judged."""
    cables, transformers = grid.cables, grid.transformers

    def unrated(parts: GridParts, bus: Ints) -> dict[str, Any]:
        return {
            name: np.where(own[bus], amps, np.inf) for name, amps in vars(parts).items() if name.endswith("rating_a")
        }

    return replace(
        grid,
        cables=replace(cables, **unrated(cables, cables.from_bus)),
        transformers=replace(transformers, **unrated(transformers, transformers.low_bus)),
        homes=grid.homes.take(own[grid.homes.bus]),
    )


def _neighbours_drops_pu(grid: Grid, high_buses: list[Ints], homes: Ints) -> Floats:
    """Each street's homes are lumped above its transformers. A grid that cannot carry them loses all its voltage."""
    if len(homes) == 1:
        return np.zeros(1)
    street = np.repeat(np.arange(len(homes)), [len(own) for own in high_buses])
    thirds = np.full(len(street), 1 / 3)
    lumps = HomeLoads(street, street.astype(str), np.concatenate(high_buses), thirds, thirds, thirds)
    circuit = Circuit(reduced(replace(grid, homes=lumps)), power_factor=0.95)
    lump_kw, drops_pu = (homes / np.bincount(street))[street], []
    at = circuit.grid.homes.bus[np.searchsorted(street, np.arange(len(homes)))]
    idle_pu = circuit.solve(circuit.outlet_kw(np.zeros((len(street), 1)))).voltage_pu[0, at, 0]
    for lot in circuit.batches(len(homes)):
        resting = np.arange(len(homes))[lot]
        state = circuit.solve(circuit.outlet_kw(lump_kw[:, None] * (street[:, None] != resting)))
        drops_pu.append(idle_pu[lot] - state.voltage_pu[np.arange(len(resting)), at[lot], 0])
    return np.nan_to_num(np.concatenate(drops_pu), nan=1.0).round(5) + 0.0
