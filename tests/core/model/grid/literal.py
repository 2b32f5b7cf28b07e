"""Slow and plain ways to solve a grid, which share no code with the product's."""

import json
import math

import numpy as np
from power_grid_model import PowerGridModel
from power_grid_model.utils import json_deserialize

from tests.core.inputs.grids.made_up import transformer_ohm

POWER_FACTOR, BAND_PU = 0.95, (0.9, 1.1)
VAR_PER_W = math.tan(math.acos(POWER_FACTOR))


def far_end_pu(ohm, watts, source_pu=1.0):
    """One balanced load behind one impedance at 400 V, from the quadratic in the voltage's square."""
    drop = ohm * watts * complex(1, -VAR_PER_W) / 400**2
    half = source_pu**2 / 2 - drop.real
    return math.sqrt(half + math.sqrt(half**2 - abs(drop) ** 2))


def _by_phase(ohm, zero_ohm):
    return ohm * np.eye(3) + (zero_ohm - ohm) / 3


def sweep(made, kw_by_load):
    """Backward and forward through a radial `random_grid` with no charging. Gives volts by bus, and amps into each."""
    (trafo,) = made.tables["trafo"].values()
    tap = 1 + (trafo["tap_pos"] - trafo["tap_neutral"]) * trafo["tap_step_percent"] / 100
    ratio, ohm = (
        (tap, transformer_ohm(trafo) * tap**2) if trafo["tap_side"] == "lv" else (1 / tap, transformer_ohm(trafo))
    )
    above = {trafo["lv_bus"]: (0, _by_phase(ohm, ohm))}
    above |= {row["element"]: (row["bus"], np.zeros((3, 3))) for row in made.tables["switch"].values()}
    for row in made.tables["line"].values():
        both = (complex(row[f"r{n}_ohm_per_km"], row[f"x{n}_ohm_per_km"]) for n in ("", "0"))
        above[row["to_bus"]] = row["from_bus"], _by_phase(*both) * row["length_km"] / row["parallel"]
    source = made[made.supply]["vm_pu"] * ratio * 400 / math.sqrt(3) * np.exp(-2j * np.pi / 3 * np.arange(3))
    volts = dict.fromkeys([0, *above], source)
    for _ in range(60):
        amps = dict.fromkeys(volts, 0)
        for load, kw in kw_by_load.items():
            row = made[load]
            shares = np.array([row.get(f"p_{phase}_mw", 1) for phase in "abc"])
            amps[row["bus"]] += np.conj(1e3 * kw * complex(1, VAR_PER_W) * shares / shares.sum() / volts[row["bus"]])
        for bus in sorted(above, reverse=True):
            amps[above[bus][0]] = amps[above[bus][0]] + amps[bus]
        for bus in sorted(above):
            volts[bus] = volts[above[bus][0]] - above[bus][1] @ (amps[bus] + np.zeros(3))
    return volts, amps


def as_the_library_reads_it(root, kw_by_load):
    """Voltages by node and phase, from power-grid-model's own reading of its file."""
    root = json.loads(json.dumps(root))
    for load in root["data"].get("sym_load", []) + root["data"].get("asym_load", []):
        watts = np.array(load["p_specified"]) / np.sum(load["p_specified"]) * 1e3 * kw_by_load.get(load["id"], 0)
        load.update(p_specified=watts.tolist(), q_specified=(watts * VAR_PER_W).tolist())
    model = PowerGridModel(json_deserialize(json.dumps(root)))
    nodes = model.calculate_power_flow(symmetric=False, error_tolerance=1e-6)["node"]  # its links leave rounding noise
    return dict(zip(nodes["id"].tolist(), nodes["u_pu"], strict=True))
