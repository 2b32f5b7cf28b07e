"""Add durations to a psp menu. An option's price is a part for its kW and a part for its hours of credit."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stages.core.design.closed_loop import Holding, Loop, Settled
from stages.core.design.descent import descend
from stages.core.model.policies.menu import StripMenu
from stages.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, Floats

_SIZES = (0.7, 1.2, 1.9)  # of a home's kW under psp
_HOURS = (0.0, 0.35, 0.7, 1.0)  # from the shortest duration to the whole day, on a logarithmic scale
_LEAST_SIZE = 0.3  # of its size
_FACTORS = (1.6, 1.25)
_STREET_POWER = 0.08

_Point = tuple[float, float, float]  # the two parts, and a factor on the streets' limits


def with_durations(psp: StripMenu, durations: Floats, kw_part: float = 1, hours_part: float = 0) -> StripMenu:
    """The parts are shares of the psp price. As they stand, a shorter option costs the same, and nobody buys it."""
    price = np.outer(psp.price_eur_kw_month, kw_part + hours_part * durations / HOURS_PER_DAY).ravel()
    return replace(
        psp, level=psp.level.repeat(len(durations)), duration_h=np.tile(durations, psp.levels), price_eur_kw_month=price
    )


def design_durations(loop: Loop, psp: Settled, durations: Floats, holds_prices: bool) -> Settled:
    """`durations` end with the whole day. The two parts are searched with each home's cost held in a table by level."""
    priced = with_durations(psp.menu, durations, 0.5, 0.5)
    trials, schedule = _trials(loop, psp, priced, durations), psp.market.schedule
    homes, levels, _, options = trials.shape
    eur_month = (
        loop.try_out(priced, schedule, trials.reshape(homes, -1, options)).reshape(homes, levels, -1) * HOURS_PER_MONTH
    )
    own_kw = trials * (priced.level == np.unique(priced.level[priced.worth_buying])[:, None])[:, None]

    def holding(point: _Point) -> Holding:
        menu = with_durations(psp.menu, durations, *point[:2])
        best = (eur_month + own_kw @ menu.price_eur_kw_month).argmin(axis=2)
        kw = np.take_along_axis(own_kw, best[:, :, None, None], axis=2).sum(axis=(1, 2))
        return Holding(menu, kw, psp.holding.street_limit_kw).tightened(point[2])

    point = (0.5, 0.5 if holds_prices else 1.0, 1.0)
    for factor in _FACTORS:
        point = descend(
            point,
            lambda each: loop.market(holding(each), schedule.announced).cost_eur_h,
            partial(_neighbours, factor=factor, holds_prices=holds_prices, streets=loop.limits_streets),
            loop.executor.local_jobs,
        )
    return loop.as_held(loop.promising(holding(point), schedule.announced))


def _trials(loop: Loop, psp: Settled, menu: StripMenu, durations: Floats) -> Floats:
    """[home, level on sale, trial, option] a range of kW and hours for one level, with the others held as under psp."""
    held = np.kron(psp.holding.kw, durations == HOURS_PER_DAY)
    hours = durations[0] * (HOURS_PER_DAY / durations[0]) ** np.array(_HOURS)
    mixes = np.column_stack([np.interp(hours, durations, own) for own in np.eye(len(durations))])
    shapes = np.vstack([np.zeros(len(durations)), np.kron(np.array(_SIZES)[:, None], mixes)])
    on_sale = np.unique(menu.level[menu.worth_buying])
    trials = np.tile(held[:, None, None], (1, len(on_sale), len(shapes), 1))
    for at, level in enumerate(on_sale):
        size_kw = np.maximum(psp.holding.kw[:, level], _LEAST_SIZE * loop.size_kw)
        trials[:, at][..., menu.level == level] = size_kw[:, None, None] * shapes
    return trials


def _neighbours(point: _Point, factor: float, holds_prices: bool, streets: bool) -> Iterator[_Point]:
    for by_kw, by_hours in ((1, 0), (-1, 0)) if holds_prices else ((0, 1), (0, -1), (1, 0), (-1, 0), (-1, 1), (1, -1)):
        kw_part, hours_part = round(point[0] * factor**by_kw, 6), round(point[1] * factor**by_hours, 6)
        parts = (min(kw_part, 0.95), 1 - min(kw_part, 0.95)) if holds_prices else (kw_part, hours_part)
        yield *parts, point[2]
    for sign in (1, -1) if streets else ():
        yield point[0], point[1], round(point[2] * factor ** (sign * _STREET_POWER), 6)
