"""Replay the horizon: one home under given cuts, or all homes against supply, which decides the cuts.

A level that is off for a share of homes rotates among them within the period. A contract stands for many homes, so
it takes the mean of its two decisions.
"""

from typing import NamedTuple

import numpy as np

from stages.core.panel.decision import Action, State, decide, level_kw, new_state, spends_credits
from stages.core.panel.world import BATTERY_KWH, NO_LIMIT, PV_KW, WARM_UP_DAYS, World
from stages.core.solver.compiled import compiled, compiled_inline, compiled_inner
from stages.core.units import KW_PER_MW, Bools, Floats, Ints

DRAWN_KW, INJECTED_KW, LOST_EUR_H, STORED_KWH, CAR_KW, LOST_KW = range(6)
TRACED = 6
_NEGLIGIBLE_MW = 1e-7


class Cuts(NamedTuple):
    levels_off: Floats  # [slot]
    slots_to_cut: Ints  # [slot] until the next


class Calm(NamedTuple):
    """Contracts that just draw their load for as long as no level is off. Until then they need not be asked."""

    order: Ints  # of all contracts, with these last
    busy: int  # how many the others are
    drawn_mw: Floats  # [slot]
    injected_mw: Floats


class Cleared(NamedTuple):
    """By slot."""

    levels_off: Floats
    drawn_mw: Floats
    injected_mw: Floats
    lost_eur_h: Floats


