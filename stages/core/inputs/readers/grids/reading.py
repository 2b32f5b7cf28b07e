"""A grid file of either format, read and checked."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.grids.assembly import GridAssembly
from stages.core.inputs.readers.grids.description import LOW_VOLTAGE_V, Grid
from stages.core.inputs.readers.grids.elements import Where
from stages.core.inputs.readers.grids.pandapower_json import read_pandapower
from stages.core.inputs.readers.grids.pandapower_tables import unpacked
from stages.core.inputs.readers.grids.power_grid_model_json import read_power_grid_model
from stages.core.inputs.readers.grids.topology import feeding, islands, supplied
from stages.core.inputs.readers.log import LISTED, Log, some
from stages.core.units import Bools

MAX_GRID_BYTES = 200_000_000
MAX_STREETS = 2_000
MAX_STREET_HOMES = 3_000  # a third of that where they are solved in three phases, as the matrix grows with the square


@dataclass(frozen=True)
class GridFile:
    grid: Grid
    format: str
    not_homes: dict[str, int]  # the other loads and the generators in service, by table. They draw and give nothing


def read_grid(path: Path, where: Where | None, log: Log) -> GridFile:
    file, root = path.name, _parsed(path)
    net = unpacked(root) if "_object" in root else root
    remarks = Log()
    if isinstance(net, dict) and "bus" in net:
        kind, assembly = "pandapower", read_pandapower(file, net, where or {}, remarks)
    elif "data" in root or "node" in root:
        kind, assembly = "power-grid-model", read_power_grid_model(file, root, where or {})
    else:
        raise InputError(
            f"{file} holds no grid. Save one with pandapower's to_json or power-grid-model's json_serialize."
        )
    grid = assembly.grid()
    _check_feeding(file, grid, assembly)
    _check_streets(file, grid, assembly)
    not_homes = dict(+assembly.not_homes)
    log.absorb([remarks])
    log.say(f"{kind}'s JSON, with {len(grid.buses):,} buses and {len(grid.homes):,} homes")
    if not_homes:
        log.say("not homes, so they draw and give nothing: " + ", ".join(f"{n:,} {t}" for t, n in not_homes.items()))
    cables = grid.cables
    unrated = np.isinf(cables.rating_a) & (cables.length_m != 0) & grid.buses.low_voltage[cables.from_bus]
    if unrated.any():
        log.warn(
            f"{file}: a line with no rating is never found overloaded. Give one to line {some(cables.id[unrated])}."
        )
    return GridFile(grid, kind, not_homes)


def _parsed(path: Path) -> dict[str, Any]:
    try:
        if (size := path.stat().st_size) > MAX_GRID_BYTES:
            raise InputError(
                f"{path.name} has {size:,} bytes, and the limit for a grid is {MAX_GRID_BYTES:,}. "
                "Save it without results and profiles, or split it."
            )
        root = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the grid's `file`.") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path.name}, line {error.lineno}, column {error.colno}: this is not JSON. Save the grid again as JSON."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path.name} is not JSON. Save the grid as JSON, in UTF-8, and unpack it.") from None
    return root if isinstance(root, dict) else {}


def _check_feeding(file: str, grid: Grid, assembly: GridAssembly) -> None:
    def refuse(faulty_bus: Bools, fault: str) -> None:
        if homes := [assembly.home_elements[home] for home in np.flatnonzero(faulty_bus[grid.homes.bus])]:
            raise InputError(f"{file}, {some(homes)}: {fault}")

    if not len(grid.transformers):
        raise InputError(
            f"{file} has no transformer in service, and a street is what one feeds. Add it, or close its switches."
        )
    if not len(grid.supplies):
        raise InputError(f"{file} has no supply in service. Add an ext_grid or a source above the transformers.")
    low = grid.buses.low_voltage
    area = islands(grid, low)
    refuse(~low, f"a home cannot be on a bus above {LOW_VOLTAGE_V:g} V. Say which loads are homes by `where`.")
    refuse(
        ~supplied(grid),
        "nothing feeds this home. Close a switch or put a line in service on its way, or leave it out by `where`.",
    )
    refuse(
        supplied(grid, low) | ~np.isin(area, area[grid.transformers.low_bus[feeding(grid)]]),
        f"this home is supplied at low voltage. Put the supply above a transformer, at over {LOW_VOLTAGE_V:g} V.",
    )


def _check_streets(file: str, grid: Grid, assembly: GridAssembly) -> None:
    area = islands(grid, grid.buses.low_voltage)
    unbalanced = set(area[grid.homes.bus[grid.homes.unbalanced]].tolist())
    lacking = [
        f"{file}, {element}: homes on single phases need its impedance in the zero sequence. {mend}"
        for bus, element, mend in sorted(assembly.lacking_zero, key=lambda each: each[1].table == "line")
        if area[bus] in unbalanced
    ]
    if lacking:
        more = [f"{file}: so do {len(lacking) - LISTED:,} more lines or transformers."] * (len(lacking) > LISTED)
        raise InputError(lacking[:LISTED] + more)
    streets, first, counts = np.unique(area[grid.homes.bus], return_index=True, return_counts=True)
    if len(streets) > MAX_STREETS:
        raise InputError(f"{file} has {len(streets):,} streets, and the limit is {MAX_STREETS:,}. Split the grid.")
    for street, home, count in zip(streets, first, counts, strict=True):
        if count > (most := MAX_STREET_HOMES // 3 if street in unbalanced else MAX_STREET_HOMES):
            raise InputError(
                f"{file}, {assembly.home_elements[home]}: its street has {count:,} homes, and the limit is {most:,}. "
                "Open the switches between its transformers."
            )
