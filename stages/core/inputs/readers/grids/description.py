"""A grid as arrays, whatever its file's format. It holds only what is in service, with taps and switches applied.

Impedances and admittances are complex and per phase. Those named `zero` are of the zero sequence, which only homes on
one or two phases bring into play. A `bus` is a position in `Buses`, and an `id` is the file's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stages.core.units import Bools, Floats, Ints

Phasors = NDArray[np.complex128]
Names = NDArray[np.str_]

LOW_VOLTAGE_V = 1000.0
_DTYPES: dict[Any, type] = {Floats: float, Phasors: complex, Ints: np.int64, Names: str}


@dataclass(frozen=True, eq=False)
class GridParts:
    """Parts of one kind, as an array for each property."""

    id: Ints

    def __len__(self) -> int:
        return len(self.id)

    @classmethod
    def of(cls, rows: Sequence[dict[str, Any]]) -> Self:
        return cls(
            **{each.name: np.array([row[each.name] for row in rows], _DTYPES[each.type]) for each in fields(cls)}
        )

    def take(self, chosen: Ints | Bools) -> Self:
        return replace(self, **{name: values[chosen] for name, values in vars(self).items()})

    def among(self, position: Ints) -> Self:
        """Those whose buses all have a new `position`, which is −1 for a bus that is left out."""
        moved: dict[str, Any] = {name: position[own] for name, own in vars(self).items() if name.endswith("bus")}
        return replace(self, **moved).take(np.min(list(moved.values()), axis=0) >= 0)


@dataclass(frozen=True, eq=False)
class Buses(GridParts):
    rated_v: Floats  # between phases
    siemens: Phasors  # to earth: shunts, and half the capacitance of each cable that ends here
    zero_siemens: Phasors
    x: Floats  # NaN where the file has no coordinates
    y: Floats

    @property
    def low_voltage(self) -> Bools:
        return self.rated_v <= LOW_VOLTAGE_V


@dataclass(frozen=True, eq=False)
class Cables(GridParts):
    """Lines, and closed switches between buses."""

    from_bus: Ints
    to_bus: Ints
    ohm: Phasors
    zero_ohm: Phasors
    rating_a: Floats  # infinite where there is none
    length_m: Floats  # NaN where the format has none


@dataclass(frozen=True, eq=False)
class Transformers(GridParts):
    name: Names
    high_bus: Ints
    low_bus: Ints
    high_v: Floats  # at the tap's position
    low_v: Floats
    clock: Ints  # the low side lags by 30° for each
    nameplate_va: Floats  # the base of the three that follow
    impedance_pu: Phasors
    zero_impedance_pu: Phasors  # from the low side to earth
    magnetising_pu: Phasors
    high_rating_a: Floats
    low_rating_a: Floats


@dataclass(frozen=True, eq=False)
class Supplies(GridParts):
    bus: Ints
    voltage_pu: Phasors
    ohm: Phasors


@dataclass(frozen=True, eq=False)
class HomeLoads(GridParts):
    """The loads that are homes. pandapower numbers each `table` by itself, so two of them may share an `id`."""

    table: Names
    bus: Ints
    share_a: Floats  # of the home's power, on each phase
    share_b: Floats
    share_c: Floats

    @property
    def shares(self) -> Floats:
        """By [home, phase]."""
        return np.column_stack([self.share_a, self.share_b, self.share_c])

    @property
    def unbalanced(self) -> Bools:
        return np.ptp(self.shares, axis=1) > 1e-9


@dataclass(frozen=True, eq=False)
class Grid:
    buses: Buses
    cables: Cables
    transformers: Transformers
    supplies: Supplies
    homes: HomeLoads

    def within(self, chosen: Bools) -> "Grid":
        """The chosen buses, and the parts that touch no other."""
        position = np.where(chosen, np.cumsum(chosen) - 1, -1)
        others = {name: parts.among(position) for name, parts in vars(self).items() if name != "buses"}
        return Grid(self.buses.take(chosen), **others)
