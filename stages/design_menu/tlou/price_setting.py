"""Problem (8): the tariff that earns most while one capacity is the customer's best by the margin."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stages.core.model.tariffs.booking import BookingTariff
from stages.core.runtime.solver.highs import WarmLp
from stages.core.runtime.solver.program import Builder
from stages.core.units import Floats
from stages.design_menu.tlou.rules import Rules

_SAME_REVENUE = 1e-9


@dataclass(frozen=True)
class Option:
    capacity_kwh: float
    tariff: BookingTariff | None  # None if no tariff within the rules induces the capacity
    revenue_eur: float | None


class PriceSetting:
    """One LP for a period, re-aimed at each candidate. Its variables are the fee and the steps, over the base price."""

    def __init__(self, rules: Rules, kwh: Floats, chance: Floats) -> None:
        self._rules, self._mean_kwh = rules, float(kwh @ chance)
        self._unit_eur = rules.base_price * (self._mean_kwh or 1)  # so that the solver's tolerances are relative
        self._capacity = capacity = np.unique(np.r_[0, rules.low_breakpoints, kwh])  # (4)
        within_kwh = (kwh <= capacity[:, None]) @ (kwh * chance)
        lowered, raised = (capacity[:, None] >= each for each in (rules.low_breakpoints, rules.high_breakpoints))
        # (2), less the cost at the base price: [candidate, variable]
        extra_kwh = np.column_stack(
            [capacity, -within_kwh[:, None] * lowered, (self._mean_kwh - within_kwh)[:, None] * raised]
        )
        self._extra = extra_kwh * rules.base_price / self._unit_eur
        self._spread = np.column_stack([np.zeros(len(capacity)), lowered, raised])
        ranges = np.array(
            [rules.booking_fee, *[rules.low_step] * lowered.shape[1], *[rules.high_step] * raised.shape[1]]
        )

        builder = Builder()
        self._prices = builder.variables(len(ranges), *(ranges.T / rules.base_price))
        self._revenue = builder.variables(1, -np.inf)
        self._margin = builder.variables(1, rules.margin / self._unit_eur, rules.margin / self._unit_eur)
        builder.rows((), [(1, self._prices[1 : 1 + lowered.shape[1]])], upper=1)  # no price is negative
        self._rivals = builder.rows(
            len(capacity), [(self._extra.T, self._prices[:, None]), (-1, self._revenue), (-1, self._margin)], lower=0
        )  # (8c)
        self._own = builder.rows(1, [(-1, self._revenue)], 0, 0)
        self._lp = WarmLp(builder.build(), presolve=False)

    def options(self) -> list[Option]:
        return [self._best(candidate) for candidate in self._candidates()]

    def widest_margin_eur(self) -> float:
        """The largest margin by which some booking can be made the best."""
        self._lp.set_bounds(self._margin, -np.inf, np.inf)
        self._aim(0, margin=-1)
        return max((-(self._lp.optimum() or 0) for _ in self._candidates()), default=0) * self._unit_eur

    def _candidates(self) -> Iterator[int]:
        for candidate in range(1, len(self._capacity)):
            self._lp.set_coefficients(self._own, self._prices, self._extra[candidate])
            self._lp.set_row_bounds(self._rivals[candidate], -np.inf, np.inf)
            yield candidate
            self._lp.set_row_bounds(self._rivals[candidate], 0, np.inf)

    def _aim(self, prices: Floats | float, revenue: float = 0, margin: float = 0) -> None:
        self._lp.set_costs(self._prices, prices)
        self._lp.set_costs(np.r_[self._revenue, self._margin], [revenue, margin])

    def _best(self, candidate: int) -> Option:
        capacity_kwh = float(self._capacity[candidate])
        self._aim(0, revenue=-1)
        richest = self._lp.solve()
        if richest is None:
            return Option(capacity_kwh, None, None)
        # Among tariffs of equal revenue, the one that most discourages an overrun.
        self._lp.set_bounds(self._revenue, -richest.objective - _SAME_REVENUE, np.inf)
        self._aim(-self._spread[candidate])
        prices = (self._lp.solve() or richest).values[self._prices]
        self._lp.set_bounds(self._revenue, -np.inf, np.inf)
        revenue = self._rules.base_price * self._mean_kwh + self._unit_eur * float(self._extra[candidate] @ prices)
        return Option(capacity_kwh, self._tariff(prices * self._rules.base_price), revenue)

    def _tariff(self, prices: Floats) -> BookingTariff:
        rules = self._rules
        from_kwh = np.unique(np.r_[0, rules.low_breakpoints, rules.high_breakpoints])
        down, up = np.split(prices[1:], [len(rules.low_breakpoints)])
        low = rules.base_price - (from_kwh[:, None] >= rules.low_breakpoints) @ down
        return BookingTariff(
            from_kwh,
            float(prices[0]),
            low.clip(min=0),
            rules.base_price + (from_kwh[:, None] >= rules.high_breakpoints) @ up,
        )