@compiled_inner
def live(world: World, contract: int, cuts: Cuts, state: State, trace: Floats) -> float:
    """Returns the € that the home loses and pays for energy, beyond paying for its load less its sun.

    `trace` [TRACED, slot] begins at 0 and takes its flows, unless it has no slots.
    """
    homes, _, signals, terms = world
    home, slots, traces = terms.home[contract], len(signals.sun), trace.shape[1] > 0
    skips = homes.kit[home, BATTERY_KWH] == 0 and terms.limit_kw[contract, 0] >= NO_LIMIT
    at, day, eur_h = _start(world, contract, state), -slots, 0.0
    while at < slots:
        slot = at + slots if at < 0 else at
        if skips and state.car_kwh[contract] == 0:
            quiet = min(cuts.slots_to_cut[slot], _slots_to_session(world, contract, slot, state), slots - slot)
            quiet = _just_draw(world, contract, slot, quiet, trace)
            if quiet:
                at += quiet
                continue
        new_day = at >= day + signals.periods
        if new_day:
            day = at - at % signals.periods
        missed_kwh = _arrive(world, contract, slot, new_day, state)
        off, deeper = int(cuts.levels_off[slot]), cuts.levels_off[slot] - int(cuts.levels_off[slot])
        first = second = Action(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        for turn in range(2 if deeper > 0 else 1):
            first, second = second, decide(world, contract, slot, at - day, off + turn, state)
        action = _take(world, contract, off, deeper, first if deeper > 0 else second, second, state)
        if at >= 0:
            lost_eur_h = action.lost_eur_h + missed_kwh * world.uses.car_eur_kwh / signals.step_h
            net_kw = homes.load_kw[home, slot] - homes.kit[home, PV_KW] * signals.sun[slot]
            eur_h += lost_eur_h + signals.price_eur_kwh[slot] * (action.drawn_kw - max(net_kw, 0.0))
            if traces:
                trace[DRAWN_KW, slot], trace[INJECTED_KW, slot] = action.drawn_kw, action.injected_kw
                trace[LOST_EUR_H, slot], trace[STORED_KWH, slot] = lost_eur_h, state.stored_kwh[contract]
                trace[CAR_KW, slot], trace[LOST_KW, slot] = action.car_kw, action.lost_kw
        at += 1
    return eur_h * signals.step_h


@compiled_inline
def _just_draw(world: World, contract: int, first: int, slots: int, trace: Floats) -> int:
    """For how many of these slots a home with no limit and nothing to charge has nothing to decide."""
    homes, uses, signals, terms = world
    home, answers, books = terms.home[contract], terms.answers[contract], terms.booking.shape[1] > 0
    dear = uses.eur_kwh[-1] - terms.surcharge_eur_kwh[contract] if answers else np.inf
    if not (trace.shape[1] or signals.prices_vary or books):
        return slots if signals.price_eur_kwh[first] < dear else 0
    for slot in range(first, first + slots):
        net_kw = homes.load_kw[home, slot] - homes.kit[home, PV_KW] * signals.sun[slot]
        if signals.price_eur_kwh[slot] >= dear or (
            answers and books and net_kw > terms.booking[contract, slot % signals.periods, 0]
        ):
            return slot - first
        if trace.shape[1]:
            trace[DRAWN_KW, slot] = max(net_kw, 0.0)
            trace[INJECTED_KW, slot] = min(max(-net_kw, 0.0), terms.injection_limit_kw)
    return slots


@compiled
def trace_all(world: World, cuts: Cuts) -> Floats:
    """[contract, TRACED, slot]"""
    traces, state = np.zeros((len(world.terms.home), TRACED, len(cuts.levels_off))), new_state(world)
    for contract in range(len(traces)):
        live(world, contract, cuts, state, traces[contract])
    return traces


@compiled
def clear(world: World, count: Floats, supply_mw: Floats, calm: Calm) -> Cleared:
    """`count` is by contract, and `supply_mw` [slot, level] is what there is for homes at each level's bid."""
    slots, tried = len(supply_mw), np.zeros((2, len(count), 7))
    cleared = Cleared(np.zeros(slots), np.zeros(slots), np.zeros(slots), np.zeros(slots))
    _clear(world, count / KW_PER_MW, supply_mw, calm, new_state(world), tried, cleared)
    return cleared


@compiled_inner
def _clear(
    world: World, mw_per_kw: Floats, supply_mw: Floats, calm: Calm, state: State, tried: Floats, cleared: Cleared
) -> None:
    (slots, levels), contracts, first = supply_mw.shape, len(mw_per_kw), 0
    for contract in range(contracts):
        first = _start(world, contract, state)
    for at in range(first, slots):
        slot, period = at + slots if at < 0 else at, at % world.signals.periods
        lost_mw_eur = before_mw = deeper = 0.0
        for contract in calm.order[: contracts if period == 0 else calm.busy]:
            missed_kwh = _arrive(world, contract, slot, period == 0, state)
            lost_mw_eur += mw_per_kw[contract] * missed_kwh * world.uses.car_eur_kwh / world.signals.step_h
        off, asked, drawn_mw, injected_mw = 0, calm.busy, calm.drawn_mw[slot], calm.injected_mw[slot]
        while True:  # take one level off after another, until supply at its bid will do
            net_mw = drawn_mw - injected_mw
            for contract in calm.order[:asked]:
                action = decide(world, contract, slot, period, off, state)
                _keep(action, tried, off % 2, contract)
                net_mw += mw_per_kw[contract] * (action.drawn_kw - action.injected_kw)
            if off and net_mw < supply_mw[slot, off - 1]:
                off, deeper = off - 1, (before_mw - supply_mw[slot, off - 1]) / (before_mw - net_mw)
                break
            if off == levels or net_mw <= supply_mw[slot, off] + _NEGLIGIBLE_MW:
                break
            off, before_mw = off + (asked == contracts), net_mw
            asked, drawn_mw, injected_mw = contracts, 0.0, 0.0
        for contract in calm.order[:asked]:
            action = _kept(tried, off % 2, contract)
            action = _take(world, contract, off, deeper, action, _kept(tried, 1 - off % 2, contract), state)
            drawn_mw += mw_per_kw[contract] * action.drawn_kw
            injected_mw += mw_per_kw[contract] * action.injected_kw
            lost_mw_eur += mw_per_kw[contract] * action.lost_eur_h
        cleared.levels_off[slot], cleared.lost_eur_h[slot] = off + deeper, lost_mw_eur * KW_PER_MW
        cleared.drawn_mw[slot], cleared.injected_mw[slot] = drawn_mw, injected_mw


@compiled
def pool_calm(world: World, count: Floats, is_calm: Bools) -> tuple[Floats, Floats]:
    """MW that these contracts draw and inject."""
    homes, sun = world.homes, world.signals.sun
    drawn_mw, injected_mw = np.zeros(len(sun)), np.zeros(len(sun))
    for contract in range(len(count)):
        home, mw_per_kw = world.terms.home[contract], count[contract] / KW_PER_MW
        for slot in range(len(sun) if is_calm[contract] else 0):
            net_kw = homes.load_kw[home, slot] - homes.kit[home, PV_KW] * sun[slot]
            drawn_mw[slot] += mw_per_kw * max(net_kw, 0.0)
            injected_mw[slot] += mw_per_kw * min(max(-net_kw, 0.0), world.terms.injection_limit_kw)
    return drawn_mw, injected_mw


@compiled_inline
def _keep(action: Action, tried: Floats, turn: int, contract: int) -> None:
    row = tried[turn, contract]
    row[0], row[1], row[2], row[3], row[4], row[5], row[6] = action


@compiled_inline
def _kept(tried: Floats, turn: int, contract: int) -> Action:
    row = tried[turn, contract]
    return Action(row[0], row[1], row[2], row[3], row[4], row[5], row[6])


@compiled_inline
def _start(world: World, contract: int, state: State) -> int:
    """Empty the home. Returns where its warm-up begins, counted back from the horizon's end."""
    slots, home = len(world.signals.sun), world.terms.home[contract]
    warm_up = min(WARM_UP_DAYS * world.signals.periods, slots)
    session, after_last = world.homes.sessions[home, 1], world.homes.sessions[home, 1]
    while session > world.homes.sessions[home, 0] and world.homes.session_slots[session - 1, 0] >= slots - warm_up:
        session -= 1
    state.session[contract] = session if session < after_last else world.homes.sessions[home, 0]
    state.stored_kwh[contract] = state.car_kwh[contract] = 0.0
    return -warm_up


@compiled_inline
def _slots_to_session(world: World, contract: int, slot: int, state: State) -> int:
    slots, home = len(world.signals.sun), world.terms.home[contract]
    if world.homes.sessions[home, 0] == world.homes.sessions[home, 1]:
        return 2 * slots
    wait = world.homes.session_slots[state.session[contract], 0] - slot
    return wait if wait >= 0 else wait + slots


@compiled_inline
def _arrive(world: World, contract: int, slot: int, new_day: bool, state: State) -> float:
    """Renew credits, and let cars leave and come. Returns the kWh that a leaving car lacks."""
    missed_kwh = 0.0
    if new_day:
        for level in range(state.credits_kwh.shape[1]):
            state.credits_kwh[contract, level] = world.terms.credits_kwh[contract, level]
    if state.car_kwh[contract] > 0:
        state.car_slots[contract] -= 1
        if state.car_slots[contract] == 0:
            missed_kwh, state.car_kwh[contract] = state.car_kwh[contract], 0.0
    if _slots_to_session(world, contract, slot, state) == 0:
        homes, home, session = world.homes, world.terms.home[contract], state.session[contract]
        state.car_kwh[contract] = homes.session_kwh[session]
        state.car_slots[contract] = homes.session_slots[session, 1] - slot
        state.session[contract] = session + 1 if session + 1 < homes.sessions[home, 1] else homes.sessions[home, 0]
    return missed_kwh


@compiled_inline
def _take(world: World, contract: int, off: int, deeper: float, first: Action, second: Action, state: State) -> Action:
    """Move the home on by `first`, and by `second` for the share `deeper` that has one more level off."""
    step_h, action = world.signals.step_h, first
    if deeper > 0:
        action = Action(
            first.drawn_kw + deeper * (second.drawn_kw - first.drawn_kw),
            first.injected_kw + deeper * (second.injected_kw - first.injected_kw),
            first.lost_kw + deeper * (second.lost_kw - first.lost_kw),
            first.lost_eur_h + deeper * (second.lost_eur_h - first.lost_eur_h),
            first.stored_kw + deeper * (second.stored_kw - first.stored_kw),
            first.car_kw + deeper * (second.car_kw - first.car_kw),
            0.0,
        )
    if action.stored_kw != 0:
        state.stored_kwh[contract] = max(state.stored_kwh[contract] + action.stored_kw * step_h, 0.0)
    if action.car_kw > 0:
        left_kwh = state.car_kwh[contract] - action.car_kw * step_h
        state.car_kwh[contract] = left_kwh if left_kwh > 1e-9 else 0.0
    if state.credits_kwh.shape[1]:
        first_kw = first.drawn_kw if spends_credits(world, contract, off) else 0.0
        second_kw = second.drawn_kw if deeper > 0 and spends_credits(world, contract, off + 1) else 0.0
        for level in range(off, state.credits_kwh.shape[1] if first_kw + second_kw > 0 else 0):  # least reliable first
            most_kw = level_kw(world, contract, level, state)
            by_first, by_second = min(first_kw, most_kw), min(second_kw, most_kw) if level > off else 0.0
            first_kw, second_kw = first_kw - by_first, second_kw - by_second
            spent_kwh = (by_first + deeper * (by_second - by_first)) * step_h
            state.credits_kwh[contract, level] = max(state.credits_kwh[contract, level] - spent_kwh, 0.0)
    return action
