"""power-grid-model's JSON: an input dataset, with rows as objects or as lists."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.grids.assembly import UNKNOWN, GridAssembly, Terminal, from_magnitude, from_ratio
from stages.core.inputs.readers.grids.elements import (
    GridElement,
    Where,
    elements,
    is_number,
    read_each,
    selected,
    shown,
)

_LOADS = ("sym_load", "asym_load")
_IDLE = ("sym_gen", "asym_gen")
_READ = ("node", "line", "link", "transformer", "source", "shunt", *_LOADS, *_IDLE)
_RADIANS_S = 2 * math.pi * 50  # the format has no frequency, and this is its solver's default
_WYE_N, _DELTA, _ZIGZAG_N = 1, 2, 4
_ABSENT_INT8 = -128
_ZERO_MEND = "Make its windings Dyn, Yzn or Dzn. YNyn will do on the node of a source, with no i0_zero_sequence."


def read_power_grid_model(file: str, root: dict[str, Any], where: Where) -> GridAssembly:
    tables = _tables(file, root)
    reader = _ComponentReader()
    read_each((tables["node"], reader.node))
    idle = {table: [each for each in tables[table] if each.flag("status")] for table in (*_LOADS, *_IDLE)}
    homes = selected(file, [load for table in _LOADS for load in idle[table]], where)
    read_each(
        *((own, _unsupported) for table, own in tables.items() if table not in _READ),
        (tables["source"], reader.source),
        (tables["line"], reader.line),
        (tables["link"], reader.link),
        (tables["transformer"], reader.transformer),
        (tables["shunt"], reader.shunt),
        (homes, reader.home),
    )
    reader.assembly.not_homes.update({table: len(own) for table, own in idle.items()})
    reader.assembly.not_homes.subtract(each.table for each in homes)
    return reader.assembly


def _tables(file: str, root: dict[str, Any]) -> dict[str, list[GridElement]]:
    if "data" not in root:  # before the format had a version, the file was the dataset itself
        root = {"version": "1.0", "type": "input", "data": root}
    if root.get("version") != "1.0":
        raise InputError(
            f"{file} has version {shown(root.get('version'))} of power-grid-model's format. Save it as 1.0."
        )
    data, attributes = root["data"], root.get("attributes") or {}
    if root.get("type") != "input" or root.get("is_batch") or not isinstance(data, dict):
        raise InputError(
            f"{file} is not one dataset of type input. Save the grid's input data, and no batch or result."
        )
    tables: dict[str, list[GridElement]] = {table: [] for table in _READ}
    for table in sorted(data):
        if table.endswith("_sensor") or table == "fault":  # neither has a part in a power flow
            continue
        try:
            rows = [
                row if isinstance(row, dict) else dict(zip(map(str, attributes[table]), row, strict=True))
                for row in data[table]
            ]
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{file}: the rows of {shown(table)} do not match its attributes. Save it again with json_serialize."
            ) from None
        tables[table] = elements(file, table, [(row.get("id"), row) for row in rows])
    return tables


def _unsupported(element: GridElement) -> None:
    statuses = [value for column, value in element.values.items() if "status" in column]
    if not statuses or any(statuses):
        raise element.refusal(
            f"{element.table} is not supported. Set its status to 0, or model it with lines, links, transformers of "
            "two windings at a fixed tap, and shunts."
        )


class _ComponentReader:
    def __init__(self) -> None:
        self.assembly = GridAssembly()

    def _ends(self, branch: GridElement) -> list[Terminal]:
        return [self.assembly.terminal(branch, f"{end}_node", branch.flag(f"{end}_status")) for end in ("from", "to")]

    def node(self, node: GridElement) -> None:
        self.assembly.add_bus(node, node.number("u_rated", 50, 1.5e6), True, (node.get("x"), node.get("y")))

    def source(self, source: GridElement) -> None:
        at = self.assembly.terminal(source, "node", source.flag("status"))
        if not at.closed:
            return
        fault_va = math.inf if source.get("sk") in ("inf", "+inf") else source.number("sk", 1e3, 1e300, absent=1e10)
        ohm = from_ratio(at.rated_v**2 / fault_va, source.number("rx_ratio", 0, 1e6, absent=0.1))
        voltage_pu = cmath.rect(source.number("u_ref", 0.5, 1.5), source.number("u_ref_angle", -7, 7, absent=0))
        self.assembly.add_supply(source, at, voltage_pu, ohm, ohm * source.number("z01_ratio", 0, 1e6, absent=1))

    def line(self, line: GridElement) -> None:
        def siemens(sequence: int) -> complex:
            farad = line.number(f"c{sequence}", 0, 1, absent=0)
            return _RADIANS_S * farad * complex(line.number(f"tan{sequence}", 0, 1e6, absent=0), 1)

        self.assembly.add_cable(
            line,
            self._ends(line),
            complex(line.number("r1", 0, 1e6), line.number("x1", 0, 1e6)),
            complex(line.number("r0", 0, 1e6, math.nan), line.number("x0", 0, 1e6, math.nan)),
            siemens(1),
            siemens(0),
            rating_a=math.inf if line.get("i_n") in (None, "inf", "+inf") else line.number("i_n", 1e-3, 1e15),
            length_m=math.nan,
            zero_columns="r0 and x0",
        )

    def link(self, link: GridElement) -> None:
        self.assembly.add_cable(link, self._ends(link))

    def shunt(self, shunt: GridElement) -> None:
        at = self.assembly.terminal(shunt, "node", shunt.flag("status"))
        one, zero = (complex(shunt.number(f"g{n}", 0, 1e6, 0), shunt.number(f"b{n}", -1e6, 1e6, 0)) for n in (1, 0))
        self.assembly.add_shunt(at, one, zero)

    def home(self, load: GridElement) -> None:
        if load.get("type") not in (0, None):
            raise load.refusal("only constant power is supported, as a home draws what its meter says. Set type to 0.")
        at, watts = self.assembly.terminal(load, "node"), load.get("p_specified")
        if load.table == "sym_load":
            self.assembly.add_home(load, at)
        elif isinstance(watts, list) and len(watts) == 3 and all(each is None or is_number(each) for each in watts):
            self.assembly.add_home(load, at, [each or 0 for each in watts])
        else:
            raise load.refusal(f"p_specified is {shown(watts)}. Give three numbers, which say the home's phases.")

    def transformer(self, transformer: GridElement) -> None:
        ends, nameplate_va = self._ends(transformer), transformer.number("sn", 100, 1e10)
        nameplate_v = [transformer.number(column, 50, 1.5e6) for column in ("u1", "u2")]
        tapped_v, impedance_pu = _at_tap(transformer, nameplate_v, nameplate_va)
        sides, order = ["from", "to"], 1 if ends[0].rated_v >= ends[1].rated_v else -1  # either may be the high one
        ends, sides, nameplate_v, tapped_v = ends[::order], sides[::order], nameplate_v[::order], tapped_v[::order]
        base_ohm = [max(volts, 1) ** 2 / nameplate_va for volts in tapped_v]
        iron_pu = transformer.number("p0", 0, nameplate_va) / nameplate_va
        self.assembly.add_transformer(
            transformer,
            ends,
            nameplate_v=nameplate_v,
            tapped_v=tapped_v,
            clock=order * transformer.whole("clock", -12, 12),
            nameplate_va=nameplate_va,
            impedance_pu=impedance_pu,
            zero_impedance_pu=_zero_impedance_pu(
                transformer, sides, impedance_pu, self.assembly.supply_zero_ohm(ends[0]), base_ohm
            ),
            magnetising_pu=from_magnitude(transformer.number("i0", 0, 1), iron_pu).conjugate(),
            zero_mend=_ZERO_MEND,
        )


def _at_tap(transformer: GridElement, nameplate_v: Sequence[float], nameplate_va: float) -> tuple[list[float], complex]:
    """The voltages of the from and to sides, and the impedance in per unit."""

    def step(column: str, absent: int) -> int:
        given = transformer.whole(column, _ABSENT_INT8, 127, absent)
        return absent if given == _ABSENT_INT8 else given

    nominal = step("tap_nom", 0)
    first, last = step("tap_min", nominal), step("tap_max", nominal)
    position = sorted([first, step("tap_pos", nominal), last])[1]  # the solver holds it within its range
    tapped_v = list(nameplate_v)
    if position != nominal:
        direction = 1 if last > first else -1
        volts = direction * (position - nominal) * transformer.number("tap_size", 0, 1e6)
        tapped_v[transformer.whole("tap_side", 0, 1)] += volts

    def adjusted(column: str, least: float, most: float) -> float:
        middle = transformer.number(column, least, most)
        points = {
            at: transformer.number(f"{column}_{end}", least, most, middle)
            for at, end in ((first, "min"), (last, "max"))
        }
        steps, values = zip(*sorted((points | {nominal: middle}).items()), strict=True)
        return float(np.interp(position, steps, values))

    return tapped_v, from_magnitude(adjusted("uk", 1e-5, 10), adjusted("pk", 0, nameplate_va) / nameplate_va)


def _zero_impedance_pu(
    transformer: GridElement,
    sides: Sequence[str],
    impedance_pu: complex,
    supply_ohm: complex,
    base_ohm: Sequence[float],
) -> complex:
    high, low = (transformer.whole(f"winding_{side}", 0, 4) for side in sides)
    high_earth_pu, low_earth_pu = (
        3 * complex(*(transformer.number(f"{part}_grounding_{side}", 0, 1e6, absent=0) for part in "rx")) / ohm
        for side, ohm in zip(sides, base_ohm, strict=True)
    )
    extra_pu = _extra_zero_magnetising_pu(transformer)
    if low == _ZIGZAG_N:
        return 0.1 * impedance_pu + low_earth_pu
    if (high, low) == (_DELTA, _WYE_N):
        return 1 / (1 / impedance_pu + extra_pu) + low_earth_pu
    if (high, low) == (_WYE_N, _WYE_N) and not extra_pu:
        return impedance_pu + low_earth_pu + high_earth_pu + supply_ohm / base_ohm[0]
    return UNKNOWN


def _extra_zero_magnetising_pu(transformer: GridElement) -> complex:
    """What the core takes in the zero sequence beyond what it takes in the others."""
    nameplate_va, current = transformer.number("sn", 100, 1e10), transformer.number("i0", 0, 1)
    iron_w, copper_w = (transformer.number(column, 0, nameplate_va) for column in ("p0", "pk"))
    zero_current = transformer.number("i0_zero_sequence", 0, 1e3, absent=current)
    zero_w = transformer.number("p0_zero_sequence", 0, 1e16, absent=iron_w + copper_w * (zero_current**2 - current**2))
    extra = from_magnitude(zero_current, zero_w / nameplate_va) - from_magnitude(current, iron_w / nameplate_va)
    return extra.conjugate()
