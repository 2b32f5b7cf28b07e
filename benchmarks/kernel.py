"""The household kernel against general solvers, on the stage problems of a real training run."""

import time
from pathlib import Path

import highspy
import numpy as np
import pulp

from benchmarks.measuring import print_table, stage
from colorpower_cli.studies import find_study
from stages.core.papers.household.homes import load_homes
from stages.core.papers.household.offer import Offer
from stages.core.papers.household.stage_problem import Workspace, new_work, restart, solve
from stages.core.papers.household.stored_policy import planes_from
from stages.core.runtime.solver.cbc import cbc_path
from stages.core.runtime.solver.compiled import compiled
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import choice, design
from stages.core.study import load_study
from stages.core.units import Floats
from tests.simulate_rolling.off_training import regrets

_PROBLEMS, _CBC_PROBLEMS, _PERIOD = 4000, 50, 60


@compiled
def _by_kernel(
    work: Workspace, planes: Floats, states: Floats, limit: Floats, on: Floats, net: Floats, battery: Floats
) -> Floats:
    """From a cold start each time."""
    levels = len(limit)
    optima, no_cost = np.zeros(len(states)), np.zeros(levels)
    for at in range(len(states)):
        restart(work, no_cost, 1.0)
        optima[at] = solve(work, planes, 0, planes.shape[1], levels, states[at], limit, on[at], net[at], battery)
    return optima


def _matrix_form(
    planes: Floats, states: Floats, limit: Floats, on: Floats, net: Floats, battery: Floats
) -> tuple[Floats, Floats, Floats]:
    """Only bounds differ between problems. Variables: draws, credits left, then the six that the balance names."""
    levels, count, (size, out, efficiency, into) = len(limit), len(states), battery
    stored, charge, discharge, lost, to_come, credits = 2 * levels + np.arange(6)
    start, net_load = credits + levels, credits + levels + 1
    matrix = np.zeros((planes.shape[1] + levels + 2, net_load + 1))
    matrix[levels + 2 :, [stored, *range(levels, 2 * levels)]], matrix[levels + 2 :, to_come] = -planes[1:].T, 1
    matrix[0, [stored, charge, discharge, start]] = -1, efficiency, -1 / efficiency, 1
    matrix[1, :levels], matrix[1, [lost, discharge, charge, net_load]] = 1, (1, 1, -1, -1)
    for level in range(levels):
        matrix[2 + level, [credits + level, level, levels + level]] = 1, -1, -1
    fixed = np.column_stack([states[:, 1:], states[:, 0], net])
    upper = np.column_stack([limit * on, np.tile([*[1e6] * levels, size, into, out, 1e6, 1e6], (count, 1)), fixed])
    return matrix, np.column_stack([np.zeros((count, credits)), fixed]), upper


def _by_highspy(matrix: Floats, sides: Floats, cost: Floats, lower: Floats, upper: Floats) -> tuple[Floats, float]:
    highs, columns = highspy.Highs(), np.arange(len(cost), dtype=np.int32)
    for option, value in (("output_flag", False), ("presolve", "off"), ("threads", 1)):
        highs.setOptionValue(option, value)
    highs.addVars(len(cost), lower[0], upper[0])
    highs.changeColsCost(len(cost), columns, cost)
    for row, side in zip(matrix, sides, strict=True):
        highs.addRow(side, np.inf, np.count_nonzero(row), columns[row != 0], row[row != 0])
    optima, began = [], time.perf_counter()
    for least, most in zip(lower, upper, strict=True):
        highs.changeColsBounds(len(cost), columns, least, most)
        highs.run()
        optima.append(highs.getObjectiveValue())
    return np.array(optima), time.perf_counter() - began


def _by_cbc(matrix: Floats, sides: Floats, cost: Floats, lower: Floats, upper: Floats) -> tuple[Floats, float]:
    problem = pulp.LpProblem("stage")
    variables = [problem.add_variable(f"x{at}") for at in range(len(cost))]
    problem.setObjective(pulp.lpDot(cost.tolist(), variables))
    for row, side in zip(matrix.tolist(), sides, strict=True):
        problem.addConstraint(pulp.lpDot(row, variables) >= side)
    optima, began = [], time.perf_counter()
    for least, most in zip(lower, upper, strict=True):
        for variable, *bounds in zip(variables, least, most, strict=True):
            variable.bounds(*bounds)
        problem.solve(pulp.COIN_CMD(path=cbc_path(), msg=False))
        optima.append(pulp.value(problem.objective))
    return np.array(optima), time.perf_counter() - began


def _problems(scratch: Path) -> tuple[Floats, ...]:
    """The richest set of cuts at 15:00 of a home with a battery, against states and outcomes drawn at random."""
    stage("household-choice", "belgium-2050-15min", scratch, "--scheme", "mdsp")
    context = Context(load_study(find_study("belgium-2050-15min")), "mdsp", scratch, scratch)
    (homes, days), offer = load_homes(context, context.study.households), Offer.of(context.read(design.Menu, "mdsp"))
    at = int(np.argmax([home.battery_kwh for home in homes]))
    kw = context.read(choice.Subscriptions, "mdsp")["kw"].to_numpy().reshape(len(homes), -1)[at]
    trained = planes_from(context.read_arrow(choice.StoredCuts, "mdsp"), offer.levels)[homes[at].name, days.names[0]]
    planes = max((trained.plane[(trained.period == _PERIOD) & (trained.node == node)] for node in range(10)), key=len)
    random = np.random.default_rng(0)
    states = random.random((_PROBLEMS, 1 + offer.levels)) ** 2 * np.r_[homes[at].battery_kwh / 3, offer.credits_kwh(kw)]
    on = random.choice(offer.cut_outcomes()[0], _PROBLEMS)
    net = random.choice(homes[at].net_load_kw(0, days.sun[0])[_PERIOD - 1], _PROBLEMS) * days.step_h
    return planes.T.copy(), states, offer.level_kw(kw) * days.step_h, on, net, homes[at].battery(days.step_h)


def against_solvers(scratch: Path) -> None:
    problems = _problems(scratch)
    planes, levels = problems[0], len(problems[2])
    work = new_work(levels, planes.shape[1])
    _by_kernel(work, *problems)
    began = time.perf_counter()
    optima = _by_kernel(work, *problems)
    own_s = (time.perf_counter() - began) / _PROBLEMS
    matrix, lower, upper = _matrix_form(*problems)
    sides, cost = (
        np.r_[np.zeros(levels + 2), planes[0]],
        np.isin(np.arange(matrix.shape[1]), 2 * levels + np.array([3, 4])).astype(float),
    )
    rows: list[tuple[object, ...]] = [("the kernel, cold", f"{own_s * 1e6:.2f}", 1, "")]
    for name, solver, count in (("highspy, warm", _by_highspy, _PROBLEMS), ("PuLP and CBC", _by_cbc, _CBC_PROBLEMS)):
        found, seconds = solver(matrix, sides, cost, lower[:count], upper[:count])
        rows.append(
            (
                name,
                seconds / count * 1e6,
                f"{seconds / count / own_s:,.0f}",
                f"{np.abs(found - optima[:count]).max():.0e}",
            )
        )
    print(f"Stage problems with {planes.shape[1]} cuts. Target: 20 times faster than highspy.")
    print_table(("Solver", "µs a problem", "Times the kernel", "Largest difference, kWh"), rows)


def off_training(_: Path) -> None:
    found = regrets(homes=20)
    print_table(
        ("Decisions", "Mean regret, of a day's load", "Largest"),
        [(len(found), f"{max(found.mean(), 0):.4%}", f"{found.max():.3%}")],
    )
