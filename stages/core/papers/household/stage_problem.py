"""One period of one home, comparison (6) to (17), by a dense dual simplex on the active set.

Energy is in kWh a period and cost in kWh of lost load. The variables are each level's draw, then the battery's
energy at the period's end, lost load, and the cost to come. Each constraint reads `row · variables >= side`.
A basis is as many constraints as there are variables, and stays dual feasible when only sides change.

A state is the battery's energy and each level's credits. `planes` holds cuts under the cost to come, one a
column: an intercept, then a slope for each part of the state.
"""

from typing import NamedTuple

import numpy as np

from stages.core.runtime.solver.compiled import compiled_inline, compiled_inner
from stages.core.units import Floats, Ints

BATTERY_KWH, DISCHARGE_KWH, EFFICIENCY, CHARGE_KWH = range(4)  # a battery array
END_ENERGY, LOST, TO_COME = range(3)  # variables, after the draws
# Constraints: first each draw's floor, then each draw's cap, then these, then the cuts.
ENERGY_FLOOR, ENERGY_CAP, LOST_FLOOR, TO_COME_FLOOR, CHARGING, DISCHARGING, FIRST_CUT = range(7)

_VIOLATED = 1e-11
_VIOLATED_CUT = 1e-9
_PIVOT = 1e-7
_STEEPEST_PIVOTS = 60  # after these, Bland's rule makes sure of an end
_MAX_PIVOTS = 600
_USUAL_LEVELS = 3


class Workspace(NamedTuple):
    """A basis and the space to pivot it in."""

    inverse: Floats  # [basic constraint, variable]: how the variables move with that constraint's side
    basis: Ints
    duals: Floats  # [basic constraint]
    values: Floats  # [variable]
    sides: Floats  # of all constraints but the cuts
    along: Floats  # the entering row in terms of the basis
    heights: Floats  # scratch: each cut's value, or each bound's violation
    usual: tuple[int, ...]  # as long as there are levels if they are the usual number, else empty


def new_work(levels: int, max_cuts: int) -> Workspace:
    size = levels + 3
    return Workspace(
        np.zeros((size, size)),
        np.zeros(size, dtype=np.int64),
        np.zeros(size),
        np.zeros(size),
        np.zeros(2 * levels + FIRST_CUT),
        np.zeros(size),
        np.zeros(max(max_cuts, 2 * levels + FIRST_CUT)),
        (0,) * levels if levels == _USUAL_LEVELS else (),
    )


@compiled_inline
def level_count(work: Workspace) -> int:
    """A tuple's length is part of its type. So the usual number of levels gets code of its own, with loops unrolled."""
    return len(work.usual) or len(work.basis) - 3


@compiled_inner
def restart(work: Workspace, draw_cost: Floats, lost_cost: float) -> None:
    """Draw nothing, lose nothing, fill the battery: dual feasible for any cuts."""
    levels = level_count(work)
    for row in range(levels + 3):
        for variable in range(levels + 3):
            work.inverse[row, variable] = row == variable
    for level in range(levels):
        work.basis[level], work.duals[level] = level, draw_cost[level]
    work.inverse[levels + END_ENERGY, levels + END_ENERGY] = -1
    work.basis[levels + END_ENERGY], work.duals[levels + END_ENERGY] = 2 * levels + ENERGY_CAP, 0
    work.basis[levels + LOST], work.duals[levels + LOST] = 2 * levels + LOST_FLOOR, lost_cost
    work.basis[levels + TO_COME], work.duals[levels + TO_COME] = 2 * levels + TO_COME_FLOOR, 1


@compiled_inner
def solve(
    work: Workspace, planes: Floats, first: int, last: int, credit_levels: int,
    state: Floats, limit_kwh: Floats, on: Floats, net_kwh: float, battery: Floats,
) -> float:  # fmt: skip
    """Pivot from the present basis, against cuts `first` to `last`. Returns lost load plus the cost to come.

    `on` is the share of each level's `limit_kwh` that is served. `credit_levels` is 0 if credits never bind.
    """
    levels, values, efficiency = level_count(work), work.values, battery[EFFICIENCY]
    _set_sides(work, state, limit_kwh, on, net_kwh, battery)
    _basic_values(work, planes, credit_levels, state, levels)
    for pivots in range(_MAX_PIVOTS):
        careful = pivots >= _STEEPEST_PIVOTS
        entering, violation = _violated_bound(work, levels, efficiency, careful)
        if entering < 0:
            height = _highest_cut(work, planes, first, last, credit_levels, state, levels)
            violation = height - values[levels + TO_COME]
            if violation <= _VIOLATED_CUT:
                values[levels + TO_COME] = height
                break
            cut = 0
            while work.heights[np.uint64(cut)] < height:
                cut += 1
            entering = 2 * levels + FIRST_CUT + first + cut
        _express(work, entering, planes, credit_levels, levels, efficiency)
        if not _pivot(work, entering, violation, careful):
            break
    # Where the cuts put no value on stored energy, the plan may spill some. Keeping it is never worse.
    spare = values[levels + LOST] - net_kwh
    for level in range(levels):
        spare += values[level]
    reachable = state[0] + (spare * efficiency if spare > 0 else spare / efficiency)
    values[levels + END_ENERGY] = max(min(reachable, -work.sides[2 * levels + ENERGY_CAP]), 0.0)
    return values[levels + LOST] + values[levels + TO_COME]


