"""Replay one home after another through the horizon, under cuts that are given.

A level that is off for a share of homes rotates among them within the period. A contract stands for many homes, so
it takes the mean of its two decisions.
"""

from typing import NamedTuple

import numpy as np

from stages.core.constants import DAYS_AFTER_CUT, DAYS_BEFORE_CUT
from stages.core.model.homes.devices import FLOWS, new_state
from stages.core.model.homes.devices.device import State, drawn_and_injected_kw, net_load_kw
from stages.core.model.homes.experience import Cuts
from stages.core.model.homes.home import close_period, decide, empty_home, just_draws_slots, moment, open_period
from stages.core.model.homes.inputs import NO_LIMIT, ReplayInputs
from stages.core.runtime.solver.compiled import compiled_inline, compiled_inner
from stages.core.units import Floats, Ints

BALANCE = FLOWS[:3]  # kW drawn, kW injected and € an hour lost: every trace begins with these


class Trace(NamedTuple):
    """Where a home's flows are added up."""

    fields: Ints  # of FLOWS; none for no trace
    sums: Floats  # [row, field, slot]
    as_if_off: int = -1  # if given, it has what the home would do in each slot with so many levels off


@compiled_inline
def _add(trace: Trace, state: State, off: int, contract: int, row: int, slot: int, weight: float) -> None:
    for field in range(len(trace.fields)):
        trace.sums[row, field, slot] += weight * state.flow_values[off, contract, trace.fields[field]]


@compiled_inner
def replay_home(inputs: ReplayInputs, state: State, contract: int, trace: Trace, row: int, weight: float) -> float:
    """Returns the € that it loses and pays for energy, beyond paying for its load less its sun.

    Without a trace, a home that only cuts can limit leaves out the days that are far from any.
    """
    day_ahead, home, sums = inputs.day_ahead, inputs.contracts.home[contract], trace.sums
    slots, street, cuts = len(day_ahead.sun), inputs.homes.street[home], state.cuts
    at, day, eur_h = empty_home(inputs, state, contract, -cuts.warm_up), -slots - day_ahead.periods, 0.0
    skips, cut_until = not len(trace.fields) and inputs.contracts.limit_kw[contract, 0] >= NO_LIMIT, at
    while at < slots:
        if skips and at >= cut_until:
            resumes = (
                min(at + cuts.slots_to_cut[street, at + cuts.warm_up], slots) - DAYS_BEFORE_CUT * day_ahead.periods
            )
            if resumes > at:
                at = empty_home(inputs, state, contract, resumes)
        slot, time = at + slots if at < 0 else at, at + cuts.warm_up
        if cuts.levels_off[street, time] > 0:
            cut_until = at + 1 + DAYS_AFTER_CUT * day_ahead.periods
        if cuts.slots_to_cut[street, time] and trace.as_if_off < 0:
            uncut = min(cuts.slots_to_cut[street, time], slots - slot)
            quiet = just_draws_slots(inputs, state, moment(inputs, contract, at, 0, 0), uncut)
            for each in range(slot, slot + quiet if at >= 0 and len(trace.fields) else 0):
                drawn_kw, injected_kw = drawn_and_injected_kw(inputs, net_load_kw(inputs, home, each))
                sums[row, 0, each] += weight * drawn_kw
                sums[row, 1, each] += weight * injected_kw
            if quiet:
                at += quiet
                continue
        new_day = at >= day + day_ahead.periods
        if new_day:
            day = at - at % day_ahead.periods
        off = int(cuts.levels_off[street, time])
        now, deeper = moment(inputs, contract, at, at - day, off), cuts.levels_off[street, time] - off
        lost_eur_h = open_period(inputs, state, now, new_day)
        for more in range(-1 if trace.as_if_off >= 0 else 0, 2 if deeper > 0 else 1):
            decide(inputs, state, moment(inputs, contract, at, at - day, off + more if more >= 0 else trace.as_if_off))
            if more < 0 and at >= 0:
                _add(trace, state, trace.as_if_off, contract, row, slot, weight)
        mean = close_period(inputs, state, now, deeper)
        if at >= 0 and trace.as_if_off < 0:
            flows = state.flows[mean, contract]
            flows.lost_eur_h += lost_eur_h
            beyond_kw = flows.drawn_kw - max(net_load_kw(inputs, home, slot), 0.0)
            eur_h += flows.lost_eur_h + day_ahead.price_eur_kwh[slot] * beyond_kw
            _add(trace, state, mean, contract, row, slot, weight)
        at += 1
    return eur_h * day_ahead.step_h


@compiled_inner
def _trace_all(inputs: ReplayInputs, state: State, trace: Trace, rows: Ints, weights: Floats) -> None:
    for contract in range(len(rows)):
        if weights[contract]:
            replay_home(inputs, state, contract, trace, rows[contract], weights[contract])


def add_up(
    inputs: ReplayInputs, cuts: Cuts, rows: Ints, weights: Floats, more: tuple[str, ...] = (), as_if_off: int = -1
) -> Floats:
    """[row, flow, slot] the weighted sums of each row's contracts: of `BALANCE`, and then of `more`."""
    fields = np.array([FLOWS.index(name) for name in (*BALANCE, *more)])
    trace = Trace(fields, np.zeros((rows.max() + 1, len(fields), len(inputs.day_ahead.sun))), as_if_off)
    _trace_all(inputs, new_state(inputs, cuts), trace, rows, weights)
    return trace.sums


def trace_each(inputs: ReplayInputs, cuts: Cuts, *more: str, as_if_off: int = -1) -> dict[str, Floats]:
    """[contract, slot] by the flow's name."""
    count = len(inputs.contracts.home)
    sums = add_up(inputs, cuts, np.arange(count), np.ones(count), more, as_if_off)
    return {name: sums[:, at] for at, name in enumerate((*BALANCE, *more))}
