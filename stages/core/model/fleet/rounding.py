"""Round a relaxed commitment by diving: settle a few units at a time, and let the LP mend the rest."""

import numpy as np

from stages.core.model.fleet.constraints import FleetVariables
from stages.core.runtime.solver.exclusive import one_way, overlapping
from stages.core.runtime.solver.highs import LpSolution, WarmLp
from stages.core.runtime.solver.narrowing import Narrowed
from stages.core.runtime.solver.program import Program, evaluate
from stages.core.units import Floats

_INTEGRAL = 1e-6
_SHARE_OF_COUNTS, _SHARE_OF_SWITCHES = 0.8, 0.5  # settled in a step. Single units break minimum times more readily
_ROUND_UP_FROM = 0.35  # a spare unit costs less than a missing one
_NARROWED_FROM_ROWS = 10_000
_NEAR_ENOUGH = 1e-3  # of production cost. A greater loss means that an idle unit was needed


def round_commitment(lp: WarmLp, program: Program, supply: FleetVariables, relaxed: LpSolution) -> Floats | None:
    """In a large program, first among the units that are in doubt, which is about three times as fast."""
    found = []
    if (
        len(program.row_lower) >= _NARROWED_FROM_ROWS
        and (values := _dive_narrowly(program, supply, relaxed)) is not None
    ):
        if program.cost @ values - relaxed.objective <= _NEAR_ENOUGH * evaluate(supply.cost, relaxed.values):
            return values
        found.append(values)
    if (values := dive(lp, program, relaxed)) is not None:
        found.append(values)
    return min(found, key=lambda values: float(program.cost @ values), default=None)


def _dive_narrowly(program: Program, supply: FleetVariables, relaxed: LpSolution) -> Floats | None:
    """Units that the relaxation never runs in part stay as it has them."""
    on = relaxed.values[supply.on]
    held = supply.commitment_of(np.abs(on - on.round()).max(axis=1) <= _INTEGRAL)
    narrowed = Narrowed.of(program.with_bounds(held, relaxed.values[held], relaxed.values[held]))
    lp = WarmLp(narrowed.program, presolve=False)
    values = dive(lp, narrowed.program, start) if (start := lp.solve()) else None
    return None if values is None else narrowed.widen(values)


def dive(lp: WarmLp, program: Program, relaxed: LpSolution) -> Floats | None:
    """None at a dead end. Leaves `lp` with the bounds that it settled."""
    integers = np.flatnonzero(program.integer)
    lower, upper = program.lower[integers], program.upper[integers]
    solution, share = relaxed, _SHARE_OF_COUNTS if (upper > 1).sum() > len(upper) / 2 else _SHARE_OF_SWITCHES
    while True:
        values = solution.values[integers]
        fraction = values - np.floor(values)
        unsettled = np.flatnonzero((fraction > _INTEGRAL) & (fraction < 1 - _INTEGRAL))
        if not len(unsettled):
            if not overlapping(program, solution.values).any():
                return solution.values
            if (parted := one_way(lp, program, solution)) is None:
                return None
            solution = parted
            continue
        doubt = np.minimum(fraction / _ROUND_UP_FROM, (1 - fraction) / (1 - _ROUND_UP_FROM))[unsettled]
        clearest = unsettled[np.argsort(doubt, kind="stable")[: int(np.ceil(share * len(unsettled)))]]
        rounds_up = fraction >= _ROUND_UP_FROM
        counts = dict.fromkeys(max(len(clearest) // part, 1) for part in (1, 2, 6, len(clearest)))
        for chosen, rises in (*((clearest[:count], rounds_up) for count in counts), (clearest[:1], ~rounds_up)):
            new_lower, new_upper = lower.copy(), upper.copy()
            new_lower[chosen] = np.where(rises, np.ceil(values), lower)[chosen]
            new_upper[chosen] = np.where(rises, upper, np.floor(values))[chosen]
            lp.set_bounds(integers, new_lower, new_upper)
            if found := lp.solve():
                solution, lower, upper = found, new_lower, new_upper
                break
        else:
            return None
