"""What each home buys from a menu, given when it expects levels to be off."""

from itertools import combinations

import numpy as np

from stages.core.model.homes.devices import new_state
from stages.core.model.homes.inputs import DayAhead, ReplayInputs, Uses
from stages.core.model.homes.population import Population
from stages.core.model.policies.choosing import costs_of, newsvendor_kw, search_kw
from stages.core.model.policies.menu import StripMenu
from stages.core.model.policies.policy import CutSchedule, Response
from stages.core.runtime.parallel import Executor
from stages.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, Bools, Floats

_FIRST_STEP, _STEP_RATIO = 0.6, 3  # the former of a home's mean load
_STARTING_SIZES = (1.0, 2.0)  # of its whole-day strips, when it tries shorter ones in their place


def subscribe(
    executor: Executor, population: Population, day_ahead: DayAhead, menu: StripMenu, schedule: CutSchedule,
    response: Response, gap: float,
) -> Floats:  # fmt: skip
    """kW [contract, option]. A search goes on while it saves more than a small part of the relative `gap`."""
    tasks = [
        (chunk, day_ahead, menu, schedule.for_homes(population, rows), response, gap)
        for rows, chunk in population.chunks()
    ]
    light = population.is_light or bool(is_exact(population, menu).all() and menu.plans_kw is None)
    return np.concatenate(executor.map(_each_part, tasks, "homes choose", light=light))


def is_exact(population: Population, menu: StripMenu) -> Bools:
    """[home] whether its subscription is proven to be its best."""
    return ~(population.stores | menu.has_credits) | ~menu.worth_buying.any() | (menu.plans_kw is not None)


def try_out(
    population: Population, day_ahead: DayAhead, menu: StripMenu, schedule: CutSchedule, response: Response, kw: Floats
) -> Floats:
    """€ an hour [contract, trial] in lost uses and energy under `kw` [contract, trial, option], but for a constant."""
    inputs = _inputs(population, day_ahead.announcing(schedule.announced), menu, response)
    eur = costs_of(inputs, new_state(inputs, schedule.cuts(inputs)), menu.options(0), np.ascontiguousarray(kw))
    return eur / (population.slots * population.step_h)


def _inputs(population: Population, day_ahead: DayAhead, menu: StripMenu, response: Response) -> ReplayInputs:
    nothing = np.zeros((len(population) * len(response.shares), len(menu.level)))
    return population.replay_inputs(day_ahead, response.assign(menu.contracts(nothing, population.injection_limit_kw)))


def _each_part(
    population: Population, day_ahead: DayAhead, menu: StripMenu, schedule: CutSchedule, response: Response, gap: float
) -> Floats:
    if (plans_kw := menu.plans_kw) is not None:
        trials = np.tile(plans_kw, (len(population) * len(response.shares), 1, 1))
        eur_month = try_out(population, day_ahead, menu, schedule, response, trials) * HOURS_PER_MONTH
        return np.asarray(plans_kw[(eur_month + plans_kw @ menu.price_eur_kw_month).argmin(axis=1)])
    told, parts = day_ahead.announcing(schedule.announced), []
    for responsive in response.responsive:
        # To a home that does not respond, all its load is one use.
        own = (
            population
            if responsive
            else population.changed(uses=Uses(np.array([population.uses.mean_eur_kwh]), np.ones(1)))
        )
        parts.append(_subscribe(own, _inputs(own, told, menu, Response.of(float(responsive))), menu, schedule, gap))
    return np.stack(parts, axis=1).reshape(-1, len(menu.level))


def _subscribe(
    population: Population, inputs: ReplayInputs, menu: StripMenu, schedule: CutSchedule, gap: float
) -> Floats:
    """Every home starts from the strips that it would buy without storage, or from what the home before it chose."""
    options, sizes_kw = menu.options(population.slots * population.step_h), population.size_kw
    kw, longest = np.zeros((len(population), len(menu.level))), np.flatnonzero(np.diff(menu.level, append=menu.levels))
    # A level is never worth more than a more reliable one.
    eur_kw = np.where(menu.free_kw > menu.firm_kw, 0, options.eur_kw[longest])
    eur_kw = np.minimum.accumulate(eur_kw[::-1])[::-1].copy()
    for home in range(len(population)):
        levels_off = np.ascontiguousarray(schedule.of_home(population, home))
        kw[home, longest] = newsvendor_kw(inputs, home, levels_off, eur_kw, float(menu.firm_kw))
    starts, moves, before, state = (
        _starts(menu, kw),
        search_moves(menu),
        kw[0] * 0,
        new_state(inputs, schedule.cuts(inputs)),
    )
    # Cost is flat around its least, so steps end near the root of the gap.
    steps = _FIRST_STEP / _STEP_RATIO ** np.arange(max(2 + np.log(_FIRST_STEP / gap**0.5) // np.log(_STEP_RATIO), 1))
    for home in np.flatnonzero(~is_exact(population, menu)).tolist():
        size_kw = sizes_kw[home]
        alike = (
            home
            and population.meter[home] == population.meter[home - 1]
            and population.equipment[home] == population.equipment[home - 1]
        )
        trials = np.vstack([before * size_kw, starts[home, : 1 if alike else None]])
        own_steps = steps[1:] if alike and not population.stores[home] else steps
        kw[home] = search_kw(inputs, state, home, options, moves, trials, own_steps * size_kw, gap / 20)
        before = kw[home] / size_kw
    return menu.tidied(kw)


def _starts(menu: StripMenu, whole_day_kw: Floats) -> Floats:
    """[home, trial, option] its strips, and multiples of them in each shorter duration."""
    level_kw = (whole_day_kw @ (menu.level[:, None] == np.arange(menu.levels)))[:, menu.level]
    shorter = np.unique(menu.duration_h[menu.searched & (menu.duration_h < HOURS_PER_DAY)])
    trials = [size * level_kw * (menu.duration_h == hours) for hours in shorter for size in _STARTING_SIZES]
    return np.stack([whole_day_kw, *trials], axis=1) * menu.searched


def search_moves(menu: StripMenu) -> Floats:
    """[move, option] more or less of one, or a swap with its neighbour in reliability or in duration."""
    unit, bought = np.eye(len(menu.level)), np.flatnonzero(menu.searched)
    moves = [unit[option] for option in bought]
    for low, high in combinations(bought, 2):
        between = bought[(bought > low) & (bought < high)]
        if menu.level[low] == menu.level[high] and not len(between):
            same_payment = menu.price_eur_kw_month[low] / menu.price_eur_kw_month[high]
            moves += [unit[high] - unit[low], same_payment * unit[high] - unit[low]]
        elif menu.duration_h[low] == menu.duration_h[high] and menu.duration_h[low] not in menu.duration_h[between]:
            moves.append(unit[high] - unit[low])
    return np.array([sign * move for move in moves for sign in (1, -1)]).reshape(-1, len(unit))
