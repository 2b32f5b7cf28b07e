"""Synthetic grids in pandapower's columns, and writers of both formats."""

import json
import math
from collections import defaultdict

import numpy as np

from stages.core.inputs.readers.grids.reading import read_grid
from stages.core.inputs.readers.log import Log
from stages.core.model.grid.streets import split_into_streets

_DEFAULTS = {
    "bus": {"vn_kv": 0.4},
    "ext_grid": {"vm_pu": 1.0},
    "line": {"length_km": 0.1, "r_ohm_per_km": 0.4, "x_ohm_per_km": 0.08, "c_nf_per_km": 0, "max_i_ka": 0.2}
    | {"r0_ohm_per_km": 1.3, "x0_ohm_per_km": 0.3, "c0_nf_per_km": 0, "parallel": 1, "df": 1},
    "trafo": {"name": None, "sn_mva": 0.25, "vn_hv_kv": 20, "vn_lv_kv": 0.4, "vk_percent": 4, "vkr_percent": 1.2}
    | {"pfe_kw": 0, "i0_percent": 0, "shift_degree": 150, "parallel": 1, "df": 1, "tap_changer_type": "Ratio"}
    | {"tap_side": "hv", "tap_neutral": 0, "tap_pos": 0, "tap_step_percent": 2.5, "vector_group": "Dyn"}
    | {"vk0_percent": 4, "vkr0_percent": 1.2, "mag0_percent": 1e9, "mag0_rx": 0, "si0_hv_partial": 0.9},
    "load": {"type": "home"},
    "asymmetric_load": {"type": "wye", "p_a_mw": 0, "p_b_mw": 0, "p_c_mw": 0},
}


class MadeUpGrid:
    """It starts with a supply on bus 0. Every row has an id of its own, as power-grid-model needs."""

    def __init__(self, **supply):
        self.tables = defaultdict(dict)
        self.supply = self.add("ext_grid", bus=self.add("bus", vn_kv=20), **supply)

    def add(self, table, **columns):
        label = sum(map(len, self.tables.values()))
        self.tables[table][label] = {"in_service": True} | _DEFAULTS.get(table, {}) | columns
        return label

    def __getitem__(self, label):
        return next(rows[label] for rows in self.tables.values() if label in rows)

    def last(self, table):
        return max(self.tables[table])

    def station(self, name="mill", above=0, **columns):
        """A transformer, and its low bus."""
        self.add("trafo", name=name, hv_bus=above, lv_bus=(low := self.add("bus")), **columns)
        return low

    def beyond(self, bus, **columns):
        """A line, and its far bus."""
        self.add("line", from_bus=bus, to_bus=(far := self.add("bus", vn_kv=self[bus]["vn_kv"])), **columns)
        return far

    def home(self, bus, phase=None):
        return self.add("asymmetric_load", bus=bus, **{f"p_{phase}_mw": 0.001}) if phase else self.add("load", bus=bus)

    def pandapower(self, version=3, chance=None):
        tables = {table: {label: dict(row) for label, row in rows.items()} for table, rows in self.tables.items()}
        places = {label: row.pop("place") for label, row in tables["bus"].items() if "place" in row}
        if version == 2:
            tables["bus_geodata"] = {label: {"x": x, "y": y} for label, (x, y) in places.items()}
            for row in tables.get("trafo", {}).values():
                row["tap_phase_shifter"] = row.pop("tap_changer_type") == "Ideal"
        else:
            for label, place in places.items():
                tables["bus"][label]["geo"] = json.dumps({"type": "Point", "coordinates": place})
        net = {table: _frame(rows, chance) for table, rows in tables.items()}
        net |= {"version": f"{version}.1.0", "f_hz": 50.0}
        return {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": net}

    def power_grid_model(self, compact=False):
        data = defaultdict(list)
        for table, rows in self.tables.items():
            for label, row in rows.items():
                component, values = _COMPONENTS[table](row)
                data[component].append({"id": label} | values)
        attributes = {component: list(rows[0]) for component, rows in data.items() if compact}
        if compact:
            data = {component: [list(row.values()) for row in rows] for component, rows in data.items()}
        return {"version": "1.0", "type": "input", "is_batch": False, "attributes": attributes, "data": dict(data)}


def _frame(rows, chance):
    index, columns = list(rows), list(dict.fromkeys(column for row in rows.values() for column in row))
    if chance:
        chance.shuffle(index)
    table = {"columns": columns, "index": index, "data": [[rows[n].get(each) for each in columns] for n in index]}
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(table), "orient": "split"}


def _branch(row, start, end, closed="in_service"):
    return {"from_node": row[start], "to_node": row[end]} | dict.fromkeys(("from_status", "to_status"), +row[closed])


