"""Solve a MILP with the chosen solver."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stages.core.errors import NoSolutionError
from stages.core.runtime.solver.cbc import cbc_runs, solve_with_cbc
from stages.core.runtime.solver.exclusive import lesser, one_way, overlapping, with_switch_values, with_switches
from stages.core.runtime.solver.highs import LpSolution, WarmLp, solve_with_highs
from stages.core.runtime.solver.program import Program, Solved
from stages.core.study.choices import Solver
from stages.core.units import Bools, Floats, Ints

_TOLERANCE = 1e-7
_HELD_GAP = 1e-5


@dataclass(frozen=True)
class MilpSolver:
    name: str = "cbc"
    time_limit_s: float = 120

    def solve(self, program: Program, gap: float, nodes: int | None = None, start: Floats | None = None) -> Solved:
        """`gap` is absolute. A limit on `nodes`, unlike one on time, ends the same way on every machine."""
        outcome = self._ignoring_pairs(program, gap, nodes, start)
        if outcome.values is None or not overlapping(program, outcome.values).any():
            return outcome
        integers, objective = np.flatnonzero(program.integer), float(program.cost @ outcome.values)
        lp = WarmLp(program.with_bounds(integers, outcome.values[integers], outcome.values[integers]))
        if parted := one_way(lp, program, lp.solve()):
            if parted.objective <= max(objective, outcome.bound + gap) + _TOLERANCE * abs(objective):
                return replace(outcome, values=parted.values)
            if start is None or parted.objective < program.cost @ start:
                start = parted.values
        switched = self._ignoring_pairs(
            with_switches(program), gap, nodes, None if start is None else with_switch_values(program, start)
        )
        if switched.values is None:
            return switched if start is None else Solved("stopped", start, outcome.bound)
        return Solved(switched.status, switched.values[: len(program.cost)], max(switched.bound, outcome.bound))

    def solve_held(self, program: Program, guess: tuple[Ints, Floats] | None = None) -> LpSolution | None:
        """For a program whose integers are all fixed: exact values and duals. None if infeasible.

        A `guess` at a few variables that tie the program together only speeds it up.
        """
        if guess is None:
            lp = WarmLp(program, presolve=False)
        else:
            variables, values = guess
            lp = WarmLp(program.with_bounds(variables, values, values))
            lp.optimum()
            lp.set_bounds(variables, program.lower[variables], program.upper[variables])
        solution = lp.solve()
        if solution is None or not overlapping(program, solution.values).any():
            return solution
        outcome = self.solve(program, _HELD_GAP * abs(solution.objective))
        if outcome.status == "infeasible":
            return None
        lp.set_bounds(lesser(program, self.values(outcome, "the use of storage")), 0, 0)
        return lp.solve()

    def _ignoring_pairs(self, program: Program, gap: float, nodes: int | None, start: Floats | None) -> Solved:
        free = program.lower < program.upper
        if not (program.integer & free).any():
            solution = WarmLp(program).solve()
            return (
                Solved("optimal", solution.values, solution.objective)
                if solution
                else Solved("infeasible", None, np.inf)
            )
        backend = solve_with_cbc if self.name == "cbc" else solve_with_highs
        outcome = backend(
            _without_fixed(program, free), gap, self.time_limit_s, nodes, None if start is None else start[free]
        )
        values = None
        if outcome.values is not None:
            values = program.lower.copy()
            values[free] = outcome.values
            values[program.integer] = values[program.integer].round()
        return Solved(outcome.status, values, outcome.bound + float(program.cost[~free] @ program.lower[~free]))

    def values(self, outcome: Solved, what: str) -> Floats:
        """The solution, or the reason that there is none."""
        if outcome.status == "infeasible":
            raise NoSolutionError(f"No solution exists for {what}")
        if outcome.values is None:
            raise NoSolutionError(
                f"The solver found no solution for {what} within its time limit of {self.time_limit_s:g} s. "
                "Raise solver.time_limit_s, or try --method fast or --solver highs"
            )
        return outcome.values


def _without_fixed(program: Program, free: Bools) -> Program:
    """Drop fixed variables and the rows that can then never bind, so that less passes through PuLP."""
    fixed = program.matrix[:, ~free] @ program.lower[~free]
    matrix, lower, upper = program.matrix[:, free], program.lower[free], program.upper[free]
    # scipy below 1.16 shares their indices with the matrix, and keeps zeros: 0 × infinity would drop a row that binds.
    rising, falling = matrix.maximum(0).copy(), matrix.minimum(0).copy()
    for part in (rising, falling):
        part.eliminate_zeros()
    row_lower, row_upper = program.row_lower - fixed, program.row_upper - fixed
    binds = (rising @ lower + falling @ upper < row_lower - _TOLERANCE) | (
        rising @ upper + falling @ lower > row_upper + _TOLERANCE
    )
    return Program(
        program.cost[free], lower, upper, program.integer[free], matrix[binds], row_lower[binds], row_upper[binds]
    )


def choose_solver(keys: Solver, warn: Callable[[str], None]) -> MilpSolver:
    if keys.name == "cbc" and not cbc_runs():
        warn("PuLP's CBC does not run on this machine, so HiGHS takes its place")
        return MilpSolver("highs", keys.time_limit_s)
    return MilpSolver(keys.name, keys.time_limit_s)
