"""The subscription that suits one metered home, which has no sun or battery beyond what its meter shows.

Loads are [interval, day] in kW and cuts are [level, period, day], so that the inner loop runs over days.
"""

import numpy as np
from scipy.optimize import isotonic_regression

from stages.core.household.offer import Offer
from stages.core.solver.compiled import compiled
from stages.core.units import HOURS_PER_DAY, Floats, Ints

_FINEST_STEP = 0.01  # of the mean load


def best_strips(load_kw: Floats, reliability: Floats, price: Floats, lost_eur_month_per_kw: float) -> Floats:
    """kW by level under priority service, exactly. The kW of a level and those above it is a newsvendor's order."""
    chance, extra_price = np.diff(reliability, prepend=0).clip(min=1e-12), np.diff(price, prepend=0)
    # The share of time that load should exceed those kW; levels whose shares do not rise are not worth holding apart.
    exceeded = isotonic_regression(extra_price / chance, weights=chance).x / lost_eur_month_per_kw
    stacked = np.where(exceeded < 1, np.quantile(load_kw, (1 - exceeded).clip(0, 1), method="inverted_cdf"), 0)
    return stacked - np.r_[stacked[1:], 0]


def best_options(load_kw: Floats, on: Floats, offer: Offer, eur_month_per_kwh_day: float) -> Floats:
    """kW by option. With durations, a pattern search from the best whole-day strips, on a replay against `on`."""
    longest = np.flatnonzero(np.diff(offer.level, append=offer.levels))
    kw = np.zeros(len(offer.level))
    kw[longest] = best_strips(
        load_kw, offer.reliability, offer.price_eur_kw_month[longest], eur_month_per_kwh_day * HOURS_PER_DAY
    )
    if not offer.has_credits:
        return kw
    return _search(load_kw, on, kw, offer.level, offer.duration_h, offer.price_eur_kw_month, eur_month_per_kwh_day)


@compiled
def replay(load_kw: Floats, on: Floats, level_kw: Floats, credits_kwh: Floats) -> float:
    """kWh lost on a mean day, drawing on the least reliable level first while its credits last."""
    intervals, days = load_kw.shape
    interval_h = HOURS_PER_DAY / intervals
    left = np.empty((len(level_kw), days), dtype=np.float32)
    for level in range(len(level_kw)):
        left[level] = credits_kwh[level] / interval_h
    unmet, lost = np.empty(days, dtype=np.float32), np.zeros(days, dtype=np.float32)
    for interval in range(intervals):
        for day in range(days):
            unmet[day] = load_kw[interval, day]
        for level in range(len(level_kw)):
            limit, shares, credits = (
                np.float32(level_kw[level]),
                on[level, interval * on.shape[1] // intervals],
                left[level],
            )
            if limit > 0:
                for day in range(days):
                    drawn = min(unmet[day], limit * shares[day], credits[day])
                    unmet[day] -= drawn
                    credits[day] -= drawn
        for day in range(days):
            lost[day] += unmet[day]
    return lost.astype(np.float64).sum() * interval_h / days


@compiled
def _search(
    load_kw: Floats, on: Floats, kw: Floats, level: Ints, duration_h: Floats, price: Floats, lost_eur: float
) -> Floats:
    """Move kW into an option, out of one, or from one to another, in ever smaller steps."""

    def cost(trial: Floats) -> float:
        level_kw, credits_kwh = np.zeros(len(on)), np.zeros(len(on))
        for option in range(len(trial)):
            level_kw[level[option]] += trial[option]
            credits_kwh[level[option]] += trial[option] * duration_h[option]
        return (price * trial).sum() + lost_eur * replay(load_kw, on, level_kw, credits_kwh)

    mean_kw = np.float64(load_kw.mean())
    best, step = cost(kw), mean_kw
    while step > _FINEST_STEP * mean_kw:
        improved = False
        for source in range(-1, len(kw)):
            for target in range(-1, len(kw)):
                while source != target and (source < 0 or kw[source] > 0):
                    trial, moved = kw.copy(), step if source < 0 else min(step, kw[source])
                    if source >= 0:
                        trial[source] -= moved
                    if target >= 0:
                        trial[target] += moved
                    trial_cost = cost(trial)
                    if trial_cost > best * (1 - 1e-5) - 1e-12:
                        break
                    kw, best, improved = trial, trial_cost, True
        if not improved:
            step /= 3
    return kw
