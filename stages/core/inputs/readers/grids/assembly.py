"""Gathers the parts that a format's reader finds into a `Grid`."""

import cmath
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from stages.core.inputs.readers.grids.description import Buses, Cables, Grid, HomeLoads, Supplies, Transformers
from stages.core.inputs.readers.grids.elements import GridElement, is_number, shown

UNKNOWN = complex(math.nan, math.nan)
# A closed switch or an ideal supply has the impedance of a fault this strong. A megawatt through it loses 1e-7 pu.
STIFFEST_VA = 1e13


@dataclass(frozen=True)
class Terminal:
    """Where a part meets a bus."""

    bus: int
    rated_v: float
    closed: bool


def from_magnitude(magnitude: float, real: float) -> complex:
    return complex(real, math.sqrt(max(magnitude**2 - real**2, 0)))


def from_ratio(magnitude: float, real_to_imaginary: float) -> complex:
    return magnitude * complex(real_to_imaginary, 1) / math.hypot(real_to_imaginary, 1)


class GridAssembly:
    def __init__(self) -> None:
        self.not_homes: Counter[str] = Counter()  # loads and generators in service, by table
        self.lacking_zero: list[tuple[int, GridElement, str]] = []  # a bus, a part on it, and what three phases need
        self.home_elements: list[GridElement] = []
        self._terminals: dict[int, Terminal] = {}
        self._buses: list[dict[str, Any]] = []
        self._cables: list[dict[str, Any]] = []
        self._transformers: list[dict[str, Any]] = []
        self._supplies: list[dict[str, Any]] = []
        self._homes: list[dict[str, Any]] = []
        self._supply_zero_ohm: dict[int, complex] = {}

    def grid(self) -> Grid:
        return Grid(
            Buses.of(self._buses),
            Cables.of(self._cables),
            Transformers.of(self._transformers),
            Supplies.of(self._supplies),
            HomeLoads.of(self._homes),
        )

    def terminal(self, element: GridElement, column: str, closed: bool = True) -> Terminal:
        label = element.get(column)
        if not is_number(label) or label not in self._terminals:
            raise element.refusal(f"{column} is {shown(label)}, and the file has no such bus. Name one that it has.")
        found = self._terminals[label]
        return found if closed else Terminal(found.bus, found.rated_v, False)

    def add_bus(self, element: GridElement, rated_v: float, in_service: bool, place: Sequence[Any] = ()) -> None:
        rated_v = round(rated_v, 3)
        x, y = place[:2] if len(place) >= 2 and all(map(is_number, place[:2])) else (math.nan, math.nan)
        self._terminals[element.id] = Terminal(len(self._buses), rated_v, in_service)
        self._buses.append({"id": element.id, "rated_v": rated_v, "siemens": 0j, "zero_siemens": 0j, "x": x, "y": y})

    def add_shunt(self, at: Terminal, siemens: complex, zero_siemens: complex) -> None:
        if at.closed:
            self._buses[at.bus]["siemens"] += siemens
            self._buses[at.bus]["zero_siemens"] += zero_siemens

    def add_cable(
        self,
        element: GridElement,
        ends: Sequence[Terminal],
        ohm: complex = 0j,
        zero_ohm: complex = 0j,
        siemens: complex = 0j,
        zero_siemens: complex = 0j,
        rating_a: float = math.inf,
        length_m: float = 0.0,
        zero_columns: str = "",
    ) -> None:
        """With no more than its ends, it is a switch."""
        start, end = ends
        if not (start.closed and end.closed) or start.bus == end.bus:
            for each in {each for each in ends if each.closed}:  # it is still charged from the end that is closed
                self.add_shunt(each, siemens, zero_siemens)
            return
        if start.rated_v != end.rated_v:
            raise element.refusal(
                f"it joins buses of {start.rated_v:g} V and {end.rated_v:g} V. Give both one rated voltage."
            )
        if cmath.isnan(zero_ohm):
            self.lacking_zero.append((start.bus, element, f"Give its {zero_columns}."))
            zero_ohm = ohm
        for each in ends:
            self.add_shunt(each, siemens / 2, zero_siemens / 2)
        least_ohm = start.rated_v**2 / STIFFEST_VA
        self._cables.append(
            {
                "id": element.id,
                "from_bus": start.bus,
                "to_bus": end.bus,
                "ohm": max(ohm, least_ohm, key=abs),
                "zero_ohm": max(zero_ohm, least_ohm, key=abs),
                "rating_a": rating_a,
                "length_m": length_m,
            }
        )

    def add_transformer(
        self,
        element: GridElement,
        ends: Sequence[Terminal],
        *,
        nameplate_v: Sequence[float],
        tapped_v: Sequence[float],
        clock: int,
        nameplate_va: float,
        impedance_pu: complex,
        zero_impedance_pu: complex,
        magnetising_pu: complex,
        zero_mend: str,
        derating: float = 1.0,
    ) -> None:
        """Each pair has the high side first."""
        for end, volts in zip(ends, tapped_v, strict=True):
            if not 0.5 <= volts / end.rated_v <= 2:
                raise element.refusal(
                    f"a winding of {volts:g} V, with its tap, is on a bus of {end.rated_v:g} V. "
                    "Check its sides, voltages and tap."
                )
        high, low = ends
        if high.rated_v < low.rated_v or high.bus == low.bus:
            raise element.refusal("its high side is not on a bus above its low side. Check its two buses.")
        if not (high.closed and low.closed):
            for end, volts in zip(ends, tapped_v, strict=True):
                self.add_shunt(end, magnetising_pu * nameplate_va / volts**2, 0j)
            # With only its high side open, it still earths the phases of the low side.
            if low.closed and not cmath.isnan(zero_impedance_pu):
                self.add_shunt(low, 0j, nameplate_va / tapped_v[1] ** 2 / zero_impedance_pu)
            return
        if cmath.isnan(zero_impedance_pu):
            self.lacking_zero.append((low.bus, element, zero_mend))
            zero_impedance_pu = impedance_pu
        high_rating_a, low_rating_a = (derating * nameplate_va / (math.sqrt(3) * volts) for volts in nameplate_v)
        self._transformers.append(
            {
                "id": element.id,
                "name": element.name or str(element.id),
                "high_bus": high.bus,
                "low_bus": low.bus,
                "high_v": tapped_v[0],
                "low_v": tapped_v[1],
                "clock": clock % 12,
                "nameplate_va": nameplate_va,
                "impedance_pu": impedance_pu,
                "zero_impedance_pu": zero_impedance_pu,
                "magnetising_pu": magnetising_pu,
                "high_rating_a": high_rating_a,
                "low_rating_a": low_rating_a,
            }
        )

    def add_supply(
        self, element: GridElement, at: Terminal, voltage_pu: complex, ohm: complex, zero_ohm: complex
    ) -> None:
        if at.closed:
            ohm = max(ohm, 1j * at.rated_v**2 / STIFFEST_VA, key=abs)
            self._supplies.append({"id": element.id, "bus": at.bus, "voltage_pu": voltage_pu, "ohm": ohm})
            self._supply_zero_ohm[at.bus] = UNKNOWN if at.bus in self._supply_zero_ohm else zero_ohm

    def supply_zero_ohm(self, at: Terminal) -> complex:
        """What a transformer that is earthed on both sides sees above it. It is known only on a supply's own bus."""
        return self._supply_zero_ohm.get(at.bus, UNKNOWN) if at.closed else UNKNOWN

    def add_home(self, element: GridElement, at: Terminal, by_phase: Sequence[float] = (1, 1, 1)) -> None:
        if not at.closed:
            raise element.refusal(
                "nothing feeds this home, as its bus is out of service. Put the bus in service, or take the load out."
            )
        if not any(by_phase):
            raise element.refusal("it has no power on any phase, so its phase is unknown. Give it some on its own.")
        a, b, c = (abs(each) / sum(map(abs, by_phase)) for each in by_phase)
        self.home_elements.append(element)
        self._homes.append(
            {"id": element.id, "table": element.table, "bus": at.bus, "share_a": a, "share_b": b, "share_c": c}
        )
