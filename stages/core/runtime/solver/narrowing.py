"""A program without its fixed variables. HiGHS presolves only a first solve, so every later one pays for them."""

from dataclasses import dataclass

import numpy as np

from stages.core.runtime.solver.program import Program
from stages.core.units import Floats, Ints


@dataclass(frozen=True)
class Narrowed:
    program: Program
    kept: Ints  # its variables' numbers in the whole program
    fixed: Floats  # [variable of the whole program] the values of the others

    @classmethod
    def of(cls, whole: Program) -> "Narrowed":
        """The fixed values must leave `whole` feasible: rows with nothing free in them are dropped unchecked."""
        program, kept, fixed = whole, np.arange(len(whole.cost)), whole.lower.copy()
        while True:
            free = program.lower < program.upper
            free[program.exclusive] = True
            if free.all():
                return cls(program, kept, fixed)
            fixed[kept] = program.lower
            program, kept = _with_only(program, np.flatnonzero(free)), kept[free]

    def widen(self, values: Floats) -> Floats:
        whole = self.fixed.copy()
        whole[self.kept] = values
        return whole


def _with_only(program: Program, free: Ints) -> Program:
    """A row that is left with one continuous variable becomes that variable's bounds."""
    constants = program.lower.copy()
    constants[free] = 0
    sides = np.stack([program.row_lower, program.row_upper]) - program.matrix @ constants
    matrix, integer = program.matrix[:, free], program.integer[free]
    lower, upper, entries = program.lower[free], program.upper[free], np.diff(matrix.indptr)
    single = np.flatnonzero(entries == 1)
    single = single[~integer[matrix.indices[matrix.indptr[single]]]]
    variables, coefficients = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
    least, most = np.sort(sides[:, single] / coefficients, axis=0)
    np.maximum.at(lower, variables, least)
    np.minimum.at(upper, variables, most)
    rows, pairs = np.setdiff1d(np.flatnonzero(entries), single), np.searchsorted(free, program.exclusive)
    return Program(
        program.cost[free],
        lower,
        np.maximum(lower, upper),
        integer,
        matrix[rows],
        sides[0, rows],
        sides[1, rows],
        pairs,
    )
