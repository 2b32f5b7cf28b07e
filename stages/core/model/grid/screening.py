"""Bounds on each period's voltages and loadings from one matrix, which say what is worth solving exactly.

Let u be the outlets' voltages over those at no load, and p their kW. Then exactly u = 1 − W (p / ū), and the matrix's
estimate is 1 − W p. If every row of |W| |p| is at most ξ < 1/4, that equation is a contraction of the ball
|u − 1| ≤ (1 − √(1 − 4ξ)) / 2, so a solution lies in it. The estimate is then out by at most |W| (|p| |u − 1| / |u|).
"""

from dataclasses import dataclass

import numpy as np

from stages.core.model.grid.circuit import Circuit, CircuitState
from stages.core.units import Floats

MARGIN = 1e-6  # for the solver's own tolerance, in per unit and in shares of a rating
_PROBE_KW = 1.0
_SUREST_LOAD = 0.24  # ξ. Nearer to 1/4, a solution exists but the solver may not reach it
_TIGHTENINGS = 2
_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True)
class PeriodBounds:
    """By period. They are infinite where the load is too heavy for the matrix to say anything."""

    lowest_at_least_pu: Floats
    lowest_at_most_pu: Floats
    highest_at_least_pu: Floats
    highest_at_most_pu: Floats
    cable_at_most: Floats
    transformer_at_most: Floats


class Screen:
    def __init__(self, circuit: Circuit) -> None:
        """One outlet drawing alone gives its column of the matrix exactly, as the rest of the grid is linear."""
        outlets = len(circuit.outlet_bus)
        idle = circuit.solve(np.zeros((1, outlets)), phasors=True)
        idle_pu, idle_loading = circuit.at_outlets(idle.voltage_pu), _loadings(idle)
        drops, loadings = [], []
        for lot in circuit.batches(outlets):
            drawing = np.arange(outlets)[lot, None] == np.arange(outlets)
            probed = circuit.solve(_PROBE_KW * drawing, phasors=True)
            with np.errstate(invalid="ignore"):  # a grid that cannot carry the probe has every period solved
                voltage = circuit.at_outlets(probed.voltage_pu) / idle_pu
            per_kw = voltage[drawing].conj()[:, None] / _PROBE_KW
            drops.append((1 - voltage) * per_kw)
            loadings.append(abs((_loadings(probed) - idle_loading) * per_kw))
        drop, loading = np.concatenate(drops), np.concatenate(loadings)
        self._drop_real, self._drop_imaginary, self._drop_size = drop.real.copy(), drop.imag.copy(), abs(drop)
        self._idle_pu = abs(idle_pu[0])
        self._loading, self._idle_loading = loading, abs(idle_loading[0])
        self._cable_columns = idle.cable_loading[0].size

    def bounds(self, outlet_kw: Floats) -> PeriodBounds:
        size = max(64, _CELLS_AT_ONCE // outlet_kw.shape[1])
        lots = [self._bounds(outlet_kw[start : start + size]) for start in range(0, len(outlet_kw), size)]
        return PeriodBounds(*np.concatenate(lots, axis=1))

    def _bounds(self, outlet_kw: Floats) -> Floats:
        bounds = np.tile(np.array([[-1], [1], [-1], [1], [1], [1]]) * np.inf, len(outlet_kw))
        gross_drop = abs(outlet_kw) @ self._drop_size
        light = gross_drop.max(axis=1) < _SUREST_LOAD
        kw, gross_drop = outlet_kw[light], gross_drop[light]
        radius = (1 - np.sqrt(1 - 4 * gross_drop.max(axis=1, keepdims=True))) / 2
        real, imaginary_squared = kw @ self._drop_real, (kw @ self._drop_imaginary) ** 2
        drop, estimate = np.sqrt(real**2 + imaginary_squared), np.sqrt((1 - real) ** 2 + imaginary_squared)
        error, gross_kw = gross_drop * (radius / (1 - radius)), abs(kw)
        for _ in range(_TIGHTENINGS):
            current_kw = gross_kw / np.maximum(estimate - error, 1 - radius)
            error = (current_kw * np.minimum(drop + error, radius)) @ self._drop_size
        floor_pu, ceiling_pu = (estimate - error) * self._idle_pu - MARGIN, (estimate + error) * self._idle_pu + MARGIN
        loading = (gross_kw / np.maximum(estimate - error, 1 - radius)) @ self._loading + self._idle_loading
        bounds[:, light] = [
            floor_pu.min(axis=1),
            ceiling_pu.min(axis=1),
            floor_pu.max(axis=1),
            ceiling_pu.max(axis=1),
            loading[:, : self._cable_columns].max(axis=1, initial=0) + MARGIN,
            loading[:, self._cable_columns :].max(axis=1) + MARGIN,
        ]
        return bounds


def _loadings(state: CircuitState) -> Floats:
    both = np.concatenate([state.cable_loading, state.transformer_loading], axis=1)
    return both.reshape(len(both), -1)