@compiled_inner
def write_next_state(work: Workspace, state: Floats, credit_levels: int, following: Floats) -> None:
    levels = level_count(work)
    following[0] = work.values[levels + END_ENERGY]
    for level in range(levels):
        following[1 + level] = max(state[1 + level] - work.values[level], 0.0) if credit_levels else state[1 + level]


@compiled_inner
def add_cut(
    work: Workspace, planes: Floats, state: Floats, limit_kwh: Floats, on: Floats,
    battery: Floats, draw_cost: float, weight: float, total: Floats,
) -> None:  # fmt: skip
    """Add `weight` × a cut under this problem's value to `total`: its height, then slopes on state and limits.

    Only the duals of the cuts and of the balance come from the basis. The bounds' duals are derived from them,
    so the result is dual feasible, and the cut valid, whatever rounding did to the pivots.
    """
    levels, efficiency, sides, mixed = level_count(work), battery[EFFICIENCY], work.sides, work.heights
    base = 2 * levels
    charging = discharging = on_cuts = 0.0
    for part in range(2 + base):
        mixed[part] = 0
    for at in range(levels + 3):
        dual, kind = work.duals[at], work.basis[at] - base
        if kind >= FIRST_CUT:
            dual = min(dual, 1 - on_cuts)
            on_cuts += dual
            for part in range(2 + base):
                mixed[part] += dual * planes[part, kind - FIRST_CUT]
        elif kind == CHARGING:
            charging = min(dual, 1 - discharging)
        elif kind == DISCHARGING:
            discharging = min(dual, 1 - charging)
    height = mixed[0] + charging * sides[base + CHARGING] + discharging * sides[base + DISCHARGING]
    intake = charging / efficiency + discharging * efficiency
    keeping = mixed[1] + intake  # the cost of ending with one more kWh stored
    end = sides[base + ENERGY_FLOOR] if keeping > 0 else -sides[base + ENERGY_CAP]
    follows_start = end > 0 if keeping > 0 else end < battery[BATTERY_KWH]
    height += keeping * end
    total[1] += weight * (keeping * follows_start - intake)
    for level in range(levels):
        drawing = min(draw_cost - mixed[2 + level] - charging - discharging, 0.0)  # the cost of one more kWh drawn
        height += mixed[2 + level] * state[1 + level] - drawing * sides[levels + level]
        by_limit = limit_kwh[level] * on[level] <= state[1 + level]
        total[2 + level] += weight * (mixed[2 + level] + drawing * (not by_limit))
        total[2 + levels + level] += weight * (mixed[2 + levels + level] + drawing * on[level] * by_limit)
    total[0] += weight * height


@compiled_inline
def _set_sides(work: Workspace, state: Floats, limit_kwh: Floats, on: Floats, net_kwh: float, battery: Floats) -> None:
    sides, levels, energy, efficiency = work.sides, level_count(work), state[0], battery[EFFICIENCY]
    for level in range(levels):
        sides[levels + level] = -min(limit_kwh[level] * on[level], state[1 + level])
    sides[2 * levels + ENERGY_FLOOR] = max(energy - battery[DISCHARGE_KWH] / efficiency, 0.0)
    sides[2 * levels + ENERGY_CAP] = -min(energy + battery[CHARGE_KWH] * efficiency, battery[BATTERY_KWH])
    # Draws and lost load cover net load and the battery's intake, which is convex in its change of energy.
    sides[2 * levels + CHARGING] = net_kwh - energy / efficiency
    sides[2 * levels + DISCHARGING] = net_kwh - energy * efficiency


@compiled_inline
def _side(work: Workspace, constraint: int, planes: Floats, credit_levels: int, state: Floats, levels: int) -> float:
    cut = constraint - 2 * levels - FIRST_CUT
    if cut < 0:
        return work.sides[constraint]
    side = planes[0, cut]
    for level in range(levels if credit_levels else 0):
        side += planes[2 + level, cut] * state[1 + level]
    return side


