"""What one home does in one period, with a given number of levels off."""

from typing import NamedTuple

import numpy as np

from stages.core.panel.foresight import (
    SAME_PRICE,
    car_can_wait_kwh,
    expect_limited_load,
    share_above,
    stock_worth_more_kwh,
)
from stages.core.panel.world import BATTERY_KW, BATTERY_KWH, CHARGE_KW, EFFICIENCY, EV_KW, NO_LIMIT, PV_KW, World
from stages.core.solver.compiled import compiled, compiled_inline
from stages.core.units import Floats, Ints

_LEAST_FILL_H = 2.0


class State(NamedTuple):
    """By contract."""

    stored_kwh: Floats
    car_kwh: Floats  # still wanted
    car_slots: Ints  # until it leaves
    session: Ints  # the next
    credits_kwh: Floats  # [contract, level] left today
    limited_kwh: Floats  # [levels off] scratch


class Action(NamedTuple):
    drawn_kw: float
    injected_kw: float
    lost_kw: float  # of its uses
    lost_eur_h: float
    stored_kw: float  # the rise of its battery's stock
    car_kw: float
    car_short_kw: float  # that it cannot make up for later


@compiled
def new_state(world: World) -> State:
    count, states = world.terms.limit_kw.shape
    slots, session = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    return State(np.zeros(count), np.zeros(count), slots, session, world.terms.credits_kwh.copy(), np.zeros(states))


@compiled_inline
def spends_credits(world: World, contract: int, off: int) -> bool:
    return world.terms.credits_kwh.shape[1] > 0 and world.terms.limit_kw[contract, off] < NO_LIMIT


@compiled_inline
def level_kw(world: World, contract: int, level: int, state: State) -> float:
    """What a level's kW and credits allow now."""
    held_kw = world.terms.limit_kw[contract, level] - world.terms.limit_kw[contract, level + 1]
    return min(held_kw, state.credits_kwh[contract, level] / world.signals.step_h)


@compiled_inline
def decide(world: World, contract: int, slot: int, period: int, off: int, state: State) -> Action:
    terms, home = world.terms, world.terms.home[contract]
    net_kw = world.homes.load_kw[home, slot] - world.homes.kit[home, PV_KW] * world.signals.sun[slot]
    # A home that is left alone acts as if energy were all but free.
    price = world.signals.price_eur_kwh[slot] + terms.surcharge_eur_kwh[contract] if terms.answers[contract] else 1e-6
    books = terms.booking.shape[1] > 0 and terms.answers[contract] and terms.booking[contract, period, 1] > 0
    if books and world.homes.kit[home, BATTERY_KWH] == 0 and state.car_kwh[contract] == 0:
        books = net_kw > terms.booking[contract, period, 0]
    if price < world.uses.eur_kwh[-1] and not books and not spends_credits(world, contract, off):
        is_plain = world.homes.kit[home, BATTERY_KWH] == 0 and state.car_kwh[contract] == 0
        if is_plain and net_kw <= terms.limit_kw[contract, off]:
            return Action(max(net_kw, 0.0), min(max(-net_kw, 0.0), terms.injection_limit_kw), 0.0, 0.0, 0.0, 0.0, 0.0)
        plans = terms.answers[contract] and (world.signals.prices_vary or price >= world.uses.car_eur_kwh)
        if terms.limit_kw[contract, off] >= NO_LIMIT and not plans and _guard_kwh(world, contract, slot) == 0:
            return _left_alone(world, contract, net_kw, state)

    room_kw = terms.limit_kw[contract, off]
    if spends_credits(world, contract, off):
        room_kw = 0.0
        for level in range(off, terms.credits_kwh.shape[1]):
            room_kw += level_kw(world, contract, level, state)
    best, least_eur_h = Action(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), np.inf
    for _ in range(2):  # again within a booking, if it was passed
        action = _serve(world, contract, slot, period, off, state, room_kw, price)
        overruns = books and action.drawn_kw > terms.booking[contract, period, 0] + 1e-9
        eur_h = action.lost_eur_h - price * action.lost_kw + action.car_short_kw * (world.uses.car_eur_kwh - price)
        eur_h += action.drawn_kw * terms.booking[contract, period, 1] if overruns else 0.0
        if eur_h < least_eur_h:
            best, least_eur_h = action, eur_h
        if not overruns:
            break
        room_kw = terms.booking[contract, period, 0]
    return best


