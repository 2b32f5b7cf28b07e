"""The tables of a menu designed from a demand curve."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.interruptions import WHOLLY_SERVED, cut_statistics, served_share
from stages.core.papers.household.demand_curve import Curve
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration
from stages.core.runtime.tables import design as tables
from stages.core.study.inputs import Demand
from stages.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, HOURS_PER_YEAR, Floats, annuity_eur_year
from stages.design_menu import publishing
from stages.design_menu.curve.classes import Classes
from stages.design_menu.curve.closed_form import by_priority
from stages.design_menu.curve.policies import Policies, PolicyWelfare
from stages.design_menu.curve.problem import Solution

_POLICIES = ("today", "flat", "psp", "rtp")
_CURVE_POINTS = 501
_NO_GAIN = 1e-7


def write_all(
    context: Context, demand: Demand, policies: Policies, classes: Classes, breakpoints: Floats, solution: Solution,
    others: dict[str, PolicyWelfare], scenarios: pd.DataFrame, per_unit: Floats, charged_to_eur_h: float | None,
) -> None:  # fmt: skip
    """`charged_to_eur_h` is the profit that a service charge brings about."""
    curve, fleet, plan = policies.curve, policies.dispatcher.fleet, solution.plan
    level = np.arange(1, len(classes.size_mw) + 1)
    options = pd.DataFrame(
        {"level": level, "reliability": solution.reliability, "price_eur_mw_h": solution.price_eur_mw_h}
    )
    options = options.assign(
        duration_h=HOURS_PER_DAY, subscribed_mw=classes.size_mw, value_eur_mwh=classes.value_eur_mwh
    )
    publishing.write_menu(context, options.assign(floor_eur_mwh=breakpoints[:-1], top_eur_mwh=breakpoints[1:]))
    publishing.remark_on_levels(context, solution.reliability, classes.size_mw)
    context.write(tables.DispatchRule, {"level": level} | solution.rule)

    # The utility produces what it planned, and the types' true demands take it up by priority.
    true_demand_mw = curve.class_demand_mw(classes.edges)
    served_mw = plan.served_mw if curve.moves_together else by_priority(plan.served_mw.sum(axis=0), true_demand_mw)
    revenue = float(solution.price_eur_mw_h @ classes.size_mw)
    charge = None
    if charged_to_eur_h is not None:
        charge = charged_to_eur_h + plan.cost_eur_h - policies.base_cost_eur_h - revenue
        revenue += charge
    designed = policies.outcome(plan, classes.value_eur_mwh @ plan.served_mw, revenue).accounts
    real = policies.outcome(replace(plan, served_mw=served_mw), curve.benefit_eur_h(classes.edges, served_mw), revenue)
    member = np.searchsorted(classes.edges, np.arange(curve.slices), side="right")[:, None] == level
    worth = np.outer(curve.value_eur_mwh, solution.reliability)
    regret = publishing.max_regret(worth, solution.price_eur_mw_h, member * curve.demand_mw[:, None], curve.demand_mw)
    loss = None if curve.moves_together else _own_shapes_loss(policies, classes, real)
    each = charge * HOURS_PER_MONTH / demand.homes if charge is not None and demand.homes else None
    extras = {"own_shapes_loss_eur_h": loss, "service_charge_eur_h": charge, "fixed_eur_month": each}
    publishing.write_summary(context, designed, solution.bound_eur_h, regret, **extras)
    if solution.iterations:
        context.write(tables.Iterations, pd.DataFrame(solution.iterations))

    outcomes = dict(sorted((others | {"psp": real}).items(), key=lambda pair: _POLICIES.index(pair[0])))
    _write_comparison(context, demand, outcomes, fleet)
    class_value = np.where(member.any(axis=1), member @ classes.value_eur_mwh, np.nan)
    _write_revealed(context, curve, class_value, member @ solution.reliability, others["rtp"], fleet)
    _write_sample_day(context, outcomes, fleet, scenarios, curve)
    _write_duration_curves(context, outcomes, fleet)
    _write_unit_profits(context, outcomes, fleet, per_unit)
    _write_interruptions(context, served_share(served_mw, true_demand_mw), scenarios)


def _own_shapes_loss(policies: Policies, classes: Classes, real: PolicyWelfare) -> float:
    """Against the same classes, dispatched by a utility that sees their true demands."""
    curve = policies.curve
    plan = policies.dispatcher.commit(
        curve.class_demand_mw(classes.edges), classes.value_eur_mwh, policies.gap_eur_h, "own shapes"
    )
    return (
        policies.outcome(plan, curve.benefit_eur_h(classes.edges, plan.served_mw), 0).accounts.welfare
        - real.accounts.welfare
    )


def _write_comparison(context: Context, keys: Demand, outcomes: dict[str, PolicyWelfare], fleet: Fleet) -> None:
    rows = pd.DataFrame([outcome.accounts.columns() for outcome in outcomes.values()], index=list(outcomes))
    served_mw = pd.Series(
        {name: outcome.plan.served_mw.sum(axis=0) @ fleet.weight for name, outcome in outcomes.items()}
    )
    gain = rows["welfare_eur_h"] - rows["welfare_eur_h"]["flat"]
    annuity_eur_h = annuity_eur_year(keys.meter_cost_eur, keys.meter_rate, keys.meter_life_years) / HOURS_PER_YEAR
    rows = rows.assign(
        policy=rows.index,
        mean_price_eur_mwh=rows["revenue_eur_h"] / served_mw.where(served_mw > 0),
        share_of_gain=gain / gain["rtp"] if gain["rtp"] > _NO_GAIN * abs(rows["welfare_eur_h"]["rtp"]) else np.nan,
        meter_annuity_eur_h=annuity_eur_h * rows.index.isin(["psp", "rtp"]),
    )
    context.write(tables.Comparison, rows)


def _write_revealed(
    context: Context, curve: Curve, class_value: Floats, reliability: Floats, real_time: PolicyWelfare, fleet: Fleet
) -> None:
    """Real-time pricing serves a slice while what it serves in all reaches that slice's middle."""
    mw, weight = curve.demand_mw[::-1], fleet.weight * curve.shape
    reach_mw = real_time.plan.served_mw.sum(axis=0) / curve.shape.clip(min=1e-12)
    order = np.argsort(reach_mw)
    short = np.r_[0, weight[order].cumsum()][np.searchsorted(reach_mw[order], mw.cumsum() - mw / 2)]
    columns = {
        "value_eur_mwh": curve.value_eur_mwh[::-1],
        "demand_mw": mw.cumsum(),
        "revealed_eur_mwh": class_value[::-1],
    }
    context.write(
        tables.RevealedDemand, columns | {"reliability": reliability[::-1], "efficient_reliability": 1 - short}
    )


