"""The load that a home's policy loses in a day: on every path where the tree is small, else by sampling."""

import numpy as np

from stages.core.papers.household.passes import Day, ValueCuts, differ, height, set_limits, solve_at
from stages.core.papers.household.stage_problem import LOST, Workspace, restart, write_next_state
from stages.core.runtime.solver.compiled import compiled_inner, copy_into
from stages.core.units import Floats, Ints


def lost_on_every_path(work: Workspace, day: Day, cuts: ValueCuts, start: Floats, limit_kwh: Floats) -> float:
    """Expected kWh, by a depth-first walk of the tree."""
    depths = len(day.net_kwh) + 1
    came_from, branch = np.zeros((2, depths), dtype=np.int64)
    return _walk(work, day, cuts, limit_kwh, np.tile(start, (depths, 1)), np.ones(depths), came_from, branch)


@compiled_inner
def _walk(
    work: Workspace,
    day: Day,
    cuts: ValueCuts,
    limit_kwh: Floats,
    states: Floats,
    weights: Floats,
    came_from: Ints,
    branch: Ints,
) -> float:
    periods, width = day.net_kwh.shape
    levels, outcomes = len(limit_kwh), len(day.chance)
    set_limits(cuts, limit_kwh)
    lost, period = 0.0, 0
    while period >= 0:
        if period == periods or branch[period] == width * outcomes:
            period -= 1
            continue
        node, outcome = divmod(branch[period], outcomes)
        branch[period] += 1
        weight = weights[period] * day.transition[period, came_from[period], node] * day.chance[outcome]
        if weight > 0:
            restart(work, day.draw_cost, 1.0)
            solve_at(work, day, cuts, period, node, states[period], limit_kwh, day.on[outcome])
            write_next_state(work, states[period], day.credit_levels, states[period + 1])
            lost += weight * work.values[levels + LOST]
            period += 1
            weights[period], came_from[period], branch[period] = weight, node, 0
    return lost


def lost_by_sampling(
    work: Workspace, day: Day, cuts: ValueCuts, start: Floats, limit_kwh: Floats, nodes: Ints, on: Floats
) -> Floats:
    """An unbiased estimate of expected kWh from each path.

    The cuts serve as a control variate. In each period the path adds what the policy expects to lose from its
    state, over all outcomes, less what the cuts had said. Only the cuts' error is then left to chance.
    """
    lost = np.zeros(len(nodes))
    _sample(work, day, cuts, start, limit_kwh, nodes, on, start.copy(), start.copy(), lost)
    return lost


@compiled_inner
def _sample(
    work: Workspace, day: Day, cuts: ValueCuts, start: Floats, limit_kwh: Floats,
    nodes: Ints, on: Floats, state: Floats, following: Floats, lost: Floats,
) -> None:  # fmt: skip
    periods, width = day.net_kwh.shape
    set_limits(cuts, limit_kwh)
    for path in range(len(nodes)):
        copy_into(state, start)
        previous = 0
        for period in range(periods):
            lost[path] -= height(work, cuts, period, previous, state)
            for node in range(width):
                move = day.transition[period, previous, node]
                if move == 0:
                    continue
                restart(work, day.draw_cost, 1.0)
                for outcome in range(len(day.chance)):
                    lost[path] += (
                        move
                        * day.chance[outcome]
                        * solve_at(work, day, cuts, period, node, state, limit_kwh, day.on[outcome])
                    )
                    if node == nodes[path, period] and not differ(day.on[outcome], on[path, period]):
                        write_next_state(work, state, day.credit_levels, following)
            copy_into(state, following)
            previous = nodes[path, period]
