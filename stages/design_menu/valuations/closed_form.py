"""`--method closed-form`: the classical menu of Chao, Oren, Smith and Wilson, thesis 3.2, on merit order."""

from dataclasses import dataclass

import numpy as np

from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.merit import MeritOrder
from stages.core.units import Floats, Ints
from stages.design_menu.valuations.market import Design, SliceMarket


@dataclass(frozen=True)
class Trajectory:
    """Thesis (3.3) to (3.5), by slice."""

    reliability: Floats  # 0 beyond the cutoff
    duration: Ints
    served_mw: Floats  # [slot]


def trajectory(market: SliceMarket, fleet: Fleet, order: MeritOrder) -> Trajectory:
    """From the most valuable slice down, each takes the duration that gains most on top of those before it.

    It is served for all of that duration on each day on which it is worth its cost. With one duration, as in priority
    service, each period stands alone.
    """
    covers, value = market.slot_covers(fleet.slots), market.worth / market.day_share
    spell, most_mw = market.covers.shape[1] if len(covers) > 1 else 1, order.unshed_mw
    reliability, duration, stacked_mw = (
        np.zeros(len(value)),
        np.zeros(len(value), dtype=np.int64),
        np.zeros(fleet.slots),
    )

    def by_spell(values: Floats) -> Floats:
        return values.reshape(len(covers), -1, spell)

    for at in np.argsort(-market.worth[:, -1], kind="stable"):
        room_mw = by_spell(np.where(covers, most_mw - stacked_mw, np.inf)).min(axis=2).clip(0, market.demand_mw[at])
        served_mw = room_mw.repeat(spell, axis=1) * covers
        cost_eur_h = np.array([order.cost_eur_h(stacked_mw + each) for each in served_mw]) - order.cost_eur_h(
            stacked_mw
        )
        gain = by_spell((value[at][:, None] * served_mw - cost_eur_h) * fleet.weight).sum(axis=2)
        duration[at] = best = int(gain.clip(min=0).sum(axis=1).argmax())
        taken_mw = served_mw[best] * (gain[best] > 0).repeat(spell)
        reliability[at] = taken_mw @ fleet.weight / (market.demand_mw[at] * market.day_share[best])
        stacked_mw += taken_mw
    return Trajectory(reliability.clip(max=1), duration, stacked_mw)


def design_by_formula(
    market: SliceMarket, fleet: Fleet, order: MeritOrder, levels: int, base_cost_eur_h: float
) -> Design:
    """The theory has a reliability for every slice. A menu pools them into the `levels` that lose the least of it."""
    path = trajectory(market, fleet, order)
    buyers = np.flatnonzero(path.reliability > 0)
    buyers = buyers[np.argsort(path.reliability[buyers], kind="stable")]
    weight = (market.demand_mw * market.day_share[path.duration])[buyers]
    level = _pooled(path.reliability[buyers], weight, levels)
    total, served = (np.bincount(level, each, levels) for each in (weight, weight * path.reliability[buyers]))
    mw = np.zeros((len(market.worth), levels, len(market.covers)))
    mw[buyers, level, path.duration[buyers]] = market.demand_mw[buyers]
    reliability = np.maximum.accumulate(np.divide(served, total, out=np.zeros(levels), where=total > 0)).clip(max=1)
    cost_eur_h = float(order.cost_eur_h(path.served_mw) @ fleet.weight) + base_cost_eur_h
    return Design(reliability, mw, cost_eur_h, order.shed_mw(path.served_mw))


def formula_prices(market: SliceMarket, design: Design) -> Floats:
    """Thesis (3.6): from the cutoff up, a slice keeps what its option is worth to it beyond the slice below."""
    rising = np.argsort(market.worth[:, -1], kind="stable")
    worth, holds = market.option_worth(design.reliability)[rising], design.mw[rising] > 0
    surplus = (np.diff(worth, axis=0, prepend=0) * holds).sum(axis=(1, 2)).cumsum()
    return np.asarray((worth - surplus[:, None, None]).max(axis=0).clip(min=0))


def _pooled(rising: Floats, weight: Floats, count: int) -> Ints:
    """Runs with the least squared distance from their means, by dynamic programming."""
    values, which = np.unique(rising.round(3), return_inverse=True)
    size, total = (np.r_[0, np.bincount(which, each, len(values)).cumsum()] for each in (weight, weight * rising))
    apart = size - size[:, None]
    fit = np.where(apart > 0, (total - total[:, None]) ** 2 / apart.clip(min=1e-300), -np.inf)  # [first, end]
    best, firsts = np.where(size == 0, 0, -np.inf), []
    for _ in range(min(count, len(values))):
        firsts.append((best[:, None] + fit).argmax(axis=0))
        best = (best[:, None] + fit).max(axis=0)
    edges = [len(values)]
    for first in reversed(firsts):
        edges.append(first[edges[-1]])
    return np.searchsorted(edges[::-1], which, "right") - 1
