"""`--method milp`: thesis (2.72) to (2.89) in one piece."""

from dataclasses import replace

import numpy as np

from stages.core.model.fleet.constraints import add_supply
from stages.core.runtime.solver.program import Builder
from stages.design_menu.curve.problem import Problem, Solution


def design_by_milp(problem: Problem, first_tilt: float) -> Solution:
    """The assignment is known (corollary 1), so the McCormick products fall away."""
    fleet, classes, solver = problem.dispatcher.fleet, problem.classes, problem.dispatcher.solver
    builder, levels = Builder(), len(classes.size_mw)
    supply = add_supply(builder, fleet, fleet.weight)
    served = builder.variables(
        problem.demand_mw.shape, upper=problem.demand_mw, cost=-np.outer(classes.value_eur_mwh, fleet.weight)
    )
    builder.extend(supply.balance, [(-1, served)])
    is_option = np.arange(levels + 1) > 0  # position 0 is opting out
    reliability, price = (builder.variables(levels + 1, upper=np.where(is_option, most, 0)) for most in (1, np.inf))
    builder.rows(levels, [(fleet.weight[:, None], served.T), (-classes.size_mw, reliability[1:])], 0, 0)  # (2.79)
    # (2.87) and (2.88) hold for every slice once they hold for the two beside each breakpoint.
    for value, sides in ((classes.value_below, (0, np.inf)), (classes.value_above, (-np.inf, 0))):
        builder.rows(
            levels, [(1, price[1:]), (-1, price[:-1]), (-value, reliability[1:]), (value, reliability[:-1])], *sides
        )
    if problem.target_eur_h is not None:  # (2.80)
        earnings = problem.target_eur_h - problem.base_cost_eur_h
        builder.rows(
            (),
            [(classes.size_mw, price[1:]), *((-np.asarray(cost), each) for cost, each in supply.cost)],
            earnings,
            earnings,
        )

    outcome = solver.solve(builder.build(), 0.75 * problem.gap_eur_h)
    if outcome.status == "infeasible" and problem.target_eur_h is not None:
        raise problem.unattainable()
    solution = problem.recover(solver.values(outcome, "the menu's MILP")[supply.on][:, supply.period_of], first_tilt)
    if solution is None:
        raise problem.unattainable()
    return replace(problem.with_market_prices(solution), bound_eur_h=problem.base_cost_eur_h - outcome.bound)
