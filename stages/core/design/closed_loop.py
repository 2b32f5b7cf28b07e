"""A menu and the population in closed loop: homes buy against the cuts, and what they buy decides the cuts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stages.core.constants import (
    EXACT_MISMATCH,
    EXACT_ROUNDS,
    EXACT_STREET_MISMATCH,
    EXACT_STREET_ROUNDS,
    SEARCHED_MISMATCH,
    SEARCHED_ROUNDS,
    SEARCHED_STREET_MISMATCH,
    SEARCHED_STREET_ROUNDS,
)
from stages.core.model.homes.inputs import NO_LIMIT, DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.policies.menu import StripMenu
from stages.core.model.policies.policy import CutSchedule, Policy, Response
from stages.core.model.policies.subscribing import is_exact, subscribe, try_out
from stages.core.model.replay.market import Market, limit_streets, run_market
from stages.core.model.replay.street_limits import EXACT, ROUGH, keep_promise, promise_of
from stages.core.model.setting import Setting
from stages.core.model.supply.years import Year
from stages.core.model.tariffs.rates import Rates
from stages.core.runtime.parallel import Executor
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import Floats, Ints


@dataclass(frozen=True)
class Holding:
    """A menu, with what homes hold of it and the limits of their streets."""

    menu: StripMenu
    kw: Floats  # [contract, option]
    street_limit_kw: Floats  # [home]

    def tightened(self, factor: float) -> "Holding":
        limit_kw = self.street_limit_kw
        return replace(self, street_limit_kw=np.where(limit_kw < NO_LIMIT, limit_kw * factor, NO_LIMIT))


@dataclass(frozen=True)
class Settled:
    holding: Holding
    expected: CutSchedule  # what homes chose against
    market: Market

    @property
    def menu(self) -> StripMenu:
        return self.holding.menu

    @property
    def mismatch(self) -> float:
        """The cuts that came and were not expected, or the reverse, period by period, as a share of those that came."""
        came = self.market.schedule.levels_off
        return float(np.abs(came - self.expected.levels_off).sum() / max(came.sum(), 1.0))


@dataclass(frozen=True)
class Loop:
    executor: Executor
    population: Population  # that stands for all homes
    year: Year
    rates: dict[int, Rates]  # of energy under the menu
    response: Response
    gap: float  # of a home's search
    control_eur_year: float = 0.0

    @classmethod
    def of(cls, setting: Setting, energy: Tariff) -> "Loop":
        """For a menu whose energy has that tariff's price."""
        rates, response = setting.book.energy_alone(energy, setting.every_year), Response.of(setting.responsive_share)
        return cls(
            setting.threads,
            setting.population,
            setting.design,
            rates,
            response,
            setting.gap,
            setting.menu_control_eur_year,
        )

    @cached_property
    def day_ahead(self) -> DayAhead:
        return self.year.day_ahead(self.rates[self.year.at])

    @cached_property
    def size_kw(self) -> Floats:
        """[contract]"""
        return self.population.size_kw.repeat(len(self.response.shares))

    @cached_property
    def count(self) -> Floats:
        """[contract]"""
        return np.outer(self.population.count, self.response.shares).ravel()

    @property
    def limits_streets(self) -> bool:
        return self.population.limits_streets

    def holding(self, menu: StripMenu, kw: Floats) -> Holding:
        """With no limit on any street."""
        return Holding(menu, kw, np.full(len(self.population), NO_LIMIT))

    def policy(self, holding: Holding) -> Policy:
        policy = holding.menu.policy(self.rates, holding.kw, self.response, self.population.injection_limit_kw)
        return replace(policy, street_limit_kw=holding.street_limit_kw, control_eur_year=self.control_eur_year)

    def market(self, holding: Holding, announced: Floats | None = None) -> Market:
        return run_market(self.population, self.year, self.policy(holding), announced)

    def limited(self, holding: Holding, tolerance: float = ROUGH) -> Holding:
        """With the streets' limits that keep its menu's promise."""
        policy, hours = self.policy(holding), holding.menu.street_hours_year
        limited = limit_streets(self.executor, self.population, self.year, policy, hours, tolerance)
        return replace(holding, street_limit_kw=limited.street_limit_kw)

    def promising(self, holding: Holding, announced: Floats | None = None, is_final: bool = False) -> Holding:
        """With one promise for all streets, from what its limits deliver."""
        if not self.limits_streets:
            return holding
        schedule = self.market(holding, announced).schedule
        hours = promise_of(self.executor, self.population, self.policy(holding), self.day_ahead, schedule, is_final)
        return self.limited(replace(holding, menu=replace(holding.menu, street_hours_year=hours)))

    def try_out(self, menu: StripMenu, schedule: CutSchedule, kw: Floats) -> Floats:
        tasks = [
            (
                chunk,
                self.day_ahead,
                menu,
                schedule.for_homes(self.population, rows),
                self.response,
                kw[self.response.rows(rows)],
            )
            for rows, chunk in self.population.chunks()
        ]
        return np.concatenate(self.executor.map(try_out, tasks, "tables of cost", light=self.population.is_light))

    def subscribe(self, menu: StripMenu, expected: CutSchedule) -> Floats:
        return subscribe(self.executor, self.population, self.day_ahead, menu, expected, self.response, self.gap)

    def as_held(self, holding: Holding) -> Settled:
        market = self.market(holding)
        return Settled(holding, market.schedule, market)

    def rule(self, menu: StripMenu) -> tuple[int, float]:
        """The most rounds for settling it, and the mismatch of cuts at which it counts as settled."""
        if is_exact(self.population, menu).all() and menu.plans_kw is None:
            return (
                (EXACT_STREET_ROUNDS, EXACT_STREET_MISMATCH) if self.limits_streets else (EXACT_ROUNDS, EXACT_MISMATCH)
            )
        if self.limits_streets:
            return SEARCHED_STREET_ROUNDS, SEARCHED_STREET_MISMATCH
        return SEARCHED_ROUNDS, SEARCHED_MISMATCH

    def settle(self, start: Settled, most_rounds: int | None = None) -> Settled:
        """Until the cuts that come are those that homes expected. At first they expect those of `start`."""
        holding, expected, weight, last = start.holding, start.market.schedule, 0.6, np.inf
        rounds, tolerance = self.rule(holding.menu)
        for _ in range(most_rounds or rounds):
            holding = self.limited(replace(holding, kw=self.subscribe(holding.menu, expected)), EXACT)
            settled = Settled(holding, expected, self.market(holding))
            came = settled.market.schedule
            surprise = np.abs(came.levels_off - expected.levels_off).sum()
            if surprise <= tolerance * came.levels_off.sum():
                break
            weight, last = weight / 2 if surprise > last else weight, surprise
            expected = _between(expected, came, weight)
        return settled

    def roll_out(
        self, executor: Executor, settled: Settled, population: Population, rows: Ints
    ) -> tuple[Holding, CutSchedule]:
        """To all of `population`'s streets, of which this loop has the homes `rows`. The system's cuts stay."""
        if population is self.population or not population.network:
            return settled.holding, settled.expected
        everyone, menu, parts = (
            replace(self, executor=executor, population=population),
            settled.menu,
            len(self.response.shares),
        )
        by_size = settled.holding.kw.reshape(len(rows), parts, -1).sum(axis=0) / self.population.size_kw.sum()
        holding = everyone.holding(menu, np.kron(population.size_kw[:, None], by_size))
        expected = came = CutSchedule.of_system(
            settled.expected.system_off, settled.expected.announced, len(population.street_homes)
        )
        for done in range(3):
            if done:
                expected = came if done == 1 else _between(expected, came, 0.6)
                holding = replace(holding, kw=everyone.subscribe(menu, expected))
            policy = everyone.policy(holding).in_year(self.year.at)
            policy, came = keep_promise(
                executor, population, policy, self.day_ahead, expected, EXACT if done == 2 else ROUGH
            )
            holding = replace(holding, street_limit_kw=policy.street_limit_kw)
        return holding, expected


def _between(old: CutSchedule, new: CutSchedule, weight: float) -> CutSchedule:
    return CutSchedule(
        *((1 - weight) * first + weight * second for first, second in zip(old[:3], new[:3], strict=True))
    )
