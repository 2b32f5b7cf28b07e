"""Pairs of variables of which only one may flow, such as pumping and generating.

Most solutions keep to that unasked, so it is enforced only where one does not.
"""

import numpy as np
from scipy import sparse

from stages.core.runtime.solver.highs import LpSolution, WarmLp
from stages.core.runtime.solver.program import Program
from stages.core.units import Bools, Floats, Ints

_FLOWS = 1e-6


def overlapping(program: Program, values: Floats) -> Bools:
    """[pair]"""
    return values[program.exclusive].min(axis=0) > _FLOWS


def lesser(program: Program, values: Floats) -> Ints:
    """[pair] the variable that flows less."""
    first, second = program.exclusive
    return np.where(values[first] < values[second], first, second)


def one_way(lp: WarmLp, program: Program, solution: LpSolution | None) -> LpSolution | None:
    """Close the lesser flow of each pair that overlaps, and solve again until none does. None at a dead end."""
    while solution and (both := overlapping(program, solution.values)).any():
        lp.set_bounds(lesser(program, solution.values)[both], 0, 0)
        solution = lp.solve()
    return solution


def with_switches(program: Program) -> Program:
    """With a binary for each pair after the other variables: 1 lets the first flow, and 0 the second."""
    first, second = program.exclusive
    pairs, count = len(first), len(program.cost)
    rows, switches = np.arange(2 * pairs), np.tile(count + np.arange(pairs), 2)
    links = sparse.csr_array(
        (
            np.r_[np.ones(2 * pairs), -program.upper[first], program.upper[second]],
            (np.r_[rows, rows], np.r_[first, second, switches]),
        ),
        shape=(2 * pairs, count + pairs),
    )
    widened = sparse.hstack([program.matrix, sparse.csr_array((len(program.row_lower), pairs))])
    return Program(
        np.r_[program.cost, np.zeros(pairs)],
        np.r_[program.lower, np.zeros(pairs)],
        np.r_[program.upper, np.ones(pairs)],
        np.r_[program.integer, np.ones(pairs, dtype=bool)],
        sparse.csr_array(sparse.vstack([widened, links])),
        np.r_[program.row_lower, np.full(2 * pairs, -np.inf)],
        np.r_[program.row_upper, np.zeros(pairs), program.upper[second]],
    )


def with_switch_values(program: Program, values: Floats) -> Floats:
    return np.r_[values, lesser(program, values) == program.exclusive[1]]
