"""The streets' limits that keep a promise."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stages.core.model.homes.inputs import NO_LIMIT, DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import CutSchedule, Policy
from stages.core.model.replay.clearing import Cleared, Limits, clear
from stages.core.model.replay.grid_check import LEAST_LIMIT_KW, tolerated_limit
from stages.core.runtime.parallel import Executor
from stages.core.units import HOURS_PER_DAY, HOURS_PER_YEAR, Floats

EXACT, ROUGH = 0.002, 0.04  # the share of its promised hours that a street may leave unused
_MOST_TRIALS = 30
_NEAR_CAPACITY = 0.03  # A design's last steps move the limits by less.
_USUAL_SLOPE = -7.0  # of a street's hours against its limit, both in logarithms


def limited_hours(levels_off: Floats, system_off: Floats) -> Floats:
    """[street] a year, for which a home goes without level 1 for the street's sake alone."""
    return np.asarray((levels_off.clip(max=1) - system_off.clip(max=1)).mean(axis=-1) * HOURS_PER_YEAR)


def clear_streets(population: Population, policy: Policy, day_ahead: DayAhead, system_off: Floats) -> Cleared:
    """Under the system's cuts as given."""
    plenty_mw = np.full((population.slots, len(policy.bids_eur_mwh)), NO_LIMIT)
    return clear_population(population, policy, day_ahead, plenty_mw, system_off)


def clear_population(
    population: Population, policy: Policy, day_ahead: DayAhead, supply_mw: Floats, least_off: Floats
) -> Cleared:
    """A street's flows count each of its homes once, on average."""
    each_count = population.street_count
    weight = np.outer(population.count / each_count.clip(min=1e-300)[population.street], policy.shares).ravel()
    limits = Limits(
        supply_mw,
        least_off,
        policy.street_limit_kw[population.street_homes.cumsum() - 1],
        population.network.export_limit_kw if population.network else np.full(len(each_count), np.inf),
        _daily_slots(policy, day_ahead, least_off),
    )
    return clear(
        population.replay_inputs(day_ahead, policy.contracts), limits, weight, each_count / 1000, population.stores
    )


def _daily_slots(policy: Policy, day_ahead: DayAhead, least_off: Floats) -> Floats:
    """[day] The system's cuts are known a day ahead, so a street has only the hours that they leave."""
    by_day = np.maximum(least_off, day_ahead.announced).clip(max=1).reshape(-1, day_ahead.periods).sum(axis=1)
    if policy.max_hours_day >= HOURS_PER_DAY:
        return np.full(len(by_day), NO_LIMIT)
    return np.asarray((policy.max_hours_day / day_ahead.step_h - by_day).clip(min=0))


def keep_promise(
    executor: Executor,
    population: Population,
    policy: Policy,
    day_ahead: DayAhead,
    system: CutSchedule,
    tolerance: float,
) -> tuple[Policy, CutSchedule]:
    """With each street's least limit that holds its homes for no more than the policy promises, and its cuts.

    The search starts from the limits that the policy has.
    """
    told = day_ahead.announcing(system.announced)
    tasks = [(street, policy.take(rows), told, system.system_off, tolerance) for rows, street in population.chunks()]
    limit_kw, levels_off = zip(
        *executor.map(_least_limit, tasks, "streets' limits", light=population.is_light), strict=True
    )
    limited = replace(policy, street_limit_kw=np.array(limit_kw)[population.street])
    return limited, system._replace(levels_off=np.vstack(levels_off), warm_up_off=None)


