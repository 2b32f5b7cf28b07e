"""One home in one period: it shares its sun, its stores and its limit among what its devices ask for."""

import numpy as np

from stages.core.model.homes.devices import FLOWS, arrive, ask, begin, idle_slots, move, offer, plans, take, unhindered
from stages.core.model.homes.devices.device import (
    BEFORE_THE_GRID,
    Now,
    Spare,
    State,
    changed,
    drawn_and_injected_kw,
    net_load_kw,
    unsold_kw,
)
from stages.core.model.homes.devices.uses import drop_uses
from stages.core.model.homes.foresight import expect_limited_load, limit_kw
from stages.core.model.homes.inputs import NO_LIMIT, ReplayInputs
from stages.core.runtime.solver.compiled import compiled_inline

_FIELDS = len(FLOWS)
_ALL_BUT_FREE = 1e-6  # € a kWh, as a home that does not respond takes energy to be


@compiled_inline
def moment(inputs: ReplayInputs, contract: int, at: int, period: int, off: int) -> Now:
    contracts, day_ahead, price, injection_price = inputs.contracts, inputs.day_ahead, _ALL_BUT_FREE, 0.0
    slot = at + len(day_ahead.sun) if at < 0 else at
    if contracts.responsive[contract]:
        price = day_ahead.price_eur_kwh[slot] + contracts.surcharge_eur_kwh[contract]
        injection_price = price if day_ahead.nets else day_ahead.injection_eur_kwh[slot]
        price += contracts.extra_eur_kwh[contract, off]
    room_kw = limit_kw(inputs, contract, slot, off)
    return Now(contract, contracts.home[contract], at, slot, period, off, price, injection_price, room_kw)


@compiled_inline
def empty_home(inputs: ReplayInputs, state: State, contract: int, at: int) -> int:
    """It begins in that slot, with no car at home, an empty battery and its set point. Returns the slot."""
    begin(0, inputs, state, moment(inputs, contract, at, 0, 0))
    return at


@compiled_inline
def open_period(inputs: ReplayInputs, state: State, now: Now, new_day: bool) -> float:
    """Returns the € an hour lost as it begins."""
    if new_day:
        for level in range(state.credits_kwh.shape[1]):
            state.credits_kwh[now.contract, level] = inputs.contracts.credits_kwh[now.contract, level]
    return arrive(0.0, inputs, state, now)


@compiled_inline
def decide(inputs: ReplayInputs, state: State, now: Now) -> None:
    """Fills in its flows for that many levels off."""
    contracts, contract, net_kw = inputs.contracts, now.contract, net_load_kw(inputs, now.home, now.slot)
    is_idle, responsive = idle_slots(1, inputs, state, now) > 0, contracts.responsive[contract]
    books = contracts.booking.shape[1] > 0 and responsive and contracts.booking[contract, now.period, 1] > 0
    if books and is_idle:
        books = net_kw > contracts.booking[contract, now.period, 0]
    if not books and not _spends_credits(inputs, contract, now.off):
        wants_all = now.price < inputs.devices.uses.eur_kwh[-1]
        if is_idle or (wants_all and now.room_kw >= NO_LIMIT and not (responsive and plans(False, inputs, state, now))):
            _clear_flows(state, now)
            if not is_idle:
                net_kw = unhindered(net_kw, inputs, state, now)
            elif net_kw > now.room_kw or not wants_all:
                net_kw = drop_uses(inputs, state, now)
            flows = state.flows[now.off, contract]
            flows.drawn_kw, flows.injected_kw = drawn_and_injected_kw(inputs, net_kw)
            flows.extra_eur_h = flows.drawn_kw * contracts.extra_eur_kwh[contract, now.off]
            return
    _choose(inputs, state, now, books)


@compiled_inline
def _choose(inputs: ReplayInputs, state: State, now: Now, books: bool) -> None:
    """Within its limit and credits, and again within its booking if that was passed."""
    contract, room_kw, booking = now.contract, now.room_kw, inputs.contracts.booking
    if _spends_credits(inputs, contract, now.off):
        room_kw = 0.0
        for level in range(now.off, state.credits_kwh.shape[1]):
            room_kw += _level_kw(inputs, state, contract, level)
    passing_eur_h, kept = np.inf, len(state.flows) - 1
    for _ in range(2):
        eur_h = _share(inputs, state, changed(now, now.off, room_kw))
        drawn_kw = state.flows[now.off, contract].drawn_kw
        if not books or drawn_kw <= booking[contract, now.period, 0] + 1e-9:
            if passing_eur_h <= eur_h:
                _blend(state, contract, now.off, kept, kept, 0.0)
            break
        passing_eur_h, room_kw = eur_h + drawn_kw * booking[contract, now.period, 1], booking[contract, now.period, 0]
        _blend(state, contract, kept, now.off, now.off, 0.0)


