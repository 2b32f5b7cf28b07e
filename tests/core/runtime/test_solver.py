from pathlib import Path

import highspy
import numpy as np
import pytest

from stages.core.errors import NoSolutionError
from stages.core.runtime.solver import cbc, milp
from stages.core.runtime.solver.highs import WarmLp
from stages.core.runtime.solver.milp import MilpSolver, choose_solver
from stages.core.runtime.solver.program import Builder
from stages.core.study.choices import Solver

SOLVERS = pytest.mark.parametrize("name", ["cbc", "highs"])


def knapsack(least_weight=0):
    builder = Builder()
    take = builder.variables(3, upper=1, cost=[-5, -4, -3], integer=True)
    fixed = builder.variables(1, 2, 2, cost=10)
    builder.rows((), [([4, 3, 2], take), (1, fixed)], least_weight, 7.5)
    return builder.build()


def market_split():
    """Easy to satisfy, and far too hard to prove."""
    weights = np.random.default_rng(0).integers(0, 100, (50, 6))
    builder = Builder()
    take, miss = builder.variables((50, 1), upper=1, integer=True), builder.variables((2, 6), cost=1)
    builder.rows(6, [(weights, take), (1, miss[0]), (-1, miss[1])], weights.sum(axis=0) // 2, weights.sum(axis=0) // 2)
    return builder.build()


@SOLVERS
def test_optimum_and_bound_count_fixed_variables(name):
    outcome = MilpSolver(name).solve(knapsack(), 0)
    assert (outcome.status, outcome.values.tolist(), outcome.bound) == ("optimal", [0, 1, 1, 2], pytest.approx(13))


@SOLVERS
def test_an_infeasible_program_has_no_values(name):
    outcome = MilpSolver(name).solve(knapsack(least_weight=7.2), 0)
    assert (outcome.status, outcome.values) == ("infeasible", None)
    with pytest.raises(NoSolutionError, match="No solution exists for this"):
        MilpSolver(name).values(outcome, "this")


@SOLVERS
def test_a_time_limit_is_not_reported_as_optimal(name):
    program = market_split()
    outcome = MilpSolver(name, time_limit_s=1).solve(program, 0)
    assert outcome.status == "stopped"
    assert outcome.values is None or outcome.bound < program.cost @ outcome.values


def test_a_variable_named_twice_still_gets_its_bounds():
    lp = WarmLp(knapsack())
    lp.set_bounds(np.array([0, 0, 1, 2]), 0, 0)
    assert lp.optimum() == 20


def test_highs_takes_over_where_cbc_does_not_run(monkeypatch):
    monkeypatch.setattr(cbc, "cbc_path", lambda: "no-such-program")
    monkeypatch.setattr(milp, "cbc_runs", cbc.cbc_runs.__wrapped__)
    said = []
    assert choose_solver(Solver(), said.append).name == "highs"
    assert "HiGHS takes its place" in said[0]


@pytest.mark.parametrize(
    ("log", "limit_s", "status"),
    [
        ("Pre-processing says infeasible or unbounded", 1e-9, "stopped"),
        ("Pre-processing says infeasible or unbounded", 60, "infeasible"),
        ("Problem is infeasible - 0.00 seconds", 1e-9, "infeasible"),
    ],
)
def test_cbc_out_of_time_while_preprocessing_proves_nothing(monkeypatch, log, limit_s, status):
    def answer(command, folder, time_limit_s):
        Path(folder, "answer.txt").write_text("Integer infeasible - objective value 0.00000000\n")
        return log

    monkeypatch.setattr(cbc, "_run", answer)
    assert MilpSolver("cbc", limit_s).solve(knapsack(), 0).status == status


@pytest.mark.parametrize("limit_s", [1e-4, 1e-3, 3e-3, 1e-2])
def test_no_time_limit_makes_cbc_call_a_feasible_program_infeasible(limit_s):
    assert MilpSolver("cbc", limit_s).solve(market_split(), 0).status == "stopped"


@SOLVERS
def test_a_row_of_unbounded_variables_is_kept(name):
    builder = Builder()
    whole, rest = builder.variables(1, upper=5, cost=3, integer=True), builder.variables(2, cost=[4, 1])
    builder.rows((), [(1, whole), ([1, -1], rest)], lower=2.5)
    assert MilpSolver(name).solve(builder.build(), 0).values == pytest.approx([2, 0.5, 0])


def test_the_callers_own_highs_may_use_other_threads_before_and_after():
    def callers():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.minimize(highs.addVariable(lb=2))
        return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    assert callers()
    assert MilpSolver("highs").solve(knapsack(), 0).bound == pytest.approx(13)
    assert callers()
    assert WarmLp(knapsack()).optimum() == pytest.approx(12.375)
