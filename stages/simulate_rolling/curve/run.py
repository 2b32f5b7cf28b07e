"""Dispatch a demand curve's menu, by the design's own rule, on years that the design did not see."""

from functools import partial

import numpy as np
import pandas as pd

from stages.core.model.fleet.block import Plan
from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.model.fleet.grouping import grouped
from stages.core.model.fleet.interruptions import cut_statistics, served_share
from stages.core.model.fleet.loading import load_fleet
from stages.core.model.fleet.merit import rough_production_cost
from stages.core.model.fleet.pooling import blend, pooled
from stages.core.model.fleet.shedding import remark_on_dispatch
from stages.core.papers.household.demand_curve import load_curve
from stages.core.runtime.solver.milp import choose_solver
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration, choice, design
from stages.core.runtime.tables import simulation as tables
from stages.core.study.inputs import System
from stages.core.units import HOURS_PER_MONTH, Floats
from stages.simulate_rolling.estimates import estimate, with_stderr
from stages.simulate_rolling.promise_check import write_reliability

_MONTHS = 12


def run(context: Context, system: System) -> None:
    study = context.study
    unseen = context.has(calibration.UnseenScenarios)
    if not unseen:
        context.note("The study draws no other years or outages, so the menu is dispatched on its own scenarios")
    listed, scenarios = load_fleet(context, system, unseen)
    fleet = grouped(listed)[0]
    curve, menu = load_curve(context, scenarios, fleet.weight), context.read(design.Menu, "psp")
    holds = context.read(choice.Subscriptions, "psp")["kw"].to_numpy().reshape(curve.slices, -1).T > 0
    demand_mw = (holds @ curve.state_mw)[:, curve.state] * curve.shape
    worth_eur_h = (holds * curve.value_eur_mwh @ curve.state_mw)[:, curve.state] * curve.shape

    dispatcher = Dispatcher(fleet, context.executor, choose_solver(study.solver, context.warn))
    gap_eur_h = study.solver.gap * rough_production_cost(fleet, demand_mw, menu["value_eur_mwh"].to_numpy())
    base = dispatcher.without_households(gap_eur_h)
    plan = _follow_rule(dispatcher, demand_mw, context.read(design.DispatchRule, "psp"), gap_eur_h)
    remark_on_dispatch(context, fleet, scenarios, plan.cost_eur_h, plan.shed_mw, base)
    served = served_share(plan.served_mw, demand_mw)
    chance = scenarios.drop_duplicates("scenario")["probability"].to_numpy()

    # Each month of a resampled year is drawn on its own, so even two years hold many samples.
    periods = fleet.slots // len(chance)
    starts = np.unique(np.arange(_MONTHS) * periods // _MONTHS) if study.history else np.zeros(1, dtype=int)
    strata = np.ones(len(starts))

    def samples(weighted: Floats) -> Floats:
        """[month, year, ...] from [..., slot] by weight. Listed scenarios are the whole law, and so one sample."""
        by_month = np.add.reduceat(weighted.reshape(*weighted.shape[:-1], len(chance), -1), starts, axis=-1)
        by_month = np.moveaxis(by_month, (-1, -2), (0, 1))
        return by_month * len(chance) if study.history else by_month.sum(axis=1, keepdims=True)

    cost, shortage = (
        samples(plan.cost_by_slot - base.cost_by_slot),
        samples(((1 - served) * worth_eur_h).sum(axis=0) * fleet.weight),
    )
    payment = menu["price_eur_mw_h"] @ (holds @ curve.demand_mw)
    payment += context.read(design.Summary, "psp")["service_charge_eur_h"].fillna(0)[0]
    hourly = {
        "production_cost_eur_month": cost,
        "shortage_cost_eur_month": shortage,
        "total_cost_eur_month": cost + shortage,
        "payment_eur_month": np.full_like(cost, payment / len(strata)),
        "supply_gwh_month": samples(plan.served_mw.sum(axis=0) * fleet.weight) / 1000,
    }
    figures = with_stderr({name: values * HOURS_PER_MONTH for name, values in hourly.items()}, strata)
    # What units and storage leave of the load must lie between curtailing all renewables and shedding all else.
    left_mw = fleet.firm_load_mw + plan.served_mw.sum(axis=0) - plan.output_mw.sum(axis=0) - plan.storage_mw
    imbalance = np.abs(left_mw - left_mw.clip(0, fleet.free_supply_mw + fleet.firm_load_mw)).max()
    context.write(
        tables.SystemCosts,
        figures | {"max_imbalance_mw": imbalance, "other_load_cost_eur_month": base.cost_eur_h * HOURS_PER_MONTH},
    )

    asked_mw = demand_mw @ fleet.weight
    cut, stderr = estimate(samples((demand_mw - plan.served_mw) * fleet.weight) / asked_mw.clip(min=1e-12), strata)
    highest = fleet.shedding_cost_eur_mwh * np.linspace(0.6, 0.75, len(menu))  # below shedding, even through storage
    most_mw = dispatcher.relax(demand_mw, highest, "the highest bids").served_mw
    attainable = served_share(most_mw @ fleet.weight, asked_mw)
    write_reliability(context, menu["reliability"].to_numpy(), 1 - cut, stderr, attainable)
    context.write(
        tables.SimulatedCuts, cut_statistics(served.reshape(len(menu), len(chance), -1), chance, study.step_h)
    )


def _follow_rule(dispatcher: Dispatcher, demand_mw: Floats, rule: pd.DataFrame, gap_eur_h: float) -> Plan:
    values, *mixed = rule[["commit_eur_mwh", "first_eur_mwh", "second_eur_mwh"]].to_numpy().T
    committed = pooled(partial(dispatcher.commit, gap_eur_h=gap_eur_h, label="unseen years"), demand_mw, values)
    hold = partial(dispatcher.hold, on=committed.on, label="unseen years, dispatch")
    first, second = (committed if np.array_equal(each, values) else pooled(hold, demand_mw, each) for each in mixed)
    return blend(first, second, rule["second_share"].iloc[0])
