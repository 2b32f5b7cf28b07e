"""pandapower's JSON, of its versions 2 and 3."""

import cmath
import math
from typing import Any

from stages.core.errors import InputError
from stages.core.inputs.readers.grids.assembly import UNKNOWN, GridAssembly, Terminal, from_ratio
from stages.core.inputs.readers.grids.elements import GridElement, Where, elements, read_each, selected, shown
from stages.core.inputs.readers.grids.pandapower_tables import PandapowerTables, unpacked
from stages.core.inputs.readers.grids.pandapower_transformers import add_trafo
from stages.core.inputs.readers.log import Log

_LOADS = ("load", "asymmetric_load")
_IDLE = ("sgen", "asymmetric_sgen", "gen", "storage", "motor")
_READ = ("bus", "line", "trafo", "switch", "ext_grid", "shunt", *_LOADS, *_IDLE)
_UNSUPPORTED_OPTIONS = ("consider_line_temperature", "tdpf", "distributed_slack")
_SWITCH_R_TO_X = 2  # pandapower's default


def read_pandapower(file: str, net: dict[str, Any], where: Where, log: Log) -> GridAssembly:
    return _PandapowerReader(PandapowerTables(file, net), log).read(where)


class _PandapowerReader:
    def __init__(self, tables: PandapowerTables, log: Log) -> None:
        self.tables, self.log = tables, log
        self.assembly = GridAssembly()
        settings = GridElement(tables.file, "net", 0, {"f_hz": unpacked(tables.net.get("f_hz"))})
        self.radians_s = 2 * math.pi * settings.number("f_hz", 1, 1000, absent=50)
        self.places = {each.id: (each.get("x"), each.get("y")) for each in tables.all("bus_geodata")}
        self.branches = {
            kind: {each.id: each for each in tables.all(table)} for kind, table in (("l", "line"), ("t", "trafo"))
        }
        self.opened: set[tuple[str, int, int]] = set()  # a table, a row and a bus

    def read(self, where: Where) -> GridAssembly:
        tables = self.tables
        self._check_options()
        read_each((tables.all("bus"), self._bus))
        idle = {table: tables.in_service(table) for table in (*_LOADS, *_IDLE)}
        slack = [each for each in idle["gen"] if each.flag("slack", absent=False)]
        homes = selected(tables.file, [load for table in _LOADS for load in idle[table]], where)
        read_each(
            *((self._others(table), self._unsupported) for table in tables.names() if table not in _READ),
            (tables.all("switch"), self._switch),
            (tables.in_service("ext_grid") + slack, self._supply),
            (self.branches["l"].values(), self._line),
            (self.branches["t"].values(), self._trafo),
            (tables.in_service("shunt"), self._shunt),
            (homes, self._home),
        )
        self.assembly.not_homes.update({table: len(own) for table, own in idle.items()})
        self.assembly.not_homes.subtract(each.table for each in homes + slack)
        return self.assembly

    def _check_options(self) -> None:
        options = unpacked(self.tables.net.get("user_pf_options"))
        for option in _UNSUPPORTED_OPTIONS:
            if isinstance(options, dict) and options.get(option):
                raise InputError(f"{self.tables.file}, user_pf_options: {option} is not supported. Remove it.")

    def _others(self, table: str) -> list[GridElement]:
        """Only a table with `in_service` holds parts of the grid. The rest are costs, measurements and users' own."""
        rows = [(label, row) for label, row in self.tables.rows(table) if "in_service" in row]
        parts = [(label, row) for label, row in rows if table == "controller" or any("bus" in name for name in row)]
        return elements(self.tables.file, table, parts)

    def _unsupported(self, element: GridElement) -> None:
        state = unpacked(element.get("object"))
        if element.table == "controller" and isinstance(state, dict) and state.get("element") in (*_LOADS, *_IDLE):
            return  # it only sets powers, which the meters replace
        if element.flag("in_service", absent=True):
            raise element.refusal(
                f"{element.table} is not supported. Take it out of service, or model it with lines, transformers of "
                "two windings at a fixed tap, and shunts."
            )

    def _bus(self, bus: GridElement) -> None:
        point = unpacked(bus.get("geo"))
        place = point.get("coordinates") if isinstance(point, dict) else self.places.get(bus.id)
        rated_v = 1e3 * bus.number("vn_kv", 0.05, 1500)
        self.assembly.add_bus(
            bus, rated_v, bus.flag("in_service", True), place if isinstance(place, list | tuple) else ()
        )

    def _switch(self, switch: GridElement) -> None:
        kind, at, closed = switch.get("et"), self.assembly.terminal(switch, "bus"), switch.flag("closed")
        if kind == "b":
            ends = at, self.assembly.terminal(switch, "element")
            ohm = from_ratio(switch.number("z_ohm", 0, 1e6, absent=0), _SWITCH_R_TO_X)
            if closed:
                self.assembly.add_cable(switch, ends, ohm, ohm)
        elif kind not in ("l", "t", "t3"):
            raise switch.refusal(f"et is {shown(kind)}. Give b, l or t.")
        elif kind != "t3" and not closed:
            branch = self.branches[kind].get(switch.whole("element", -(2**53), 2**53))
            columns = ("from_bus", "to_bus") if kind == "l" else ("hv_bus", "lv_bus")
            if branch is None or switch.get("bus") not in [branch.get(column) for column in columns]:
                raise switch.refusal("its element is not there, or does not end at its bus. Check both.")
            self.opened.add((branch.table, branch.id, at.bus))

    def _ends(self, branch: GridElement, *columns: str) -> list[Terminal]:
        buses = {column: self.assembly.terminal(branch, column).bus for column in columns}
        return [
            self.assembly.terminal(branch, column, (branch.table, branch.id, bus) not in self.opened)
            for column, bus in buses.items()
        ]

    def _supply(self, supply: GridElement) -> None:
        """pandapower holds the voltage at the supply's bus, whatever its short-circuit power."""
        at = self.assembly.terminal(supply, "bus")
        angle = math.radians(supply.number("va_degree", -360, 360, absent=0))
        zero_ohm = UNKNOWN
        if all(supply.get(column) is not None for column in ("rx_max", "x0x_max", "r0x0_max")) and supply.get(
            "s_sc_max_mva"
        ):
            magnitude = 1.1 * at.rated_v**2 / (1e6 * supply.number("s_sc_max_mva", 1e-3, 1e30))
            reactance = from_ratio(magnitude, supply.number("rx_max", 0, 1e6)).imag * supply.number("x0x_max", 0, 1e6)
            zero_ohm = reactance * complex(supply.number("r0x0_max", 0, 1e6), 1)
        self.assembly.add_supply(supply, at, cmath.rect(supply.number("vm_pu", 0.5, 1.5), angle), 0j, zero_ohm)

    def _line(self, line: GridElement) -> None:
        if not line.flag("in_service", absent=True):
            return
        km, parallel = line.number("length_km", 0, 1e4), line.whole("parallel", 1, 1000, absent=1)

        def ohm(zero: str, absent: float | None) -> complex:
            return complex(*(line.number(f"{part}{zero}_ohm_per_km", 0, 1e6, absent) for part in "rx")) * km / parallel

        def siemens(zero: str) -> complex:
            leak, farad = (line.number(each, 0, 1e6, absent=0) for each in (f"g{zero}_us_per_km", f"c{zero}_nf_per_km"))
            return complex(1e-6 * leak, 1e-9 * farad * self.radians_s) * km * parallel

        rating_ka = line.number("max_i_ka", 1e-6, 1e12, absent=math.inf) * line.number("df", 1e-3, 10, absent=1)
        self.assembly.add_cable(
            line,
            self._ends(line, "from_bus", "to_bus"),
            ohm("", None),
            # Some exports fill the zero sequence with zeros where they do not know it.
            ohm("0", math.nan) or (UNKNOWN if ohm("", None) else 0j),
            siemens(""),
            siemens("0"),
            rating_a=1e3 * rating_ka * parallel,
            length_m=1e3 * km,
            zero_columns="r0_ohm_per_km and x0_ohm_per_km",
        )

    def _trafo(self, trafo: GridElement) -> None:
        if trafo.flag("in_service", absent=True):
            add_trafo(self.assembly, trafo, self._ends(trafo, "hv_bus", "lv_bus"), self.log)

    def _shunt(self, shunt: GridElement) -> None:
        if shunt.flag("step_dependency_table", absent=False):
            raise shunt.refusal("step_dependency_table is not supported. Set it to false, and give the step's power.")
        at = self.assembly.terminal(shunt, "bus")
        mva = complex(shunt.number("p_mw", 0, 1e4, absent=0), -shunt.number("q_mvar", -1e4, 1e4))
        kv = shunt.number("vn_kv", 0.05, 1500, absent=at.rated_v / 1e3)
        siemens = mva * shunt.number("step", 0, 1000, absent=1) / kv**2
        self.assembly.add_shunt(at, siemens, 0j)

    def _home(self, load: GridElement) -> None:
        for column in load.values:
            if column.startswith(("const_z", "const_i")) and load.get(column):
                raise load.refusal(f"{column} is not supported, as a home draws what its meter says. Set it to 0.")
        at = self.assembly.terminal(load, "bus")
        if load.table == "load":
            self.assembly.add_home(load, at)
        elif load.get("type") == "delta":
            raise load.refusal(
                "a home between phases is not supported. Set its type to wye, or leave it out by `where`."
            )
        else:
            self.assembly.add_home(load, at, [load.number(f"p_{phase}_mw", -1e4, 1e4, absent=0) for phase in "abc"])
