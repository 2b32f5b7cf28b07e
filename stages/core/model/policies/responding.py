"""A tariff as a policy: how the homes that respond to it behave, and how its control holds all of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from stages.core.model.homes.devices import DEVICES
from stages.core.model.homes.inputs import NO_LIMIT, Contracts, DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.policies.control import control_bids, under_control
from stages.core.model.policies.policy import CutSchedule, Policy, Response, rotation_bid, traces_of
from stages.core.model.replay.market import limit_streets
from stages.core.model.replay.outcomes import monthly_bill
from stages.core.model.replay.street_limits import EXACT
from stages.core.model.supply.years import Year
from stages.core.model.tariffs.outlook import outlook_of
from stages.core.model.tariffs.rates import Rates
from stages.core.runtime.parallel import Executor
from stages.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, Floats

_GOLDEN = (5**0.5 - 1) / 2
_NARROWINGS, _WITH_STORAGE_NARROWINGS = 7, 13
_TARGET, _RESERVE, _SURCHARGE = range(3)
_NO_HABITS = np.array([NO_LIMIT, 1.0, 0.0])


def tariff_policy(
    executor: Executor, population: Population, design: Year, rates: dict[int, Rates], responsive_share: float,
    habits: Floats | None = None, tolerance: float = EXACT,
) -> Policy:  # fmt: skip
    """Homes settle their habits in the design's year, and streets their limits. Both are kept in other years."""
    response, own, bids = Response.of(responsive_share), rates[design.at], rotation_bid(population)
    if habits is None:
        habits = learn_habits(executor, population, design, own) if responsive_share else _none(population)
    by_part = [habits if responsive else _none(population) for responsive in response.responsive]
    contracts = _contracts(population, np.stack(by_part, axis=1).reshape(-1, len(_NO_HABITS)))
    if not (control := own.tariff.control):
        return Policy.of(rates, bids, contracts, response)
    # A home keeps to its target under control too, unless that holds only in windows.
    contracts = under_control(contracts, control, keeps_target=bool((outlook_of(own).peak_weight == 1).all()))
    policy = replace(
        Policy.of(rates, control_bids(control, bids[0]), contracts, response),
        control_eur_year=control.eur_year,
        limits_whole_homes=control.home_kw is not None,
        max_hours_day=HOURS_PER_DAY if control.max_hours_day is None else control.max_hours_day,
    )
    return limit_streets(executor, population, design, policy, control.hours_year or 0.0, tolerance)


def learn_habits(executor: Executor, population: Population, design: Year, rates: Rates) -> Floats:
    """[home, 3] its kW target, its storage's reserve and the surcharge that it reckons with: the best that it tries."""
    if not outlook_of(rates).has_habits:
        return _none(population)
    tasks = [(chunk, rates, design.day_ahead(rates)) for _, chunk in population.chunks()]
    return np.concatenate(
        executor.map(_habits, tasks, f"homes respond to {rates.tariff.name}", light=population.is_light)
    )


def _none(population: Population) -> Floats:
    return np.tile(_NO_HABITS, (len(population), 1))


def _contracts(population: Population, habits: Floats) -> Contracts:
    target_kw, reserve, surcharge = (np.array(each) for each in habits.T)
    contracts = Contracts.of(target_kw[:, None], population.injection_limit_kw)
    return contracts._replace(reserve=reserve, surcharge_eur_kwh=surcharge)


def _habits(population: Population, rates: Rates, day_ahead: DayAhead) -> Floats:
    outlook, no_cuts = outlook_of(rates), CutSchedule.none(population)
    habits, best = _none(population), np.full(len(population), np.inf)
    storing = [(device.owned(population), device.reserves) for device in DEVICES if device.reserves]
    for owns, reserves in storing:
        habits[owns, _RESERVE] = np.minimum(habits[owns, _RESERVE], reserves[0])

    def attempt(part: Population, rows: np.ndarray, column: int, values: Floats | float) -> tuple[Floats, Floats]:
        trial = habits[rows]
        trial[:, column] = values
        traces = traces_of(part, _contracts(part, trial), day_ahead, no_cuts)
        cost = monthly_bill(rates, traces) + traces["lost_eur_h"].mean(axis=1) * HOURS_PER_MONTH
        better = cost < best[rows] - 1e-9
        habits[rows[better]], best[rows[better]] = trial[better], cost[better]
        return cost, traces["drawn_kw"]

    everyone, backed_up = np.arange(len(population)), population.is_backed_up
    peak_kw = (attempt(population, everyone, _TARGET, NO_LIMIT)[1] * outlook.peak_weight).max(axis=1)
    for surcharge in outlook.surcharges_eur_kwh:
        attempt(population, everyone, _SURCHARGE, surcharge)
    for target_kw in outlook.targets_kw:
        attempt(population, everyone, _TARGET, target_kw)
    for rows, narrowings in ((everyone[~backed_up], _NARROWINGS), (everyone[backed_up], _WITH_STORAGE_NARROWINGS)):
        if len(rows) and outlook.prices_kw:
            part, floor_kw = (
                population if len(rows) == len(population) else population.take(rows),
                np.full(len(rows), outlook.floor_kw),
            )
            _golden_section(
                partial(attempt, part, rows, _TARGET), floor_kw, peak_kw[rows].clip(min=floor_kw), narrowings
            )
    untried = habits[:, _TARGET] < NO_LIMIT
    for owns, reserves in reversed(storing):  # A home with two stores tries the shares of the last.
        rows, untried = np.flatnonzero(owns & untried), untried & ~owns
        for reserve in reserves[1:] if len(rows) else ():
            attempt(population.take(rows), rows, _RESERVE, reserve)
    return habits


def _golden_section(
    attempt: Callable[[Floats], tuple[Floats, Floats]], low: Floats, high: Floats, narrowings: int
) -> None:
    """For all homes at once."""
    inner = high - _GOLDEN * (high - low)
    cost, _ = attempt(inner)
    for _narrowing in range(narrowings):
        other = low + high - inner
        other_cost, _ = attempt(other)
        better = other_cost < cost
        worse, inner, cost = (
            np.where(better, inner, other),
            np.where(better, other, inner),
            np.minimum(cost, other_cost),
        )
        low, high = np.where(worse < inner, worse, low), np.where(worse < inner, high, worse)
