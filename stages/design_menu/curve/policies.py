"""The policies that a menu is compared with: real-time pricing, the best flat tariff and today's tariff."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from stages.core.model.fleet.block import Plan
from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.model.fleet.merit import merit_order
from stages.core.papers.household.demand_curve import Curve
from stages.core.units import Floats
from stages.design_menu.curve.breakpoints import SupplySketch
from stages.design_menu.publishing import Accounts

_EXACT_SLICE_SLOTS = 200_000
_REAL_TIME_CLASSES = 40


@dataclass(frozen=True)
class PolicyWelfare:
    accounts: Accounts
    plan: Plan
    first_slice: int = 0  # that buys under a flat tariff


@dataclass(frozen=True)
class Policies:
    dispatcher: Dispatcher
    curve: Curve  # with the types' own shapes
    base_cost_eur_h: float
    gap_eur_h: float

    def outcome(self, plan: Plan, benefit_eur_h: Floats, revenue_eur_h: Floats | float) -> PolicyWelfare:
        """Benefit and revenue are by slot."""
        weight = self.dispatcher.fleet.weight
        return PolicyWelfare(
            Accounts(
                float(benefit_eur_h @ weight),
                plan.cost_eur_h - self.base_cost_eur_h,
                float(np.sum(revenue_eur_h * weight)),
            ),
            plan,
        )

    def real_time(self) -> PolicyWelfare:
        """Each slice is its own class. On a long horizon, like slices are dispatched together and valued apart."""
        curve, fleet = self.curve, self.dispatcher.fleet
        edges = np.arange(curve.slices + 1)
        if curve.slices * fleet.slots > _EXACT_SLICE_SLOTS:
            stack = SupplySketch.of(curve, merit_order(fleet.on_merit_order(with_no_load=True)), fleet.weight)
            edges = np.unique(np.r_[0, stack.best_edges(_REAL_TIME_CLASSES)])
        plan = self.dispatcher.commit(
            curve.class_demand_mw(edges), curve.class_value_eur_mwh(edges), self.gap_eur_h, "real-time pricing"
        )
        served_mw = plan.served_mw.sum(axis=0)
        return self.outcome(plan, curve.best_benefit_eur_h(served_mw), plan.price_eur_mwh * served_mw)

    def flat(self, edge: int) -> PolicyWelfare:
        """`edge` is the first slice to buy at merit order's best price. A small grid checks its neighbours too."""

        @cache
        def at(first: int) -> PolicyWelfare:
            edges = np.array([first, self.curve.slices])
            plan = self.dispatcher.commit(
                self.curve.class_demand_mw(edges), self.curve.class_value_eur_mwh(edges), self.gap_eur_h, "flat tariff"
            )
            return self.outcome(
                plan,
                self.curve.benefit_eur_h(edges, plan.served_mw),
                self.curve.floor_eur_mwh[first] * plan.served_mw[0],
            )

        step = max(self.curve.slices // 50, 1) * self.dispatcher.is_light
        while step:
            nearby = [each for each in (edge, edge - step, edge + step) if 0 <= each < self.curve.slices]
            best = max(nearby, key=lambda each: round(at(each).accounts.welfare, 6))
            edge, step = best, step if best != edge else step // 2
        return replace(at(edge), first_slice=edge)

    def today(self, share: Floats, value_eur_mwh: Floats, price_eur_mwh: Floats) -> PolicyWelfare:
        """All by slot. Demand stays where today's prices put it, and is rationed at random when short."""
        demand_mw = share * self.curve.shape * self.curve.demand_mw.sum()
        mean_value = value_eur_mwh @ demand_mw / max(demand_mw.sum(), 1e-12)
        plan = self.dispatcher.commit(demand_mw[None], np.array([mean_value]), self.gap_eur_h, "today's tariff")
        return self.outcome(plan, value_eur_mwh * plan.served_mw[0], price_eur_mwh * plan.served_mw[0])
