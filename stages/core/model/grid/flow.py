"""A street's voltages and loadings over many periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stages.core.model.grid.circuit import Circuit
from stages.core.model.grid.reduction import reduced
from stages.core.model.grid.screening import MARGIN, Screen
from stages.core.model.grid.streets import GridStreet
from stages.core.units import Bools, Floats

_FIRST_TRIED = 16  # periods for each extreme, whose exact values then rule out most of the others
# Strains are by [kind, period]: the lowest voltage negated, the highest voltage, and the highest loading of a cable
# and of a transformer. So more is worse in each.
UNDERVOLTAGE, OVERVOLTAGE, CABLE, TRANSFORMER = range(4)


@dataclass(frozen=True)
class StreetLoading:
    """The four extremes are over the periods that converged, and NaN if none did."""

    lowest_voltage_pu: float
    highest_voltage_pu: float
    cable_loading: float
    transformer_loading: float
    lowest_period: int | None
    highest_period: int | None
    overloaded: Bools  # by period
    overvoltage: Bools  # by period. These are overloaded too
    unconverged: Bools  # by period. These are overloaded too
    solved_periods: int  # the others were settled by the matrix


class PowerFlow:
    """Keep one for all the replays of a street, as it holds the matrix. Send workers the street, and not this."""

    def __init__(self, street: GridStreet, power_factor: float, band_pu: tuple[float, float]) -> None:
        self.street, self.power_factor = street, power_factor
        self.limits = np.array([[-band_pu[0]], [band_pu[1]], [1.0], [1.0]])
        self._circuit = Circuit(reduced(street.grid), power_factor)

    @cached_property
    def _screen(self) -> Screen:
        return Screen(self._circuit)

    def strains(self, home_kw: Floats) -> Floats:
        """Of every period, exactly. They are NaN where it does not converge."""
        return self._strains(self._outlet_kw(home_kw))

    def loading(self, home_kw: Floats) -> StreetLoading:
        """`home_kw` is by [home, period], in the order of `street.grid.homes`, and negative for export."""
        outlet_kw = self._outlet_kw(home_kw)
        bounds = self._screen.bounds(outlet_kw)
        at_most = np.array(
            [-bounds.lowest_at_least_pu, bounds.highest_at_most_pu, bounds.cable_at_most, bounds.transformer_at_most]
        )
        outside = (np.array([-bounds.lowest_at_most_pu, bounds.highest_at_least_pu]) > self.limits[:2]).any(axis=0)
        strains = np.full(at_most.shape, np.nan)

        solved = np.asarray((at_most > self.limits).any(axis=0) & ~outside)
        solved[np.argsort(np.where(solved, np.inf, -at_most), axis=1, kind="stable")[:, :_FIRST_TRIED]] = True
        strains[:, solved] = self._strains(outlet_kw[solved])
        worst = np.fmax.reduce(strains, axis=1, initial=-np.inf, keepdims=True)
        rivals = (at_most > worst + 2 * MARGIN).any(axis=0) & ~solved
        strains[:, rivals] = self._strains(outlet_kw[rivals])
        solved |= rivals

        unconverged = solved & np.isnan(strains[0])
        extremes = np.fmax.reduce(strains, axis=1).tolist()
        periods = [None] * 2 if unconverged.all() else np.nanargmax(strains[:2], axis=1).tolist()
        return StreetLoading(
            lowest_voltage_pu=-extremes[UNDERVOLTAGE],
            highest_voltage_pu=extremes[OVERVOLTAGE],
            cable_loading=extremes[CABLE],
            transformer_loading=extremes[TRANSFORMER],
            lowest_period=periods[UNDERVOLTAGE],
            highest_period=periods[OVERVOLTAGE],
            overloaded=outside | unconverged | (strains > self.limits).any(axis=0),
            overvoltage=np.fmax(bounds.highest_at_least_pu, strains[OVERVOLTAGE]) > self.limits[OVERVOLTAGE],
            unconverged=unconverged,
            solved_periods=int(solved.sum()),
        )

    def _outlet_kw(self, home_kw: Floats) -> Floats:
        # The solver would take a NaN to mean no change, and the period would pass for sound.
        if home_kw.ndim != 2 or not home_kw.size or not np.isfinite(home_kw).all():
            raise ValueError(f"Street {self.street.name} needs finite kW by [home, period].")
        return self._circuit.outlet_kw(home_kw)

    def _strains(self, outlet_kw: Floats) -> Floats:
        strains = np.empty((4, len(outlet_kw)))
        for lot in self._circuit.batches(len(outlet_kw)):
            state = self._circuit.solve(outlet_kw[lot])
            voltage_pu = self._circuit.at_outlets(state.voltage_pu)
            strains[:, lot] = [
                -voltage_pu.min(axis=1),
                voltage_pu.max(axis=1),
                state.cable_loading.max(axis=(1, 2), initial=0),
                state.transformer_loading.max(axis=(1, 2)),
            ]
            strains[:, lot][:, ~state.converged] = np.nan
        return strains
