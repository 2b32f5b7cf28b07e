"""The fleet's variables and constraints in a program. One function for each family of constraints."""

from dataclasses import dataclass

import numpy as np

from stages.core.model.fleet.fleet import Fleet
from stages.core.runtime.solver.program import Builder, Program, Term
from stages.core.units import Bools, Floats, Ints


@dataclass(frozen=True)
class Cycle:
    """Positions in cyclic blocks."""

    start: Ints  # [position] of its block
    length: Ints  # [position] of its block

    @classmethod
    def of(cls, block_starts: Ints) -> "Cycle":
        lengths = np.diff(block_starts)
        return cls(np.repeat(block_starts[:-1], lengths), np.repeat(lengths, lengths))

    def back(self, steps: int | Ints) -> Ints:
        return self.start + np.remainder(np.arange(len(self.start)) - self.start - steps, self.length, dtype=np.int64)


@dataclass(frozen=True)
class FleetVariables:
    """Variable and row numbers. Demand joins `balance` with a coefficient of −1. Costs are in € an hour."""

    fleet: Fleet
    balance: Ints  # [slot]
    on: Ints  # [committed kind, commitment period] units running
    above_min: Ints  # [kind, slot] MW beyond the running units' minimum
    storage: list[Term]  # net output
    unit_costs: list[list[Term]]  # by kind: output, and then running and starting where it has those
    shedding_cost: Term
    period_of: Ints  # [slot] commitment period

    @property
    def cost(self) -> list[Term]:
        return [self.shedding_cost, *(term for terms in self.unit_costs for term in terms)]

    def shed_mw(self, values: Floats) -> Floats:
        return values[self.shedding_cost[1]]

    def output_mw(self, values: Floats) -> Floats:
        """[kind, slot]"""
        units, output = self.fleet.units, values[self.above_min]
        least = (units.min_output_mw[:, None] * self.fleet.availability)[units.committed]
        output[units.committed] += least * values[self.on][:, self.period_of]
        return output

    def holding(self, program: Program, on: Floats) -> Program:
        """With the commitment fixed to `on` [committed kind, slot]."""
        return program.with_bounds(self.on[:, self.period_of], on.round(), on.round())

    def commitment_of(self, chosen: Bools) -> Ints:
        """The variables for running and starting of the `chosen` [committed kind]."""
        kinds = np.flatnonzero(self.fleet.units.committed)[chosen]
        numbers = [variables for kind in kinds for _, variables in self.unit_costs[kind][1:]]
        return np.concatenate([np.zeros(0, dtype=np.int64), *numbers])

    def storage_mw(self, values: Floats) -> Floats:
        return np.zeros(self.fleet.slots) + sum(np.asarray(sign) * values[flow] for sign, flow in self.storage)


def slots_per_commitment(fleet: Fleet) -> int:
    """Steps shorter than an hour are committed by the hour."""
    count = round(1 / fleet.step_h)
    return count if count * fleet.step_h == 1 and not (fleet.block_starts % count).any() else 1


