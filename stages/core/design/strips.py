"""Search for a psp menu: over θ, the price of a kW of limit for an hour with so many levels off, over the bids,
and over the streets' limits, which make the promise.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.interpolate import PchipInterpolator

from stages.core.constants import FIRST_STREET_HOURS
from stages.core.design.closed_loop import Holding, Loop, Settled
from stages.core.design.descent import descend
from stages.core.model.policies.menu import StripMenu
from stages.core.model.policies.policy import CutSchedule
from stages.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, KW_PER_MW, Floats, Ints

_TABULATED = np.r_[0, np.geomspace(0.25, 24, 11)]  # limits, over a home's size
_FINE = np.r_[np.linspace(0, 0.25, 8, endpoint=False), np.geomspace(0.25, 24, 184)]
_FACTOR_BY_ROUND = (2.0, 1.5, 1.25, 1.12)
_AGAIN_FACTORS = (1.6, 1.25)
_STREET_POWER = 0.15  # a street's limit moves by this power of θ's factor


@dataclass(frozen=True)
class _Point:
    theta_eur_kwh: Floats  # [levels off − 1]
    bid: Ints  # [level] among the candidates
    street: float = 1.0  # on the streets' limits as the round found them

    def __hash__(self) -> int:
        return hash(self._figures)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Point) and self._figures == other._figures

    @property
    def _figures(self) -> tuple[float, ...]:
        return *self.theta_eur_kwh.tolist(), *self.bid.tolist(), self.street


def design_strips(loop: Loop, levels: int, firm_kw: float, near: StripMenu | None = None, factor: float = 1) -> Settled:
    """Each round tabulates the homes' costs under the last cuts, and minimises the system's with the tables held.

    Homes hold what the last tables say. A menu that was designed for values `factor` times lower shortens the search.
    """
    bids, depth = _bids_worth_trying(loop), np.arange(1, levels) / levels
    near = near if near and near.worth_buying.any() else None
    first_bids = near.bids_eur_mwh * factor if near else _first_bids(loop, levels)
    first, steps = (loop.year.supply.steps_within(each) for each in (first_bids, bids))
    point = _Point(
        0.5 * loop.population.uses.mean_eur_kwh * depth**1.5, np.searchsorted(steps, first).clip(max=len(bids) - 1)
    )
    level, hours = np.arange(levels), near.street_hours_year if near else FIRST_STREET_HOURS * loop.limits_streets
    menu = StripMenu(level, np.full(levels, float(HOURS_PER_DAY)), level.astype(float), bids[point.bid], firm_kw, hours)
    limit_kw = np.outer(loop.size_kw, 3 * (1 - depth)).clip(min=firm_kw)
    holding = loop.limited(loop.holding(menu, _bought(limit_kw, firm_kw)))
    schedule = loop.market(holding).schedule
    if near:
        shares = schedule.state_shares(loop.population, levels)[1:-1]
        theta = factor * np.diff(near.price_eur_kw_month) / HOURS_PER_MONTH / shares.clip(min=1e-9)
        point = replace(point, theta_eur_kwh=np.where((theta > 0) & (shares > 1e-4), theta, point.theta_eur_kwh))

    def holding_at(at: _Point) -> Holding:
        own = replace(holding.menu, bids_eur_mwh=bids[at.bid])
        return Holding(own, _bought(limits_at(at.theta_eur_kwh), firm_kw), holding.street_limit_kw).tightened(at.street)

    factors = _AGAIN_FACTORS if near else _FACTOR_BY_ROUND
    for done, by in enumerate(factors, 1):
        limits_at = _tabulate(loop, menu, schedule, limit_kw)
        moves = partial(
            _neighbours, factor=by, bids=len(bids) if 2 * done <= len(factors) else 0, streets=loop.limits_streets
        )
        point = descend(
            replace(point, street=1.0),
            lambda at, told=schedule.announced: loop.market(holding_at(at), told).cost_eur_h,  # type: ignore[misc]
            moves,
            loop.executor.local_jobs,
        )
        holding = loop.promising(holding_at(point), schedule.announced, is_final=done == len(factors) and not near)
        limit_kw = limits_at(point.theta_eur_kwh)
        menu, market = holding.menu, loop.market(holding)
        schedule = market.schedule
        loop.executor.progress("rounds of design", done, len(factors))
    theta_eur_h = point.theta_eur_kwh * schedule.state_shares(loop.population, levels)[1:-1]
    priced = replace(menu, price_eur_kw_month=np.r_[0, theta_eur_h.cumsum()] * HOURS_PER_MONTH)
    return Settled(replace(holding, menu=priced), schedule, market)


def _first_bids(loop: Loop, levels: int) -> Floats:
    """Low ones make each state occur, so that it can be valued. Streets and shortfalls do that by themselves."""
    uses, supply = loop.population.uses, loop.year.supply
    occur = supply.follows_load or (loop.limits_streets and not supply.is_shared)
    lowest = uses.mean_eur_kwh if occur else min(1.5 * uses.eur_kwh[-1], uses.mean_eur_kwh)
    return np.geomspace(uses.mean_eur_kwh, lowest, levels)[::-1] * KW_PER_MW


def _bids_worth_trying(loop: Loop) -> Floats:
    """Rising. Only the step of supply that a bid reaches matters."""
    uses, supply = loop.population.uses, loop.year.supply
    bids = np.r_[uses.mean_eur_kwh * KW_PER_MW, supply.bids_worth_trying(uses)]
    return np.asarray(bids[np.unique(supply.steps_within(bids), return_index=True)[1]])


def _neighbours(point: _Point, factor: float, bids: int, streets: bool) -> Iterator[_Point]:
    states, levels = len(point.theta_eur_kwh), len(point.bid)
    moves = [(each, 0) for each in np.eye(states)]
    if states > 1:
        moves.append((np.ones(states), 0))
    if streets and states:  # a dearer kW leaves room for a lower limit
        moves += [(np.zeros(states), 1), (np.ones(states), -1)]
    for direction, street in moves:
        for sign in (1, -1):
            theta = (point.theta_eur_kwh * factor ** (sign * direction)).round(12)
            yield _Point(theta, point.bid, round(point.street * factor ** (sign * street * _STREET_POWER), 9))
    for level in range(levels if bids else 0):  # bids never fall with reliability, so one takes its neighbours along
        if point.bid[level] + 1 < bids:
            yield replace(
                point, bid=np.where(np.arange(levels) >= level, point.bid.clip(min=point.bid[level] + 1), point.bid)
            )
        if point.bid[level]:
            yield replace(
                point, bid=np.where(np.arange(levels) <= level, point.bid.clip(max=point.bid[level] - 1), point.bid)
            )


def _bought(limit_kw: Floats, firm_kw: float) -> Floats:
    """kW by level, from limits by levels off. The last axis lacks the state with none off."""
    paid_kw = -np.diff(limit_kw, append=firm_kw)
    return np.concatenate([np.zeros((*paid_kw.shape[:-1], 1)), paid_kw], axis=-1)


def _tabulate(loop: Loop, menu: StripMenu, schedule: CutSchedule, limit_kw: Floats) -> Callable[[Floats], Floats]:
    """Each contract's best limits [home, levels off − 1] for any θ. A state's table holds the others' limits."""
    (homes, states), size_kw = limit_kw.shape, loop.size_kw[:, None]
    if not states:
        return lambda theta: limit_kw
    trials = np.tile(limit_kw[:, None, None], (1, states, len(_TABULATED), 1))
    for state in range(states):
        trials[:, state, :, state] = menu.firm_kw + size_kw * _TABULATED
    eur_h = loop.try_out(menu, schedule, _bought(trials, menu.firm_kw).reshape(homes, -1, menu.levels))
    eur_h = PchipInterpolator(_TABULATED, eur_h.reshape(homes, states, -1), axis=2)(_FINE)
    shares = schedule.state_shares(loop.population, menu.levels)[1:-1]

    def limits_at(theta_eur_kwh: Floats) -> Floats:
        cost = eur_h + (theta_eur_kwh * shares)[:, None] * (size_kw * _FINE)[:, None]
        for state in range(states - 2, -1, -1):  # limits do not rise as more levels go off
            cost[:, state] += np.minimum.accumulate(cost[:, state + 1], axis=1)
        chosen = [np.full(homes, len(_FINE))]
        for state in range(states):
            chosen.append(np.where(np.arange(len(_FINE)) <= chosen[-1][:, None], cost[:, state], np.inf).argmin(axis=1))
        return menu.firm_kw + size_kw * _FINE[np.column_stack(chosen[1:])]

    return limits_at
