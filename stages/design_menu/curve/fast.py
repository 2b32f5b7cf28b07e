"""`--method fast`: commit each week on its own at the target's multiplier, then hold that and meet the target."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stages.core.model.fleet.block import Plan
from stages.design_menu.curve.problem import Problem, Solution, better, iteration

_ROUNDS, _LIGHT_ROUNDS = 8, 40


def commitments(problem: Problem, tilt: float) -> Iterator[tuple[float, Plan, float]]:
    """The cutting-plane search on the multiplier. Yields each tilt, its commitment, and the best bound so far."""
    hunt, bound = problem.hunt(), np.inf
    for _ in range(_LIGHT_ROUNDS if problem.dispatcher.is_light else _ROUNDS):
        plan, proven = problem.commit(tilt)
        bound = min(bound, proven)
        yield tilt, plan, bound
        hunt.points.append(replace(problem.point(tilt, plan), plan=None))
        following = None if problem.target_eur_h is None else hunt.next_tilt()
        if following is None:
            return
        tilt = following


def design_fast(problem: Problem, first_tilt: float) -> Solution:
    best, bound, steps = None, np.inf, []
    for number, (tilt, plan, bound) in enumerate(commitments(problem, first_tilt), 1):
        best = better(best, problem.recover(plan.on, tilt, plan))
        steps.append(iteration("cutting planes", number, bound, best))
        if problem.is_proven(best, bound):
            break
    if best is None:
        raise problem.unattainable()
    return replace(best, bound_eur_h=bound, iterations=steps)
