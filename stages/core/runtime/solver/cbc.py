"""CBC through PuLP. This is the only module that touches PuLP.

PuLP builds the model, writes it and reads the answer. The process is started here, because PuLP's own call
outlives a killed run, hides the bound, and reports a time limit as "Optimal".
"""

import ctypes
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pulp

from stages.core.errors import NoSolutionError
from stages.core.runtime.solver.program import Program, Solved
from stages.core.units import Floats

_GRACE_S = 30  # CBC looks at its clock only between LPs
_PR_SET_PDEATHSIG = 1


def cbc_path() -> str:
    return str(pulp.PULP_CBC_CMD.pulp_cbc_path)


@cache
def cbc_runs() -> bool:
    try:
        return subprocess.run([cbc_path(), "-quit"], capture_output=True, timeout=20, check=False).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


def solve_with_cbc(
    program: Program, gap: float, time_limit_s: float, nodes: int | None, start: Floats | None
) -> Solved:
    problem, variables = _to_pulp(program)
    reader = pulp.COIN_CMD(path=cbc_path(), msg=False)
    with TemporaryDirectory(prefix="cpw-cbc-") as folder:
        written = problem.writeMPS(str(Path(folder, "model.mps")), rename=1)[:3]
        options = ["-sec", time_limit_s, "-timeMode", "elapsed", "-allowableGap", gap, "-ratioGap", 0]
        if nodes is not None:
            options += ["-maxNodes", nodes]
        if start is not None:
            for variable, value in zip(variables, start.tolist(), strict=True):
                variable.varValue = value
            reader.writesol(str(Path(folder, "start.txt")), problem, *written)
            options += ["-mips", "start.txt"]
        began = time.monotonic()
        log = _run(
            [cbc_path(), "model.mps", *map(str, options), "-solve", "-solution", "answer.txt"], folder, time_limit_s
        )
        took_s = time.monotonic() - began
        if log is None:
            return Solved("stopped", None, -np.inf)
        answer = Path(folder, "answer.txt")
        if not answer.exists() or not answer.stat().st_size:
            raise NoSolutionError(f"CBC wrote no answer ({log.strip()[-200:]}). Free disk space, or try --solver highs")
        ending = answer.read_text().partition("\n")[0]
        # Out of time while preprocessing, CBC says "infeasible". Only that verdict on the LP is then a proof.
        if "nfeasible" in ending and took_s >= time_limit_s and "Problem is infeasible" not in log:
            return Solved("stopped", None, -np.inf)
        by_name = reader.readsol_MPS(str(answer), problem, *written)[1]
    return _outcome(program, ending, log, np.array([by_name[variable.name] for variable in variables], dtype=float))


def _outcome(program: Program, ending: str, log: str, values: Floats) -> Solved:
    if "nfeasible" in ending:
        return Solved("infeasible", None, np.inf)
    stated = re.search(r"^Lower bound:\s+(\S+)", log, re.MULTILINE)
    if ending.startswith("Optimal"):
        objective = float(ending.split()[-1])
        within = re.search(r"Exiting as integer gap of (\S+)", log)
        return Solved(
            "optimal", values, float(stated[1]) if stated else objective - (float(within[1]) if within else 0)
        )
    integers = values[program.integer]
    found = "no integer solution" not in ending and np.allclose(integers, integers.round(), atol=1e-4)
    return Solved("stopped", values if found else None, float(stated[1]) if stated else -np.inf)


def _run(command: list[str], folder: str, time_limit_s: float) -> str | None:
    """CBC's log; None if it overran and was stopped."""
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=time_limit_s + _GRACE_S,
            preexec_fn=_ending_with_parent(),
            check=False,
        )
    except subprocess.TimeoutExpired:
        return None
    if done.returncode:
        raise NoSolutionError(f"The solver CBC crashed with status {done.returncode}. Run again, or try --solver highs")
    return done.stdout


@cache
def _ending_with_parent() -> Callable[[], Any] | None:
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _to_pulp(program: Program) -> tuple[Any, list[Any]]:
    problem = pulp.LpProblem("cpw", pulp.LpMinimize)
    bounds = (np.where(np.isinf(each), None, each).tolist() for each in (program.lower, program.upper))  # type: ignore[call-overload]
    variables = [
        problem.add_variable(f"x{at:08}", lower, upper, pulp.LpInteger if integer else pulp.LpContinuous)
        for at, (lower, upper, integer) in enumerate(zip(*bounds, program.integer, strict=True))
    ]
    problem.setObjective(pulp.LpAffineExpression(zip(variables, program.cost.tolist(), strict=True)))
    starts, columns, coefficients = (
        each.tolist() for each in (program.matrix.indptr, program.matrix.indices, program.matrix.data)
    )
    for row, (lower, upper) in enumerate(zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)):
        terms = [(variables[columns[at]], coefficients[at]) for at in range(starts[row], starts[row + 1])]
        sides = (
            [(pulp.LpConstraintEQ, lower)]
            if lower == upper
            else [(pulp.LpConstraintGE, lower), (pulp.LpConstraintLE, upper)]
        )
        for sense, side in sides:
            if abs(side) < np.inf:
                problem.addConstraint(pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, rhs=side))
    return problem, variables
