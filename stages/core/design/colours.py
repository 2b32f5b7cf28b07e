"""Search for the extras of `colours`, and for the promise that sets the streets' limits."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, islice, pairwise

import numpy as np

from stages.core.constants import FIRST_STREET_HOURS
from stages.core.design.closed_loop import Loop
from stages.core.design.descent import descend
from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.policies.colours import Colours
from stages.core.model.policies.policy import Policy
from stages.core.model.replay.market import limit_streets, run_market
from stages.core.model.replay.street_limits import ROUGH, promise_of
from stages.core.units import Floats

_FACTOR_BY_ROUND, _AGAIN_FACTORS = (2.0, 1.4, 1.12), (1.5,)
_STREET_POWER = 0.12  # A street's limit moves by this power of the extras' factor.
_MOST_STARTS = 12

Extras = tuple[float, ...]
_Point = tuple[Extras, float]  # with a factor on the streets' limits as the round found them


def colours_policy(loop: Loop, colours: Colours, tolerance: float = ROUGH, near: Policy | None = None) -> Policy:
    """With the streets' limits that keep its promise. Their search starts from those of `near`."""
    policy = colours_with_limits(
        loop, colours, near.street_limit_kw if near else np.full(len(loop.population), NO_LIMIT)
    )
    return limit_streets(loop.executor, loop.population, loop.year, policy, colours.street_hours_year, tolerance)


def colours_with_limits(loop: Loop, colours: Colours, limit_kw: Floats) -> Policy:
    policy = colours.policy(loop.population, loop.rates, loop.response)
    return replace(policy, street_limit_kw=limit_kw, control_eur_year=loop.control_eur_year)


def design_colours(loop: Loop, count: int, given: Extras | None = None, near: Colours | None = None) -> Colours:
    """Each round moves the extras and the streets' limits, and then makes the limits' hours the promise.

    Extras that are `given` stay. A design that is `near` shortens the search.
    """
    step, starts = _step_eur_kwh(loop), [given] if given else _starts(loop, count)
    dearest = starts[0][-1]
    if near and not given:
        starts = [_rounded(np.array(near.extras_eur_kwh), step)]
    hours = (near and near.street_hours_year) or FIRST_STREET_HOURS * loop.limits_streets
    policy = colours_policy(loop, colours := Colours(starts[0], hours))
    announced = (
        run_market(loop.population, loop.year, policy).schedule.announced if loop.year.supply.is_shared else None
    )

    def tried(point: _Point) -> Policy:
        limit_kw = policy.street_limit_kw
        return colours_with_limits(
            loop, Colours(point[0]), np.where(limit_kw < NO_LIMIT, limit_kw * point[1], NO_LIMIT)
        )

    def cost_eur_h(point: _Point) -> float:
        return run_market(loop.population, loop.year, tried(point), announced).cost_eur_h

    if len(starts) > 1:
        costs = loop.executor.map(cost_eur_h, [((each, 1.0),) for each in starts], "extras to start from")
        colours = replace(colours, extras_eur_kwh=starts[int(np.argmin(costs))])
    factors = _AGAIN_FACTORS if near else _FACTOR_BY_ROUND
    for done, factor in enumerate(factors, 1):
        moves = partial(
            _neighbours, factor=factor, step=None if given else step, streets=loop.limits_streets, dearest=dearest
        )
        point = descend((colours.extras_eur_kwh, 1.0), cost_eur_h, moves, loop.executor.local_jobs)
        schedule = run_market(loop.population, loop.year, tried(point)).schedule
        is_final = done == len(factors) and not near
        hours = promise_of(loop.executor, loop.population, tried(point), loop.day_ahead, schedule, is_final)
        colours, announced = Colours(point[0], hours), schedule.announced
        policy = colours_policy(loop, colours, near=tried(point))
        loop.executor.progress("rounds of design", done, len(factors))
    never = (colours.extras_eur_kwh, NO_LIMIT)
    if colours.street_hours_year and cost_eur_h(never) <= cost_eur_h((colours.extras_eur_kwh, 1.0)):
        return Colours(colours.extras_eur_kwh)
    return colours


def _starts(loop: Loop, count: int) -> list[Extras]:
    """Each extra lifts the price to between two values at which homes give something up, or just makes load wait."""
    worths, step = loop.population.worths_eur_kwh, _step_eur_kwh(loop)
    edges = np.r_[0, worths - loop.day_ahead.price_eur_kwh.mean()]
    edges = np.r_[0, edges[edges > 0]] if edges.max() > 0 else np.r_[0, worths[0]]
    candidates = [(low + high) / 2 for low, high in pairwise(edges)]
    while len(candidates) < count - 1:
        candidates.insert(0, candidates[0] / 2)
    # The first has the dearest top, so that it can hold a street to any limit that the others can.
    sets = sorted(combinations(candidates, count - 1), key=lambda extras: -extras[-1])
    return list(dict.fromkeys(_rounded(np.array(each), step) for each in islice(sets, _MOST_STARTS)))


def _step_eur_kwh(loop: Loop) -> float:
    """A cent, where the cheapest use is worth some tens of cents."""
    return float(10 ** np.floor(np.log10(max(loop.population.worths_eur_kwh[0], 1e-3)) + 1e-9) / 10)


def _rounded(extras: Floats, step: float) -> Extras:
    """To two digits and whole steps, and still rising."""
    rounded: list[float] = []
    for extra in extras:
        least = rounded[-1] + step if rounded else step
        rounded.append(round(max(round(float(f"{extra:.2g}") / step) * step, least), 9))
    return tuple(rounded)


def _neighbours(point: _Point, factor: float, step: float | None, streets: bool, dearest: float) -> Iterator[_Point]:
    extras, street = point
    for sign in (1, -1) if streets else ():
        yield extras, round(street * factor ** (sign * _STREET_POWER), 9)
    for direction in np.eye(len(extras)) if step else ():
        for sign in (1, -1):
            yield _rounded(np.array(extras) * factor ** (sign * direction), step or 0), street
    if streets and step and extras[-1] < dearest:  # A lower limit may hold only under a dearer top colour.
        yield (*extras[:-1], dearest), round(street * factor**-_STREET_POWER, 9)
