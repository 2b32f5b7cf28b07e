"""The menu's problem once the classes are known, and the steps that fast, milp and admm share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from stages.core.errors import NoSolutionError
from stages.core.model.fleet.block import Plan
from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.model.fleet.pooling import blend, pooled
from stages.core.papers.household.demand_curve import Curve
from stages.core.units import Floats
from stages.design_menu.curve.classes import Classes
from stages.design_menu.curve.target import Hunt, Mix, Point, least_tilt


@dataclass(frozen=True)
class Solution:
    reliability: Floats
    price_eur_mw_h: Floats
    plan: Plan
    rule: dict[str, Floats | float]  # the columns of the dispatch_rule table
    welfare_eur_h: float
    bound_eur_h: float | None = None
    iterations: Sequence[dict[str, object]] = ()  # rows of that table


@dataclass(frozen=True)
class Problem:
    dispatcher: Dispatcher
    curve: Curve  # as the designer sees it
    classes: Classes
    base_cost_eur_h: float  # of the system without households
    target_eur_h: float | None
    gap: float
    gap_eur_h: float

    @cached_property
    def demand_mw(self) -> Floats:
        return self.curve.class_demand_mw(self.classes.edges)

    def hunt(self) -> Hunt:
        return Hunt(self.target_eur_h or 0, least_tilt(self.classes, self.dispatcher.fleet.shedding_cost_eur_mwh))

    def point(self, tilt: float, plan: Plan) -> Point:
        served_mw = plan.served_mw @ self.dispatcher.fleet.weight
        return Point.of(self.classes, tilt, served_mw, plan.cost_eur_h - self.base_cost_eur_h, plan)

    def commit(self, tilt: float) -> tuple[Plan, float]:
        """The best commitment at a tilt, and the bound that it proves on welfare."""
        # A gap in the blocks counts 1 + λ times in the bound.
        gap_eur_h = 0.75 * self.gap_eur_h * np.clip(1 - tilt, 0.25, 1)
        commit = partial(self.dispatcher.commit, gap_eur_h=gap_eur_h, label="priority service")
        plan = pooled(commit, self.demand_mw, self.classes.tilted_values(tilt))
        slack = (plan.bound_eur_h - plan.surplus_eur_h) / (1 - tilt) if tilt < 1 else 0
        return plan, self.point(tilt, plan).lagrangian(self.target_eur_h or 0) + slack

    def hold(self, on: Floats, tilt: float) -> Point:
        hold = partial(self.dispatcher.hold, on=on, label="meeting the profit target")
        return self.point(tilt, pooled(hold, self.demand_mw, self.classes.tilted_values(tilt)))

    def recover(self, on: Floats, tilt: float, known: Plan | None = None) -> Solution | None:
        """Hold a commitment and meet the target exactly. `known` is its dispatch at `tilt`, with market prices."""

        def dispatch(at: float) -> Point:
            return self.point(at, known) if known and at == tilt else self.hold(on, at)

        if self.target_eur_h is None:
            mix: Mix | None = Mix(only := dispatch(0), only)
        else:
            mix = self.hunt().settle(dispatch, tilt, self.gap_eur_h / 20)
        if mix is None or mix.first.plan is None or mix.second.plan is None:
            return None
        plan = blend(mix.first.plan, mix.second.plan, mix.second_share)
        revenue = None if self.target_eur_h is None else self.target_eur_h + plan.cost_eur_h - self.base_cost_eur_h
        tilts = {"commit": tilt, "first": mix.first.tilt, "second": mix.second.tilt}
        rule: dict[str, Floats | float] = {
            f"{name}_eur_mwh": self.classes.tilted_values(each) for name, each in tilts.items()
        }
        if known:
            plan = replace(plan, price_eur_mwh=known.price_eur_mwh)
        prices = self.classes.prices(mix.reliability, revenue)
        return Solution(mix.reliability, prices, plan, rule | {"second_share": mix.second_share}, mix.welfare)

    def with_market_prices(self, solution: Solution) -> Solution:
        values = np.asarray(solution.rule["commit_eur_mwh"])
        relaxed = self.dispatcher.relax(self.demand_mw, values, "market prices")
        return replace(solution, plan=replace(solution.plan, price_eur_mwh=relaxed.price_eur_mwh))

    def is_proven(self, solution: Solution | None, bound: float) -> bool:
        if solution is None:
            return False
        return bound - solution.welfare_eur_h <= self.gap * abs(
            solution.plan.cost_eur_h - self.base_cost_eur_h
        ) + 1e-9 * abs(bound)

    def unattainable(self) -> NoSolutionError:
        least, most = (
            self.point(tilt, self.commit(tilt)[0]).profit_range[tilt > 0] for tilt in (self.hunt().least_tilt, 1)
        )
        target = self.hunt().target
        span = f"With these breakpoints, profit can range from {least:,.1f} to {most:,.1f} €/h"
        if least <= target <= most:
            return NoSolutionError(
                f"No commitment was found that meets the profit target exactly. {span}. Try --method milp"
            )
        return NoSolutionError(
            f"The profit target of {target:,.1f} €/h cannot be met. {span}. "
            "Change menu.profit_target_eur_h or menu.breakpoints"
        )


def better(best: Solution | None, new: Solution | None) -> Solution | None:
    return new if best is None or (new and new.welfare_eur_h > best.welfare_eur_h) else best


def iteration(method: str, number: int, bound: float, best: Solution | None, **residuals: float) -> dict[str, object]:
    figures = {"bound_eur_h": bound if np.isfinite(bound) else None, "welfare_eur_h": best and best.welfare_eur_h}
    return {"method": method, "iteration": number, **figures, **residuals}
