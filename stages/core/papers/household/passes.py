"""Forward and backward passes of nested cuts (SDDP) through one home's day."""

from typing import NamedTuple

import numpy as np

from stages.core.papers.household.stage_problem import (
    FIRST_CUT,
    Workspace,
    add_cut,
    level_count,
    restart,
    solve,
    write_next_state,
)
from stages.core.runtime.solver.compiled import compiled_helper, compiled_inline, compiled_inner
from stages.core.units import Floats, Ints

_IMPROVES = 1e-10


class Day(NamedTuple):
    net_kwh: Floats  # [period, node] load less sun
    transition: Floats  # [period, previous node, node]
    on: Floats  # [outcome of cuts, level]
    chance: Floats  # [outcome of cuts]
    battery: Floats
    draw_cost: Floats  # [level] tiny costs that settle a decision's ties
    counted_draw_cost: Floats  # [level] those that the cuts count; all equal
    credit_levels: int  # 0 if credits never bind


class ValueCuts(NamedTuple):
    """Cuts under the cost to come before each period, given the last period's node of sun.

    Those of (period, node) take the first `filled` of its `room` columns. The rows are: the intercept under the
    present limits; slopes on the battery, on each level's credits, and on each level's limit; the intercept at
    limits of 0.
    """

    planes: Floats
    filled: Ints  # [period + 1, node]; none follow the last period
    last_used: Ints  # [column] the latest pass in which the cut bound a solution
    room: int


@compiled_inline
def first_column(cuts: ValueCuts, period: int, node: int) -> int:
    return (period * cuts.filled.shape[1] + node) * cuts.room


@compiled_inner
def set_limits(cuts: ValueCuts, limit_kwh: Floats) -> None:
    """Fold the limits into the intercepts, since they stay the same all day."""
    levels, planes = len(limit_kwh), cuts.planes
    for period in range(cuts.filled.shape[0]):
        for node in range(cuts.filled.shape[1]):
            first = first_column(cuts, period, node)
            intercepts = planes[0, first : first + cuts.filled[period, node]]
            for at in range(len(intercepts)):
                intercepts[at] = planes[2 + 2 * levels, np.uint64(first + at)]
            for level in range(levels):
                for at in range(len(intercepts)):
                    intercepts[at] += planes[2 + levels + level, np.uint64(first + at)] * limit_kwh[level]


@compiled_inline
def height(work: Workspace, cuts: ValueCuts, period: int, node: int, state: Floats) -> float:
    first, highest = np.uint64(first_column(cuts, period, node)), 0.0
    for at in range(cuts.filled[period, node]):
        value = cuts.planes[0, first + np.uint64(at)]
        for part in range(1 + level_count(work)):
            value += cuts.planes[1 + part, first + np.uint64(at)] * state[part]
        highest = max(highest, value)
    return highest


@compiled_inline
def solve_at(
    work: Workspace, day: Day, cuts: ValueCuts, period: int, node: int, state: Floats, limit_kwh: Floats, on: Floats
) -> float:
    first = first_column(cuts, period + 1, node)
    last = first + cuts.filled[period + 1, node]
    return solve(
        work, cuts.planes, first, last, day.credit_levels, state, limit_kwh, on, day.net_kwh[period, node], day.battery
    )


@compiled_helper
def differ(on: Floats, other: Floats) -> bool:
    found = False
    for level in range(len(on)):
        found |= on[level] != other[level]
    return found


@compiled_helper
def pick(chances: Floats, draw: float) -> int:
    chosen = 0
    for at in range(len(chances)):
        if chances[at] > 0:
            chosen = at
            draw -= chances[at]
            if draw < 0:
                break
    return chosen


