"""Price shorter durations against what household types buy.

A slice takes one option, but a home can stack short strips and spend their credits when it likes. At the lowest prices
that slices accept, such a bundle beats every long option. So h hours cost α + (1 − α) h / 24 of the 24-hour price.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stages.core.papers.household.homes import DayTypes, Home, load_homes
from stages.core.papers.household.offer import Offer
from stages.core.papers.household.subscription import choose_all, planes_of
from stages.core.papers.rolling.simulator import build_simulator
from stages.core.papers.rolling.utility import BidRules
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design as tables
from stages.core.study.inputs import Households, System
from stages.core.units import DAYS_PER_MONTH, HOURS_PER_DAY, KW_MONTH_PER_MW_H, Floats
from stages.design_menu.valuations.bids import Bidder
from stages.design_menu.valuations.fast import sketched_choice
from stages.design_menu.valuations.market import Design, Terms
from stages.design_menu.valuations.search import Sketch

_SHARES = (0.15, 0.3, 0.45, 0.6, 0.75, 0.9)
_FIRST = 3
_TRIAL_PATHS, _TRIAL_GAP = 40, 0.02
_PROFIT_SLACK = 0.01  # of revenue. Any option that a home prefers takes a little from the utility


def duration_prices(longest_price: Floats, hours: Floats, kw_share: float) -> Floats:
    """[level, duration]"""
    share = kw_share + (1 - kw_share) * hours / HOURS_PER_DAY
    return np.outer(longest_price, share / share[-1])


@dataclass(frozen=True)
class _PriceTrial:
    kw_share: float
    total_cost_eur_month: float
    profit_eur_month: float
    payment_eur_month: float


@dataclass(frozen=True)
class Trials:
    context: Context
    system: System
    households: Households
    bidder: Bidder
    sketched: Sketch
    longest_price: Floats
    hours: Floats

    def choose(self, strips: Design, solve: Callable[[Terms], Design | None]) -> tuple[Design, Floats, float]:
        """The design, prices and α of least cost that keep the profit of `strips`, which has no shorter durations.

        `solve` gives None if the real grid cannot serve what the slices choose, and the next best α is then taken.
        """
        reliability, design = strips.reliability, None
        tried, improving = self._walk(strips)
        while design is None:
            best = improving.pop()
            price = duration_prices(self.longest_price, self.hours, best.kw_share)
            design = solve(Terms(len(price), reliability, price=price)) if improving else strips
        if design is strips:
            self.context.note(
                "No price for shorter durations holds profit and lowers cost, so each costs what the longest does"
            )
        tried.sort(key=lambda each: each.kw_share)
        rows = [(each.kw_share, each.total_cost_eur_month, each.profit_eur_month, each is best) for each in tried]
        self.context.write(tables.DurationPrices, pd.DataFrame(rows, columns=list(tables.DurationPrices.model_fields)))
        return design, price, best.kw_share

    def _walk(self, strips: Design) -> tuple[list[_PriceTrial], list[_PriceTrial]]:
        """Every trial, and those that beat all before them, from α = 1 on.

        Profit rises with α, and so does cost beyond some point. The walk goes up until profit holds, or else down.
        The later stages ask what homes do at α = 1 and at the best α, so the executor keeps those answers.
        """
        executor, market, reliability = self.context.executor, self.bidder.market, strips.reliability
        with executor.noting() as as_priority:
            first = self._try(1.0, reliability, strips.mw)
        executor.known = as_priority
        tried, improving = [first], [first]
        least_profit_eur_month = first.profit_eur_month - _PROFIT_SLACK * first.payment_eur_month

        def attempt(at: int) -> tuple[_PriceTrial | None, dict[str, Any]]:
            price = duration_prices(self.longest_price, self.hours, _SHARES[at])
            if (mw := sketched_choice(self.sketched, market, reliability, price)) is None:
                return None, {}
            with executor.noting() as found:
                tried.append(self._try(_SHARES[at], reliability, mw))
            return tried[-1], found

        # Most walks reach the step above the first. Where profit fails even there, the first needs no trial.
        ahead = {_FIRST + 1: attempt(_FIRST + 1)}
        at, way = _FIRST + 1 if tried[-1].profit_eur_month < least_profit_eur_month else _FIRST, 0
        while 0 <= at < len(_SHARES):
            (trial, found), better = ahead.pop(at) if at in ahead else attempt(at), False
            if trial and trial.profit_eur_month >= least_profit_eur_month:
                better = trial.total_cost_eur_month < improving[-1].total_cost_eur_month
                if better:
                    improving.append(trial)
                    executor.known = as_priority | found
            way = way or (-1 if better else 1)
            if better == (way > 0):
                break
            at += way
        return tried, improving

    @cached_property
    def _homes(self) -> tuple[list[Home], DayTypes]:
        return load_homes(self.context, self.households)

    def _try(self, kw_share: float, reliability: Floats, mw: Floats) -> _PriceTrial:
        """`mw` is what the slices hold, which sets the utility's bids."""
        context, keys, (homes, days) = self.context, self.households, self._homes
        price = duration_prices(self.longest_price, self.hours, kw_share)
        level, duration = np.indices(price.shape).reshape(2, -1)
        sold = (duration == len(self.hours) - 1) | (kw_share < 1)
        offer = Offer(reliability, level[sold], self.hours[duration[sold]], price.ravel()[sold] * KW_MONTH_PER_MW_H)
        choices = choose_all(context, homes, days, offer, max(keys.gap, _TRIAL_GAP), keys.max_rounds)
        kw, paths = np.array([choice.kw for choice in choices]), min(context.study.simulation.paths, _TRIAL_PATHS)
        simulator = build_simulator(
            context, self.system, keys, homes, days, offer, kw, planes_of(homes, days, choices), paths
        )
        bids = self.bidder.mean_values(reliability, mw).T.copy()
        results = simulator.run(
            BidRules(bids, np.ones(len(price))), context.seed("paths"), f"durations at α = {kw_share:g}"
        )
        count, chance = np.array([home.count for home in homes]), simulator.days.probability
        production = chance @ results.cost_eur.mean(axis=1) * DAYS_PER_MONTH
        shortage, payment = (
            chance @ results.lost_kwh.mean(axis=1) @ count * days.eur_month_per_kwh_day,
            count @ kw @ offer.price_eur_kw_month,
        )
        return _PriceTrial(kw_share, production + shortage, payment - production, payment)
