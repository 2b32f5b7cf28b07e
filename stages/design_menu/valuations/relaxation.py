"""A menu with a reliability for each slice: the bound on welfare, and the storage profile that the search uses."""

from dataclasses import dataclass

import numpy as np

from stages.core.model.fleet.block import BlockModel, Plan
from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.merit import merit_order
from stages.core.runtime.solver.highs import WarmLp
from stages.core.units import Floats
from stages.design_menu.valuations.market import SliceMarket

_ROUNDS, _LIGHT_ROUNDS = 4, 12
_MOST_CLASSES = 150


@dataclass(frozen=True)
class Proof:
    price_eur_mwh: Floats  # [slot]
    earnings_eur_h: float  # no dispatch earns more by selling to households at those prices

    @classmethod
    def of(cls, plan: Plan, demand_mw: Floats, value_eur_mwh: Floats, weight: Floats) -> "Proof":
        """`plan` is the relaxed dispatch of these classes."""
        gained = ((value_eur_mwh[:, None] - plan.price_eur_mwh).clip(min=0) * demand_mw).sum(axis=0) @ weight
        return cls(plan.price_eur_mwh, plan.surplus_eur_h - gained)


class PriceTaker:
    """Proves what the fleet could earn at any prices, block by block."""

    def __init__(self, fleet: Fleet, most_mw: float) -> None:
        blocks = map(fleet.block, fleet.spans())
        self._models = [BlockModel.of(block, np.full((1, block.slots), most_mw), np.zeros(1)) for block in blocks]
        self._lps = [WarmLp(model.program, presolve=False) for model in self._models]
        self._spans = list(fleet.spans())

    def proof(self, price_eur_mwh: Floats) -> Proof:
        earnings_eur_h = 0.0
        for model, lp, span in zip(self._models, self._lps, self._spans, strict=True):
            lp.set_costs(model.served, -price_eur_mwh[span] * model.supply.fleet.weight / model.share)
            earnings_eur_h -= model.share * lp.solve_feasible("the bound").objective
        return Proof(price_eur_mwh, earnings_eur_h)


@dataclass(frozen=True)
class Relaxation:
    proof: Proof
    bound_eur_h: float  # on benefit less system cost
    storage_mw: Floats  # [slot]


def relax(dispatcher: Dispatcher, market: SliceMarket) -> Relaxation:
    """Any market prices prove a bound: what the fleet could earn at them, plus what each slice could gain.

    Prices come from dispatching a guess at each slice's duration, and the guess then moves toward each slice's
    best answer to them. With one duration the first round is exact.
    """
    fleet = dispatcher.fleet
    covers, value = market.slot_covers(fleet.slots), market.worth / market.day_share
    order = merit_order(fleet.on_merit_order(with_no_load=True))
    prices = order.marginal_cost(np.full(fleet.slots, market.demand_mw.sum() / 2))
    prices = np.minimum(prices, np.median(value))
    rounds = 1 if len(covers) == 1 else _LIGHT_ROUNDS if dispatcher.is_light else _ROUNDS
    shares, bound = np.zeros(value.shape), np.inf
    gains = _gains(value, covers, prices, fleet.weight)
    mean = Proof(np.zeros(fleet.slots), 0.0)
    for done in range(rounds):
        step = 2 / (done + 2)
        change = np.eye(len(covers))[gains.argmax(axis=1)] - shares
        if not change.any():
            break
        shares += step * change
        demand_mw, class_value = _classes(market.demand_mw[:, None] * shares, value, covers)
        plan = dispatcher.relax(demand_mw, class_value, "the bound")
        last = Proof.of(plan, demand_mw, class_value, fleet.weight)
        # The fleet's earnings are convex in prices, so the running means prove a bound too.
        mean = Proof(
            mean.price_eur_mwh + step * (last.price_eur_mwh - mean.price_eur_mwh),
            mean.earnings_eur_h + step * (last.earnings_eur_h - mean.earnings_eur_h),
        )
        for proof in (last, mean):
            gains = _gains(value, covers, proof.price_eur_mwh, fleet.weight)
            if (proven := proof.earnings_eur_h + market.demand_mw @ gains.max(axis=1)) < bound:
                best, bound = proof, proven
    return Relaxation(best, float(bound), plan.storage_mw)


def _gains(value: Floats, covers: np.ndarray, prices: Floats, weight: Floats) -> Floats:
    """[slice, duration] from buying whenever the price is below the slice's mean value over that duration."""
    return np.column_stack(
        [(own[:, None] - prices[slots]).clip(min=0) @ weight[slots] for own, slots in zip(value.T, covers, strict=True)]
    )


def _classes(mw: Floats, value: Floats, covers: np.ndarray) -> tuple[Floats, Floats]:
    """MW [class, slot] and values [class]. Slices of like value merge, so the LPs do not grow with their number."""
    band = np.argsort(np.argsort(value, axis=0), axis=0) * _MOST_CLASSES // max(len(value), _MOST_CLASSES)
    group = (band * len(covers) + np.arange(len(covers))).ravel()
    size, worth = np.bincount(group, mw.ravel()), np.bincount(group, (mw * value).ravel())
    used = np.flatnonzero(worth > 0)
    return size[used, None] * covers[used % len(covers)], worth[used] / size[used]