@compiled_inline
def _share(inputs: ReplayInputs, state: State, now: Now) -> float:
    """From the dearest ask down: sun first, then the cheaper of stores and grid, then the other.

    Returns the € an hour by which the unmet asks were worth more than their price.
    """
    _clear_flows(state, now)
    responsive = inputs.contracts.responsive[now.contract]
    asks = _rank(state, ask(0, inputs, state, now), responsive)
    rations = responsive and _spends_credits(inputs, now.contract, now.off) and len(inputs.devices.uses.share) > 1
    if rations:
        _expect_rest_of_day(inputs, state, now)
    sun_kw = inputs.homes.equipment[now.home].pv_kw * inputs.day_ahead.sun[now.slot]
    stored_kw = offer(0.0, inputs, state, now, BEFORE_THE_GRID)
    drawn_kw = given_kw = dearer_share = forgone_eur_h = 0.0
    for rank in range(asks):
        each = state.asks[state.dearest_first[rank]]
        is_worth_sun = each.eur_kwh > min(now.price, now.injection_price)
        from_sun = min(each.kw, sun_kw if is_worth_sun else unsold_kw(inputs, sun_kw))
        sun_kw, need_kw = sun_kw - from_sun, each.kw - from_sun
        if each.eur_kwh > now.price:
            from_stores = max(min(need_kw, stored_kw - given_kw), 0.0)
            allowed_kw = _allowed_kw(inputs, state, now, dearer_share) if rations else now.room_kw
            from_grid = max(min(need_kw - from_stores, allowed_kw - drawn_kw), 0.0)
            given_kw, drawn_kw, need_kw = (
                given_kw + from_stores,
                drawn_kw + from_grid,
                need_kw - from_stores - from_grid,
            )
        if need_kw > 1e-12 and sun_kw == 0:
            from_stores = max(min(need_kw, offer(0.0, inputs, state, now, each.eur_kwh) - given_kw), 0.0)
            given_kw, need_kw = given_kw + from_stores, need_kw - from_stores
        each.unmet_kw, dearer_share = need_kw, dearer_share + each.load_share
        forgone_eur_h += need_kw * (each.eur_kwh - now.price)
    grid_kw = max((_allowed_kw(inputs, state, now, 1.0) if rations else now.room_kw) - drawn_kw, 0.0)
    left = take(Spare(0, sun_kw, grid_kw, stored_kw, given_kw, drawn_kw), inputs, state, now)
    flows = state.flows[now.off, now.contract]
    flows.drawn_kw, flows.injected_kw = left.drawn_kw, min(left.sun_kw, inputs.contracts.injection_limit_kw)
    flows.extra_eur_h = left.drawn_kw * inputs.contracts.extra_eur_kwh[now.contract, now.off]
    return forgone_eur_h


@compiled_inline
def _rank(state: State, asks: int, by_worth: bool) -> int:
    """Sorts those that ask for anything, and counts them. Otherwise, or of equal ones, the earlier comes first."""
    ranked = 0
    for at in range(asks):
        if state.asks[at].kw > 0 or state.asks[at].load_share > 0:
            place, ranked = ranked, ranked + 1
            while by_worth and place and state.asks[state.dearest_first[place - 1]].eur_kwh < state.asks[at].eur_kwh:
                state.dearest_first[place], place = state.dearest_first[place - 1], place - 1
            state.dearest_first[place] = at
    return ranked


@compiled_inline
def close_period(inputs: ReplayInputs, state: State, now: Now, deeper: float) -> int:
    """Moves the home on, with one more level off for the share `deeper`. Returns the row of its mean flows."""
    contract, off, row = now.contract, now.off, now.off
    if deeper > 0:
        row = len(state.flows) - 2
        _blend(state, contract, row, off, off + 1, deeper)
    move(0, inputs, state, changed(now, row, now.room_kw))
    if state.credits_kwh.shape[1]:
        first_kw = state.flows[off, contract].drawn_kw if _spends_credits(inputs, contract, off) else 0.0
        spends = deeper > 0 and _spends_credits(inputs, contract, off + 1)
        second_kw = state.flows[off + 1, contract].drawn_kw if spends else 0.0
        for level in range(off, state.credits_kwh.shape[1] if first_kw + second_kw > 0 else 0):  # least reliable first
            most_kw = _level_kw(inputs, state, contract, level)
            by_first, by_second = min(first_kw, most_kw), min(second_kw, most_kw) if level > off else 0.0
            first_kw, second_kw = first_kw - by_first, second_kw - by_second
            spent_kwh = (by_first + deeper * (by_second - by_first)) * inputs.day_ahead.step_h
            state.credits_kwh[contract, level] = max(state.credits_kwh[contract, level] - spent_kwh, 0.0)
    return row


