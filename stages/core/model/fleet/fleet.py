"""The power system over a row of slots: every period of every scenario."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from stages.core.units import Bools, Floats, Ints


@dataclass(frozen=True)
class Units:
    """One entry for each kind of unit. Figures are one unit's."""

    count: Floats
    capacity_mw: Floats
    min_output_mw: Floats
    marginal_cost: Floats
    no_load_cost: Floats
    startup_cost: Floats
    min_up_h: Floats
    min_down_h: Floats
    ramp_mw_per_h: Floats  # infinite where there is no limit

    @property
    def committed(self) -> Bools:
        """A unit that costs nothing to keep on at zero output needs no integer variable."""
        has_data = (self.min_output_mw > 0) | (self.no_load_cost > 0) | (self.startup_cost > 0)
        return has_data & (self.count * self.capacity_mw > 0)

    def take(self, kinds: Ints) -> "Units":
        return Units(*(getattr(self, field.name)[kinds] for field in fields(self)))


@dataclass(frozen=True)
class PumpedHydro:
    power_mw: float
    energy_mwh: float
    efficiency: float


@dataclass(frozen=True)
class Fleet:
    units: Units
    storage: PumpedHydro | None
    step_h: float
    shedding_cost_eur_mwh: float
    block_starts: Ints  # commitment and storage are cyclic within a block; the last entry is the slot count
    weight: Floats  # [slot] share of all time
    must_serve_mw: Floats  # [slot] other load less imports; negative where imports exceed it
    renewable_mw: Floats  # [slot]
    availability: Floats  # [kind, slot]

    @property
    def slots(self) -> int:
        return len(self.weight)

    @property
    def firm_load_mw(self) -> Floats:
        return self.must_serve_mw.clip(min=0)

    @property
    def free_supply_mw(self) -> Floats:
        """What can be curtailed at no cost."""
        return self.renewable_mw - self.must_serve_mw.clip(max=0)

    @property
    def unit_capacity_mw(self) -> Floats:
        """[kind, slot]"""
        return self.units.capacity_mw[:, None] * self.availability

    def spans(self) -> Iterator[slice]:
        return (slice(int(start), int(stop)) for start, stop in pairwise(self.block_starts))

    def block(self, span: slice) -> "Fleet":
        return self.over(lambda values: values[..., span], self.weight[span])

    def over(self, remap: Callable[[Floats], Floats], weight: Floats, block_starts: Ints | None = None) -> "Fleet":
        """The same system on other slots, which are one block unless told. `remap` works on an array's last axis."""
        return replace(
            self,
            block_starts=np.array([0, len(weight)]) if block_starts is None else block_starts,
            weight=weight,
            must_serve_mw=remap(self.must_serve_mw),
            renewable_mw=remap(self.renewable_mw),
            availability=remap(self.availability),
        )

    def on_merit_order(self, with_no_load: bool = False) -> "Fleet":
        """Without commitment or ramps. `with_no_load` spreads a unit's no-load cost over its full output."""
        units, zeros = self.units, np.zeros_like(self.units.count)
        full_mw = self.unit_capacity_mw @ self.weight / self.weight.sum()
        cost = units.marginal_cost + with_no_load * units.no_load_cost / np.where(full_mw > 0, full_mw, np.inf)
        free = dict.fromkeys(("min_output_mw", "no_load_cost", "startup_cost", "min_up_h", "min_down_h"), zeros)
        return replace(self, units=replace(units, marginal_cost=cost, ramp_mw_per_h=zeros + np.inf, **free))

    def with_storage_fixed(self, output_mw: Floats) -> "Fleet":
        return replace(self, storage=None, must_serve_mw=self.must_serve_mw - output_mw)
