"""Search over the few reliabilities, with a warm-started LP for each guess."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from stages.core.model.fleet.constraints import slots_per_commitment
from stages.core.model.fleet.fleet import Fleet
from stages.core.runtime.solver.highs import WarmLp
from stages.core.runtime.solver.program import Builder, evaluate
from stages.core.units import Bools, Floats
from stages.design_menu.banding import banded
from stages.design_menu.valuations.market import SliceMarket
from stages.design_menu.valuations.models import add_allocation
from stages.design_menu.valuations.relaxation import Proof

_WHOLE_UP_TO_UNIT_SLOTS = 500
_SKETCH_SLOTS, _MOST_HOURS = 150, 2000
_GRID = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97, 1])
_FINE_GRID = np.r_[np.arange(0.025, 0.96, 0.025), 0.965, 0.98, 0.99, 0.997, 1]
_STARTS = 3
_BETTER = 1e-9
# Runs of Nelder–Mead: the first step and the last. The surplus has ridges, on which one run stalls.
_ROUGH, _FINE = (0.03, 2e-3), ((0.03, 1e-5), (0.005, 1e-5))


@dataclass(frozen=True)
class Sketch:
    """The fleet as the search sees it."""

    fleet: Fleet
    covers: Bools | Floats  # [duration, slot] the share of it


def sketch(fleet: Fleet, market: SliceMarket, storage_mw: Floats) -> Sketch:
    """A small grid stays whole. A large one goes on merit order, with storage fixed and like slots merged."""
    covers = market.slot_covers(fleet.slots)
    if fleet.availability.size <= _WHOLE_UP_TO_UNIT_SLOTS:
        return Sketch(fleet, covers)
    fleet = fleet.with_storage_fixed(storage_mw).on_merit_order(with_no_load=True)
    headroom = fleet.units.count @ fleet.unit_capacity_mw + fleet.renewable_mw - fleet.must_serve_mw
    if fleet.slots > _SKETCH_SLOTS:
        # The tightest slots decide the top level, so bins are finest there.
        position = np.sqrt((headroom - headroom.min()) / max(np.ptp(headroom), 1e-9))
        key = np.floor(position * _SKETCH_SLOTS / len(covers)) * (len(covers) + 1) + covers.sum(axis=0)
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        weight = np.bincount(group, fleet.weight).astype(float)
        mean = sparse.csr_array((fleet.weight / weight[group], (np.arange(fleet.slots), group)))
        fleet, covers = fleet.over(lambda values: values @ mean, weight), covers[:, first]
    return Sketch(replace(fleet, block_starts=np.arange(fleet.slots + 1)), covers)


def by_the_hour(fleet: Fleet, market: SliceMarket) -> Sketch:
    """With steps under an hour merged into hours, which a duration may then cover in part."""
    covers, merged = market.slot_covers(fleet.slots), slots_per_commitment(fleet)
    if merged == 1:
        return Sketch(fleet, covers)

    def mean(values: np.ndarray) -> Floats:
        return values.reshape(*values.shape[:-1], -1, merged).mean(axis=-1)

    hourly = fleet.over(mean, mean(fleet.weight) * merged, fleet.block_starts // merged)
    return Sketch(replace(hourly, step_h=fleet.step_h * merged), mean(covers))


class Surplus:
    """Benefit less system cost, as a function of the reliabilities."""

    def __init__(self, sketched: Sketch, market: SliceMarket, levels: int) -> None:
        builder = Builder()
        self._allocation = add_allocation(builder, sketched.fleet, sketched.covers, market, np.ones(levels))
        program = builder.build()
        self._lp, self._on = WarmLp(program, presolve=False), np.flatnonzero(program.integer)
        self.commitment_limits = np.array([program.lower[self._on], program.upper[self._on]])
        self._known: dict[tuple[float, ...], float] = {}

    def __call__(self, reliability: Floats) -> float:
        reliability = np.sort(np.clip(reliability, 0, 1)).round(9)
        key = tuple(reliability)
        if key not in self._known:
            self._set(reliability)
            cost = self._lp.optimum()
            self._known[key] = -np.inf if cost is None else -cost
        return self._known[key]

    def proof(self, reliability: Floats) -> Proof | None:
        """The market prices that go with these reliabilities."""
        self._set(reliability)
        if (solution := self._lp.solve()) is None:
            return None
        service, values = self._allocation.service, solution.values
        duals, supply = solution.duals[service.supply.balance], service.supply
        earnings = values[service.served].sum(axis=(0, 1)) @ duals - evaluate(supply.cost, values)
        return Proof(np.divide(duals, supply.fleet.weight, out=np.zeros_like(duals), where=duals != 0), float(earnings))

    def commitment(self, reliability: Floats) -> Floats | None:
        """The units that run, which here may do so in part."""
        self._set(reliability)
        return solution.values[self._on] if (solution := self._lp.solve()) else None

    def limit_commitment(self, limits: Floats) -> None:
        self._lp.set_bounds(self._on, *limits)
        self._known.clear()

    def _set(self, reliability: Floats) -> None:
        allocation, service = self._allocation, self._allocation.service
        self._lp.set_costs(allocation.benefit, -reliability[:, None])
        self._lp.set_coefficients(service.energy, service.subscribed, -allocation.promised_share(reliability))


def best_reliabilities(sketched: Sketch, market: SliceMarket, levels: int) -> Floats:
    """A coarse grid gives a few starts. Each is refined a level at a time and by Nelder–Mead, and the best further."""
    surplus = Surplus(sketched, market, levels)
    if levels <= 3:
        starts = sorted(map(np.array, combinations(_GRID, levels)), key=surplus, reverse=True)[:_STARTS]
    else:
        starts = [np.linspace(1, 0, levels, endpoint=False)[::-1] ** power for power in (1, 0.5)]
    swept = {tuple(_sweep(surplus, start)) for start in starts}
    rough = [_polish(surplus, np.array(start), _ROUGH) for start in sorted({*swept, *map(tuple, starts)})]
    best = _polish(surplus, max(rough, key=surplus), *_FINE)
    if surplus(again := _sweep(surplus, best)) > surplus(best):
        best = _polish(surplus, again, *_FINE)
    return _tidy(surplus, best)


def better_reliabilities(sketched: Sketch, market: SliceMarket, start: Floats) -> Floats:
    """A short search from reliabilities that are known to be good."""
    surplus = Surplus(sketched, market, len(start))
    return _polish(surplus, _sweep(surplus, start), _ROUGH).round(9)


def with_storage_free(fleet: Fleet, market: SliceMarket, start: Floats) -> Floats:
    """Where an LP of all steps is too slow to branch with, the hours correct for the sketch's fixed storage."""
    hourly = by_the_hour(fleet, market)
    if hourly.fleet is fleet or fleet.storage is None or hourly.fleet.slots > _MOST_HOURS:
        return start
    surplus = Surplus(replace(hourly, fleet=banded(hourly.fleet)), market, len(start))
    return _polish(surplus, start, _ROUGH).round(9)


