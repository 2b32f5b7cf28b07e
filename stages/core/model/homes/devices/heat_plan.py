"""How warm a responsive home would keep itself, given a day of prices and weather. Homes of one kind share a plan."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stages.core.constants import PLANS_A_DAY
from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.runtime.solver.compiled import compiled
from stages.core.units import Floats

TARGET_K, WORTH_AT_TARGET, WORTH_AT_TOP = range(3)


class Heating(NamedTuple):
    """The study's keys."""

    below_c: float = 0.0
    cop: tuple[tuple[float, float], ...] = ((0.0, 1.0),)
    preheat_k: float = 0.0
    cold_eur_k_h: float = 0.0

    def scaled(self, factor: float) -> "Heating":
        return self._replace(cold_eur_k_h=self.cold_eur_k_h * factor)

    def need_and_cop(self, outdoor_c: Floats) -> tuple[Floats, Floats]:
        at_c, cop = np.array(self.cop, dtype=float).T
        return (self.below_c - outdoor_c).clip(min=0), np.interp(outdoor_c, at_c, cop)


@lru_cache(maxsize=32)  # a search replays the same prices many times
def planned_warmth(
    heating: Heating,
    pump_kw: float,
    loss_kw_k: float,
    time_constant_h: float,
    periods: int,
    price: bytes,
    outdoor: bytes,
) -> Floats:
    """[slot, 3] by `TARGET_K` and its neighbours. The two series come as bytes, so that they can be a key."""
    (need_k, cop), step_h = heating.need_and_cop(np.frombuffer(outdoor)), 24 / periods
    kept = float(np.exp(-step_h / time_constant_h))
    k_per_kw = (1 - kept) * cop / loss_kw_k
    most_k, drain_k, cold_eur_k = k_per_kw * pump_kw, (1 - kept) * need_k, heating.cold_eur_k_h * step_h
    top_k, kwh_k, every = float(heating.preheat_k), step_h / k_per_kw, max(periods // PLANS_A_DAY, 1)
    return _work_backwards(
        np.array(np.frombuffer(price)), kwh_k, most_k, drain_k, kept, top_k, cold_eur_k, periods, every
    )


@compiled
def _pays_to_store(eur_kwh: Floats, now: int, last: int, kept: float) -> bool:
    """Whether a later price is higher by more than the heat that leaks meanwhile.

    Only then does a pump warm ahead. Chasing the afternoon's COP alone would save a home cents, but start all pumps
    at once under a flat tariff, and so flatter its rivals.
    """
    share = 1.0
    for at in range(now + 1, last + 1):
        share *= kept
        if share * eur_kwh[at % len(eur_kwh)] > eur_kwh[now]:
            return True
    return False


@compiled
def _work_backwards(
    eur_kwh: Floats, kwh_k: Floats, most_k: Floats, drain_k: Floats, kept: float, top_k: float, cold_eur_k: float,
    periods: int, every: int,
) -> Floats:  # fmt: skip
    """[slot, 3] the kelvins at which warmth is just worth its price, and a kWh's worth just below those and at the top.

    It is a backward recursion on a day of prices and weather, made anew `every` so many slots.
    A kelvin's worth at a period's end is a staircase that rises as the home cools: `worth[step]` holds down to
    `down_to_k[step]`. Heating in the period before puts in one more step, at its price.
    """
    slots, eur_k = len(eur_kwh), eur_kwh * kwh_k
    planned, down_to_k, worth = np.zeros((slots, 3)), np.zeros(2 * periods + 3), np.zeros(2 * periods + 3)
    for first in range(0, slots, every):
        down_to_k[0], worth[0], down_to_k[1], steps = 0.0, 0.0, -NO_LIMIT, 2
        worth[1] = cold_eur_k + max(eur_k[(first + periods - 1) % slots], 0.0)
        for at in range(first + periods - 1, first - 1, -1):
            slot, cheaper = at % slots, 0
            while cheaper < steps and worth[cheaper] <= eur_k[slot]:
                cheaper += 1
            target_k = min(down_to_k[cheaper - 1], top_k) if cheaper else top_k
            if at < min(first + every, slots):
                may_store = target_k <= 0 or _pays_to_store(eur_kwh, at, first + periods - 1, kept)
                planned[slot, TARGET_K] = target_k if may_store else 0.0
                planned[slot, WORTH_AT_TARGET] = worth[min(cheaper, steps - 1)] / kwh_k[slot]
                planned[slot, WORTH_AT_TOP] = worth[0 if down_to_k[0] < top_k else 1] / kwh_k[slot]
            if cheaper < steps:
                for step in range(steps, cheaper, -1):
                    down_to_k[step], worth[step] = down_to_k[step - 1] - most_k[slot], worth[step - 1]
                down_to_k[cheaper], worth[cheaper], steps = target_k - most_k[slot], eur_k[slot], steps + 1
            within = warm = 0
            for step in range(steps):  # as the period before ends
                edge_k = (down_to_k[step] + drain_k[slot]) / kept
                if edge_k < top_k:
                    down_to_k[within], worth[within], within = max(edge_k, -NO_LIMIT), worth[step] * kept, within + 1
                    warm += edge_k >= 0
            for step in range(within, warm, -1):
                down_to_k[step], worth[step] = down_to_k[step - 1], worth[step - 1] + cold_eur_k
            down_to_k[warm], steps = 0.0, within + 1
    return planned
