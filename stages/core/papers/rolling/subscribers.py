"""The homes of one day type, with policies that also hold where the simulation will take them."""

from itertools import product

import numpy as np

from stages.core.papers.household.homes import DayTypes, Home
from stages.core.papers.household.offer import UNLIMITED_KWH, Offer
from stages.core.papers.household.policy import Planes, ValueFunction
from stages.core.papers.rolling.protocol import HomesOfDay
from stages.core.units import KW_PER_MW, Floats

_SOLVES, _LEAST_PATHS, _MOST_PATHS = 100_000, 30, 600


def populate(
    homes: list[Home], days: DayTypes, day_type: int, offer: Offer, kw: Floats, chosen: list[Planes], seed: list[int]
) -> HomesOfDay:
    """`kw` is [home, option], and `chosen` holds the cuts that each home chose with, for each sample day."""
    sun, lived = days.sun[days.of_type(day_type)[0]], list(product(range(len(homes)), days.of_type(day_type)))
    periods, width = sun.pv_per_kw.shape
    starts, planes, bounds, used = [], [], [], 0
    for (at, day), first_cuts in zip(lived, chosen, strict=True):
        policy = ValueFunction(home := homes[at], days, day, offer, frugal=True)
        own = refined(policy, kw[at], first_cuts, np.random.default_rng([*seed, day, at]), days.samples)
        places = np.arange(1, periods + 1)[:, None] * width + np.arange(width) * bool(home.pv_kw)
        bounds.append(
            [used + np.searchsorted(own.period * width + own.node, places, side) for side in ("left", "right")]
        )
        starts.append(policy.start(kw[at]))
        planes.append(own.plane)
        used += len(own.plane)
    first, last = np.array(bounds).swapaxes(0, 1).copy()
    start, limit_kwh = (np.array(each) for each in zip(*starts, strict=True))
    return HomesOfDay(
        net_kwh=np.array([homes[at].net_load_kw(day, sun) * days.step_h for at, day in lived]),
        battery=np.array([homes[at].battery(days.step_h) for at, _ in lived]),
        start=start,
        limit_kwh=limit_kwh,
        mw_per_kwh=np.array([homes[at].count for at, _ in lived]) / days.samples / days.step_h / KW_PER_MW,
        planes=np.concatenate(planes).T.copy(),
        first=first,
        last=last,
        draw_cost=policy.day.draw_cost,
        credit_levels=policy.day.credit_levels,
        injection_limit_kwh=np.full(len(lived), UNLIMITED_KWH),
    )


def refined(policy: ValueFunction, kw: Floats, chosen: Planes, random: np.random.Generator, samples: int = 1) -> Planes:
    """Homes chose under whole cuts that come and go. Add cuts at the states that long and partial ones lead to."""
    day = policy.day
    if not (day.battery[0] or day.credit_levels):
        return chosen
    paths = int(np.clip(_SOLVES // (day.net_kwh.size * len(day.chance)), _LEAST_PATHS, _MOST_PATHS) / samples**0.5)
    nodes, on = policy.sample(paths, random)
    on[::2] = _lasting_cuts(on[::2].shape, random)
    policy.adopt(chosen)
    policy.train(kw, nodes, on)
    return policy.planes(kw)


def _lasting_cuts(shape: tuple[int, ...], random: np.random.Generator) -> Floats:
    """[path, period, level] about three spells a day, each of any depth from no cut to a blackout."""
    paths, periods, levels = shape
    spell = np.cumsum(random.random((paths, periods)) < 2 / periods, axis=1)
    depth = random.uniform(-0.5 * levels, levels, (paths, periods + 1))[np.arange(paths)[:, None], spell]
    return (np.arange(1, levels + 1) - depth[:, :, None]).clip(0, 1)
