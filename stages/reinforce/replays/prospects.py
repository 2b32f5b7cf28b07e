"""A street's whole horizon under every policy, from as few replays as will do. This is one task of the executor."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import Policy
from stages.core.model.replay.grid_check import power_flow_of
from stages.core.units import Bools, Floats, Ints
from stages.reinforce.choice import Running
from stages.reinforce.replays.dates import first_year, widest_range
from stages.reinforce.replays.grid import UNUSED_SHARE, StreetGrid
from stages.reinforce.replays.growth import Dealing, Horizon, grown
from stages.reinforce.replays.offers import Offer
from stages.reinforce.replays.street import Replayed, Situation
from stages.reinforce.replays.system import SystemYear

_KEPT_YEARS = 6  # of the street's homes, laid out
_CHOOSING_ROUNDS = 2
_COSTS = len(Running._fields)  # the first figures of `Lived`


class Strain(NamedTuple):
    """Each is [year], as built."""

    peak_kw: Floats
    export_peak_kw: Floats
    limited_hours: Floats
    overloaded_hours: Floats


class Prospect(NamedTuple):
    """One street under one policy. The year after the horizon stands for never."""

    as_built: Running
    reinforced: Running
    strain: Strain
    is_replayed: Bools  # [year]
    overload_year: int
    overload_range: tuple[int, int]


@dataclass(frozen=True)
class StreetProspects:
    """In arrays, as a checkpoint keeps them."""

    as_built: Floats  # [policy, figure of `Lived`, year]
    reinforced: Floats  # [policy, figure of `Running`, year]
    is_replayed: Bools  # [policy, year]
    overload_years: Ints  # [policy, 3] its own, the earliest and the latest

    def under(self, policy: int) -> Prospect:
        as_built, (own, earliest, latest) = self.as_built[policy], self.overload_years[policy].tolist()
        costs = Running(*as_built[:_COSTS]), Running(*self.reinforced[policy])
        return Prospect(*costs, Strain(*as_built[_COSTS:]), self.is_replayed[policy], own, (earliest, latest))


def street_prospects(
    street: Population, horizon: Horizon, dealings: Sequence[Dealing], offers: Sequence[Offer],
    systems: Sequence[dict[int, SystemYear]], max_hours_year: float, rating_binds: bool,
) -> StreetProspects:  # fmt: skip
    """`systems` are by offer, and then by listed year."""
    grids = street.network and street.network.grids
    grid = StreetGrid(power_flow_of(street), grids.tolerated_hours_year, rating_binds) if grids else None
    years = _StreetYears(replace(street, count=np.ones(len(street))), grid, horizon, dealings)
    found = [_Search(years, offer, own, max_hours_year).prospect() for offer, own in zip(offers, systems, strict=True)]
    return StreetProspects(*map(np.array, zip(*found, strict=True)))


@dataclass
class _StreetYears:
    """What the policies have in common."""

    street: Population
    grid: StreetGrid | None
    horizon: Horizon
    dealings: Sequence[Dealing]
    _homes: dict[tuple[int, int], Population] = field(default_factory=dict)
    _uncut: dict[tuple[int, int, bytes], Replayed] = field(default_factory=dict)

    def homes(self, year: int, dealing: int = 0) -> Population:
        homes = self._homes.pop((year, dealing), None)
        self._homes[year, dealing] = homes or grown(self.street, self.horizon, self.dealings[dealing], year)
        if len(self._homes) > _KEPT_YEARS:
            del self._homes[next(iter(self._homes))]
        return self._homes[year, dealing]

    def reinforced(self, situation: Situation, policy: Policy, year: int, dealing: int = 0) -> Replayed:
        """Policies with the same prices differ only in cuts, so one replay without any serves them all."""
        if (likeness := situation.likeness(policy)) is None:
            return situation.reinforced(policy)
        if (key := (year, dealing, likeness)) not in self._uncut:
            self._uncut[key] = situation.reinforced(policy)
        return self._uncut[key]._replace(policy=policy)


@dataclass
class _Search:
    """One policy's."""

    years: _StreetYears
    offer: Offer
    systems: dict[int, SystemYear]
    max_hours_year: float
    _reinforced: dict[int, Replayed] = field(default_factory=dict)
    _as_built: dict[int, Replayed] = field(default_factory=dict)

    def prospect(self) -> tuple[Floats, Floats, Bools, tuple[int, int, int]]:
        horizon = self.years.horizon
        # Limits and overloads begin at a threshold, which no interpolation finds.
        full_year = first_year(self._is_full, horizon.listed)
        for year in {*horizon.listed, full_year - 1, full_year}.intersection(horizon.years):
            self.as_built(year)
        overload_year = first_year(self._fails_in, horizon.listed)
        others = (partial(self._fails_with, dealing) for dealing in self._dealings_to_try(overload_year))
        dates = overload_year, *widest_range(others, overload_year, horizon.years)

        replayed = sorted(self._as_built)
        as_built = np.array([self._as_built[year].lived for year in replayed])
        # Costs rest on the listed years, which all policies share. The others add only what limits cost on top.
        as_built[:, :_COSTS] -= np.array([self._reinforced[year].lived[:_COSTS] for year in replayed])
        reinforced = np.array([self._reinforced[year].lived[:_COSTS] for year in horizon.listed])
        reinforced = _interpolated(horizon.years, horizon.listed, reinforced)
        as_built = _interpolated(horizon.years, replayed, as_built)
        as_built[:_COSTS] += reinforced
        return as_built, reinforced, np.isin(horizon.years, replayed), dates

    def reinforced(self, year: int) -> Replayed:
        if year not in self._reinforced:
            situation = self._situation(year)
            policy = self.offer.policy(situation.homes, situation.system.cuts)
            self._reinforced[year] = self.years.reinforced(situation, policy, year)
        return self._reinforced[year]

    def as_built(self, year: int) -> Replayed:
        """A street that is never full lives as a reinforced one does."""
        if year not in self._as_built:
            found, situation = self.reinforced(year), self._situation(year)
            if situation.loses_sun(found):
                found = situation.unlimited(found.policy)
            if found.is_overloaded and self.offer.control_eur_year is not None:
                policy = found.policy
                for _ in range(_CHOOSING_ROUNDS if self.offer.depends_on_cuts else 0):
                    policy = self.offer.policy(situation.homes, situation.cuts_under(policy, found.limit_kw))
                found = situation.limited(policy, found.limit_kw)
            self._as_built[year] = found
        return self._as_built[year]

    def _is_full(self, year: int) -> bool:
        found = self.reinforced(year)
        return found.is_overloaded or self._situation(year).loses_sun(found)

    def _fails(self, replayed: Replayed) -> bool:
        return replayed.is_overloaded or replayed.lived.limited_hours > self.max_hours_year

    def _fails_in(self, year: int) -> bool:
        return self._fails(self.as_built(year))

    def _dealings_to_try(self, overload_year: int) -> list[int]:
        """On a grid each limit takes a search, so only the dealings that overload it most and least are limited."""
        others = list(range(1, len(self.years.dealings)))
        if not (others and self.years.grid) or self.offer.control_eur_year is None:
            return others
        year = min(overload_year, self.years.horizon.listed[-1])
        others.sort(key=lambda dealing: self._unlimited_with(dealing, year).lived.overloaded_hours)
        return sorted({others[0], others[-1]}) if year == overload_year else others[-1:]

    def _fails_with(self, dealing: int, year: int) -> bool:
        if self.offer.control_eur_year is None:
            return self._fails(self._unlimited_with(dealing, year))
        situation, start_kw = self._situation(year, dealing), NO_LIMIT
        if situation.grid:
            if not (unlimited := self._unlimited_with(dealing, year)).is_overloaded:
                return False
            start_kw = unlimited.limit_kw
        nearest = min(self._as_built, key=lambda each: (abs(each - year), -each))
        chosen, chosen_by = self._as_built[nearest].policy, self.years.homes(nearest)
        policy = self.offer.carried_over(chosen, chosen_by, situation.homes, situation.system.cuts)
        # Unless its hours count, any limit will do that keeps the grid sound.
        return self._fails(situation.limited(policy, start_kw, 1 if np.isinf(self.max_hours_year) else UNUSED_SHARE))

    def _unlimited_with(self, dealing: int, year: int) -> Replayed:
        situation = self._situation(year, dealing)
        policy = self.offer.policy(situation.homes, situation.system.cuts)
        found = self.years.reinforced(situation, policy, year, dealing)
        return situation.unlimited(policy) if situation.loses_sun(found) else found

    def _situation(self, year: int, dealing: int = 0) -> Situation:
        system = self.systems[self.years.horizon.nearest_listed(year)]
        return Situation(self.years.homes(year, dealing), self.offer, system, self.years.grid)


def _interpolated(years: range, known_years: Sequence[int], known: Floats) -> Floats:
    """[figure, year] from [known year, figure]."""
    return np.array([np.interp(years, known_years, figure) for figure in known.T])
