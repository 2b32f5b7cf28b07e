"""The best use of storage on merit order, by dynamic programming on the value of its water.

Costs are convex with few slopes, so it is enough to follow the level that storage would hold at each of those values.
"""

import numpy as np

from stages.core.model.fleet.fleet import Fleet, PumpedHydro
from stages.core.model.fleet.merit import MeritOrder
from stages.core.runtime.solver.compiled import compiled_inner
from stages.core.units import Floats, Ints

_CLOSED_MWH = 1e-7
_MOST_PASSES = 80


def best_storage_mw(
    fleet: Fleet, storage: PumpedHydro, order: MeritOrder, size_mw: Floats, value_eur_mwh: Floats, shape: Floats
) -> Floats:
    """[slot] net output against classes that draw `size_mw` times `shape`. Negative costs count as 0."""
    price = np.unique(np.r_[order.cost_eur_mwh, value_eur_mwh].clip(min=0))
    water = np.unique(np.r_[price, price / storage.efficiency])
    # From here on, the first entry stands for a price or a water value below all others.
    steps = np.r_[0, order.steps_within(price)]
    wanted_mw = np.r_[size_mw.sum(), (value_eur_mwh > price[:, None]) @ size_mw]
    buys, sells = (np.r_[0, np.searchsorted(each, water, "right")] for each in (price / storage.efficiency, price))
    output_mw = np.empty(fleet.slots)
    for span in fleet.spans():
        spare_mw = order.reach_from_nothing_mw[steps, span].T - np.outer(shape[span], wanted_mw)
        flow_mwh, level_mwh = np.empty((2, len(spare_mw), len(buys)))
        _flows(spare_mw, buys, sells, storage.power_mw, storage.efficiency, fleet.step_h, flow_mwh)
        _levels(flow_mwh, storage.energy_mwh, level_mwh)
        _close_cycle(flow_mwh, level_mwh, output_mw[span])
    return -output_mw / fleet.step_h / np.where(output_mw > 0, storage.efficiency, 1)


@compiled_inner
def _flows(
    spare_mw: Floats, buys: Ints, sells: Ints, power_mw: float, efficiency: float, step_h: float, flow_mwh: Floats
) -> None:
    """[slot, water value] what storage would gain if it were never full or empty."""
    for slot in range(len(flow_mwh)):
        for at in range(len(buys)):
            pump_mw = min(max(spare_mw[slot, buys[at]], 0.0), power_mw)
            generate_mw = min(max(-spare_mw[slot, sells[at]], 0.0), power_mw)
            flow_mwh[slot, at] = step_h * (efficiency * pump_mw - generate_mw)


@compiled_inner
def _levels(flow_mwh: Floats, energy_mwh: float, level_mwh: Floats) -> None:
    """[slot, water value] the level at a slot's start, once the block has repeated for ever."""
    slots, values = flow_mwh.shape
    for at in range(values):
        gain = 0.0
        for slot in range(slots):
            gain += flow_mwh[slot, at]
        level = energy_mwh if gain > 0 else 0.0
        for _ in range(2):
            for slot in range(slots):
                level_mwh[slot, at] = level
                level = min(max(level + flow_mwh[slot, at], 0.0), energy_mwh)


@compiled_inner
def _close_cycle(flow_mwh: Floats, level_mwh: Floats, gain_mwh: Floats) -> None:
    """Trace the best path back from a last level, until it starts where it ends."""
    top = flow_mwh.shape[1] - 1
    low, high = level_mwh[0, 0], level_mwh[0, top]
    last = low
    for done in range(_MOST_PASSES):
        level, at = last, 1
        for slot in range(len(flow_mwh) - 1, -1, -1):
            while at < top and level_mwh[slot, at] + flow_mwh[slot, at] < level:
                at += 1
            while at > 1 and level_mwh[slot, at - 1] + flow_mwh[slot, at - 1] >= level:
                at -= 1
            under, over = (
                level_mwh[slot, at - 1] + flow_mwh[slot, at - 1],
                level_mwh[slot, at] + flow_mwh[slot, at],
            )
            share = min(max((level - under) / (over - under), 0.0), 1.0) if over > under else 0.0
            before = level_mwh[slot, at - 1] + share * (level_mwh[slot, at] - level_mwh[slot, at - 1])
            gain_mwh[slot], level = level - before, before
        if abs(level - last) <= _CLOSED_MWH:
            return
        low, high = (level, high) if level > last else (low, level)
        last = (low + high) / 2 if done % 2 else level
