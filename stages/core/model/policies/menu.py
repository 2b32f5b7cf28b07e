"""A menu on the meters route, and the contract that a subscription to it gives."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from stages.core.model.homes.inputs import NO_LIMIT, Contracts
from stages.core.model.policies.choosing import Options
from stages.core.model.policies.policy import Policy, Response
from stages.core.model.tariffs.rates import Rates
from stages.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, Bools, Floats, Ints

_SAME_PRICE = 1e-9


@dataclass(frozen=True)
class StripMenu:
    level: Ints  # [option] from 0, rising, and by rising duration within a level
    duration_h: Floats
    price_eur_kw_month: Floats
    bids_eur_mwh: Floats  # [level]
    firm_kw: float
    street_hours_year: float = 0.0  # for which a street's limit may hold a home
    plans_kw: Floats | None = None  # [plan, option] where homes choose among these alone

    @classmethod
    def of(cls, menu: pd.DataFrame, firm_kw: float) -> "StripMenu":
        """From a menu table. A level bids the value of its longest option."""
        level, duration_h, price = (
            menu[name].to_numpy(copy=True) for name in ("level", "duration_h", "price_eur_kw_month")
        )
        bids = menu.groupby("level")["value_eur_mwh"].last().to_numpy(float, copy=True)
        return cls(level - 1, duration_h, price, bids, firm_kw)

    @property
    def levels(self) -> int:
        return len(self.bids_eur_mwh)

    @cached_property
    def free_kw(self) -> Floats:
        """[level] A level that costs nothing has no limit."""
        free_kw = np.where(np.bincount(self.level, self.price_eur_kw_month == 0, self.levels), NO_LIMIT, 0)
        return free_kw + self.firm_kw * (np.arange(self.levels) == self.levels - 1)

    @cached_property
    def worth_buying(self) -> Bools:
        """[option] Whether no other is as reliable, as long and as cheap."""
        level, hours, price = (each[:, None] for each in (self.level, self.duration_h, self.price_eur_kw_month))
        as_good = (level <= level.T) & ((hours <= hours.T) | (price.T == 0)) & (price >= price.T)
        return np.asarray((as_good.sum(axis=1) == 1) & (self.price_eur_kw_month > 0))

    @cached_property
    def bundle_price(self) -> Floats:
        """[option] of the cheapest mix of a longer and a shorter option of its level with the same kW and credits."""
        price, hours, least = self.price_eur_kw_month, self.duration_h, np.full(len(self.level), np.inf)
        for short, middle, long in combinations(np.flatnonzero(self.worth_buying), 3):
            if self.level[short] == self.level[long]:
                least[middle] = min(least[middle], np.interp(hours[middle], hours[[short, long]], price[[short, long]]))
        return least

    @property
    def searched(self) -> Bools:
        """[option] Whether it is worth buying, and no mix of others is as good."""
        return self.worth_buying & (self.price_eur_kw_month < self.bundle_price * (1 - _SAME_PRICE))

    def tidied(self, kw: Floats) -> Floats:
        """The same kW and credits [home, option], from the two durations that lie nearest and cost no more."""
        tidy = np.zeros_like(kw)
        fair = self.worth_buying & (self.price_eur_kw_month <= self.bundle_price * (1 + _SAME_PRICE))
        for level in np.unique(self.level[fair]):
            own, options = self.level == level, np.flatnonzero(fair & (self.level == level))
            level_kw = kw[:, own].sum(axis=1)
            hours = kw[:, own] @ self.duration_h[own] / level_kw.clip(min=1e-300)
            for option in options:
                tidy[:, option] = level_kw * np.interp(hours, self.duration_h[options], options == option)
        return tidy

    @property
    def has_credits(self) -> bool:
        return bool((self.duration_h[self.worth_buying] < HOURS_PER_DAY).any())

    def options(self, hours: float) -> Options:
        """For a horizon of that length."""
        return Options(self.level, self.duration_h, self.price_eur_kw_month * hours / HOURS_PER_MONTH, self.free_kw)

    def contracts(self, kw: Floats, injection_limit_kw: float) -> Contracts:
        """`kw` is [contract, option]."""
        member = self.level[:, None] == np.arange(self.levels)
        limit_kw = (kw @ member + self.free_kw)[:, ::-1].cumsum(axis=1)[:, ::-1]
        credits_kwh = (kw * self.duration_h) @ member + HOURS_PER_DAY * self.free_kw
        return Contracts.of(
            np.ascontiguousarray(limit_kw), injection_limit_kw, credits_kwh if self.has_credits else None
        )

    def policy(self, rates: dict[int, Rates], kw: Floats, response: Response, injection_limit_kw: float) -> Policy:
        contracts = self.contracts(kw, injection_limit_kw)
        policy = Policy.of(rates, self.bids_eur_mwh, contracts, response, kw @ self.price_eur_kw_month)
        return policy.promising(self.street_hours_year)
