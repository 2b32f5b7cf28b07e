"""`--method admm`: thesis 2.4.

The coupling constraints see only each block's energy by class and its cost, so those totals are what is copied,
in place of every hour's. They are scaled to about 1: a class's reliability, and cost over its usual size.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from stages.core.model.fleet.block import Plan
from stages.core.model.fleet.constraints import FleetVariables
from stages.core.runtime.solver.program import Builder, Term
from stages.core.units import Floats, Ints
from stages.design_menu.curve.fast import commitments
from stages.design_menu.curve.problem import Problem, Solution, better, iteration

_KNOTS = np.r_[0, 0.001 * 2.0 ** np.arange(12)]  # of the piecewise linear square


@dataclass(frozen=True)
class Proximal:
    """Adds `stiffness` / 2 × (total / `scale` − `centre`)² to a block, for each class's energy and for its cost."""

    centre: Floats
    scale: Floats
    stiffness: Floats

    def __call__(self, builder: Builder, supply: FleetVariables, served: Ints) -> None:
        weight = supply.fleet.weight / supply.fleet.weight.sum()
        totals: list[list[Term]] = [*([(weight, row)] for row in served), supply.cost]
        widths, slopes = np.r_[np.diff(_KNOTS)[:-1], np.inf], (_KNOTS[:-1] + _KNOTS[1:]) / 2
        for terms, centre, scale, stiffness in zip(totals, self.centre, self.scale, self.stiffness, strict=True):
            over, under = builder.variables((2, len(slopes)), upper=widths, cost=stiffness * slopes)
            builder.rows((), [*terms, (-scale, over), (scale, under)], centre * scale, centre * scale)


def design_by_admm(problem: Problem, first_tilt: float, iterations: int, rho: float) -> Solution:
    bounds = [(tilt, bound) for tilt, _, bound in commitments(problem, first_tilt)]  # 2.4.2.2: once, at the outset
    steps = [iteration("cutting planes", number, bound, None) for number, (_, bound) in enumerate(bounds, 1)]
    tilt, bound = bounds[-1]
    dispatcher, classes = problem.dispatcher, problem.classes
    block_share = np.add.reduceat(dispatcher.fleet.weight, dispatcher.fleet.block_starts[:-1])
    plan = problem.commit(0)[0]
    usual_cost = max(
        abs(plan.cost_eur_h - problem.base_cost_eur_h), 1e-3 * float(classes.value_eur_mwh @ classes.size_mw)
    )
    scale = np.r_[classes.size_mw, usual_cost]
    stiffness = rho * np.r_[classes.size_mw * classes.value_eur_mwh, usual_cost]
    best, dual, tried, before = None, np.zeros(len(scale)), set(), None
    for number in range(1, iterations + 1):
        if (key := plan.on.round().tobytes()) not in tried:  # 2.4.2.1: primal recovery
            tried.add(key)
            best = better(best, problem.recover(plan.on, tilt))
        totals = _block_totals(problem, plan) / block_share[:, None] / scale
        mean = block_share @ totals
        target = problem.target_eur_h
        agreed = mean if target is None else _project(problem, target, mean + dual, stiffness, usual_cost)  # (2.97)
        primal, moved = (float(np.linalg.norm(agreed - each)) for each in (mean, mean if before is None else before))
        steps.append(iteration("admm", number, bound, best, primal_residual=primal, dual_residual=rho * moved))
        if problem.is_proven(best, bound) or target is None:
            break
        before = agreed
        dual += mean - agreed  # (2.98)
        terms = [Proximal(own + agreed - mean - dual, scale, stiffness) for own in totals]
        plan = dispatcher.commit(
            problem.demand_mw,
            classes.value_eur_mwh,
            max(problem.gap_eur_h, 1e-4 * usual_cost),
            f"admm iteration {number}",
            terms,
        )  # (2.96)
    if best is None:
        raise problem.unattainable()
    return replace(problem.with_market_prices(best), bound_eur_h=bound, iterations=steps)


def _block_totals(problem: Problem, plan: Plan) -> Floats:
    """[block, each class's energy and then cost]"""
    fleet = problem.dispatcher.fleet
    return np.add.reduceat(
        np.vstack([plan.served_mw * fleet.weight, plan.cost_by_slot]), fleet.block_starts[:-1], axis=1
    ).T


def _project(problem: Problem, target_eur_h: float, wanted: Floats, stiffness: Floats, usual_cost: float) -> Floats:
    """The nearest reliabilities and cost for which some acceptable prices earn the target."""
    classes, levels = problem.classes, len(wanted) - 1
    target = (target_eur_h - problem.base_cost_eur_h) / usual_cost
    profit = [
        np.r_[classes.revenue_rate(steps) * classes.size_mw / usual_cost, -1]
        for steps in (classes.value_below, classes.value_above)
    ]
    rises = np.diff(np.eye(levels + 1)[:levels], axis=0, prepend=0)
    rules = LinearConstraint(
        np.vstack([*profit, rises]),
        np.r_[-np.inf, target, np.zeros(levels)],
        np.r_[target, np.full(levels + 1, np.inf)],
    )
    weights = stiffness / stiffness.max()
    return minimize(
        lambda point: (weights @ (point - wanted) ** 2, 2 * weights * (point - wanted)),
        wanted,
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * levels + [(None, None)],
        constraints=rules,
        tol=1e-14,
    ).x