def add_supply(builder: Builder, fleet: Fleet, weight: Floats) -> FleetVariables:
    """`weight` [slot] is each slot's share of the objective."""
    units, slots = fleet.units, fleet.slots
    per_period = slots_per_commitment(fleet)
    timing = _Timing(Cycle.of(fleet.block_starts), Cycle.of(fleet.block_starts // per_period), per_period, fleet.step_h)
    room_mw = (units.capacity_mw - units.min_output_mw)[:, None] * fleet.availability
    above_min = builder.variables(room_mw.shape, upper=units.count[:, None] * room_mw)
    renewable = builder.variables(slots, upper=fleet.free_supply_mw)
    shed = builder.variables(slots, upper=fleet.firm_load_mw)
    storage = _add_storage(builder, fleet, timing.slots)
    terms = [(1, above_min), (1, renewable), (1, shed), *storage]
    balance = builder.rows(slots, terms, fleet.firm_load_mw, fleet.firm_load_mw)
    unit_costs: list[list[Term]] = [[(cost * weight, above_min[kind])] for kind, cost in enumerate(units.marginal_cost)]
    running = []
    for kind, committed in enumerate(units.committed):
        on = None
        if committed:
            on, starts = _add_commitment(builder, fleet, kind, timing)
            running.append(on)
            least_mw = units.min_output_mw[kind] * fleet.availability[kind]
            builder.extend(balance, [(least_mw, on[timing.period_of])])
            hourly = units.no_load_cost[kind] + units.marginal_cost[kind] * least_mw
            unit_costs[kind].append((hourly * weight, on[timing.period_of]))
            if starts is not None:
                unit_costs[kind].append((units.startup_cost[kind] / fleet.step_h * weight[::per_period], starts))
            _add_output_limits(builder, fleet, kind, timing, above_min[kind], on, starts)
        _add_ramps(builder, fleet, kind, timing, above_min[kind], on)
    on_by_kind = np.array(running, dtype=np.int64).reshape(len(running), slots // per_period)
    shedding_cost = (fleet.shedding_cost_eur_mwh * weight, shed)
    supply = FleetVariables(fleet, balance, on_by_kind, above_min, storage, unit_costs, shedding_cost, timing.period_of)
    builder.add_cost(supply.cost)
    return supply


@dataclass(frozen=True)
class _Timing:
    slots: Cycle
    periods: Cycle  # of commitment
    per_period: int
    step_h: float

    @property
    def period_of(self) -> Ints:
        return np.arange(len(self.slots.start)) // self.per_period

    def periods_in(self, hours: float) -> int:
        return max(int(np.ceil(hours / (self.step_h * self.per_period) - 1e-9)), 1)


def _add_storage(builder: Builder, fleet: Fleet, cycle: Cycle) -> list[Term]:
    if fleet.storage is None:
        return []
    pump, generate = builder.variables((2, fleet.slots), upper=fleet.storage.power_mw)
    builder.exclude(pump, generate)  # both at once would burn surplus
    level = builder.variables(fleet.slots, upper=fleet.storage.energy_mwh)
    flows = [(-fleet.storage.efficiency * fleet.step_h, pump), (fleet.step_h, generate)]
    builder.rows(fleet.slots, [(1, level), (-1, level[cycle.back(1)]), *flows], 0, 0)
    return [(-1, pump), (1, generate)]


def _start_room_lost_mw(fleet: Fleet, kind: int) -> Floats:
    """[slot] capacity that a unit cannot reach just after a start or just before a stop."""
    least_mw = fleet.units.min_output_mw[kind] * fleet.availability[kind]
    capacity_mw = fleet.units.capacity_mw[kind] * fleet.availability[kind]
    return (capacity_mw - np.maximum(fleet.units.ramp_mw_per_h[kind] * fleet.step_h, least_mw)).clip(min=0)


def _ramp_binds(fleet: Fleet, kind: int) -> bool:
    room_mw = (fleet.units.capacity_mw[kind] - fleet.units.min_output_mw[kind]) * fleet.availability[kind].max()
    return bool(fleet.units.ramp_mw_per_h[kind] * fleet.step_h < room_mw - 1e-9)


def needs_own_variables(fleet: Fleet) -> Bools:
    """The kinds whose ramps a count of running units cannot express."""
    brief = (fleet.units.min_up_h <= fleet.step_h) & (slots_per_commitment(fleet) == 1)
    limited = [
        _ramp_binds(fleet, kind) or (brief[kind] and _start_room_lost_mw(fleet, kind).any())
        for kind in range(len(brief))
    ]
    return fleet.units.committed & np.array(limited)


def _add_commitment(builder: Builder, fleet: Fleet, kind: int, timing: _Timing) -> tuple[Ints, Ints | None]:
    """Units running and units starting. Starts are left out where they cost and limit nothing."""
    units, cycle = fleet.units, timing.periods
    count, periods = units.count[kind], len(cycle.start)
    up, down = timing.periods_in(units.min_up_h[kind]), timing.periods_in(units.min_down_h[kind])
    if max(up, down) >= cycle.length.max():  # on throughout or off throughout
        starts, block = np.unique(cycle.start, return_inverse=True)
        return builder.variables(len(starts), upper=count, integer=True)[block], None
    on = builder.variables(periods, upper=count, integer=True)
    if max(up, down) == 1 and not units.startup_cost[kind] and not _start_room_lost_mw(fleet, kind).any():
        return on, None
    starts = builder.variables(periods, upper=count * (max(up, down) < cycle.length))
    builder.rows(periods, [(1, starts), (-1, on), (1, on[cycle.back(1)])], lower=0)
    builder.rows(periods, [(1, starts[cycle.back(np.arange(up)[:, None])]), (-1, on)], upper=0)
    builder.rows(periods, [(1, starts[cycle.back(np.arange(down)[:, None])]), (1, on[cycle.back(down)])], upper=count)
    return on, starts


def _add_output_limits(
    builder: Builder, fleet: Fleet, kind: int, timing: _Timing, above_min: Ints, on: Ints, starts: Ints | None
) -> None:
    units, period = fleet.units, timing.period_of
    room_mw = (units.capacity_mw[kind] - units.min_output_mw[kind]) * fleet.availability[kind]
    if not room_mw.any():
        return
    within: list[Term] = [(1, above_min), (-room_mw, on[period])]
    lost_mw = _start_room_lost_mw(fleet, kind)
    limits: list[list[Term]] = [[]]
    if starts is not None and lost_mw.any():
        place = np.arange(fleet.slots) % timing.per_period
        following = timing.periods.back(-1)[period]
        after_start: list[Term] = [(lost_mw * (place == 0), starts[period])]
        ending = lost_mw * (place == timing.per_period - 1)
        before_stop: list[Term] = [(ending, starts[following]), (-ending, on[following]), (ending, on[period])]
        may_do_both = timing.per_period == 1 and timing.periods_in(units.min_up_h[kind]) == 1
        limits = [after_start, before_stop] if may_do_both else [after_start + before_stop]
    for limit in limits:
        builder.rows(fleet.slots, within + limit, upper=0)


def _add_ramps(builder: Builder, fleet: Fleet, kind: int, timing: _Timing, above_min: Ints, on: Ints | None) -> None:
    if not _ramp_binds(fleet, kind):
        return
    ramp_mw = fleet.units.ramp_mw_per_h[kind] * fleet.step_h
    now, before = np.arange(fleet.slots), timing.slots.back(1)
    for higher, lower in ((now, before), (before, now)):
        change: list[Term] = [(1, above_min[higher]), (-1, above_min[lower])]
        if on is None:
            builder.rows(fleet.slots, change, upper=ramp_mw * fleet.units.count[kind])
        else:
            builder.rows(fleet.slots, [*change, (-ramp_mw, on[timing.period_of[higher]])], upper=0)
