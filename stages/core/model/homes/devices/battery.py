"""A home battery. It serves its own home, and does not sell to the grid."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from stages.core.model.homes.devices.device import BEFORE_THE_GRID, Device, Now, Spare, State, Stock, take_spare
from stages.core.model.homes.foresight import ahead, limit_in_sight, share_above, spare_kw, usual_net_kw
from stages.core.model.homes.inputs import NO_LIMIT, SAME_PRICE, ReplayInputs
from stages.core.runtime.solver.compiled import compiled_inline
from stages.core.runtime.solver.program import Builder, Term
from stages.core.units import KW_PER_MW, Ints

_LEAST_FILL_H = 2.0
_WEAR_EUR_MWH = 1e-4  # keeps a pooled store from cycling where that gains nothing
_COLUMNS = ("charge_kw", "battery_kw", "battery_kwh", "efficiency")


@compiled_inline
def _begin(nothing: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    state.backup_kwh[now.contract] = 0.0
    return nothing


@compiled_inline
def _idle_slots(at_most: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    return 0 if inputs.homes.equipment[now.home].battery_kwh > 0 else at_most


@compiled_inline
def _reserve_kwh(inputs: ReplayInputs, now: Now) -> float:
    """A home cannot foresee its own peaks, so it keeps a reserve whenever a limit is in sight."""
    keeps = inputs.contracts.responsive[now.contract] and limit_in_sight(inputs, now.contract, now.slot)
    return inputs.contracts.reserve[now.contract] * inputs.homes.equipment[now.home].battery_kwh if keeps else 0.0


@compiled_inline
def _plans(plans: bool, inputs: ReplayInputs, state: State, now: Now) -> bool:
    if plans or inputs.homes.equipment[now.home].battery_kwh == 0:
        return plans
    return inputs.day_ahead.prices_vary or _reserve_kwh(inputs, now) > 0


@compiled_inline
def _most_in_kw(inputs: ReplayInputs, state: State, now: Now) -> float:
    own = inputs.homes.equipment[now.home]
    room_kwh = max(own.battery_kwh - state.backup_kwh[now.contract], 0.0)
    return min(own.charge_kw, room_kwh / own.efficiency / inputs.day_ahead.step_h)


@compiled_inline
def _most_out_kw(inputs: ReplayInputs, state: State, now: Now, kept_kwh: float) -> float:
    own, spare_kwh = inputs.homes.equipment[now.home], state.backup_kwh[now.contract] - kept_kwh
    return min(own.battery_kw, spare_kwh * own.efficiency / inputs.day_ahead.step_h)


@compiled_inline
def _left_alone(net_kw: float, inputs: ReplayInputs, state: State, now: Now) -> float:
    """It stores surplus sun, and serves the home."""
    own = inputs.homes.equipment[now.home]
    if own.battery_kwh == 0:
        return net_kw
    out_kw = min(max(net_kw, 0.0), _most_out_kw(inputs, state, now, 0.0))
    in_kw = min(max(-net_kw, 0.0), _most_in_kw(inputs, state, now))
    state.flows[now.off, now.contract].stored_kw = in_kw * own.efficiency - out_kw / own.efficiency
    return net_kw - out_kw + in_kw


@compiled_inline
def _offer(kw: float, inputs: ReplayInputs, state: State, now: Now, eur_kwh: float) -> float:
    stored_kwh, plans = state.backup_kwh[now.contract], inputs.contracts.responsive[now.contract]
    if stored_kwh == 0:
        return kw
    kept_kwh = 0.0
    if eur_kwh == BEFORE_THE_GRID:
        kept_kwh, eur_kwh = _reserve_kwh(inputs, now) if now.price >= 0 else stored_kwh, now.price
        plans = plans and inputs.day_ahead.prices_vary and stored_kwh > kept_kwh
    if plans:
        round_trip = inputs.homes.equipment[now.home].efficiency ** 2
        kept_kwh = max(kept_kwh, _worth_more_kwh(inputs, now, eur_kwh, eur_kwh * round_trip))
    return kw + max(_most_out_kw(inputs, state, now, kept_kwh), 0.0)


@compiled_inline
def _take(spare: Spare, inputs: ReplayInputs, state: State, now: Now) -> Spare:
    own, flows = inputs.homes.equipment[now.home], state.flows[now.off, now.contract]
    if spare.given_kw > 0:
        flows.stored_kw = -spare.given_kw / own.efficiency
    elif state.backup_kwh[now.contract] < own.battery_kwh:
        most_kw, wanted_kw = _most_in_kw(inputs, state, now), 0.0
        if inputs.contracts.responsive[now.contract] and spare.grid_kw > 0:
            wanted_kw = min(_charge_kw(inputs, now, state.backup_kwh[now.contract]), most_kw)
        not_itself = Spare(spare.ask, spare.sun_kw, spare.grid_kw, 0.0, 0.0, spare.drawn_kw)
        spare, in_kw = take_spare(not_itself, 0, most_kw, wanted_kw)
        flows.stored_kw = in_kw * own.efficiency
    return spare


@compiled_inline
def _charge_kw(inputs: ReplayInputs, now: Now, stored_kwh: float) -> float:
    """The reserve is filled evenly up to the cut: all batteries at once would bring the cut forward."""
    day_ahead, efficiency = inputs.day_ahead, inputs.homes.equipment[now.home].efficiency
    hours = day_ahead.step_h
    if inputs.contracts.limit_kw[now.contract, 0] >= NO_LIMIT:
        hours = max(day_ahead.slots_to_cut[now.slot] * day_ahead.step_h, _LEAST_FILL_H, hours)
    kw = (_reserve_kwh(inputs, now) - stored_kwh) / efficiency / hours
    if day_ahead.prices_vary:
        worth_kwh = _worth_more_kwh(inputs, now, now.price / efficiency**2, now.price - SAME_PRICE)
        kw = max(kw, (worth_kwh - stored_kwh) / efficiency / day_ahead.step_h)
    return kw


@compiled_inline
def _worth_more_kwh(inputs: ReplayInputs, now: Now, eur_kwh: float, charges_below: float) -> float:
    """The charge at this slot's end that the next day would put to a better use than `eur_kwh`.

    It is the largest run of such need, less what can be charged before it at under `charges_below`.
    """
    day_ahead, own, share = inputs.day_ahead, inputs.homes.equipment[now.home], share_above(inputs, eur_kwh)
    size_kwh, power_kw, charge_kw, efficiency = own.battery_kwh, own.battery_kw, own.charge_kw, own.efficiency
    need_kwh, best_kwh, reach_kwh = 0.0, 0.0, size_kwh
    for by in range(1, day_ahead.periods):
        later = ahead(inputs, now.slot, by)
        price = day_ahead.price_eur_kwh[later] + inputs.contracts.surcharge_eur_kwh[now.contract]
        net_kw = usual_net_kw(inputs, now.home, later, share)
        sun_kw = min(max(-usual_net_kw(inputs, now.home, later, 1.0), 0.0), charge_kw)
        if price > eur_kwh + SAME_PRICE and net_kw > 0:
            intake_kw = -min(net_kw, power_kw)
        else:
            levels_off, most_kw = day_ahead.announced[later], charge_kw if price < charges_below else sun_kw
            intake_kw = spare_kw(inputs, now.contract, later, levels_off, net_kw, -power_kw, most_kw, -1)
        need_kwh -= intake_kw * day_ahead.step_h * (efficiency if intake_kw > 0 else 1 / efficiency)
        best_kwh, reach_kwh = max(best_kwh, min(need_kwh, reach_kwh)), min(reach_kwh, size_kwh + need_kwh)
        if reach_kwh <= best_kwh:
            break
    return best_kwh


@compiled_inline
def _move(nothing: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    flows = state.flows[now.off, now.contract]
    stored_kwh = max(state.backup_kwh[now.contract] + flows.stored_kw * inputs.day_ahead.step_h, 0.0)
    state.backup_kwh[now.contract] = flows.stored_kwh = stored_kwh
    return nothing


@dataclass(frozen=True)
class Store:
    """Batteries of one kind, or pumped hydro."""

    in_mw: float
    out_mw: float
    mw_slots: float
    in_efficiency: float
    out_efficiency: float

    @property
    def reach_mw(self) -> tuple[float, float]:
        return -max(self.in_mw, self.out_mw), max(self.in_mw, self.out_mw)

    def add_to(self, lp: Builder, slots: Ints) -> tuple[list[Term], list[Term], Stock]:
        into = lp.variables(len(slots), upper=self.in_mw, cost=_WEAR_EUR_MWH)
        out = lp.variables(len(slots), upper=self.out_mw)
        fills: list[Term] = [(self.in_efficiency, into), (-1 / self.out_efficiency, out)]
        return [(1, into), (-1, out)], [], Stock(fills, 0, 0, self.mw_slots)


def _pool(population: Any, year: Any) -> Iterator[Store]:
    kinds, kind = np.unique(
        np.column_stack([population.equipment[name] for name in _COLUMNS]), axis=0, return_inverse=True
    )
    for (in_kw, kw, kwh, each_way), count in zip(
        kinds, np.bincount(kind.ravel(), population.count) / KW_PER_MW, strict=True
    ):
        if kw * kwh * count:
            yield Store(in_kw * count, kw * count, kwh * count / population.step_h, each_way, each_way)


BATTERY = Device(
    "battery",
    equipment=("battery_kwh", "battery_kw", "efficiency", "charge_kw"),
    flows=("stored_kw", "stored_kwh"),
    owned=lambda population: population.equipment["battery_kwh"] > 0,
    reserves=(1.0, 0.0, 0.5),
    pool=_pool,
    begin=_begin,
    idle_slots=_idle_slots,
    plans=_plans,
    unhindered=_left_alone,
    offer=_offer,
    take=_take,
    move=_move,
)