@compiled_inline
def _left_alone(world: World, contract: int, net_kw: float, state: State) -> Action:
    """The car charges at once. The battery stores surplus sun, and serves the home."""
    kit, step_h, stored_kwh = (
        world.homes.kit[world.terms.home[contract]],
        world.signals.step_h,
        state.stored_kwh[contract],
    )
    car_kw = min(kit[EV_KW], state.car_kwh[contract] / step_h)
    need_kw, surplus_kw = max(net_kw + car_kw, 0.0), max(-net_kw - car_kw, 0.0)
    out_kw = min(need_kw, kit[BATTERY_KW], stored_kwh * kit[EFFICIENCY] / step_h)
    in_kw = min(surplus_kw, kit[CHARGE_KW], max(kit[BATTERY_KWH] - stored_kwh, 0.0) / kit[EFFICIENCY] / step_h)
    stored_kw = in_kw * kit[EFFICIENCY] - out_kw / kit[EFFICIENCY]
    return Action(
        need_kw - out_kw, min(surplus_kw - in_kw, world.terms.injection_limit_kw), 0.0, 0.0, stored_kw, car_kw, 0.0
    )


@compiled_inline
def _serve(
    world: World, contract: int, slot: int, period: int, off: int, state: State, room_kw: float, price: float
) -> Action:
    """From the most valuable need down: sun first, then the cheaper of battery and grid, then the other."""
    homes, uses, signals, terms = world
    home, answers, step_h = terms.home[contract], terms.answers[contract], signals.step_h
    load_kw, sun_kw = homes.load_kw[home, slot], homes.kit[home, PV_KW] * signals.sun[slot]
    stored_kwh, efficiency = state.stored_kwh[contract], homes.kit[home, EFFICIENCY]
    car_kw = min(homes.kit[home, EV_KW], state.car_kwh[contract] / step_h)
    urgent_kw, timely_kw = _car_wants_kw(world, contract, slot, state, car_kw, room_kw, price)
    guard_kwh = _guard_kwh(world, contract, slot)
    kept_kwh = guard_kwh if price >= 0 else stored_kwh
    if answers and signals.prices_vary and stored_kwh > kept_kwh:
        kept_kwh = max(kept_kwh, stock_worth_more_kwh(world, contract, slot, price, price * efficiency**2))
    rations = spends_credits(world, contract, off) and len(uses.share) > 1
    if rations:
        expect_limited_load(world, contract, slot, period, state.limited_kwh)

    most_out_kw = min(homes.kit[home, BATTERY_KW], stored_kwh * efficiency / step_h)
    cheap_out_kw = min(most_out_kw, (stored_kwh - kept_kwh) * efficiency / step_h)
    drawn_kw = out_kw = lost_kw = lost_eur_h = short_kw = dearer_share = 0.0
    use, car_waits = 0, urgent_kw > 0
    while use < len(uses.share) or car_waits:
        is_car = car_waits and (use == len(uses.share) or uses.car_eur_kwh > uses.eur_kwh[use])
        worth, need_kw = (uses.car_eur_kwh, urgent_kw) if is_car else (uses.eur_kwh[use], load_kw * uses.share[use])
        from_sun = min(need_kw, sun_kw)
        sun_kw, need_kw = sun_kw - from_sun, need_kw - from_sun
        if worth > price:
            from_battery = max(min(need_kw, cheap_out_kw - out_kw), 0.0)
            allowed_kw = (
                min(room_kw, _spare_credits_kw(world, contract, off, state, dearer_share)) if rations else room_kw
            )
            from_grid = max(min(need_kw - from_battery, allowed_kw - drawn_kw), 0.0)
            out_kw, drawn_kw, need_kw = out_kw + from_battery, drawn_kw + from_grid, need_kw - from_battery - from_grid
        if need_kw > 1e-12 and out_kw < most_out_kw:
            kept = stock_worth_more_kwh(world, contract, slot, worth, worth * efficiency**2) if answers else 0.0
            from_battery = max(min(need_kw, min(most_out_kw, (stored_kwh - kept) * efficiency / step_h) - out_kw), 0.0)
            out_kw, need_kw = out_kw + from_battery, need_kw - from_battery
        if is_car:
            short_kw, car_waits = need_kw, False
        else:
            lost_kw, lost_eur_h = lost_kw + need_kw, lost_eur_h + need_kw * worth
            use, dearer_share = use + 1, dearer_share + uses.share[use]

    # What could wait takes only what is left over.
    spare_kw = (min(room_kw, _spare_credits_kw(world, contract, off, state, 1.0)) if rations else room_kw) - drawn_kw
    spare_kw = max(spare_kw, 0.0)
    from_sun = min(car_kw - urgent_kw, sun_kw)
    from_battery = max(min(timely_kw - urgent_kw - from_sun, cheap_out_kw - out_kw), 0.0)
    from_grid = max(min(timely_kw - urgent_kw - from_sun - from_battery, spare_kw), 0.0)
    car_kw = urgent_kw - short_kw + from_sun + from_battery + from_grid
    sun_kw, out_kw, drawn_kw = sun_kw - from_sun, out_kw + from_battery, drawn_kw + from_grid
    in_kw = 0.0
    if out_kw == 0 and stored_kwh < homes.kit[home, BATTERY_KWH]:
        most_in_kw = min(homes.kit[home, CHARGE_KW], (homes.kit[home, BATTERY_KWH] - stored_kwh) / efficiency / step_h)
        in_kw = min(sun_kw, most_in_kw)
        sun_kw -= in_kw
        if answers and spare_kw > from_grid:
            wanted_kw = min(_charge_kw(world, contract, slot, stored_kwh, guard_kwh, price), most_in_kw)
            bought_kw = max(min(wanted_kw - in_kw, spare_kw - from_grid), 0.0)
            in_kw, drawn_kw = in_kw + bought_kw, drawn_kw + bought_kw
    stored_kw = in_kw * efficiency - out_kw / efficiency
    return Action(drawn_kw, min(sun_kw, terms.injection_limit_kw), lost_kw, lost_eur_h, stored_kw, car_kw, short_kw)