@compiled_inline
def just_draws_slots(inputs: ReplayInputs, state: State, now: Now, at_most: int) -> int:
    """For how long, with no level off, it draws its load less its sun and has nothing to decide."""
    contracts, contract, day_ahead = inputs.contracts, now.contract, inputs.day_ahead
    slots = 0 if _spends_credits(inputs, contract, 0) else idle_slots(at_most, inputs, state, now)
    responsive, is_free = contracts.responsive[contract], contracts.limit_kw[contract, 0] >= NO_LIMIT
    dear = inputs.devices.uses.eur_kwh[-1] - contracts.surcharge_eur_kwh[contract] if responsive else np.inf
    books = responsive and contracts.booking.shape[1] > 0
    if not books and is_free and not (responsive and day_ahead.prices_vary):
        return slots if day_ahead.price_eur_kwh[now.slot] < dear else 0
    for slot in range(now.slot, now.slot + slots):
        most_kw = NO_LIMIT if is_free else limit_kw(inputs, contract, slot, 0)
        if books:
            most_kw = min(most_kw, contracts.booking[contract, slot % day_ahead.periods, 0])
        if day_ahead.price_eur_kwh[slot] >= dear or (
            most_kw < NO_LIMIT and net_load_kw(inputs, now.home, slot) > most_kw
        ):
            return slot - now.slot
    return slots


@compiled_inline
def settle_down(inputs: ReplayInputs, state: State, contract: int, at: int) -> int:
    """For how long from that slot it just draws, looking a day ahead. Its devices' flows are then none."""
    now = moment(inputs, contract, at, 0, 0)
    at_most = min(inputs.day_ahead.periods, len(inputs.day_ahead.sun) - now.slot)
    quiet = just_draws_slots(inputs, state, now, at_most)
    if quiet:
        _clear_flows(state, now)
    return quiet


@compiled_inline
def _clear_flows(state: State, now: Now) -> None:
    for field in range(_FIELDS):
        state.flow_values[now.off, now.contract, field] = 0.0


@compiled_inline
def _blend(state: State, contract: int, into: int, first: int, second: int, share: float) -> None:
    values = state.flow_values
    for field in range(_FIELDS):
        own = values[first, contract, field]
        values[into, contract, field] = own + share * (values[second, contract, field] - own)


@compiled_inline
def _spends_credits(inputs: ReplayInputs, contract: int, off: int) -> bool:
    return inputs.contracts.credits_kwh.shape[1] > 0 and inputs.contracts.limit_kw[contract, off] < NO_LIMIT


@compiled_inline
def _level_kw(inputs: ReplayInputs, state: State, contract: int, level: int) -> float:
    """What a level's kW and credits allow now."""
    held_kw = inputs.contracts.limit_kw[contract, level] - inputs.contracts.limit_kw[contract, level + 1]
    return min(held_kw, state.credits_kwh[contract, level] / inputs.day_ahead.step_h)


@compiled_inline
def _expect_rest_of_day(inputs: ReplayInputs, state: State, now: Now) -> None:
    """Within a day, only the slots that have passed are taken off."""
    midnight, last = now.slot - now.period, state.limited_after[now.contract]
    kwh_by_state, first, end, times = state.limited_kwh[now.contract], last + 1, now.slot + 1, -1.0
    if not midnight <= last <= now.slot:
        first, end, times = now.slot + 1, midnight + inputs.day_ahead.periods, 1.0
        for off in range(len(kwh_by_state)):
            kwh_by_state[off] = 0.0
    for slot in range(first, end):
        expect_limited_load(inputs, now.contract, slot, times, kwh_by_state)
    state.limited_after[now.contract] = now.slot


@compiled_inline
def _allowed_kw(inputs: ReplayInputs, state: State, now: Now, dearer_share: float) -> float:
    """What today's credits leave once dearer uses have had theirs. A level can make up for those below it."""
    spare_kwh = 0.0
    for level in range(state.credits_kwh.shape[1] - 1, now.off - 1, -1):
        spare_kwh += state.credits_kwh[now.contract, level] - dearer_share * state.limited_kwh[now.contract, level]
        spare_kwh = max(spare_kwh, 0.0)
    return min(now.room_kw, spare_kwh / inputs.day_ahead.step_h)
