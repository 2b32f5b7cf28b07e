"""A grid in power-grid-model, which solves it exactly for many periods at once. No other file uses that library."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from stages.core.inputs.readers.grids.description import Grid
from stages.core.units import Bools, Floats, Ints

_CELLS_AT_ONCE = 1_000_000
# Each with its most iterations and its tolerance in per unit. The first is much the faster. The second takes over near
# the point of collapse, where the first crawls, and its tolerance lies above the rounding that closed switches cause.
_METHODS = (("iterative_current", 40, 1e-8), ("newton_raphson", 30, 1e-6))
_WYE_N, _DELTA, _ZIGZAG_N = 1, 2, 4


@dataclass(frozen=True)
class CircuitState:
    """Arrays by [period, part, phase], with one phase if balanced. They are NaN in a period that did not converge."""

    voltage_pu: NDArray[Any]
    cable_loading: NDArray[Any]
    transformer_loading: NDArray[Any]  # of every high side, and then of every low side
    converged: Bools


class Circuit:
    """Power is drawn at outlets. An outlet is one phase of a bus that has homes, or the whole bus if balanced."""

    def __init__(self, grid: Grid, power_factor: float) -> None:
        from power_grid_model import PowerGridModel  # a study without a grid should not pay for the import

        self.grid = grid
        self._var_per_w = math.tan(math.acos(power_factor))
        self._phases = 3 if grid.homes.unbalanced.any() else 1
        shares = grid.homes.shares if self._phases == 3 else np.ones((len(grid.homes), 1))
        home, phase = np.nonzero(shares)
        outlets, outlet = np.unique(grid.homes.bus[home] * 3 + phase, return_inverse=True)
        self.outlet_bus, self.outlet_phase = np.divmod(outlets, 3)
        self._spread = csr_array((shares[home, phase], (outlet, home)), shape=(len(outlets), len(grid.homes)))
        self._load_buses, self._outlet_load = np.unique(self.outlet_bus, return_inverse=True)
        self._load = "asym_load" if self._phases == 3 else "sym_load"
        self._model = PowerGridModel(self._components())

    def outlet_kw(self, home_kw: Floats) -> Floats:
        """By [period, outlet], from kW by [home, period]."""
        return (self._spread @ home_kw).T

    def at_outlets(self, voltage_pu: NDArray[Any]) -> NDArray[Any]:
        return voltage_pu[:, self.outlet_bus, self.outlet_phase]

    def batches(self, periods: int) -> Iterator[slice]:
        """Periods in lots whose results take a few megabytes."""
        size = max(1, _CELLS_AT_ONCE // (len(self.grid.buses) * self._phases))
        return (slice(start, start + size) for start in range(0, periods, size))

    def solve(self, outlet_kw: Floats, phasors: bool = False) -> CircuitState:
        """Magnitudes, or complex values with `phasors`."""
        results, converged = self._calculate(outlet_kw, phasors, *_METHODS[0])
        if not converged.all():
            failed = ~converged
            again, converged[failed] = self._calculate(outlet_kw[failed], phasors, *_METHODS[1])
            for key, values in results.items():
                values[failed] = again[key]
                values[~converged] = np.nan
        cables, transformers = self.grid.cables, self.grid.transformers

        def loading(component: str, end: str, bus: Ints, rating_a: Floats) -> NDArray[Any]:
            if not len(bus):
                return np.zeros((len(outlet_kw), 0, self._phases))
            share = results[component, f"i_{end}"] / rating_a[:, None]
            if not phasors:
                return share
            lag = np.arctan2(results[component, f"q_{end}"], results[component, f"p_{end}"])
            return share * np.exp(1j * (results["node", "u_angle"][:, bus] - lag))

        high = loading("transformer", "from", transformers.high_bus, transformers.high_rating_a)
        low = loading("transformer", "to", transformers.low_bus, transformers.low_rating_a)
        return CircuitState(
            results["node", "u_pu"] * np.exp(1j * results["node", "u_angle"]) if phasors else results["node", "u_pu"],
            loading("line", "from", cables.from_bus, cables.rating_a),
            np.concatenate([high, low], axis=1),
            converged,
        )

    def _calculate(
        self, outlet_kw: Floats, phasors: bool, method: str, iterations: int, tolerance_pu: float
    ) -> tuple[dict[tuple[str, str], Floats], Bools]:
        periods = len(outlet_kw)
        watts: Floats = np.zeros((periods, len(self._load_buses), self._phases))
        watts[:, self._outlet_load, self.outlet_phase] = 1e3 * outlet_kw
        if self._phases == 1:
            watts = watts.reshape(periods, -1)
        flows = "ipq" if phasors else "i"
        wanted = {"node": ["u_pu", "u_angle"] if phasors else ["u_pu"]}
        if len(self.grid.cables):
            wanted["line"] = [f"{flow}_from" for flow in flows]
        if len(self.grid.transformers):
            wanted["transformer"] = [f"{flow}_{end}" for flow in flows for end in ("from", "to")]
        calculate: Any = self._model.calculate_power_flow
        output = calculate(
            symmetric=self._phases == 1,
            error_tolerance=tolerance_pu,
            max_iterations=iterations,
            calculation_method=method,
            update_data={self._load: {"p_specified": watts, "q_specified": watts * self._var_per_w}},
            output_component_types=wanted,
            continue_on_batch_error=True,
        )
        results = {
            (component, column): output[component][column].reshape(periods, -1, self._phases)
            for component, columns in wanted.items()
            for column in columns
        }
        converged = np.isfinite(results["node", "u_pu"]).all(axis=(1, 2))
        if self._model.batch_error is not None:
            converged[self._model.batch_error.failed_scenarios] = False
        return results, converged

    def _components(self) -> dict[Any, Any]:
        from power_grid_model import initialize_array

        components: dict[Any, Any] = {}

        def add(component: Any, count: int, **columns: Any) -> None:
            rows = initialize_array("input", component, count)
            rows["id"] = sum(map(len, components.values())) + np.arange(count)
            for column, values in columns.items():
                rows[column] = values
            components[component] = rows

        buses, cables, supplies = self.grid.buses, self.grid.cables, self.grid.supplies
        add("node", len(buses), u_rated=buses.rated_v)  # first, so that a node's id is its position
        series = {"r1": cables.ohm.real, "x1": cables.ohm.imag, "r0": cables.zero_ohm.real, "x0": cables.zero_ohm.imag}
        ends = {"from_node": cables.from_bus, "to_node": cables.to_bus, "from_status": 1, "to_status": 1}
        add("line", len(cables), **ends, **series, c1=0, tan1=0, c0=0, tan0=0)
        add("transformer", len(self.grid.transformers), **self._transformer_columns())
        earthed = np.flatnonzero((buses.siemens != 0) | (buses.zero_siemens != 0))
        one, zero = buses.siemens[earthed], buses.zero_siemens[earthed]
        add("shunt", len(earthed), node=earthed, status=1, g1=one.real, b1=one.imag, g0=zero.real, b0=zero.imag)
        add(
            "source",
            len(supplies),
            node=supplies.bus,
            status=1,
            u_ref=abs(supplies.voltage_pu),
            u_ref_angle=np.angle(supplies.voltage_pu),
            sk=buses.rated_v[supplies.bus] ** 2 / abs(supplies.ohm),
            rx_ratio=supplies.ohm.real / supplies.ohm.imag,
        )
        add(self._load, len(self._load_buses), node=self._load_buses, status=1, type=0, p_specified=0, q_specified=0)
        return components

    def _transformer_columns(self) -> dict[str, Any]:
        """Any vector group becomes Dyn or Dzn, whichever has its clock, and earthing makes up its zero sequence."""
        own = self.grid.transformers
        odd = own.clock % 2 == 1
        winding_pu = np.where(odd, 1, 0.1) * own.impedance_pu  # the library gives a zigzag a tenth
        earthing_ohm = (own.zero_impedance_pu - winding_pu) / 3 * own.low_v**2 / own.nameplate_va
        return {
            "from_node": own.high_bus,
            "to_node": own.low_bus,
            "u1": own.high_v,
            "u2": own.low_v,
            "sn": own.nameplate_va,
            "uk": abs(own.impedance_pu),
            "pk": own.impedance_pu.real * own.nameplate_va,
            "i0": abs(own.magnetising_pu),
            "p0": own.magnetising_pu.real * own.nameplate_va,
            "clock": own.clock,
            "winding_from": _DELTA,
            "winding_to": np.where(odd, _WYE_N, _ZIGZAG_N),
            "r_grounding_to": earthing_ohm.real,
            "x_grounding_to": earthing_ohm.imag,
            **dict.fromkeys(("from_status", "to_status"), 1),
            **dict.fromkeys(("tap_side", "tap_pos", "tap_min", "tap_max", "tap_nom", "tap_size"), 0),
        }