def promise_of(
    executor: Executor, population: Population, policy: Policy, day_ahead: DayAhead, schedule: CutSchedule,
    with_power_flow: bool = False,
) -> float:  # fmt: skip
    """The hours a year to promise all streets, where the policy's limits bring these cuts: their mean.

    Among rated streets it is the most, as those that are seldom full would take the hours from those that need them.
    `with_power_flow`, a policy that holds every street to its capacity also promises the hours that its grid calls for.
    """
    hours, network = limited_hours(schedule.levels_off, schedule.system_off), population.network
    if not (network and network.is_rated.any()):
        return float(np.ceil(np.average(hours, weights=population.street_share)))
    if with_power_flow and network.grids:
        is_let_over = policy.street_limit_kw > network.capacity_kw[population.street] * (1 + _NEAR_CAPACITY)
        if not (is_let_over & (hours > 0)[population.street]).any():
            _, lowered = keep_promise(
                executor, population, policy.promising(HOURS_PER_YEAR), day_ahead, schedule, EXACT
            )
            hours = limited_hours(lowered.levels_off, lowered.system_off)
    return float(np.ceil(hours.max()))


def _least_limit(
    street: Population, policy: Policy, day_ahead: DayAhead, system_off: Floats, tolerance: float
) -> tuple[float, Floats]:
    """No limit lies below what is built already, as that would save nothing, unless the power flow calls for it.

    A rough search leaves the power flow out.
    """
    promised, start_kw = policy.street_hours_year * street.limits_streets, float(policy.street_limit_kw[0])
    least_kw = max(float(street.network.capacity_kw[0]) if street.network else 0.0, LEAST_LIMIT_KW)
    tried: dict[float, Cleared] = {}

    def hours_at(limit_kw: float) -> float:
        if limit_kw not in tried:
            limited = replace(policy, street_limit_kw=np.full(len(street), limit_kw))
            tried[limit_kw] = clear_streets(street, limited, day_ahead, system_off)
        return float(limited_hours(tried[limit_kw].levels_off[0], system_off))

    def cuts_under(limit_kw: float) -> CutSchedule:
        hours_at(limit_kw)
        return CutSchedule(tried[limit_kw].levels_off, system_off, day_ahead.announced, tried[limit_kw].warm_up_off)

    if start_kw >= NO_LIMIT or not promised:
        hours_at(NO_LIMIT)
        if not promised:
            return NO_LIMIT, tried[NO_LIMIT].levels_off[0]
        start_kw = np.quantile(tried[NO_LIMIT].net_kw[0], max(1 - 2 * promised / HOURS_PER_YEAR, 0.1))
        if tried[NO_LIMIT].net_kw.max() <= least_kw:  # A street that is never full needs no second replay.
            tried[least_kw] = tried[NO_LIMIT]
    limit_kw = least_within(hours_at, promised, max(start_kw, least_kw), least_kw, tolerance)
    if street.network and street.network.grids and tolerance <= EXACT and limit_kw == least_kw:
        least_kw = tolerated_limit(street, policy, day_ahead, limit_kw, cuts_under)
        limit_kw = least_within(hours_at, promised, least_kw, least_kw, tolerance)
    return limit_kw, tried[limit_kw].levels_off[0]


def least_within(
    hours_at: Callable[[float], float], promised: float, kw: float, least_kw: float, tolerance: float
) -> float:
    """By secants in logarithms, within a bracket. Returns a limit that was tried, and that kept the promise."""
    too_low, enough, slope, last = 0.0, np.inf, _USUAL_SLOPE, None
    for trial in range(10 * _MOST_TRIALS):
        hours = hours_at(kw)
        too_low, enough = (too_low, kw) if hours <= promised else (kw, enough)
        is_close = hours >= (1 - tolerance) * promised or kw == least_kw
        if (hours <= promised and is_close) or enough - too_low <= tolerance / 20 * kw:
            break
        if trial >= _MOST_TRIALS and enough < np.inf:
            break
        miss = np.log(max(hours, 1e-3 * promised) / ((1 - tolerance / 2) * promised))
        if last and last[1] != miss:
            slope = min((miss - last[1]) / np.log(kw / last[0]), -0.3)
        elif last:  # The hours stand still, so its steps must grow.
            slope /= 4
        last, kw = (kw, miss), max(kw * np.exp(np.clip(-miss / slope, -0.7, 0.7)), least_kw)
        if too_low and enough < np.inf and (trial % 4 == 3 or not too_low < kw < enough):
            kw = (too_low + enough) / 2
    return float(enough)
