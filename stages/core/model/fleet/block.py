"""Commit and dispatch one block, a day or a week, against classes of demand. These are the executor's tasks."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stages.core.errors import NoSolutionError
from stages.core.model.fleet.constraints import FleetVariables, add_supply
from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.rounding import round_commitment
from stages.core.runtime.solver.highs import LpSolution, WarmLp
from stages.core.runtime.solver.milp import MilpSolver
from stages.core.runtime.solver.program import Builder, Program, evaluate
from stages.core.units import Floats, Ints

_WHAT = "the dispatch of the fleet"
_FALLBACK_GAP = 1e-3
Extension = Callable[[Builder, FleetVariables, Ints], None]  # adds to a block, given its supply and its served MW


@dataclass(frozen=True)
class Plan:
    """Money is in € an hour of the whole study, so that blocks add up."""

    on: Floats  # [committed kind, slot] units running
    served_mw: Floats  # [class, slot]
    output_mw: Floats  # [kind, slot]
    storage_mw: Floats  # [slot]
    shed_mw: Floats  # [slot] of other load
    price_eur_mwh: Floats  # [slot] of the LP relaxation
    unit_cost_eur_h: Floats  # [kind]
    cost_by_slot: Floats  # the whole system's, with each block's shared evenly among its slots
    surplus_eur_h: float  # the classes' value less that cost
    bound_eur_h: float  # proven, on the surplus of any commitment

    @property
    def cost_eur_h(self) -> float:
        return float(self.cost_by_slot.sum())


@dataclass(frozen=True)
class BlockModel:
    supply: FleetVariables
    served: Ints  # [class, slot]
    program: Program
    share: float  # of the study's time; the objective is in € an hour of the block

    @classmethod
    def of(
        cls, fleet: Fleet, demand_mw: Floats, value_eur_mwh: Floats, extend: Extension | None = None
    ) -> "BlockModel":
        builder, share = Builder(), float(fleet.weight.sum())
        supply = add_supply(builder, fleet, fleet.weight / share)
        served = builder.variables(
            demand_mw.shape, upper=demand_mw, cost=-np.outer(value_eur_mwh, fleet.weight / share)
        )
        builder.extend(supply.balance, [(-1, served)])
        if extend:
            extend(builder, supply, served)
        return cls(supply, served, builder.build(), share)

    def held(self, on: Floats, solver: MilpSolver) -> LpSolution:
        if solution := solver.solve_held(self.supply.holding(self.program, on)):
            return solution
        raise NoSolutionError(f"No solution exists for {_WHAT}")

    def prices(self, solution: LpSolution) -> Floats:
        return solution.duals[self.supply.balance] * self.share / self.supply.fleet.weight

    def plan(self, values: Floats, prices: Floats, least_objective: float) -> Plan:
        supply, objective = self.supply, float(self.program.cost @ values)
        return Plan(
            on=values[supply.on][:, supply.period_of],
            served_mw=values[self.served].clip(0, self.program.upper[self.served]),
            output_mw=supply.output_mw(values),
            storage_mw=supply.storage_mw(values),
            shed_mw=supply.shed_mw(values),
            price_eur_mwh=prices,
            unit_cost_eur_h=self.share * np.array([evaluate(terms, values) for terms in supply.unit_costs]),
            cost_by_slot=supply.fleet.weight * evaluate(supply.cost, values),
            surplus_eur_h=-self.share * objective,
            bound_eur_h=-self.share * min(least_objective, objective),
        )


def relax_block(fleet: Fleet, demand_mw: Floats, value_eur_mwh: Floats) -> Plan:
    """With units allowed to be partly on, and storage to pump and generate at once."""
    model = BlockModel.of(fleet, demand_mw, value_eur_mwh)
    solution = WarmLp(model.program, presolve=False).solve_feasible(_WHAT)
    return model.plan(solution.values, model.prices(solution), solution.objective)


def hold_block(fleet: Fleet, demand_mw: Floats, value_eur_mwh: Floats, on: Floats, solver: MilpSolver) -> Plan:
    """The best dispatch of a given commitment. Its bound holds for that commitment alone."""
    model = BlockModel.of(fleet, demand_mw, value_eur_mwh)
    solution = model.held(on, solver)
    return model.plan(solution.values, model.prices(solution), solution.objective)


def storage_profile_mw(fleet: Fleet, demand_mw: Floats, value_eur_mwh: Floats) -> Floats:
    """The best use of storage on a fleet that is on merit order."""
    return hold_block(fleet, demand_mw, value_eur_mwh, np.zeros((0, fleet.slots)), MilpSolver("highs")).storage_mw


def commit_block(
    fleet: Fleet, demand_mw: Floats, value_eur_mwh: Floats, solver: MilpSolver, extend: Extension | None = None
) -> Plan:
    """A good commitment, quickly: the LP relaxation gives the bound, and is then rounded."""
    model = BlockModel.of(fleet, demand_mw, value_eur_mwh, extend)
    lp = WarmLp(model.program, presolve=False)  # here it costs more than it saves
    relaxed = lp.solve_feasible(_WHAT)
    values = round_commitment(lp, model.program, model.supply, relaxed)
    if values is None:
        values = solver.values(solver.solve(model.program, _FALLBACK_GAP * abs(relaxed.objective)), _WHAT)
    return model.plan(values, model.prices(relaxed), relaxed.objective)


def improve_block(
    fleet: Fleet,
    demand_mw: Floats,
    value_eur_mwh: Floats,
    solver: MilpSolver,
    extend: Extension | None,
    plan: Plan,
    gap_eur_h: float,
) -> Plan:
    """Hand a block to the MILP solver, starting from `plan`. `gap_eur_h` is in € an hour of the block."""
    model = BlockModel.of(fleet, demand_mw, value_eur_mwh, extend)
    supply, best = model.supply, model.held(plan.on, solver)
    outcome = solver.solve(model.program, gap_eur_h, start=best.values)
    if outcome.values is not None:
        found = solver.solve_held(supply.holding(model.program, outcome.values[supply.on][:, supply.period_of]))
        best = min(best, found or best, key=lambda solution: solution.objective)
    bound = outcome.bound if outcome.status != "infeasible" else -np.inf
    improved = model.plan(best.values, plan.price_eur_mwh, bound)
    return replace(improved, bound_eur_h=min(improved.bound_eur_h, plan.bound_eur_h))
