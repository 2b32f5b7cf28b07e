"""Compiled searches for what one home should hold, given when levels are off."""

from typing import NamedTuple

import numpy as np

from stages.core.model.homes.devices.device import State
from stages.core.model.homes.inputs import NO_LIMIT, ReplayInputs
from stages.core.model.replay.tracing import Trace, replay_home
from stages.core.runtime.solver.compiled import compiled, compiled_inner
from stages.core.units import Floats, Ints

_HALVINGS = 36


class Options(NamedTuple):
    """What can be bought. Prices are for the whole horizon."""

    level: Ints  # [option] from 0
    duration_h: Floats
    eur_kw: Floats
    free_kw: Floats  # [level] for all day


@compiled
def newsvendor_kw(inputs: ReplayInputs, contract: int, levels_off: Floats, eur_kw: Floats, firm_kw: float) -> Floats:
    """kW to buy by level, exactly, for a home without storage. `eur_kw` [level] is for whole days, and does not fall.

    The limit with j levels off is a newsvendor's order. States whose limits would not fall are pooled.
    """
    levels, home = len(eur_kw), inputs.contracts.home[contract]
    first, orders, pools = np.zeros(levels + 1, dtype=np.int64), np.zeros(levels + 1), 0
    for state in range(levels):
        if eur_kw[state] <= 0:
            continue
        first[pools], pools = state, pools + 1
        while True:
            low = first[pools - 1]
            step_eur_kw = eur_kw[state] - (eur_kw[low - 1] if low else 0.0)
            orders[pools - 1] = _order_kw(inputs, home, levels_off, low, state, step_eur_kw, firm_kw)
            if pools == 1 or orders[pools - 1] < orders[pools - 2]:
                break
            pools -= 1
    first[pools], orders[pools] = levels, firm_kw
    kw = np.zeros(levels)
    for pool in range(pools):
        kw[first[pool + 1] - 1] = orders[pool] - orders[pool + 1]
    return kw


@compiled
def _order_kw(
    inputs: ReplayInputs, home: int, levels_off: Floats, low: int, high: int, eur_kw: float, least_kw: float
) -> float:
    """The limit at which one more kW, in the states from `low` to `high`, is just worth its price."""
    uses, day_ahead = inputs.devices.uses, inputs.day_ahead
    edges, worth, count = np.empty(len(levels_off) * len(uses.share)), np.empty(len(levels_off) * len(uses.share)), 0
    most_kw = least_kw
    for slot in range(len(levels_off)):
        share = min(levels_off[slot] - low + 1, high + 1 - levels_off[slot], 1.0)
        edge_kw, price = -inputs.homes.equipment[home].pv_kw * day_ahead.sun[slot], day_ahead.price_eur_kwh[slot]
        for use in range(len(uses.share) if share > 0 else 0):
            edge_kw += uses.share[use] * inputs.homes.load_kw[home, slot]
            below = max(uses.eur_kwh[use + 1], price) if use + 1 < len(uses.share) else price
            edges[count], worth[count] = edge_kw, share * day_ahead.step_h * max(uses.eur_kwh[use] - below, 0.0)
            most_kw, count = max(most_kw, edge_kw), count + 1
    if eur_kw <= 0:  # it costs no more than the level below
        return NO_LIMIT
    for _ in range(_HALVINGS):
        middle_kw, gain, kept = (least_kw + most_kw) / 2, 0.0, 0
        for at in range(count):
            gain += worth[at] * (edges[at] > middle_kw)
        rises = gain > eur_kw
        least_kw, most_kw, eur_kw = (middle_kw, most_kw, eur_kw) if rises else (least_kw, middle_kw, eur_kw - gain)
        for at in range(count):  # those on the other side are settled
            edges[kept], worth[kept] = edges[at], worth[at]
            kept += (edges[at] > middle_kw) == rises
        count = kept
    return least_kw


@compiled
def _no_trace() -> Trace:
    return Trace(np.zeros(0, dtype=np.int64), np.zeros((1, 0, 0)), np.int64(-1))  # type: ignore[arg-type]


@compiled_inner
def _cost(inputs: ReplayInputs, state: State, contract: int, options: Options, kw: Floats, trace: Trace) -> float:
    """Writes the subscription into the contract's terms, and replays it."""
    contracts, eur, limit_kw = inputs.contracts, 0.0, 0.0
    for level in range(len(options.free_kw) - 1, -1, -1):
        limit_kw, credits_kwh = limit_kw + options.free_kw[level], 24 * options.free_kw[level]
        for option in range(len(kw)):
            if options.level[option] == level:
                limit_kw, credits_kwh = limit_kw + kw[option], credits_kwh + kw[option] * options.duration_h[option]
                eur += kw[option] * options.eur_kw[option]
        contracts.limit_kw[contract, level] = limit_kw
        if contracts.credits_kwh.shape[1]:
            contracts.credits_kwh[contract, level] = credits_kwh
    return eur + replay_home(inputs, state, contract, trace, 0, 1.0)


@compiled
def costs_of(inputs: ReplayInputs, state: State, options: Options, kw: Floats) -> Floats:
    """[contract, trial] for subscriptions [contract, trial, option], with their price, as `replay_home` counts."""
    costs, trace = np.zeros(kw.shape[:2]), _no_trace()
    for contract in range(kw.shape[0]):
        for trial in range(kw.shape[1]):
            costs[contract, trial] = _cost(inputs, state, contract, options, kw[contract, trial], trace)
    return costs


@compiled
def search_kw(
    inputs: ReplayInputs,
    state: State,
    contract: int,
    options: Options,
    moves: Floats,
    starts: Floats,
    steps_kw: Floats,
    worth_moving: float,
) -> Floats:
    """From the best of `starts`, along each of `moves` [move, option] while that saves a share `worth_moving`."""
    kw, best, trace = starts[0], np.inf, _no_trace()
    for start in range(len(starts)):
        cost = _cost(inputs, state, contract, options, starts[start], trace)
        if cost < best:
            kw, best = starts[start], cost
    for step_kw in steps_kw:
        move = failed = 0
        while failed < len(moves):
            reach_kw = step_kw
            for option in range(len(kw)):
                if moves[move, option] < 0:
                    reach_kw = min(reach_kw, -kw[option] / moves[move, option])
            failed += 1
            if reach_kw > 1e-9:
                trial = np.maximum(kw + reach_kw * moves[move], 0.0)
                cost = _cost(inputs, state, contract, options, trial, trace)
                if cost < best - worth_moving * abs(best) - 1e-12:
                    kw, best, failed = trial, cost, 0
                    continue
            move = (move + 1) % len(moves)
    return kw