def _is_better(new: float, old: float) -> bool:
    return new > old + _BETTER * abs(old)


def _sweep(surplus: Surplus, reliability: Floats) -> Floats:
    """Move one level to its best place on a fine grid, until none moves. This also finds work for an empty level."""
    while True:
        before = reliability
        for level in range(len(reliability)):
            moved = max(
                (np.r_[reliability[:level], value, reliability[level + 1 :]] for value in _FINE_GRID), key=surplus
            )
            reliability = moved if _is_better(surplus(moved), surplus(reliability)) else reliability
        if reliability is before:
            return np.sort(reliability)


def _polish(surplus: Surplus, reliability: Floats, *runs: tuple[float, float]) -> Floats:
    for size, tolerance in runs:
        simplex = np.vstack([reliability, reliability - size * np.eye(len(reliability))])
        options = {"initial_simplex": simplex, "xatol": tolerance, "fatol": np.inf, "maxfev": 60 * len(reliability)}
        reliability = np.sort(
            minimize(lambda guess: -surplus(guess), reliability, method="Nelder-Mead", options=options).x.clip(0, 1)
        )
    return reliability


def _tidy(surplus: Surplus, reliability: Floats) -> Floats:
    """A level that adds nothing could stand anywhere. Put it on the next one up, where its idleness shows."""
    for level in reversed(range(len(reliability))):
        raised = reliability.copy()
        raised[level] = np.r_[reliability, 1][level + 1]
        if not _is_better(surplus(reliability), surplus(raised)):
            reliability = raised
    return reliability.round(9)
