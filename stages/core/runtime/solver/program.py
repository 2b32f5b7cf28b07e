"""A minimisation in matrix form, built from arrays of variables and rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from stages.core.units import Bools, Floats, Ints

Term = tuple[ArrayLike, Ints]  # coefficients, and the variables that they multiply
Shape = int | tuple[int, ...]


@dataclass(frozen=True)
class Program:
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    # [2, pair] variables of which at most one may be above 0. An LP relaxation ignores this.
    exclusive: Ints = field(default_factory=lambda: np.zeros((2, 0), dtype=np.int64))

    def with_bounds(self, variables: Ints, lower: ArrayLike, upper: ArrayLike) -> "Program":
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[variables], new_upper[variables] = lower, upper
        return replace(self, lower=new_lower, upper=new_upper)


@dataclass(frozen=True)
class Solved:
    """How a MILP solve ended. `optimal` means within the gap asked for; `stopped` means a limit came first."""

    status: Literal["optimal", "stopped", "infeasible"]
    values: Floats | None  # None unless feasible
    bound: float  # proven; minus infinity if none


class Builder:
    def __init__(self) -> None:
        self._variables: list[list[np.ndarray]] = []
        self._rows: list[list[np.ndarray]] = [[np.zeros(0), np.zeros(0)]]
        self._entries: list[list[np.ndarray]] = [[np.zeros(0), np.zeros(0, dtype=int), np.zeros(0, dtype=int)]]
        self._costs: list[Term] = []
        self._exclusive = [np.zeros((2, 0), dtype=np.int64)]
        self._variable_count = self._row_count = 0

    def variables(
        self, shape: Shape, lower: ArrayLike = 0, upper: ArrayLike = np.inf, cost: ArrayLike = 0, integer: bool = False
    ) -> Ints:
        numbers = self._variable_count + np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
        self._variable_count += numbers.size
        self._variables.append([np.broadcast_to(each, numbers.shape).ravel() for each in (cost, lower, upper, integer)])
        return numbers

    def rows(self, shape: Shape, terms: Sequence[Term], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """Terms broadcast to `shape`. A term with more axes than that is summed over its leading ones."""
        numbers = self._row_count + np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
        self._row_count += numbers.size
        self._rows.append([np.broadcast_to(each, numbers.shape).ravel() for each in (lower, upper)])
        self.extend(numbers, terms)
        return numbers

    def extend(self, rows: Ints, terms: Sequence[Term]) -> None:
        for coefficients, variables in terms:
            self._entries.append([each.ravel() for each in np.broadcast_arrays(coefficients, rows, variables)])

    def exclude(self, first: Ints, second: Ints) -> None:
        """At most one of each pair may be above 0. Both need finite upper bounds."""
        self._exclusive.append(np.stack([first.ravel(), second.ravel()]))

    def add_cost(self, terms: Sequence[Term]) -> None:
        self._costs += terms

    def build(self) -> Program:
        cost, lower, upper, integer = (
            np.concatenate(each).astype(float) for each in zip(*self._variables, strict=True)
        )
        row_lower, row_upper = (np.concatenate(each) for each in zip(*self._rows, strict=True))
        values, rows, variables = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        for coefficients, priced in self._costs:
            np.add.at(cost, priced, coefficients)
        matrix = sparse.csr_array((values, (rows, variables)), shape=(self._row_count, self._variable_count))
        matrix.eliminate_zeros()
        return Program(
            cost, lower, upper, integer.astype(bool), matrix, row_lower, row_upper, np.hstack(self._exclusive)
        )


def evaluate(terms: Sequence[Term], values: Floats) -> float:
    return float(sum(np.sum(np.asarray(coefficients) * values[variables]) for coefficients, variables in terms))