def train(
    work: Workspace, day: Day, cuts: ValueCuts, start: Floats, limit_kwh: Floats, nodes: Ints, on: Floats, clock: int
) -> Floats:
    """Follow each path of `nodes` [path, period] and `on` [path, period, level], and add cuts on the way back.

    Returns the latest cut at the day's start: its value there, then its slopes.
    """
    (periods, width), parts = day.net_kwh.shape, 2 * len(start)
    states, by_node, mixed = np.tile(start, (periods + 1, 1)), np.empty((width, parts)), np.empty(parts)
    _train(work, day, cuts, states, limit_kwh, nodes, on, clock, by_node, mixed)
    return mixed


@compiled_inner
def _train(
    work: Workspace, day: Day, cuts: ValueCuts, states: Floats, limit_kwh: Floats,
    nodes: Ints, on: Floats, clock: int, by_node: Floats, mixed: Floats,
) -> None:  # fmt: skip
    periods = len(day.net_kwh)
    set_limits(cuts, limit_kwh)
    for path in range(len(nodes)):
        for period in range(periods - 1):
            restart(work, day.draw_cost, 1.0)
            solve_at(work, day, cuts, period, nodes[path, period], states[period], limit_kwh, on[path, period])
            write_next_state(work, states[period], day.credit_levels, states[period + 1])
        for period in range(periods - 1, -1, -1):
            _back_up(work, day, cuts, period, states[period], limit_kwh, clock + path, by_node, mixed)


@compiled_helper
def _back_up(
    work: Workspace,
    day: Day,
    cuts: ValueCuts,
    period: int,
    state: Floats,
    limit_kwh: Floats,
    clock: int,
    by_node: Floats,
    mixed: Floats,
) -> None:
    """Solve every outcome of the period at one state. Each node of the period before then gets its own mix."""
    levels, moves = level_count(work), day.transition[period]
    width, parts = len(by_node), 2 + 2 * levels
    for node in range(width):
        reached = False
        for previous in range(width):
            reached |= moves[previous, node] > 0
        for part in range(parts):
            by_node[node, part] = 0
        if not reached:
            continue
        restart(work, day.counted_draw_cost, 1.0)
        for outcome in range(len(day.chance)):
            solve_at(work, day, cuts, period, node, state, limit_kwh, day.on[outcome])
            add_cut(
                work,
                cuts.planes,
                state,
                limit_kwh,
                day.on[outcome],
                day.battery,
                day.counted_draw_cost[0],
                day.chance[outcome],
                by_node[node],
            )
            for constraint in work.basis:
                if constraint >= 2 * levels + FIRST_CUT:
                    cuts.last_used[constraint - 2 * levels - FIRST_CUT] = clock
    for previous in range(width if period else 1):
        for part in range(parts):
            mixed[part] = 0
        for node in range(width):
            if moves[previous, node] > 0:
                for part in range(parts):
                    mixed[part] += moves[previous, node] * by_node[node, part]
        if period and mixed[0] > height(work, cuts, period, previous, state) * (1 + _IMPROVES) + _IMPROVES:
            _store(cuts, period, previous, state, limit_kwh, mixed, clock)


@compiled_helper
def _store(cuts: ValueCuts, period: int, node: int, state: Floats, limit_kwh: Floats, cut: Floats, clock: int) -> None:
    """Where there is no room, the cut that has gone unused the longest makes way. Dominated cuts go first."""
    levels, first = len(limit_kwh), first_column(cuts, period, node)
    column = first + cuts.filled[period, node]
    if cuts.filled[period, node] < cuts.room:
        cuts.filled[period, node] += 1
    else:
        column = first
        for other in range(first, first + cuts.room):
            if cuts.last_used[other] < cuts.last_used[column]:
                column = other
    intercept = cut[0]
    for part in range(1, len(cut)):
        cuts.planes[part, column] = cut[part]
    for part in range(len(state)):
        intercept -= cut[1 + part] * state[part]
    cuts.planes[0, column] = intercept
    for level in range(levels):
        intercept -= cut[2 + levels + level] * limit_kwh[level]
    cuts.planes[2 + 2 * levels, column] = intercept
    cuts.last_used[column] = clock
