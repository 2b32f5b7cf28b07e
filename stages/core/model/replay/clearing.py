"""Replay all homes together. In each period, levels go off until every street's wire and the supply will do."""

from typing import NamedTuple

import numpy as np

from stages.core.model.homes.devices import new_state
from stages.core.model.homes.devices.device import State, drawn_and_injected_kw, net_load_kw
from stages.core.model.homes.experience import HELD, Cuts, remember
from stages.core.model.homes.home import close_period, decide, empty_home, moment, open_period, settle_down
from stages.core.model.homes.inputs import NO_LIMIT, ReplayInputs
from stages.core.model.replay.tracing import add_up
from stages.core.runtime.solver.compiled import compiled_inline, compiled_inner
from stages.core.units import Bools, Floats, Ints

_DRAWN, _INJECTED, _LOST = range(3)
_NEGLIGIBLE = 1e-7  # MW of the system, or kW of a street
_MOST_NARROWINGS = 60


class Limits(NamedTuple):
    supply_mw: Floats  # [slot, level] what there is for homes at each level's bid
    least_off: Floats  # [slot] levels that are off in any case
    street_kw: Floats  # [street] kept by every level but the top
    export_kw: Floats  # [street] beyond which its panels are turned down
    daily_slots: Floats  # [day] for how long a street may hold a home, beyond `least_off`


class Cleared(NamedTuple):
    system_off: Floats  # [slot]
    levels_off: Floats  # [street, slot] the deeper of the system's cut and the street's
    flows: Floats  # [street, 3, slot] kW drawn, kW injected and € an hour lost
    warm_up_off: Floats  # as `CutSchedule` has it

    @property
    def net_kw(self) -> Floats:
        """[street, slot]"""
        return self.flows[:, _DRAWN] - self.flows[:, _INJECTED]


class _Streets(NamedTuple):
    """Passive contracts carry nothing over. While no level is off, their sums are known and they are not asked.

    Nor are the others while they are quiet: they draw their load less their sun. Where any home is exempt, there are
    twice as many rows as streets. The second half has each street's exempt homes, which only the system cuts.
    """

    order: Ints  # of the contracts, by street and with the passive ones last
    ends: Ints  # [street, 3] in that order: its first, its first passive one, and the next street's first
    weight: Floats  # [contract] in its street
    mw_per_kw: Floats  # [street]
    passive: Floats  # [street, 3, slot]
    sums: Floats  # [street, levels off, 3] scratch
    asked_at: Ints  # [street, levels off] scratch: when those sums were made
    quiet_until: Ints  # [contract] scratch
    slots_left: Floats  # [street] scratch: of today's `daily_slots`


def clear(inputs: ReplayInputs, limits: Limits, weight: Floats, mw_per_kw: Floats, carries_over: Bools) -> Cleared:
    """`weight` is by contract, `mw_per_kw` by street and `carries_over` by home."""
    contracts, real, slots = inputs.contracts, len(mw_per_kw), len(limits.least_off)
    street, states = inputs.homes.street[contracts.home], contracts.limit_kw.shape[1]
    streets = real if street.max() < real else 2 * real
    is_passive = ~carries_over[contracts.home] & (
        (contracts.limit_kw[:, 0] >= NO_LIMIT) | (not contracts.credits_kwh.size)
    )
    cuts = Cuts.to_come(inputs, streets)
    cuts.slots_to_cut[:] = slots  # None has come yet, which is how passive contracts are added up.
    passive = add_up(inputs, cuts, street, weight * is_passive)
    if len(passive) < streets:
        passive = np.pad(passive, ((0, streets - len(passive)), (0, 0), (0, 0)))
    order = np.lexsort((is_passive, street))
    ends = np.searchsorted((2 * street + is_passive)[order], 2 * np.arange(streets)[:, None] + np.arange(3))
    scratch = np.zeros((streets, states, 3)), np.full((streets, states), slots), np.full(len(order), -slots)
    cleared = Cleared(np.zeros(slots), np.zeros((streets, slots)), np.zeros((streets, 3, slots)), np.zeros((0, 0)))
    grouped = _Streets(order, ends, weight, mw_per_kw, passive, *scratch, np.zeros(real))
    _clear(inputs, new_state(inputs, cuts), grouped, limits, cleared)
    flows = cleared.flows if streets == real else cleared.flows[:real] + cleared.flows[real:]
    np.minimum(flows[:, _INJECTED], flows[:, _DRAWN] + limits.export_kw[:, None], out=flows[:, _INJECTED])
    warm_up_off = cuts.levels_off[: real + 1, : cuts.warm_up].copy()
    return Cleared(cleared.system_off, cleared.levels_off[:real], flows, warm_up_off)


