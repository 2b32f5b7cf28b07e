"""A policy is a tariff or a menu, with what each home holds under it. Every one is replayed and billed alike."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stages.core.model.homes.experience import Cuts
from stages.core.model.homes.inputs import NO_LIMIT, Contracts, DayAhead, ReplayInputs
from stages.core.model.homes.population import Population
from stages.core.model.replay.tracing import trace_each
from stages.core.model.tariffs.rates import Rates
from stages.core.units import HOURS_PER_DAY, KW_PER_MW, Bools, Floats, Ints


class CutSchedule(NamedTuple):
    """When levels are off, and what homes were told of it. A street's own cuts are not announced."""

    levels_off: Floats  # [street, slot] the deeper of the system's cut and the street's
    system_off: Floats  # [slot]
    announced: Floats  # [slot]
    # [street, slot of the warm-up] if not those of the last days. Where homes are exempt, the system's row follows.
    warm_up_off: Floats | None = None

    @classmethod
    def of_system(cls, levels_off: Floats, announced: Floats, streets: int = 1) -> "CutSchedule":
        return cls(np.tile(levels_off, (streets, 1)), levels_off, announced)

    @classmethod
    def none(cls, population: Population) -> "CutSchedule":
        return cls.of_system(np.zeros(population.slots), np.zeros(population.slots), len(population.street_homes))

    def cuts(self, inputs: ReplayInputs) -> Cuts:
        """Exempt homes have only the system's."""
        rows = np.arange(inputs.homes.street.max() + 1).clip(max=len(self.levels_off))
        warm_up_off = None if self.warm_up_off is None else self.warm_up_off[rows]
        return Cuts.given(inputs, np.vstack([self.levels_off, self.system_off])[rows], warm_up_off)

    def of_home(self, population: Population, home: int) -> Floats:
        """[slot] the levels off."""
        return self.system_off if population.is_exempt[home] else self.levels_off[population.street[home]]

    def for_homes(self, population: Population, rows: Ints) -> "CutSchedule":
        streets = np.unique(population.street[rows])
        warm_up_off = None if self.warm_up_off is None else self.warm_up_off[np.r_[streets, -1]]
        return self._replace(levels_off=self.levels_off[streets], warm_up_off=warm_up_off)

    def served(self, population: Population, levels: int) -> Floats:
        """[level, slot] the share of homes for which it is on, as if none were exempt."""
        homes = population.street_share
        return np.array([homes @ (level - self.levels_off).clip(0, 1) for level in range(1, levels + 1)]).clip(0, 1)

    def state_shares(self, population: Population, levels: int) -> Floats:
        """[levels off] the share of time."""
        return np.diff(self.served(population, levels).mean(axis=1), prepend=0, append=1).clip(min=0)

    @property
    def unannounced_share(self) -> float:
        """Of the periods in which the system cuts."""
        is_cut = self.system_off > 0
        return float((self.announced[is_cut] == 0).mean()) if is_cut.any() else 0.0


