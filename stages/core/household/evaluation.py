"""The load that a home's policy loses in a day: on every path where the tree is small, else by sampling."""

import numpy as np

from stages.core.household.passes import Cuts, Day, height, set_limits, solve_at
from stages.core.household.stage_problem import LOST, new_work, restart, write_next_state
from stages.core.solver.compiled import compiled, copy_into
from stages.core.units import Floats, Ints


@compiled
def lost_on_every_path(day: Day, cuts: Cuts, start: Floats, limit_kwh: Floats) -> float:
    """Expected kWh, by a depth-first walk of the tree."""
    periods, width = day.net_kwh.shape
    levels, outcomes = len(limit_kwh), len(day.chance)
    work = new_work(levels, cuts.room)
    states, weights = np.empty((periods + 1, levels + 1)), np.ones(periods + 1)
    came_from, branch = np.zeros(periods + 1, dtype=np.int64), np.zeros(periods + 1, dtype=np.int64)
    copy_into(states[0], start)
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


@compiled
def lost_by_sampling(day: Day, cuts: Cuts, start: Floats, limit_kwh: Floats, nodes: Ints, on: Floats) -> Floats:
    """An unbiased estimate of expected kWh from each path.

    The cuts serve as a control variate. In each period the path adds what the policy expects to lose from its
    state, over all outcomes, less what the cuts had said. Only the cuts' error is then left to chance.
    """
    periods, width = day.net_kwh.shape
    work = new_work(len(limit_kwh), cuts.room)
    state, following, lost = start.copy(), start.copy(), np.zeros(len(nodes))
    set_limits(cuts, limit_kwh)
    for path in range(len(nodes)):
        copy_into(state, start)
        previous = 0
        for period in range(periods):
            lost[path] -= height(cuts, period, previous, state)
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
                    if node == nodes[path, period] and day.on[outcome].sum() == on[path, period].sum():
                        write_next_state(work, state, day.credit_levels, following)
            copy_into(state, following)
            previous = nodes[path, period]
    return lost
