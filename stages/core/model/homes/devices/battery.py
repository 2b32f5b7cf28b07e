"""A home battery. It serves its own home, and does not sell to the grid."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from stages.core.model.homes.devices.device import (
    BEFORE_THE_GRID,
    RESERVES_AT_ONCE,
    Device,
    Now,
    Spare,
    State,
    Stock,
    take_spare,
    unsold_kw,
)
from stages.core.model.homes.foresight import (
    ahead,
    announced,
    as_it_was,
    chance_off,
    lasts,
    later_prices,
    limit_in_sight,
    limit_kw,
    passed_with_odds,
    remembered_days,
    reserve_slots,
    share_above,
    usual_net_kw,
    was_held,
)
from stages.core.model.homes.inputs import NO_LIMIT, SAME_PRICE, ReplayInputs
from stages.core.runtime.solver.compiled import compiled_helper, compiled_inline
from stages.core.runtime.solver.program import Builder, Term
from stages.core.units import KW_PER_MW, Ints

_WEAR_EUR_MWH = 1e-4  # keeps a pooled store from cycling where that gains nothing
_COLUMNS = ("charge_kw", "battery_kw", "battery_kwh", "efficiency")


@compiled_inline
def _begin(nothing: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    state.backup_kwh[now.contract], state.devices[now.contract].kept_from = 0.0, now.at - RESERVES_AT_ONCE
    return nothing


@compiled_inline
def _idle_slots(at_most: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    return 0 if inputs.homes.equipment[now.home].battery_kwh > 0 else at_most


@compiled_inline
def _fears_cuts(inputs: ReplayInputs, state: State, now: Now) -> bool:
    return limit_in_sight(inputs, now.contract, now.slot) or was_held(inputs, state, now)


@compiled_inline
def _arrive(lost_eur_h: float, inputs: ReplayInputs, state: State, now: Now) -> float:
    size_kwh, own = inputs.homes.equipment[now.home].battery_kwh, state.devices[now.contract]
    if size_kwh > 0 and inputs.contracts.responsive[now.contract]:
        own.reserve_kwh = 0.0
        if _fears_cuts(inputs, state, now):
            if now.at >= own.kept_from + reserve_slots(inputs):
                _plan_reserves(inputs, state, now)
            own.reserve_kwh = own.kept_kwh[now.at - own.kept_from]
            if inputs.contracts.limit_kw[now.contract, 0] < NO_LIMIT:
                own.reserve_kwh = max(own.reserve_kwh, inputs.contracts.reserve[now.contract] * size_kwh)
    return lost_eur_h


@compiled_inline
def _plan_reserves(inputs: ReplayInputs, state: State, now: Now) -> None:
    """The charge that the coming day's limits would have called for on earlier days, for each of the next few slots.

    A kWh is kept if it would be needed often enough to pay for its losses.
    """
    day_ahead, own, kit = inputs.day_ahead, state.devices[now.contract], inputs.homes.equipment[now.home]
    slots, days = reserve_slots(inputs), remembered_days(inputs, state, now.at)
    always = inputs.contracts.limit_kw[now.contract, 0] < NO_LIMIT
    round_trip, price = kit.efficiency**2, max(later_prices(inputs, now, 0)[0], 0.0)
    share, least_worth = share_above(inputs, price / round_trip), NO_LIMIT
    for eur_kwh in inputs.devices.uses.eur_kwh:
        least_worth = eur_kwh if eur_kwh > price / round_trip else least_worth
    for day in range(days):
        need_kwh = 0.0
        for by in range(day_ahead.periods - 1, 0, -1):
            later = ahead(inputs, now.slot, by)
            levels_off, net_kw = as_it_was(inputs, state, now.home, now.at + by - (day + 1) * day_ahead.periods, share)
            levels_off, net_kw = max(levels_off, announced(inputs, later, by)), net_kw + state.steady_kw[now.contract]
            if levels_off > 0 or always or need_kwh > 0:
                for off in range(int(levels_off), int(levels_off) + (2 if levels_off > int(levels_off) else 1)):
                    # Until a cut it counts only on its sun, so that it can choose when to buy the rest.
                    room_kw = limit_kw(inputs, now.contract, later, off)
                    kw = room_kw - net_kw if always or room_kw < net_kw else max(-net_kw, 0.0)
                    kw = (
                        min(kw, kit.charge_kw) * kit.efficiency if kw > 0 else max(kw, -kit.battery_kw) / kit.efficiency
                    )
                    need_kwh -= (1 - abs(levels_off - off)) * kw * day_ahead.step_h
                need_kwh = min(max(need_kwh, 0.0), kit.battery_kwh)
            if by <= slots:
                state.by_day[by - 1, day] = need_kwh
    own.kept_from = now.at
    for slot in range(slots):
        own.kept_kwh[slot] = passed_with_odds(state, slot, days, price * (1 / round_trip - 1) / (least_worth - price))


@compiled_inline
def _plans(plans: bool, inputs: ReplayInputs, state: State, now: Now) -> bool:
    if plans or inputs.homes.equipment[now.home].battery_kwh == 0:
        return plans
    return inputs.day_ahead.prices_vary or inputs.day_ahead.sells or now.off > 0 or _fears_cuts(inputs, state, now)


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
    stored_kwh, kept_kwh = state.backup_kwh[now.contract], 0.0
    if stored_kwh == 0:
        return kw
    if eur_kwh == BEFORE_THE_GRID:
        kept_kwh, eur_kwh = state.devices[now.contract].reserve_kwh if now.price >= 0 else stored_kwh, now.price
    if stored_kwh > kept_kwh and inputs.contracts.responsive[now.contract] and _plans(False, inputs, state, now):
        round_trip = inputs.homes.equipment[now.home].efficiency ** 2
        kept_kwh = max(kept_kwh, _worth_more_kwh(inputs, state, now, eur_kwh, eur_kwh * round_trip))
    return kw + max(_most_out_kw(inputs, state, now, kept_kwh), 0.0)


@compiled_inline
def _take(spare: Spare, inputs: ReplayInputs, state: State, now: Now) -> Spare:
    own, flows = inputs.homes.equipment[now.home], state.flows[now.off, now.contract]
    if spare.given_kw > 0:
        flows.stored_kw = -spare.given_kw / own.efficiency
    elif state.backup_kwh[now.contract] < own.battery_kwh:
        sun_kw = most_kw = _most_in_kw(inputs, state, now)
        wanted_kw = 0.0
        if inputs.contracts.responsive[now.contract]:
            if spare.grid_kw > 0 and spare.sun_kw < most_kw:
                wanted_kw = min(
                    max(_reserve_kw(inputs, state, now), _worth_storing_kw(inputs, state, now, now.price)), most_kw
                )
            if spare.sun_kw > 0 and (inputs.day_ahead.sells or inputs.day_ahead.prices_vary):
                sun_kw = max(
                    _worth_storing_kw(inputs, state, now, now.injection_price), _reserve_kw(inputs, state, now)
                )
                sun_kw = min(max(sun_kw, unsold_kw(inputs, spare.sun_kw)), most_kw)
        not_itself = Spare(spare.ask, spare.sun_kw, spare.grid_kw, 0.0, 0.0, spare.drawn_kw)
        spare, in_kw = take_spare(not_itself, 0, sun_kw, wanted_kw)
        flows.stored_kw = in_kw * own.efficiency
    return spare


@compiled_helper
def _reserve_kw(inputs: ReplayInputs, state: State, now: Now) -> float:
    """It fills its reserve in the cheapest periods before an announced cut, and evenly where they cost the same."""
    day_ahead, kit, own = inputs.day_ahead, inputs.homes.equipment[now.home], state.devices[now.contract]
    kw, alike = (own.reserve_kwh - state.backup_kwh[now.contract]) / kit.efficiency / day_ahead.step_h, 1
    until = day_ahead.slots_to_cut[now.slot]
    if kw > 0 and until < day_ahead.periods and inputs.contracts.limit_kw[now.contract, 0] >= NO_LIMIT:
        for by in range(1, until):
            price = later_prices(inputs, now, by)[0]
            kw -= kit.charge_kw * (price < now.price - SAME_PRICE)
            alike += abs(price - now.price) <= SAME_PRICE
    elif inputs.contracts.extra_eur_kwh[now.contract, now.off] > 0:
        return 0.0
    return kw / alike


@compiled_helper
def _worth_storing_kw(inputs: ReplayInputs, state: State, now: Now, eur_kwh: float) -> float:
    """Of energy at that price: what the coming day will use, or all if it must pay, but for room for cheaper energy."""
    day_ahead, own = inputs.day_ahead, inputs.homes.equipment[now.home]
    least_paying, stored_kwh = max(eur_kwh, 0.0) / own.efficiency**2, state.backup_kwh[now.contract]
    room_kwh, run_kwh, must_pay = 0.0, 0.0, True
    for by in range(1, day_ahead.periods):
        price, injection_price = later_prices(inputs, now, by)
        must_pay = eur_kwh <= 0 or price > least_paying + SAME_PRICE
        if not must_pay:
            break
        net_kw = usual_net_kw(inputs, now.home, ahead(inputs, now.slot, by), 1.0)
        if price < eur_kwh - SAME_PRICE:
            run_kwh += own.charge_kw * own.efficiency * day_ahead.step_h
        elif net_kw < 0 and injection_price < eur_kwh - SAME_PRICE:
            run_kwh += min(-net_kw, own.charge_kw) * own.efficiency * day_ahead.step_h
        elif net_kw > 0 and price >= 0:
            run_kwh -= min(net_kw, own.battery_kw) / own.efficiency * day_ahead.step_h
        room_kwh = max(room_kwh, run_kwh)
    kwh = own.battery_kwh - room_kwh if must_pay else 0.0
    if kwh < own.battery_kwh and _plans(False, inputs, state, now):
        kwh = max(kwh, _worth_more_kwh(inputs, state, now, least_paying, eur_kwh - SAME_PRICE))
    return (kwh - stored_kwh) / own.efficiency / day_ahead.step_h


@compiled_helper
def _worth_more_kwh(inputs: ReplayInputs, state: State, now: Now, eur_kwh: float, charges_below: float) -> float:
    """The charge at this slot's end that the next day would put to a better use than `eur_kwh`.

    It is the largest run of such need, less what can be charged before it at under `charges_below`.
    """
    day_ahead, own, share = inputs.day_ahead, inputs.homes.equipment[now.home], share_above(inputs, eur_kwh)
    size_kwh, power_kw, charge_kw, efficiency = own.battery_kwh, own.battery_kw, own.charge_kw, own.efficiency
    need_kwh, best_kwh, reach_kwh, lasting, lasts_on = 0.0, 0.0, size_kwh, 1.0, lasts(inputs, state, now)
    for by in range(1, day_ahead.periods):
        later, (price, injection_price) = ahead(inputs, now.slot, by), later_prices(inputs, now, by)
        net_kw, sun_kw, lasting = usual_net_kw(inputs, now.home, later, share), 0.0, lasting * lasts_on
        if injection_price < charges_below:
            sun_kw = min(max(-usual_net_kw(inputs, now.home, later, 1.0), 0.0), charge_kw)
        off, this_or_deeper = 0, 1.0
        while this_or_deeper > 0:
            deeper, cost = (
                chance_off(inputs, state, now, by, later, off, lasting),
                price + inputs.contracts.extra_eur_kwh[now.contract, off],
            )
            kw = -min(net_kw, power_kw)
            if cost <= eur_kwh + SAME_PRICE or net_kw <= 0:
                most_kw = charge_kw if cost < charges_below else sun_kw
                kw = min(max(limit_kw(inputs, now.contract, later, off) - net_kw, -power_kw), most_kw)
            need_kwh -= (this_or_deeper - deeper) * kw * day_ahead.step_h * (efficiency if kw > 0 else 1 / efficiency)
            off, this_or_deeper = off + 1, deeper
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
    state=(("reserve_kwh", float), ("kept_from", np.int64), ("kept_kwh", (float, RESERVES_AT_ONCE))),
    flows=("stored_kw", "stored_kwh"),
    owned=lambda population: population.equipment["battery_kwh"] > 0,
    reserves=(1.0, 0.0, 0.5),
    pool=_pool,
    begin=_begin,
    idle_slots=_idle_slots,
    arrive=_arrive,
    plans=_plans,
    unhindered=_left_alone,
    offer=_offer,
    take=_take,
    move=_move,
)
