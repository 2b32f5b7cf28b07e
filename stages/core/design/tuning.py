"""Set a tariff's keys for the least system cost in the design's year."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from stages.core.constants import LEAST_GAIN_SHARE
from stages.core.design.descent import descend
from stages.core.model.homes.population import Population
from stages.core.model.policies.pricing import RateBook
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import run_market
from stages.core.model.replay.street_limits import ROUGH
from stages.core.model.supply.years import Year
from stages.core.runtime.parallel import Executor, SerialExecutor
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import KW_PER_MW, Floats

_FACTORS = (1.4, 1.12)
_SPREAD = 2.0 ** np.array([-4, -2, -1, 1, 2, 4])
_PRICE = "_eur_kwh"
_FROM_NOTHING = {
    _PRICE: 0.05,
    "hours_year": 200.0,
    "_eur_mwh": 200.0,
    "_kwh": 200.0,
}  # the scale of a key that is given as 0; else 2

Values = tuple[float, ...]


def tune(
    executor: Executor, book: RateBook, population: Population, year: Year, tariff: Tariff, responsive_share: float,
    revalued: float | None = None,
) -> Tariff:  # fmt: skip
    """The cost is a staircase in most prices, so each key is first tried across its range, and only then refined.

    The result is never worse than the values given, and keeps them unless others are noticeably better. Values that
    were tuned for losses worth `revalued` times less need only be refined.
    """
    known: dict[Values, float] = {}

    def cost_eur_h(values: Values) -> float:
        if values not in known:
            try:
                tried = tariff.with_values(dict(zip(tariff.tune, values, strict=True)))
            except ValueError:  # a study could not hold them
                return np.inf
            rates = book.rates(tried, [year])
            policy = tariff_policy(SerialExecutor(), population, year, rates, responsive_share, tolerance=ROUGH)
            known[values] = run_market(population, year, policy).cost_eur_h
        return known[values]

    point = given = tuple(tariff.value_of(key) for key in tariff.tune)
    cost_eur_h(given)
    if revalued is None:
        point = _across_ranges(executor, population, tariff.tune, given, cost_eur_h)
    else:
        prices = (
            _round(value * revalued) if "_eur_" in key or ".eur_" in key else value
            for key, value in zip(tariff.tune, given, strict=True)
        )
        point = min(given, tuple(prices), key=cost_eur_h)
    for factor in _FACTORS[: None if revalued is None else 1]:
        point = descend(point, cost_eur_h, partial(_neighbours, factor), executor.local_jobs)
    gains = cost_eur_h(point) < known[given] - LEAST_GAIN_SHARE * abs(known[given])
    return tariff.with_values(dict(zip(tariff.tune, point, strict=True))) if gains else tariff


def _across_ranges(
    executor: Executor, population: Population, keys: tuple[str, ...], point: Values, cost: Callable[[Values], float]
) -> Values:
    """A key at a time, and once more where there are several, as one key's best can hang on another's."""
    ranges = [_worth_trying(key, value, population) for key, value in zip(keys, point, strict=True)]
    for at in [*range(len(keys)), *range(len(keys) - 1)]:
        # At another window's price, the step between the two is gone.
        level = [
            value for key, value in zip(keys, point, strict=True) if key.endswith(_PRICE) and keys[at].endswith(_PRICE)
        ]
        values = [*level, *map(_round, ranges[at])]
        trials = list(dict.fromkeys([point, *((*point[:at], each, *point[at + 1 :]) for each in values)]))
        costs = np.array(executor.map(cost, [(each,) for each in trials], f"values of {keys[at]}"))
        point = trials[int(np.argmax(costs <= costs.min() + 1e-9 * abs(costs.min())))]
    return point


def _worth_trying(key: str, given: float, population: Population) -> Floats:
    """The nearest first. A price is also tried between each two values of what homes can give up."""
    scale = abs(given) or next((size for ending, size in _FROM_NOTHING.items() if key.endswith(ending)), 2.0)
    values = np.r_[np.copysign(scale, given) * np.r_[1, _SPREAD], 0]
    if key.endswith((_PRICE, "_eur_mwh")):
        worth = population.worths_eur_kwh * (1 if key.endswith(_PRICE) else KW_PER_MW)
        values = np.r_[values, np.sqrt(worth * np.r_[worth[0] / 2, worth[:-1]])]
    return values[np.argsort(np.abs(values - given), kind="stable")]


def _neighbours(factor: float, point: Values) -> Iterator[Values]:
    moves = list(np.eye(len(point)))
    if len(point) == 2:  # two keys often trade against each other, as a limit and its hours do
        moves += [np.array([1, 1]), np.array([1, -1])]
    for move in moves:
        for sign in (1, -1):
            yield tuple(
                _round(value * factor ** (sign * by)) if by else value for value, by in zip(point, move, strict=True)
            )


def _round(value: float) -> float:
    """To the digits that a tariff sheet would print."""
    return float(f"{value:.3g}")
