"""A smaller grid with the same voltages at the buses that matter."""

from dataclasses import replace
from typing import Any

import numpy as np

from stages.core.inputs.readers.grids.description import Cables, Grid
from stages.core.units import Bools

_SEQUENCES = (("ohm", "siemens"), ("zero_ohm", "zero_siemens"))
# Less than this to earth is a cable's own charging. More is a shunt, whose current a cable has to carry.
_CHARGING_A = 0.1


def reduced(grid: Grid, keep: Bools | None = None) -> Grid:
    """Drops dead ends and joins cables in series, which then have the lower rating.

    What a dropped bus passed to earth moves to its neighbours by the star-delta rule, so no voltage changes.
    """
    buses = grid.buses
    kept = buses.low_voltage & (np.maximum(abs(buses.siemens), abs(buses.zero_siemens)) * buses.rated_v > _CHARGING_A)
    kept[np.concatenate([grid.homes.bus, grid.supplies.bus, grid.transformers.high_bus, grid.transformers.low_bus])] = 1
    if keep is not None:
        kept |= keep
    columns = {name: values.tolist() for name, values in vars(grid.cables).items()}
    cables = {n: dict(zip(columns, row, strict=True)) for n, row in enumerate(zip(*columns.values(), strict=True))}
    earth = {name: getattr(buses, name).tolist() for _, name in _SEQUENCES}
    touching: list[dict[int, int]] = [{} for _ in range(len(buses))]  # for each bus, its cables and their other ends
    for n, cable in cables.items():
        touching[cable["from_bus"]][n], touching[cable["to_bus"]][n] = cable["to_bus"], cable["from_bus"]

    left = np.ones(len(buses), dtype=bool)
    waiting = np.flatnonzero(~kept).tolist()
    while waiting:
        bus = waiting.pop()
        own = touching[bus]
        if kept[bus] or not left[bus] or not 1 <= len(own) <= 2 or len(set(own.values())) < len(own):
            continue
        left[bus] = False
        for n, neighbour in own.items():
            del touching[neighbour][n]
        if len(own) == 1:
            ((n, neighbour),) = own.items()
            dead_end = cables.pop(n)
            for ohm, siemens in _SEQUENCES:
                earth[siemens][neighbour] += earth[siemens][bus] / (1 + dead_end[ohm] * earth[siemens][bus])
            waiting.append(neighbour)
        else:
            (n, start), (other, end) = own.items()
            cables[n] = _joined(cables[n], cables.pop(other), (start, bus, end), earth)
            touching[start][n], touching[end][n] = end, start
    buses = replace(buses, siemens=np.array(earth["siemens"]), zero_siemens=np.array(earth["zero_siemens"]))
    return replace(grid, buses=buses, cables=Cables.of(list(cables.values()))).within(left)


def _joined(
    first: dict[str, Any], second: dict[str, Any], path: tuple[int, int, int], earth: dict[str, list[complex]]
) -> dict[str, Any]:
    start, middle, end = path
    joined = min(first, second, key=lambda cable: cable["rating_a"]) | {
        "from_bus": start,
        "to_bus": end,
        "length_m": first["length_m"] + second["length_m"],
    }
    for ohm, siemens in _SEQUENCES:
        between = earth[siemens][middle]
        joined[ohm] = first[ohm] + second[ohm] + first[ohm] * second[ohm] * between
        earth[siemens][start] += between * second[ohm] / joined[ohm]
        earth[siemens][end] += between * first[ohm] / joined[ohm]
    return joined
