"""The utility's side: its supply on each path, and its bids."""

from dataclasses import dataclass, replace

import numpy as np

from stages.core.inputs.lattice import Chain
from stages.core.model.fleet.block import storage_profile_mw
from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.merit import MeritOrder, comparable, merit_order
from stages.core.papers.rolling.protocol import Headroom, HomesOfDay
from stages.core.units import Bools, Floats, Ints


@dataclass(frozen=True)
class BidRules:
    eur_mwh: Floats  # [period, level]
    share_at_bid: Floats  # [level]
    by_level: bool = False  # serve in the order of levels, not of bids

    def priority(self) -> Ints:
        rank = np.zeros_like(self.eur_mwh) if self.by_level else comparable(self.eur_mwh)
        return np.argsort(rank, axis=1, kind="stable")[:, ::-1].copy()

    def raised(self, levels: Bools, eur_mwh: float) -> "BidRules":
        highest = np.maximum(self.eur_mwh.max(), eur_mwh)
        return replace(
            self, eur_mwh=np.where(levels, highest, self.eur_mwh), share_at_bid=np.where(levels, 1.0, self.share_at_bid)
        )


def day_type_fleet(fleet: Fleet, slots: Bools, homes: HomesOfDay, sun: Chain, lost_load_eur_mwh: float) -> Fleet:
    """The mean of a day type's scenarios on merit order, with pumped hydro on a fixed profile.

    The profile is the best one for mean weather and the homes' mean net load, and so the same for every scheme.
    """
    weight = fleet.weight[slots].reshape(-1, sun.periods)

    def mean(values: Floats) -> Floats:
        return (values[..., slots].reshape(*values.shape[:-1], *weight.shape) * weight).sum(axis=-2) / weight.sum(
            axis=0
        )

    day = fleet.over(mean, weight.sum(axis=0)).on_merit_order()
    if day.storage is None:
        return day
    net_mw = (homes.mw_per_kwh * np.maximum(homes.net_kwh.T, -homes.injection_limit_kwh)).T
    drawn_mw, injected_mw = ((each.clip(min=0) * sun.marginals()).sum(axis=(0, 2)) for each in (net_mw, -net_mw))
    sunny = replace(day, renewable_mw=day.renewable_mw + injected_mw)
    return day.with_storage_fixed(storage_profile_mw(sunny, drawn_mw[None], np.array([lost_load_eur_mwh])))


def path_supply(day: Fleet, renewable_mw: Floats) -> MeritOrder:
    """Slots are [path, period], flattened."""
    paths = len(renewable_mw)
    tiled = day.over(lambda values: np.tile(values, paths), np.tile(day.weight, paths))
    return merit_order(replace(tiled, renewable_mw=renewable_mw.ravel()))


def highest_bid(day: Fleet) -> float:
    """The dearest supply short of shedding other load."""
    return float(bid_steps(day)[-1])


def bid_steps(day: Fleet) -> Floats:
    costs = np.unique(np.r_[0, day.units.marginal_cost])
    return costs[(costs >= 0) & (costs < day.shedding_cost_eur_mwh)]


def headroom(supply: MeritOrder, day: Fleet, bids: BidRules) -> Headroom:
    periods = day.slots
    reach_mw = supply.reach_from_nothing_mw.reshape(len(supply.reach_mw) + 1, -1, periods)
    steps = supply.steps_within(bids.eur_mwh, "left"), supply.steps_within(bids.eur_mwh)
    below, at = (reach_mw[each, :, np.arange(periods)[:, None]].transpose(2, 0, 1).copy() for each in steps)
    ceiling_mw = np.maximum(supply.supply_mw(highest_bid(day)).reshape(-1, periods), at.max(axis=2))
    return Headroom(below, at, bids.share_at_bid, bids.priority(), ceiling_mw)