def _write_sample_day(
    context: Context, outcomes: dict[str, PolicyWelfare], fleet: Fleet, scenarios: pd.DataFrame, curve: Curve
) -> None:
    served = pd.Series(outcomes["rtp"].plan.served_mw.sum(axis=0) / curve.shape.clip(min=1e-12))
    day = np.cumsum((scenarios["period"].to_numpy() - 1) % context.study.periods_per_day == 0)
    slots = np.flatnonzero(day == served.groupby(day).std().fillna(0).idxmax())
    rows = [
        scenarios.iloc[slots][["scenario", "period"]].assign(
            policy=name,
            renewable_mw=fleet.renewable_mw[slots],
            generated_mw=outcome.plan.output_mw[:, slots].sum(axis=0),
            storage_mw=outcome.plan.storage_mw[slots],
            demand_mw=outcome.plan.served_mw[:, slots].sum(axis=0),
        )
        for name, outcome in outcomes.items()
    ]
    context.write(tables.SampleDay, pd.concat(rows))


def _write_duration_curves(context: Context, outcomes: dict[str, PolicyWelfare], fleet: Fleet) -> None:
    share = np.linspace(0, 1, _CURVE_POINTS)

    def falling(values: Floats) -> Floats:
        return np.quantile(values, 1 - share, weights=fleet.weight, method="inverted_cdf")

    curves = [
        pd.DataFrame(
            {
                "policy": name,
                "share_of_time": share,
                "demand_mw": falling(each.plan.served_mw.sum(axis=0)),
                "price_eur_mwh": falling(each.plan.price_eur_mwh),
            }
        )
        for name, each in outcomes.items()
    ]
    context.write(tables.DurationCurves, pd.concat(curves))


def _write_unit_profits(context: Context, outcomes: dict[str, PolicyWelfare], fleet: Fleet, per_unit: Floats) -> None:
    units = context.read(calibration.Generators)
    rows = []
    for name, outcome in outcomes.items():
        plan = outcome.plan
        profit_eur_h = per_unit @ (plan.output_mw @ (plan.price_eur_mwh * fleet.weight) - plan.unit_cost_eur_h)
        per_mw = (profit_eur_h / units["capacity_mw"].where(units["capacity_mw"] > 0)).fillna(0)
        rows.append(units[["investment_eur_mw_h"]].assign(policy=name, generator=units["name"], profit_eur_mw_h=per_mw))
    context.write(tables.UnitProfits, pd.concat(rows))


def _write_interruptions(context: Context, served: Floats, scenarios: pd.DataFrame) -> None:
    chance = scenarios.drop_duplicates("scenario")["probability"].to_numpy()
    context.write(
        tables.Interruptions, cut_statistics(served.reshape(len(served), len(chance), -1), chance, context.study.step_h)
    )
    level, slot = np.nonzero(served < WHOLLY_SERVED)
    context.write(
        tables.InterruptionPattern,
        scenarios.iloc[slot][["scenario", "period"]].assign(level=level + 1, served=served[level, slot]),
    )