def _line(row):
    values = _branch(row, "from_bus", "to_bus") | {"i_n": 1e3 * row["max_i_ka"] * row["df"] * row["parallel"]}
    for sequence, mark in ((1, ""), (0, "0")):
        values |= {
            f"{part}{sequence}": row[f"{part}{mark}_ohm_per_km"] * row["length_km"] / row["parallel"] for part in "rx"
        }
        values |= {f"c{sequence}": 1e-9 * row[f"c{mark}_nf_per_km"] * row["length_km"] * row["parallel"]}
    return "line", values | {"tan1": 0, "tan0": 0}


def _transformer(row):
    va = 1e6 * row["sn_mva"] * row["parallel"]
    return "transformer", _branch(row, "hv_bus", "lv_bus") | {
        "u1": 1e3 * row["vn_hv_kv"],
        "u2": 1e3 * row["vn_lv_kv"],
        "sn": va,
        "uk": row["vk_percent"] / 100,
        "pk": row["vkr_percent"] / 100 * va,
        "i0": row["i0_percent"] / 100,
        "p0": 1e3 * row["pfe_kw"] * row["parallel"],
        "winding_from": 2,
        "winding_to": 1,
        "clock": row["shift_degree"] // 30,
        "tap_side": int(row["tap_side"] == "lv"),
        "tap_pos": row["tap_pos"],
        "tap_nom": row["tap_neutral"],
        "tap_min": -9,
        "tap_max": 9,
        "tap_size": 10 * row["tap_step_percent"] * row[f"vn_{row['tap_side']}_kv"],
    }


def _load(row, watts):
    return {"node": row["bus"], "status": +row["in_service"], "type": 0, "p_specified": watts}


_COMPONENTS = {
    "bus": lambda row: ("node", {"u_rated": 1e3 * row["vn_kv"]}),
    "ext_grid": lambda row: ("source", {"node": row["bus"], "status": 1, "u_ref": row["vm_pu"], "sk": 1e20}),
    "line": _line,
    "trafo": _transformer,
    "switch": lambda row: ("link", _branch(row, "bus", "element", "closed")),
    "load": lambda row: ("sym_load", _load(row, 1e3)),
    "asymmetric_load": lambda row: ("asym_load", _load(row, [1e6 * row[f"p_{each}_mw"] for each in "abc"])),
}


def one_home(phase=None, **transformer):
    grid = MadeUpGrid()
    grid.home(grid.beyond(grid.station(**transformer)), phase)
    return grid


def random_grid(seed, single_phase=False, loops=0, charged=True, buses=25):
    """One street with branches, dead ends, a switch and a tap."""
    chance = np.random.default_rng(seed)
    grid = MadeUpGrid(vm_pu=chance.uniform(0.98, 1.04))
    losses = {"pfe_kw": 0.6, "i0_percent": 0.4} if charged else {}
    tap = {"tap_side": str(chance.choice(["hv", "lv"])), "tap_neutral": 2, "tap_pos": int(chance.integers(1, 4))}
    found = [grid.station(sn_mva=float(chance.choice([0.05, 0.25])), **tap, **losses)]

    def cable():
        return {
            "length_km": chance.uniform(0.01, 0.12),
            "r_ohm_per_km": chance.uniform(0.1, 0.7),
            "max_i_ka": chance.uniform(0.06, 0.4),
            "parallel": int(chance.choice([1, 1, 2])),
            "c_nf_per_km": 260 * charged,
            "c0_nf_per_km": 120 * charged,
        }

    for n in range(buses):
        before = found[-int(chance.integers(1, min(3, len(found)) + 1))]
        if n == 5:
            found.append(grid.add("bus"))
            grid.add("switch", bus=before, element=found[-1], et="b", closed=True)
        else:
            found.append(grid.beyond(before, **cable()))
        grid[found[-1]]["place"] = [7 + n / 1e3, 48.5]
        if n == buses // 2 or chance.random() < 0.35:
            mixed = "a" if n == buses // 2 else chance.choice(["a", "b", "c", ""])
            grid.home(found[-1], mixed if single_phase else None)
    for _ in range(loops):
        start, end = chance.choice(found, 2, replace=False).tolist()
        grid.add("line", from_bus=start, to_bus=end, **cable())
    return grid


def read(folder, content, where=None, log=None):
    content = content.pandapower() if isinstance(content, MadeUpGrid) else content
    path = folder / "village.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return read_grid(path, where, log or Log())


def streets(folder, content):
    return split_into_streets(read(folder, content).grid)


def transformer_ohm(row):
    reactive = math.sqrt(row["vk_percent"] ** 2 - row["vkr_percent"] ** 2)
    return complex(row["vkr_percent"], reactive) / 100 * row["vn_lv_kv"] ** 2 / row["sn_mva"] / row["parallel"]