class Response(NamedTuple):
    """The parts of each home's count: that which responds, and that which does not. Each has its own contract."""

    responsive: Bools  # [part]
    shares: Floats

    @classmethod
    def of(cls, responsive_share: float) -> "Response":
        shares = np.array([responsive_share, 1 - responsive_share], dtype=float)
        return cls(np.array([True, False])[shares > 0], shares[shares > 0])

    def assign(self, contracts: Contracts) -> Contracts:
        """To contracts that lie side by side for each home's parts."""
        rows = np.arange(len(contracts.home))
        return contracts._replace(home=rows // len(self.shares), responsive=self.responsive[rows % len(self.shares)])

    def rows(self, homes: Ints) -> Ints:
        """Those homes' contracts."""
        return (homes[:, None] * len(self.shares) + np.arange(len(self.shares))).ravel()

    def mean(self, by_contract: Floats) -> Floats:
        """[home, ...]"""
        return np.tensordot(self.shares, by_contract.reshape(-1, len(self.shares), *by_contract.shape[1:]), (0, 1))


@dataclass(frozen=True)
class Policy:
    rates: dict[int, Rates]  # by `Year.at`
    bids_eur_mwh: Floats  # [level]
    contracts: Contracts
    response: Response
    held_eur_month: Floats  # [contract] for kW or bookings
    street_limit_kw: Floats  # [home] that of its street
    street_hours_year: float = 0.0  # for which a street's limit may hold a home, in the design's year
    bids_on_price: bool = False  # whether the bids below the top level's come on top of the price of energy
    control_eur_year: float = 0.0  # for each home that it can limit
    limits_whole_homes: bool = True  # If not, a contract's kW is only the home's own target.
    max_hours_day: float = HOURS_PER_DAY  # for which level 1 may be off, unless power is short

    @classmethod
    def of(
        cls, rates: dict[int, Rates], bids_eur_mwh: Floats, contracts: Contracts, response: Response,
        held_eur_month: Floats | float = 0.0,
    ) -> "Policy":  # fmt: skip
        """With no limit on any street."""
        held, homes = np.zeros(len(contracts.home)) + held_eur_month, len(contracts.home) // len(response.shares)
        return cls(rates, bids_eur_mwh, response.assign(contracts), response, held, np.full(homes, NO_LIMIT))

    @property
    def shares(self) -> Floats:
        return self.response.shares

    def bids_in(self, year_at: int) -> list[Floats | float]:
        """[level] the marginal cost above which it goes off: one figure, or one for each slot."""
        *lower, top = self.bids_eur_mwh.tolist()
        if self.bids_on_price:
            lower = [(KW_PER_MW * self.rates[year_at].offtake_eur_kwh + bid).clip(max=top) for bid in lower]
        return [*lower, top]

    def take(self, homes: Ints) -> "Policy":
        rows = self.response.rows(homes)
        return replace(
            self,
            contracts=self.contracts.take(rows, len(self.shares)),
            held_eur_month=self.held_eur_month[rows],
            street_limit_kw=self.street_limit_kw[homes],
        )

    def promising(self, street_hours_year: float) -> "Policy":
        return replace(self, street_hours_year=float(street_hours_year))

    def in_year(self, at: int) -> "Policy":
        """Without the other years' rates, for a task."""
        return replace(self, rates={at: self.rates[at]})


def unlimited(population: Population, responsive: bool) -> Contracts:
    """One a home."""
    contracts = Contracts.of(np.full((len(population), 1), NO_LIMIT), population.injection_limit_kw)
    return contracts._replace(responsive=np.full(len(population), responsive))


def rotation_bid(population: Population) -> Floats:
    """Under a tariff, homes are blacked out once supply costs more than their mean use is worth."""
    return np.array([population.uses.mean_eur_kwh * KW_PER_MW])


def traces_of(
    population: Population,
    contracts: Contracts,
    day_ahead: DayAhead,
    schedule: CutSchedule,
    *more: str,
    as_if_off: int = -1,
) -> dict[str, Floats]:
    """[contract, slot] by flow: `drawn_kw`, `injected_kw`, `lost_eur_h` and any `more`."""
    inputs = population.replay_inputs(day_ahead.announcing(schedule.announced), contracts)
    return trace_each(inputs, schedule.cuts(inputs), *more, as_if_off=as_if_off)


def metered_traces(
    population: Population, policy: Policy, day_ahead: DayAhead, schedule: CutSchedule, *more: str
) -> dict[str, Floats]:
    """The same for whole streets. Where one turns its panels down, each home loses a like share of what it injects."""
    traces = traces_of(population, policy.contracts, day_ahead, schedule, *more)
    if population.network and population.network.curtails_sun:
        first = population.street_homes.cumsum() - population.street_homes
        drawn_kw, injected_kw = (
            np.add.reduceat(policy.response.mean(traces[name]), first) for name in ("drawn_kw", "injected_kw")
        )
        kept = ((drawn_kw + population.network.export_limit_kw[:, None]) / injected_kw.clip(min=1e-12)).clip(max=1)
        traces["injected_kw"] *= kept[population.street[policy.contracts.home]]
    return traces
