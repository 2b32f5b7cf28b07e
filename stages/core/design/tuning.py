"""Set a tariff's keys for the least system cost in the design's year."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from stages.core.constants import FIRST_STREET_HOURS, LEAST_GAIN_SHARE
from stages.core.design.descent import descend
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import Policy
from stages.core.model.policies.pricing import RateBook
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import run_market
from stages.core.model.replay.street_limits import ROUGH, limited_hours
from stages.core.model.supply.years import Year
from stages.core.runtime.parallel import Executor, SerialExecutor
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import KW_PER_MW, Floats

_FACTORS = (1.4, 1.12)
_SPREAD = 2.0 ** np.array([-4, -2, -1, 1, 2, 4])
_PRICE = "_eur_kwh"
_HOURS = "control.hours_year"
_LIMIT_POWER = -1 / 7  # Roughly, a street's limit goes with this power of the hours for which it holds homes.
# The scale of a key that is given as 0, by its ending. Any other has a scale of 2.
_FROM_NOTHING = {_PRICE: 0.05, "hours_year": FIRST_STREET_HOURS, "_eur_mwh": 200.0, "_kwh": 200.0}

Values = tuple[float, ...]


def tune(
    executor: Executor, book: RateBook, population: Population, year: Year, tariff: Tariff, responsive_share: float,
    revalued: float | None = None,
) -> Tariff:  # fmt: skip
    """The cost is a staircase in most prices, so each key is first tried across its range, and only then refined.

    The result is never worse than the values given, and keeps them unless others are noticeably better. Values that
    were tuned for losses worth `revalued` times less need only be refined.
    """
    trials, given = _Trials(book, population, year, tariff, responsive_share), tuple(map(tariff.value_of, tariff.tune))
    point, factors = given, _FACTORS[: None if revalued is None else 1]
    if revalued is not None:
        prices = (
            _round(value * revalued) if "_eur_" in key or ".eur_" in key else value
            for key, value in zip(tariff.tune, given, strict=True)
        )
        point = min(given, tuple(prices), key=trials.cost_eur_h)
    for factor in factors:
        held = _HeldLimits(trials, point) if trials.moves_limits else None
        cost_eur_h = held.cost_eur_h if held else trials.cost_eur_h
        point = held.start if held else point
        if revalued is None and factor == factors[0]:
            point = _across_ranges(executor, population, tariff.tune, point, cost_eur_h)
        point = descend(point, cost_eur_h, partial(_neighbours, factor), executor.local_jobs)
        point = held.with_true_hours(point) if held else point
    given_eur_h = trials.cost_eur_h(given)
    gains = trials.cost_eur_h(point) < given_eur_h - LEAST_GAIN_SHARE * abs(given_eur_h)
    return (trials.tariff_at(point) if gains else None) or tariff


@dataclass(frozen=True)
class _Trials:
    """A tariff under other values of its keys, each tried once."""

    book: RateBook
    population: Population
    year: Year
    tariff: Tariff
    responsive_share: float
    known: dict[Values, tuple[float, Floats, Floats]] = field(default_factory=dict)

    @property
    def moves_limits(self) -> bool:
        """Whether it tunes only control, hours included, on streets whose limits those hours alone decide."""
        keys, network = self.tariff.tune, self.population.network
        is_free = network is not None and self.population.limits_streets and not network.is_rated.any()
        return is_free and _HOURS in keys and all(key.startswith("control.") for key in keys)

    def tariff_at(self, values: Values) -> Tariff | None:
        """None if a study could not hold them."""
        try:
            return self.tariff.with_values(dict(zip(self.tariff.tune, values, strict=True)))
        except ValueError:
            return None

    def policy(self, tariff: Tariff) -> Policy:
        rates = self.book.rates(tariff, [self.year])
        return tariff_policy(
            SerialExecutor(), self.population, self.year, rates, self.responsive_share, tolerance=ROUGH
        )

    def replayed(self, values: Values) -> tuple[float, Floats, Floats]:
        """The system's € an hour, the streets' limits and the cuts that were announced."""
        if values not in self.known:
            if not (tariff := self.tariff_at(values)):
                return np.inf, np.zeros(0), np.zeros(0)
            market = run_market(self.population, self.year, policy := self.policy(tariff))
            self.known[values] = market.cost_eur_h, policy.street_limit_kw, market.schedule.announced
        return self.known[values]

    def cost_eur_h(self, values: Values) -> float:
        return self.replayed(values)[0]


class _HeldLimits:
    """Trials in which the hours scale the streets' limits directly. Finding them for given hours takes six replays."""

    def __init__(self, trials: _Trials, near: Values) -> None:
        self.trials, self.at = trials, trials.tariff.tune.index(_HOURS)
        self.start = self._with_hours(near, near[self.at] or FIRST_STREET_HOURS)
        _, self.limit_kw, self.announced = trials.replayed(self.start)
        self.known: dict[Values, tuple[float, float]] = {}

    def _with_hours(self, values: Values, hours: float) -> Values:
        return *values[: self.at], hours, *values[self.at + 1 :]

    def _replayed(self, values: Values) -> tuple[float, float]:
        """The system's € an hour, and the hours for which homes are then held."""
        trials, hours = self.trials, values[self.at]
        if values not in self.known:
            if not (tariff := trials.tariff_at(self._with_hours(values, 0.0))):
                return np.inf, hours
            policy = trials.policy(tariff)
            if hours:
                policy = replace(policy, street_limit_kw=self.limit_kw * (hours / self.start[self.at]) ** _LIMIT_POWER)
            # Only the hours leave the system's cuts much as they were.
            told = self.announced if self._with_hours(values, self.start[self.at]) == self.start else None
            market = run_market(trials.population, trials.year, policy, told)
            held_hours = trials.population.street_share @ limited_hours(
                market.schedule.levels_off, market.schedule.system_off
            )
            self.known[values] = market.cost_eur_h, float(np.ceil(held_hours))
        return self.known[values]

    def cost_eur_h(self, values: Values) -> float:
        return self._replayed(values)[0]

    def with_true_hours(self, values: Values) -> Values:
        return self._with_hours(values, _round(self._replayed(values)[1]))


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