@compiled_inline
def _car_wants_kw(
    world: World, contract: int, slot: int, state: State, most_kw: float, room_kw: float, price: float
) -> tuple[float, float]:
    """What it must take now to be full in time, and what it should, as no better period will do."""
    if most_kw == 0 or not world.terms.answers[contract] or (room_kw >= NO_LIMIT and not world.signals.prices_vary):
        return most_kw, most_kw
    need_kwh, step_h = state.car_kwh[contract], world.signals.step_h
    slots_left, in_cut = state.car_slots[contract], room_kw < NO_LIMIT <= world.terms.limit_kw[contract, 0]
    at_all_kwh, better_kwh = car_can_wait_kwh(world, contract, slot, slots_left, need_kwh, price, in_cut)
    urgent_kw = max((need_kwh - at_all_kwh) / step_h, 0.0)
    if urgent_kw > 0 and state.stored_kwh[contract] > 0:  # what the grid cannot give, the battery gives evenly
        home = world.terms.home[contract]
        spare_kw = max(room_kw - share_above(world, world.uses.car_eur_kwh) * world.homes.load_kw[home, slot], 0.0)
        urgent_kw = min(urgent_kw, spare_kw + (urgent_kw - spare_kw) / slots_left)
    urgent_kw = min(urgent_kw, most_kw)
    timely_kw = min((need_kwh - better_kwh) / step_h, most_kw) if price < world.uses.car_eur_kwh else 0.0
    return urgent_kw, max(timely_kw, urgent_kw)


@compiled_inline
def _guard_kwh(world: World, contract: int, slot: int) -> float:
    """A home cannot foresee its own peaks, so it keeps a reserve whenever a limit is in sight."""
    terms = world.terms
    in_sight = world.signals.slots_to_cut[slot] < world.signals.periods or terms.limit_kw[contract, 0] < NO_LIMIT
    size_kwh = world.homes.kit[terms.home[contract], BATTERY_KWH]
    return terms.reserve[contract] * size_kwh if in_sight and terms.answers[contract] else 0.0


@compiled_inline
def _charge_kw(world: World, contract: int, slot: int, stored_kwh: float, guard_kwh: float, price: float) -> float:
    """The reserve is filled evenly up to the cut: all batteries at once would bring the cut forward."""
    signals, efficiency = world.signals, world.homes.kit[world.terms.home[contract], EFFICIENCY]
    hours = signals.step_h
    if world.terms.limit_kw[contract, 0] >= NO_LIMIT:
        hours = max(signals.slots_to_cut[slot] * signals.step_h, _LEAST_FILL_H, hours)
    kw = (guard_kwh - stored_kwh) / efficiency / hours
    if signals.prices_vary:
        worth_kwh = stock_worth_more_kwh(world, contract, slot, price / efficiency**2, price - SAME_PRICE)
        kw = max(kw, (worth_kwh - stored_kwh) / efficiency / signals.step_h)
    return kw


@compiled_inline
def _spare_credits_kw(world: World, contract: int, off: int, state: State, dearer_share: float) -> float:
    """What today's credits leave once dearer uses have had theirs. A level can make up for those below it."""
    spare_kwh = 0.0
    for level in range(world.terms.credits_kwh.shape[1] - 1, off - 1, -1):
        spare_kwh = max(spare_kwh + state.credits_kwh[contract, level] - dearer_share * state.limited_kwh[level], 0.0)
    return spare_kwh / world.signals.step_h
