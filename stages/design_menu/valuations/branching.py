"""Tighten the bound by branching on the reliabilities.

At any market prices, what the fleet could earn plus what the slices could gain bounds welfare. Within a box of
reliabilities the slices can gain less, and each box takes the lowest bound that any of the prices tried gives it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from stages.core.model.fleet.fleet import Fleet
from stages.core.units import Floats, Ints
from stages.design_menu.valuations.market import Design, SliceMarket
from stages.design_menu.valuations.relaxation import PriceTaker, Proof, Relaxation
from stages.design_menu.valuations.search import Surplus, by_the_hour

_MOST_LEVELS, _MOST_UNIT_SLOTS = 4, 25_000  # beyond these there are too many boxes, or an LP takes minutes
_DEPTHS = 11
_PROOFS_A_DEPTH = 3
_FIRST_PROOF_DEPTH = 5  # wider boxes are loose at any prices
_MOST_BOX_SLICES = 3_000_000
_MOST_COMMITMENTS, _SPLITS, _INHERITED = 100, 12, 12  # units × periods; nodes split; proofs that a half starts with
_WHOLE = 1e-6


def branch(
    fleet: Fleet, market: SliceMarket, relaxed: Relaxation, design: Design, pinned: bool, slack_eur_h: float,
    try_rival: Callable[[Floats], float],
) -> float:  # fmt: skip
    """A bound on benefit less system cost, for every menu with as many levels as `design`, or its very reliabilities.

    `try_rival` gets reliabilities that look better than the design by more than the slack, if any are met. It
    returns the surplus of the best design so far.
    """
    best, enough_eur_h = design.reliability, design.surplus_eur_h(market) + slack_eur_h
    hourly = by_the_hour(fleet, market)
    too_large = hourly.fleet.availability.size > _MOST_UNIT_SLOTS or (len(best) > _MOST_LEVELS and not pinned)
    if relaxed.bound_eur_h <= enough_eur_h or too_large:
        return relaxed.bound_eur_h
    by_step = None if hourly.fleet is fleet else PriceTaker(fleet, market.demand_mw.sum())
    surplus_of = Surplus(hourly, market, len(best))

    def node(limits: Floats, proofs: list[Proof], start: Floats, enough_eur_h: float) -> _Node:
        surplus_of.limit_commitment(limits)
        brancher = _Brancher(market, fleet.weight, surplus_of, by_step, slack_eur_h, enough_eur_h, [*proofs])
        brancher.prove(start)
        bound = brancher.at(start) if pinned else brancher.over_all(len(start))
        surplus, reliability = max(brancher.met, key=lambda each: each[0])
        return _Node(bound, limits, brancher.proofs, reliability, surplus > max(enough_eur_h, brancher.met[0][0]))

    nodes = [node(surplus_of.commitment_limits, [relaxed.proof], best, enough_eur_h)]
    if nodes[0].looks_better:
        enough_eur_h = try_rival(nodes[0].reliability) + slack_eur_h
    # In a small fleet, running a unit in part gains much. So the loosest node is split on the unit most in doubt.
    for _ in range(_SPLITS if nodes[0].limits[0].size <= _MOST_COMMITMENTS else 0):
        if (loosest := max(nodes, key=lambda each: each.bound_eur_h)).bound_eur_h <= enough_eur_h:
            break
        surplus_of.limit_commitment(loosest.limits)
        if not (halves := _halves(loosest.limits, surplus_of.commitment(loosest.reliability))):
            try_rival(loosest.reliability)
            break
        children = [node(limits, loosest.proofs[-_INHERITED:], loosest.reliability, enough_eur_h) for limits in halves]
        nodes.remove(loosest)
        nodes += [replace(each, bound_eur_h=min(each.bound_eur_h, loosest.bound_eur_h)) for each in children]
    return min(max(each.bound_eur_h for each in nodes), relaxed.bound_eur_h)


@dataclass(frozen=True, eq=False)
class _Node:
    bound_eur_h: float
    limits: Floats  # [least and most, commitment] on the units that run
    proofs: list[Proof]
    reliability: Floats  # the best that it met
    looks_better: bool


def _halves(limits: Floats, running: Floats | None) -> list[Floats]:
    """Empty if every unit runs whole."""
    doubt = np.zeros(0) if running is None else abs(running - running.round())
    if running is None or doubt.max(initial=0) < _WHOLE:
        return []
    at, fewer, more = doubt.argmax(), limits.copy(), limits.copy()
    fewer[1, at], more[0, at] = np.floor(running[at]), np.ceil(running[at])
    return [fewer, more]


@dataclass
class _Brancher:
    market: SliceMarket
    weight: Floats  # [slot]
    surplus: Surplus
    by_step: PriceTaker | None  # where `surplus` is by the hour: its prices are then proven on the real steps
    slack_eur_h: float
    enough_eur_h: float  # a box with no higher bound is left
    proofs: list[Proof]
    met: list[tuple[float, Floats]] = field(default_factory=list)

    def prove(self, reliability: Floats) -> None:
        self.met.append((surplus := self.surplus(reliability), reliability))
        self.enough_eur_h = max(self.enough_eur_h, surplus + self.slack_eur_h / 4)  # no bound falls below a relaxation
        proof = self.surplus.proof(reliability)
        if proof and self.by_step:
            proof = self.by_step.proof(proof.price_eur_mwh.repeat(len(self.weight) // len(proof.price_eur_mwh)))
        self.proofs.append(proof or self.proofs[0])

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
                    loosest = edges[boxes[bounds.argmax()] + 1]
                    if any((loosest == tried).all() for _, tried in self.met):
                        break
                    self.prove(loosest)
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
