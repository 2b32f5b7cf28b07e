"""One metered home under a menu of the papers: no sun or battery beyond what its meter shows, and one use.

Loads are kW [day, interval], and `levels_off` is [day, period].
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import isotonic_regression

from stages.core.model.policies.menu import StripMenu
from stages.core.model.policies.subscribing import search_moves
from stages.core.papers.household.offer import Offer
from stages.core.runtime.solver.compiled import compiled_inner
from stages.core.units import HOURS_PER_DAY, Floats

_STEPS = np.array([1, 0.3, 0.1, 0.03])  # of the mean load
_SEARCHED_SLOTS = 3000
_WORTH_MOVING = 1e-4


def best_strips(load_kw: Floats, reliability: Floats, price: Floats, lost_eur_month_per_kw: float) -> Floats:
    """kW by level under priority service, exactly. The kW of a level and those above it is a newsvendor's order."""
    chance, extra_price = np.diff(reliability, prepend=0).clip(min=1e-12), np.diff(price, prepend=0)
    # The share of time that load should exceed those kW; levels whose shares do not rise are not worth holding apart.
    exceeded = isotonic_regression(extra_price / chance, weights=chance).x / lost_eur_month_per_kw
    stacked = np.where(exceeded < 1, np.quantile(load_kw, (1 - exceeded).clip(0, 1), method="inverted_cdf"), 0)
    return stacked - np.r_[stacked[1:], 0]


def best_options(load_kw: Floats, levels_off: Floats, offer: Offer, eur_month_per_kwh_day: float) -> Floats:
    """kW by option. With durations, a search from the best whole-day strips, on days spread from light to heavy."""
    longest = np.flatnonzero(np.diff(offer.level, append=offer.levels))
    kw, menu = np.zeros(len(offer.level)), _menu(offer)
    kw[longest] = best_strips(
        load_kw, offer.reliability, offer.price_eur_kw_month[longest], eur_month_per_kwh_day * HOURS_PER_DAY
    )
    if not menu.has_credits:
        return kw
    every = -(-load_kw.size // _SEARCHED_SLOTS)
    days = np.argsort(load_kw.sum(axis=1), kind="stable")[every // 2 :: every]
    lost = _losses(load_kw[days], levels_off[days], menu)
    found = _search(
        lambda trial: float(offer.price_eur_kw_month @ trial) + eur_month_per_kwh_day * lost(trial),
        kw * menu.searched,
        search_moves(menu),
        _STEPS * load_kw.mean(),
    )
    # A level that costs nothing has no limit, which the strips already say in kW.
    return np.asarray(menu.tidied(found[None])[0] + kw * (menu.free_kw[offer.level] > 0))


def lost_kwh_day(load_kw: Floats, levels_off: Floats, offer: Offer, kw: Floats) -> float:
    return _losses(load_kw, levels_off, _menu(offer))(kw)


def _menu(offer: Offer) -> StripMenu:
    return StripMenu(offer.level, offer.duration_h, offer.price_eur_kw_month, np.zeros(offer.levels), 0.0)


def _search(cost: Callable[[Floats], float], kw: Floats, moves: Floats, steps_kw: Floats) -> Floats:
    """Along each of `moves` [move, option] for as long as that pays, and then by shorter steps."""
    best, sold, unit = cost(kw), moves.argmin(axis=1), -moves.min(axis=1)  # a move sells one option at most
    for step_kw in steps_kw:
        move = failed = 0
        while failed < len(moves):
            reach_kw = min(step_kw, kw[sold[move]] / unit[move]) if unit[move] > 0 else step_kw
            trial = np.maximum(kw + reach_kw * moves[move], 0.0)
            if reach_kw > 1e-9 and (tried := cost(trial)) < best * (1 - _WORTH_MOVING) - 1e-12:
                kw, best, failed = trial, tried, 0
            else:
                move, failed = (move + 1) % len(moves), failed + 1
    return kw


def _losses(load_kw: Floats, levels_off: Floats, menu: StripMenu) -> Callable[[Floats], float]:
    """The mean kWh lost in a day, as a function of the kW held by option."""
    (days, intervals), member = load_kw.shape, menu.level == np.arange(menu.levels)[:, None]
    step_h = HOURS_PER_DAY / intervals
    load_kwh, off = (np.ascontiguousarray(each.T, float) for each in (load_kw * step_h, levels_off))
    per_kw = np.array([member * step_h, member * menu.duration_h])
    free_kwh, scratch = np.outer([step_h, HOURS_PER_DAY], menu.free_kw), np.empty((3 + menu.levels, days))
    return lambda kw: _lost_kwh(load_kwh, off, per_kw @ kw + free_kwh, scratch) / days


@compiled_inner
def _lost_kwh(load_kwh: Floats, levels_off: Floats, held_kwh: Floats, scratch: Floats) -> float:
    """Draw on the least reliable level first. `held_kwh` [2, level] is what each allows in an interval, and in a day.

    Days are the last axis here, so that they run on vectors. A level that is off in part is so for that share of homes.
    """
    (intervals, days), levels = load_kwh.shape, held_kwh.shape[1]
    lost, short, deeper_short, credits = scratch[0], scratch[1], scratch[2], scratch[3:]
    for day in range(days):
        lost[day] = 0
        for level in range(levels):
            credits[level, day] = held_kwh[1, level]
    for interval in range(intervals):
        off = levels_off[interval * len(levels_off) // intervals]
        for day in range(days):
            short[day] = deeper_short[day] = load_kwh[interval, day]
        for level in range(levels):
            limit_kwh, left = held_kwh[0, level], credits[level]
            for day in range(days):
                most, whole = min(limit_kwh, left[day]), np.floor(off[day])
                drawn = min(short[day], most if level >= whole else 0.0)
                deeper_drawn = min(deeper_short[day], most if level > whole else 0.0)
                short[day] -= drawn
                deeper_short[day] -= deeper_drawn
                left[day] = max(left[day] - drawn - (off[day] - whole) * (deeper_drawn - drawn), 0.0)
        for day in range(days):
            lost[day] += short[day] + (off[day] - np.floor(off[day])) * (deeper_short[day] - short[day])
    total = 0.0
    for day in range(days):
        total += lost[day]
    return total