@compiled_inner
def _clear(inputs: ReplayInputs, state: State, streets: _Streets, limits: Limits, cleared: Cleared) -> None:
    slots, first = len(limits.least_off), 0
    for contract in range(len(streets.order)):
        first = empty_home(inputs, state, contract, -state.cuts.warm_up)
    for at in range(first, slots):
        slot, period = at + slots if at < 0 else at, at % inputs.day_ahead.periods
        for street in range(len(streets.ends) - 1, -1, -1):  # Exempt homes go first, as the others get what is left.
            lost_eur_h = 0.0
            for place in range(streets.ends[street, 0], streets.ends[street, 2 if period == 0 else 1]):
                if period == 0 or at >= streets.quiet_until[streets.order[place]]:
                    now = moment(inputs, streets.order[place], at, period, 0)
                    lost_eur_h += streets.weight[now.contract] * open_period(inputs, state, now, period == 0)
            cleared.flows[street, _LOST, slot] = lost_eur_h
            off = limits.least_off[slot]
            if street < len(limits.street_kw) and limits.street_kw[street] < NO_LIMIT:
                if period == 0:
                    streets.slots_left[street] = limits.daily_slots[slot // inputs.day_ahead.periods]
                off = min(_street_off(inputs, state, streets, limits, street, at), off + streets.slots_left[street])
                streets.slots_left[street] = max(streets.slots_left[street] - (off - limits.least_off[slot]), 0.0)
            cleared.levels_off[street, slot] = off
        cleared.system_off[slot] = _system_off(inputs, state, streets, limits, cleared.levels_off, at)
        for street in range(len(streets.ends)):
            off = cleared.levels_off[street, slot] = max(cleared.levels_off[street, slot], cleared.system_off[slot])
            _net_kw(inputs, state, streets, street, at, off)
            cleared.flows[street, _DRAWN, slot] = _mean(streets, street, off, _DRAWN)
            cleared.flows[street, _INJECTED, slot] = _mean(streets, street, off, _INJECTED)
            cleared.flows[street, _LOST, slot] += _mean(streets, street, off, _LOST)
            for place in range(streets.ends[street, 0], streets.ends[street, 2 if off > 0 else 1]):
                contract = streets.order[place]
                if off > 0 or at >= streets.quiet_until[contract]:
                    close_period(inputs, state, moment(inputs, contract, at, period, int(off)), off - int(off))
                    quiet = settle_down(inputs, state, contract, at + 1) if off == 0 and slot + 1 < slots else 0
                    streets.quiet_until[contract] = at + 1 + quiet
            if off > 0 or state.cuts.spells[street, at - first, HELD] > 0:  # The call costs more than a quiet period.
                remember(state.cuts, inputs.day_ahead, street, at, off)


@compiled_inline
def _street_off(inputs: ReplayInputs, state: State, streets: _Streets, limits: Limits, street: int, at: int) -> float:
    """One level goes off after another, until the street keeps its limit or only the top one is left."""
    (slots, levels), real = limits.supply_mw.shape, len(limits.street_kw)
    off, limit_kw = limits.least_off[at + slots if at < 0 else at], limits.street_kw[street]
    if len(streets.ends) > real:
        if streets.ends[street, 0] == streets.ends[street, 2]:
            return off
        limit_kw -= _net_kw(inputs, state, streets, street + real, at, off)
    while off < levels - 1 and _net_kw(inputs, state, streets, street, at, off) > limit_kw + _NEGLIGIBLE:
        whole = int(off)
        before_kw, off = _net_kw(inputs, state, streets, street, at, whole), whole + 1.0
        after_kw = _net_kw(inputs, state, streets, street, at, off)
        if after_kw < limit_kw:
            return whole + (before_kw - limit_kw) / (before_kw - after_kw)
    return off


@compiled_inline
def _system_off(
    inputs: ReplayInputs, state: State, streets: _Streets, limits: Limits, street_off: Floats, at: int
) -> float:
    """One level goes off after another, until the supply at its bid will do."""
    (slots, levels), real = limits.supply_mw.shape, len(limits.street_kw)
    slot = at + slots if at < 0 else at
    low = high = off = limits.least_off[slot]
    low_mw = high_mw = 0.0  # beyond supply, on either side of the answer
    for _ in range(levels + _MOST_NARROWINGS):
        net_mw = 0.0
        for street in range(real):
            net_kw = _net_kw(inputs, state, streets, street, at, max(off, street_off[street, slot]))
            if len(streets.ends) > real:
                net_kw += _net_kw(inputs, state, streets, street + real, at, off)
            net_mw += streets.mw_per_kw[street] * max(net_kw, -limits.export_kw[street])
        if off > low:
            beyond_mw = net_mw - limits.supply_mw[slot, int(low)]
            if off < high and abs(beyond_mw) <= _NEGLIGIBLE:
                break
            if off < high or beyond_mw < 0:  # streets that are cut already make it bend
                if beyond_mw < 0:
                    high, high_mw, low_mw = off, beyond_mw, low_mw / 2 if high_mw < 0 else low_mw
                else:
                    low, low_mw, high_mw = off, beyond_mw, high_mw / 2
                off = low + (high - low) * low_mw / (low_mw - high_mw)
                continue
        if off == levels or net_mw <= limits.supply_mw[slot, int(off)] + _NEGLIGIBLE:
            break
        low, low_mw = off, net_mw - limits.supply_mw[slot, int(off)]
        high = off = int(off) + 1.0
    return off


@compiled_inline
def _net_kw(inputs: ReplayInputs, state: State, streets: _Streets, street: int, at: int, levels_off: float) -> float:
    for off in range(int(levels_off), int(np.ceil(levels_off)) + 1):
        if streets.asked_at[street, off] != at:
            _ask_homes(inputs, state, streets, street, at, off)
    return _mean(streets, street, levels_off, _DRAWN) - _mean(streets, street, levels_off, _INJECTED)


@compiled_inline
def _mean(streets: _Streets, street: int, levels_off: float, flow: int) -> float:
    off = int(levels_off)
    own = streets.sums[street, off, flow]
    return own + (levels_off - off) * (streets.sums[street, off + 1, flow] - own) if levels_off > off else own


@compiled_inner
def _ask_homes(inputs: ReplayInputs, state: State, streets: _Streets, street: int, at: int, off: int) -> None:
    slot, period = at + len(inputs.day_ahead.sun) if at < 0 else at, at % inputs.day_ahead.periods
    drawn_kw = injected_kw = lost_eur_h = 0.0
    if off == 0:
        known = streets.passive
        drawn_kw, injected_kw, lost_eur_h = known[street, 0, slot], known[street, 1, slot], known[street, 2, slot]
    for place in range(streets.ends[street, 0], streets.ends[street, 2 if off else 1]):
        contract = streets.order[place]
        flows, weight = state.flows[off, contract], streets.weight[contract]
        if off == 0 and at < streets.quiet_until[contract]:
            net_kw = net_load_kw(inputs, inputs.contracts.home[contract], slot)
            own_drawn_kw, own_injected_kw = drawn_and_injected_kw(inputs, net_kw)
            drawn_kw += weight * own_drawn_kw
            injected_kw += weight * own_injected_kw
            continue
        decide(inputs, state, moment(inputs, contract, at, period, off))
        drawn_kw += weight * flows.drawn_kw
        injected_kw += weight * flows.injected_kw
        lost_eur_h += weight * flows.lost_eur_h
    sums = streets.sums
    sums[street, off, _DRAWN], sums[street, off, _INJECTED], sums[street, off, _LOST] = (
        drawn_kw,
        injected_kw,
        lost_eur_h,
    )
    streets.asked_at[street, off] = at
