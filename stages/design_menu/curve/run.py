"""Dispatch the other policies, choose the classes, design by the study's method, and publish."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.grouping import grouped
from stages.core.model.fleet.loading import load_fleet
from stages.core.model.fleet.merit import merit_order, rough_production_cost
from stages.core.model.fleet.shedding import remark_on_dispatch
from stages.core.papers.household.demand_curve import Curve, load_curve
from stages.core.runtime.solver.milp import choose_solver
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration
from stages.core.runtime.tables import design as tables
from stages.core.study.inputs import Demand, System
from stages.core.units import Floats, Ints
from stages.design_menu.curve import outputs
from stages.design_menu.curve.admm import design_by_admm
from stages.design_menu.curve.breakpoints import SupplySketch
from stages.design_menu.curve.classes import Classes, step_prices
from stages.design_menu.curve.closed_form import efficient_service
from stages.design_menu.curve.estimate import Estimate
from stages.design_menu.curve.fast import design_fast
from stages.design_menu.curve.milp import design_by_milp
from stages.design_menu.curve.policies import Policies, PolicyWelfare
from stages.design_menu.curve.problem import Problem, Solution
from stages.design_menu.curve.with_storage import StorageEstimate

_ROUGH_CLASSES = 20


def run(context: Context, system: System, demand: Demand) -> None:
    study = context.study
    closed_form = study.menu.method == "closed-form"
    listed, scenarios = load_fleet(context, system)
    fleet, per_unit = grouped(listed)
    curve = load_curve(context, scenarios, fleet.weight)
    edges = _given_edges(context, curve)
    committing = Dispatcher(fleet, context.executor, choose_solver(study.solver, context.warn))
    dispatcher = replace(committing, fleet=fleet.on_merit_order()) if closed_form else committing
    rough = np.unique(np.linspace(0, curve.slices, _ROUGH_CLASSES + 1).astype(np.int64))
    gap_eur_h = study.solver.gap * rough_production_cost(
        fleet, curve.class_demand_mw(rough), curve.class_value_eur_mwh(rough)
    )
    base = dispatcher.without_households(gap_eur_h)
    policies = Policies(dispatcher, curve, base.cost_eur_h, gap_eur_h)
    outcomes, estimate, stack = _other_policies(context, policies, scenarios)

    target = study.menu.profit_target_eur_h
    if target == "flat" or (target is None and study.menu.service_charge):
        target = outcomes["flat"].accounts.profit
    charged_to, target = (target, None) if study.menu.service_charge else (None, target)
    if closed_form and target is not None:
        context.warn("closed-form sets its prices by formula, so only menu.service_charge can meet its profit target")
        target = None
    if edges is None:
        edges, tilt = _best_edges(context, policies.dispatcher.fleet, estimate, stack, outcomes["flat"], target)
    else:
        tilt = estimate.meet(Classes.of(curve, edges), target)[0]
    breakpoints = np.array(study.menu.breakpoints or [*curve.floor_eur_mwh[edges[:-1]], curve.value_eur_mwh[-1]])
    problem = Problem(
        dispatcher,
        estimate.curve,
        Classes.of(curve, edges),
        policies.base_cost_eur_h,
        target,
        study.solver.gap,
        gap_eur_h,
    )
    if closed_form:
        # The designer knows the line of each state of the world, but not the types' own shapes.
        seen = curve if demand.customers else estimate.curve
        solution = _closed_form(
            context, replace(problem, dispatcher=committing), seen, estimate, breakpoints, outcomes["rtp"]
        )
    else:
        solution = _optimised(context, problem, tilt)
    remark_on_dispatch(context, fleet, scenarios, solution.plan.cost_eur_h, solution.plan.shed_mw, base)
    outputs.write_all(
        context, demand, policies, problem.classes, breakpoints, solution, outcomes, scenarios, per_unit, charged_to
    )


def _given_edges(context: Context, curve: Curve) -> Ints | None:
    breakpoints = context.study.menu.breakpoints
    if not breakpoints:
        return None
    # Slices above the last breakpoint would take the top level anyway.
    edges = np.r_[np.searchsorted(curve.value_eur_mwh, breakpoints[:-1]), curve.slices]
    if empty := [f"{breakpoints[at]:g} and {breakpoints[at + 1]:g}" for at in np.flatnonzero(np.diff(edges) == 0)]:
        span = f"Values run from {curve.value_eur_mwh[0]:g} to {curve.value_eur_mwh[-1]:g} €/MWh"
        raise InputError(
            f"menu.breakpoints: no slice lies between {each}. {span}: move or drop a breakpoint" for each in empty
        )
    return edges


def _best_edges(
    context: Context, fleet: Fleet, estimate: Estimate, stack: SupplySketch, flat: PolicyWelfare, target: float | None
) -> tuple[Ints, float]:
    """Also returns the tilt at which they should meet the target."""
    curve, levels = estimate.curve, context.study.menu.level_count
    edges, *others = estimate.promising_edges(stack, levels, target)
    if len(edges) <= levels:
        context.warn(f"The curve has {curve.slices} slices, so the menu has that many levels")
    tilt = estimate.meet(Classes.of(curve, edges), target)[0]
    if fleet.storage or fleet.units.committed.any():
        context.note("Breakpoints are chosen on merit order. The bound is for these breakpoints")
    if fleet.storage is None:
        return edges, tilt
    context.executor.progress("breakpoints", 0, 1)
    return StorageEstimate(fleet, fleet.storage, curve, flat).refine([edges, *others], target, tilt)


def _other_policies(
    context: Context, policies: Policies, scenarios: pd.DataFrame
) -> tuple[dict[str, PolicyWelfare], Estimate, SupplySketch]:
    """Real-time pricing lends the estimate its storage profile, and the flat tariff corrects its cost."""
    fleet, seen = policies.dispatcher.fleet, policies.curve.as_designer_sees()
    real_time = policies.real_time()
    order = merit_order(fleet.with_storage_fixed(real_time.plan.storage_mw).on_merit_order(with_no_load=True))
    stack = SupplySketch.of(seen, order, fleet.weight)
    flat = policies.flat(stack.best_single_edge())
    estimate = Estimate(seen, order, fleet.weight, fleet.shedding_cost_eur_mwh)
    offset = flat.accounts.production_cost - estimate.production_cost(flat.plan.served_mw[0])
    outcomes = {"flat": flat, "rtp": real_time}
    if context.has(calibration.Today):
        today = context.read(calibration.Today).set_index("state").loc[scenarios["state"]]
        outcomes["today"] = policies.today(*today[["share", "value_eur_mwh", "price_eur_mwh"]].to_numpy().T)
    return outcomes, replace(estimate, cost_offset_eur_h=offset), stack


def _optimised(context: Context, problem: Problem, first_tilt: float) -> Solution:
    study = context.study
    if study.menu.method == "admm":
        return design_by_admm(problem, first_tilt, study.solver.admm_iterations, study.solver.admm_rho)
    return (design_by_milp if study.menu.method == "milp" else design_fast)(problem, first_tilt)


def _closed_form(
    context: Context, problem: Problem, seen: Curve, estimate: Estimate, breakpoints: Floats, real_time: PolicyWelfare
) -> Solution:
    """The menu by formula, and then its promise against real unit commitment, as in thesis table 2.1."""
    classes, weight, order = problem.classes, estimate.weight, estimate.order
    served_mw = efficient_service(seen, classes.edges, order)
    reliability = (served_mw @ weight / classes.size_mw).clip(0, 1)
    cost_by_slot = (order.cost_eur_h(served_mw.sum(axis=0)) + order.other_load_eur_h) * weight
    shed_mw = order.shed_mw(served_mw.sum(axis=0))
    plan = replace(real_time.plan, served_mw=served_mw, shed_mw=shed_mw, cost_by_slot=cost_by_slot)
    committed = problem.dispatcher.commit(
        seen.class_demand_mw(classes.edges), classes.value_eur_mwh, problem.gap_eur_h, "checking the promise"
    )
    realised = committed.served_mw @ weight / classes.size_mw
    context.write(
        tables.Realised, {"level": np.arange(1, len(realised) + 1), "promised": reliability, "realised": realised}
    )
    rule: dict[str, Floats | float] = {
        f"{name}_eur_mwh": classes.value_eur_mwh for name in ("commit", "first", "second")
    }
    welfare = float(classes.value_eur_mwh @ served_mw @ weight) - plan.cost_eur_h + problem.base_cost_eur_h
    return Solution(
        reliability, step_prices(reliability, breakpoints[:-1]), plan, rule | {"second_share": 0.0}, welfare
    )
