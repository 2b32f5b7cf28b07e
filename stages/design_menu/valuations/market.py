"""The slices, the options that they may take, and the prices at which they take them."""

from dataclasses import dataclass

import numpy as np

from stages.core.units import Bools, Floats, Ints

_INDIFFERENT_EUR_MW_H = 1e-6
HELD = 1e-7  # a smaller share of a slice is a solver's rounding


@dataclass(frozen=True)
class SliceMarket:
    demand_mw: Floats  # [slice]
    worth: Floats  # [slice, duration] € for each MW and hour of the contract, if never cut
    covers: Bools  # [duration, period of the day]
    mean_value_eur_mwh: Floats  # [slice] over the whole day
    last_value_eur_mwh: Floats  # [slice, duration] in the last period that the duration adds

    @classmethod
    def of(cls, demand_mw: Floats, value_eur_mwh: Floats, rank: Ints, duration_periods: Ints) -> "SliceMarket":
        """A duration covers the top-ranked periods."""
        covers = rank < duration_periods[:, None]
        last = value_eur_mwh[:, np.argsort(rank)[duration_periods - 1]]
        return cls(demand_mw, value_eur_mwh @ covers.T / len(rank), covers, value_eur_mwh.mean(axis=1), last)

    @property
    def day_share(self) -> Floats:
        """[duration]"""
        return self.covers.mean(axis=1)

    def slot_covers(self, slots: int) -> Bools:
        """[duration, slot] over whole days."""
        return np.tile(self.covers, slots // self.covers.shape[1])

    def option_worth(self, reliability: Floats) -> Floats:
        """[slice, level, duration]"""
        return reliability[:, None] * self.worth[:, None, :]

    def best_options(self, reliability: Floats, price: Floats) -> Bools:
        """[slice, option] at prices [level, duration], with opting out last."""
        surplus = (self.option_worth(reliability) - price).reshape(len(self.worth), -1)
        surplus = np.column_stack([surplus, np.zeros(len(surplus))])
        return surplus >= surplus.max(axis=1, keepdims=True) - _INDIFFERENT_EUR_MW_H


@dataclass(frozen=True)
class Design:
    reliability: Floats  # [level]
    mw: Floats  # [slice, level, duration]
    system_cost_eur_h: float
    shed_mw: Floats  # [slot] of other load

    def benefit_eur_h(self, market: SliceMarket) -> float:
        return float((market.option_worth(self.reliability) * self.mw).sum())

    def surplus_eur_h(self, market: SliceMarket) -> float:
        return self.benefit_eur_h(market) - self.system_cost_eur_h


@dataclass(frozen=True)
class Terms:
    """What a design must keep."""

    levels: int
    reliability: Floats | None = None
    whole_day_price: Floats | None = None  # [level] of the last duration, which then is 24 hours
    price: Floats | None = None  # [level, duration] where all are set


def lowest_prices(
    market: SliceMarket, reliability: Floats, mw: Floats, whole_day_price: Floats | None = None
) -> Floats:
    """[level, duration] the least prices at which each slice prefers what it holds: longest paths from opting out."""
    slices = len(market.demand_mw)
    worth = np.column_stack([market.option_worth(reliability).reshape(slices, -1), np.zeros(slices)])
    held = (
        np.column_stack([mw.reshape(slices, -1), market.demand_mw - mw.sum(axis=(1, 2))])
        > 10 * HELD * market.demand_mw[:, None]
    )
    # envy[a, b]: the most by which a holder of a prefers b, before prices
    envy = np.array(
        [(worth - worth[:, [option]])[holders].max(axis=0, initial=-np.inf) for option, holders in enumerate(held.T)]
    )
    price, fixed = np.zeros(worth.shape[1]), np.zeros(worth.shape[1], dtype=bool)
    fixed[-1] = True
    if whole_day_price is not None:
        whole_day = np.arange(mw[0].size).reshape(mw[0].shape)[:, -1]
        price[whole_day], fixed[whole_day] = whole_day_price, True
    for _ in price:
        price = np.where(fixed, price, np.maximum(price, (price[:, None] + envy).max(axis=0)))
    return price[:-1].reshape(mw[0].shape)
