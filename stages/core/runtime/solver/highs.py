"""HiGHS in process: LPs that are solved again and again from the last basis, and MILPs on request."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from stages.core.errors import NoSolutionError
from stages.core.runtime.solver.program import Program, Solved
from stages.core.units import Floats, Ints

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)


@dataclass(frozen=True)
class LpSolution:
    objective: float
    values: Floats
    duals: Floats  # the objective's rise for each unit of a row's bound


class WarmLp:
    """A program's LP relaxation."""

    def __init__(self, program: Program, presolve: bool = True) -> None:
        self._highs = _load(program, integer=False)
        self._highs.setOptionValue("presolve", "on" if presolve else "off")

    def set_costs(self, variables: Ints, costs: ArrayLike) -> None:
        _require(self._highs.changeColsCost(*_flat(variables, costs)))

    def set_bounds(self, variables: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        _require(self._highs.changeColsBounds(*_flat(variables, lower, upper)))

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        _require(self._highs.changeRowBounds(row, lower, upper))

    def set_coefficients(self, rows: Ints, variables: Ints, coefficients: ArrayLike) -> None:
        for row, variable, coefficient in np.broadcast(rows, variables, coefficients):
            _require(self._highs.changeCoeff(int(row), int(variable), float(coefficient)))

    def add_rows(self, variables: Ints, coefficients: Floats, lower: Floats) -> None:
        """`variables` and `coefficients` are [row, term], with no variable twice in a row."""
        starts = np.arange(len(lower), dtype=np.int32) * variables.shape[1]
        terms = (variables.size, starts, variables.ravel().astype(np.int32), coefficients.ravel())
        _require(self._highs.addRows(len(lower), lower, np.full(len(lower), np.inf), *terms))

    def optimum(self) -> float | None:
        """Solve, and return the objective alone. None if infeasible."""
        _run(self._highs)
        if self._highs.getModelStatus() not in (_Status.kOptimal, *_INFEASIBLE):
            self._highs.clearSolver()  # an old basis can be ill-conditioned under new coefficients
            _run(self._highs)
        status = self._highs.getModelStatus()
        if status in _INFEASIBLE:
            return None
        if status != _Status.kOptimal:
            ending = self._highs.modelStatusToString(status)
            raise NoSolutionError(f'HiGHS ended an LP with "{ending}". Look for extreme values in the input')
        return float(self._highs.getObjectiveValue())

    def solve(self) -> LpSolution | None:
        objective = self.optimum()
        if objective is None:
            return None
        solution = self._highs.getSolution()
        return LpSolution(objective, np.array(solution.col_value), np.array(solution.row_dual))

    def solve_feasible(self, what: str) -> LpSolution:
        solution = self.solve()
        if solution is None:
            raise NoSolutionError(f"No solution exists for {what}")
        return solution


def solve_with_highs(
    program: Program, gap: float, time_limit_s: float, nodes: int | None, start: Floats | None
) -> Solved:
    highs = _load(program, integer=True)
    options = {"mip_abs_gap": gap, "mip_rel_gap": 0.0, "time_limit": time_limit_s, "mip_max_nodes": nodes}
    for name, value in options.items():
        if value is not None:
            highs.setOptionValue(name, value)
    if start is not None:
        highs.setSolution(*_flat(np.arange(len(start)), start))
    _run(highs)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _INFEASIBLE:
        return Solved("infeasible", None, np.inf)
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if feasible else None
    return Solved("optimal" if status == _Status.kOptimal else "stopped", values, info.mip_dual_bound)


def _run(highs: Any) -> None:
    """HiGHS refuses to run with another thread count than it last had, so leave none behind and take none over."""
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)


def _flat(variables: Ints, *numbers: ArrayLike) -> tuple[Any, ...]:
    """As HiGHS takes them: a count, each variable once, and its numbers."""
    unique, first = np.unique(variables, return_index=True)
    return (
        len(unique),
        unique.astype(np.int32),
        *(np.broadcast_to(each, variables.shape).ravel()[first].astype(float) for each in numbers),
    )


def _require(status: Any) -> None:
    """HiGHS answers a change that it refuses with a status, and carries on with the old model."""
    if status == highspy.HighsStatus.kError:
        raise NoSolutionError("HiGHS refused a model's numbers. Look for extreme values in the input")


def _load(program: Program, integer: bool) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    matrix = program.matrix
    status = highs.passModel(
        *(len(program.cost), len(program.row_lower), matrix.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        (program.integer & integer).astype(np.int32),
    )
    _require(status)
    return highs