@compiled_inline
def _basic_values(work: Workspace, planes: Floats, credit_levels: int, state: Floats, levels: int) -> None:
    for variable in range(levels + 3):
        work.values[variable] = 0
    for at in range(levels + 3):
        side = _side(work, work.basis[at], planes, credit_levels, state, levels)
        if side != 0:
            for variable in range(levels + 3):
                work.values[variable] += side * work.inverse[at, variable]


@compiled_inline
def _violated_bound(work: Workspace, levels: int, efficiency: float, careful: bool) -> tuple[int, float]:
    """The most violated constraint that is no cut, or the first one if `careful`; −1 if none."""
    values, sides, shortfall = work.values, work.sides, work.heights
    supplied = values[levels + LOST]
    for level in range(levels):
        shortfall[level] = -values[level]
        shortfall[levels + level] = sides[levels + level] + values[level]
        supplied += values[level]
    base, energy = 2 * levels, values[levels + END_ENERGY]
    shortfall[base + ENERGY_FLOOR] = sides[base + ENERGY_FLOOR] - energy
    shortfall[base + ENERGY_CAP] = sides[base + ENERGY_CAP] + energy
    shortfall[base + LOST_FLOOR] = -values[levels + LOST]
    shortfall[base + TO_COME_FLOOR] = -values[levels + TO_COME]
    shortfall[base + CHARGING] = sides[base + CHARGING] - supplied + energy / efficiency
    shortfall[base + DISCHARGING] = sides[base + DISCHARGING] - supplied + energy * efficiency
    worst, violation = -1, _VIOLATED
    for constraint in range(base + FIRST_CUT):
        if shortfall[constraint] > violation:
            worst, violation = constraint, shortfall[constraint]
            if careful:
                break
    return worst, violation


@compiled_inline
def _highest_cut(
    work: Workspace, planes: Floats, first: int, last: int, credit_levels: int, state: Floats, levels: int
) -> float:
    """Leaves each cut's height in `work.heights`."""
    # Unsigned positions spare the check for negative indices, and let these loops run on vectors.
    count, start, heights = np.uint64(last - first), np.uint64(first), work.heights
    energy, height = work.values[levels + END_ENERGY], 0.0
    for at in range(count):
        heights[np.uint64(at)] = planes[0, start + np.uint64(at)] + planes[1, start + np.uint64(at)] * energy
    for level in range(levels if credit_levels else 0):
        left = state[1 + level] - work.values[level]
        for at in range(count):
            heights[np.uint64(at)] += planes[2 + level, start + np.uint64(at)] * left
    for at in range(count):
        height = max(height, heights[np.uint64(at)])
    return height


@compiled_inline
def _express(
    work: Workspace, entering: int, planes: Floats, credit_levels: int, levels: int, efficiency: float
) -> None:
    inverse, kind = work.inverse, entering - 2 * levels
    for at in range(levels + 3):
        if kind >= FIRST_CUT:
            along = inverse[at, levels + TO_COME] - planes[1, kind - FIRST_CUT] * inverse[at, levels + END_ENERGY]
            for level in range(levels if credit_levels else 0):
                along += planes[2 + level, kind - FIRST_CUT] * inverse[at, level]
        elif kind >= CHARGING:
            intake = 1 / efficiency if kind == CHARGING else efficiency
            along = inverse[at, levels + LOST] - intake * inverse[at, levels + END_ENERGY]
            for level in range(levels):
                along += inverse[at, level]
        elif kind >= LOST_FLOOR:
            along = inverse[at, levels + LOST + kind - LOST_FLOOR]
        elif kind >= ENERGY_FLOOR:
            along = inverse[at, levels + END_ENERGY] * (1 if kind == ENERGY_FLOOR else -1)
        else:
            along = inverse[at, entering] if entering < levels else -inverse[at, entering - levels]
        work.along[at] = along


@compiled_inline
def _pivot(work: Workspace, entering: int, violation: float, careful: bool) -> bool:
    """False if no constraint can leave, which only rounding brings about: shedding load is always feasible."""
    inverse, along, duals, size = work.inverse, work.along, work.duals, level_count(work) + 3
    leaving, ratio = -1, 1e300
    for at in range(size):
        if along[at] > _PIVOT:
            candidate = duals[at] / along[at]
            if candidate < ratio or (
                candidate == ratio and (work.basis[at] < work.basis[leaving] if careful else along[at] > along[leaving])
            ):
                leaving, ratio = at, candidate
    if leaving < 0:
        return False
    scale = 1 / along[leaving]
    for variable in range(size):
        inverse[leaving, variable] *= scale
        work.values[variable] += violation * inverse[leaving, variable]
    for at in range(size):
        if at != leaving and along[at] != 0:
            duals[at] = max(duals[at] - ratio * along[at], 0.0)
            for variable in range(size):
                inverse[at, variable] -= along[at] * inverse[leaving, variable]
    duals[leaving], work.basis[leaving] = ratio, entering
    return True
