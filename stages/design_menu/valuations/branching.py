"""Tighten the bound by branching on the reliabilities.

At any market prices, what the fleet could earn plus what the slices could gain bounds welfare. Within a box of
reliabilities the slices can gain less, and each box takes the lowest bound that any of the prices tried gives it.
"""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from stages.core.grid.grid import Grid
from stages.core.units import Floats, Ints
from stages.design_menu.valuations.market import Design, Market
from stages.design_menu.valuations.relaxation import Proof, Relaxation
from stages.design_menu.valuations.search import Sketch, Surplus

_MOST_LEVELS, _MOST_UNIT_SLOTS = 4, 25_000  # beyond these there are too many boxes, or an LP takes minutes
_DEPTHS = 11
_PROOFS_A_DEPTH = 3
_FIRST_PROOF_DEPTH = 5  # wider boxes are loose at any prices
_MOST_BOX_SLICES = 3_000_000


def branch(
    grid: Grid, market: Market, relaxed: Relaxation, design: Design, pinned: bool, slack_eur_h: float
) -> tuple[float, Floats | None]:
    """A bound on benefit less system cost, for every menu with as many levels as `design`, or its very reliabilities.

    Also the reliabilities of a rival that it met, if that looks better than the design by more than the slack.
    """
    best, enough_eur_h = design.reliability, design.surplus_eur_h(market) + slack_eur_h
    too_large = grid.availability.size > _MOST_UNIT_SLOTS or (len(best) > _MOST_LEVELS and not pinned)
    if relaxed.bound_eur_h <= enough_eur_h or too_large:
        return relaxed.bound_eur_h, None
    whole = Surplus(Sketch(grid, market.slot_covers(grid.slots)), market, len(best))
    brancher = _Brancher(market, grid.weight, whole, slack_eur_h, enough_eur_h, [relaxed.proof])
    brancher.prove(best)
    bound = brancher.at(best) if pinned else brancher.over_all(len(best))
    surplus, rival = max(brancher.met, key=lambda each: each[0])
    return min(bound, relaxed.bound_eur_h), rival if surplus > max(enough_eur_h, brancher.met[0][0]) else None


@dataclass
class _Brancher:
    market: Market
    weight: Floats  # [slot]
    surplus: Surplus
    slack_eur_h: float
    enough_eur_h: float  # a box with no higher bound is left
    proofs: list[Proof]
    met: list[tuple[float, Floats]] = field(default_factory=list)

    def prove(self, reliability: Floats) -> None:
        self.met.append((surplus := self.surplus(reliability), reliability))
        self.enough_eur_h = max(self.enough_eur_h, surplus + self.slack_eur_h / 4)  # no bound falls below a relaxation
        self.proofs.append(self.surplus.proof(reliability) or self.proofs[0])

    def at(self, reliability: Floats) -> float:
        every = np.arange(len(reliability))[None]
        return min(float(self._bounds(proof, reliability, reliability, every)[0]) for proof in self.proofs)

    def over_all(self, levels: int) -> float:
        halves = np.array(list(product((0, 1), repeat=levels)))
        boxes, bounds, left = np.zeros((1, levels), dtype=np.int64), np.array([np.inf]), -np.inf
        most_boxes = max(_MOST_BOX_SLICES // max(len(self.market.demand_mw), 50) // len(halves), 1)
        for depth in range(1, _DEPTHS + 1):
            edges = np.linspace(0, 1, 2**depth + 1)
            boxes, bounds = (2 * boxes[:, None] + halves).reshape(-1, levels), bounds.repeat(len(halves))
            rising = (np.diff(boxes) >= 0).all(axis=1)
            boxes, bounds = boxes[rising], bounds[rising]
            for at in range(len(self.proofs) + _PROOFS_A_DEPTH * (depth >= _FIRST_PROOF_DEPTH)):
                if at == len(self.proofs):
                    self.prove(edges[boxes[bounds.argmax()] + 1])
                bounds = np.minimum(bounds, self._bounds(self.proofs[at], edges[:-1], edges[1:], boxes))
                stays = bounds > max(self.enough_eur_h, left)
                left = max(left, bounds[~stays].max(initial=-np.inf))
                boxes, bounds = boxes[stays], bounds[stays]
                if not len(boxes):
                    return left
            highest = np.argsort(-bounds, kind="stable")
            left = max(left, bounds[highest[most_boxes:]].max(initial=-np.inf))
            boxes, bounds = boxes[highest[:most_boxes]], bounds[highest[:most_boxes]]
        return float(bounds.max())

    def _bounds(self, proof: Proof, low: Floats, high: Floats, boxes: Ints) -> Floats:
        """[box] where `boxes` [box, level] picks ranges of reliability from `low` to `high`."""
        market, gain = self.market, np.zeros((len(low), len(self.market.demand_mw)))
        for worth, slots in zip(market.worth.T, market.slot_covers(len(self.weight)), strict=True):
            cheapest = np.argsort(proof.price_eur_mwh[slots], kind="stable")
            price, weight = proof.price_eur_mwh[slots][cheapest], self.weight[slots][cheapest]
            share, cost = np.r_[0, weight.cumsum()] / weight.sum(), np.r_[0, (price * weight).cumsum()]
            wanted = share[np.searchsorted(price, worth / weight.sum())].clip(low[:, None], high[:, None])
            gain = np.maximum(gain, wanted * worth - np.interp(wanted, share, cost))
        return proof.earnings_eur_h + gain[boxes].max(axis=1) @ market.demand_mw
