"""A year of the population against supply. Homes act on the cuts that are announced, and their acts decide the cuts."""

from dataclasses import dataclass, replace

import numpy as np

from stages.core.constants import MOST_ANNOUNCEMENT_ROUNDS, MOST_UNANNOUNCED_SHARE
from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import CutSchedule, Policy, unlimited
from stages.core.model.replay.street_limits import EXACT, clear_population, keep_promise
from stages.core.model.replay.tracing import add_up
from stages.core.model.supply.supply import Supply
from stages.core.model.supply.years import Year
from stages.core.runtime.parallel import Executor
from stages.core.units import KW_PER_MW, Floats


@dataclass(frozen=True)
class Market:
    schedule: CutSchedule
    drawn_mw: Floats  # [slot]
    injected_mw: Floats
    running_eur_h: Floats  # [slot] production plus value lost
    lost_eur_h: float
    street_peak_kw: Floats  # [street]
    network_eur_h: float

    @property
    def residential_mw(self) -> Floats:
        return self.drawn_mw - self.injected_mw

    @property
    def production_eur_h(self) -> float:
        return float(self.running_eur_h.mean()) - self.lost_eur_h

    @property
    def cost_eur_h(self) -> float:
        return float(self.running_eur_h.mean()) + self.network_eur_h


def run_market(population: Population, year: Year, policy: Policy, announced: Floats | None = None) -> Market:
    """`population` stands for all homes. Unless given, the announced cuts are those that would come unannounced.

    Homes that prepare for those can bring on others, which are then announced too, until few come as a surprise.
    """
    population, day_ahead = population.in_year(year.at), year.day_ahead(policy.rates[year.at])
    supply, contracts = supply_for(population, year), policy.contracts
    supply_mw = np.column_stack([supply.offered_mw(bid) for bid in policy.bids_in(year.at)])
    priced_off = (supply_mw <= -NO_LIMIT).cumprod(axis=1).sum(axis=1).astype(float)
    looks_ahead = (contracts.responsive & (population.stores[contracts.home] | bool(contracts.credits_kwh.size))).any()
    told = priced_off if announced is None or not supply.is_shared else announced
    for done in range(MOST_ANNOUNCEMENT_ROUNDS):
        cleared = clear_population(population, policy, day_ahead.announcing(told), supply_mw, priced_off)
        schedule = CutSchedule(cleared.levels_off, cleared.system_off, told, cleared.warm_up_off)
        if announced is not None or schedule.unannounced_share <= (MOST_UNANNOUNCED_SHARE if done else 0):
            break
        told = np.maximum(told, cleared.system_off)
        if not looks_ahead:
            schedule = schedule._replace(announced=told)
            break
    (drawn_kw, injected_kw, lost_eur_h), peak_kw = (
        np.tensordot(population.street_count, cleared.flows, 1),
        cleared.net_kw.max(1),
    )
    running_eur_h = supply.cost_eur_h((drawn_kw - injected_kw) / KW_PER_MW) + lost_eur_h
    flows_mw = drawn_kw / KW_PER_MW, injected_kw / KW_PER_MW
    return Market(
        schedule, *flows_mw, running_eur_h, float(lost_eur_h.mean()), peak_kw, population.network_eur_h(peak_kw)
    )


def supply_for(population: Population, year: Year) -> Supply:
    return year.supply.serving(left_alone_mw(population, year)) if year.supply.follows_load else year.supply


def left_alone_mw(population: Population, year: Year) -> Floats:
    """[slot] what homes would draw, net, with nothing to answer to and no cut."""
    population = population.in_year(year.at)
    if (key := ("left alone", year.at)) not in population.memo:
        inputs = population.replay_inputs(year.day_ahead(0.0), unlimited(population, responsive=False))
        ((drawn_kw, injected_kw, _),) = add_up(
            inputs, CutSchedule.none(population).cuts(inputs), 0 * population.street, population.count
        )
        population.memo[key] = (drawn_kw - injected_kw) / KW_PER_MW
    return np.asarray(population.memo[key])


def system_cuts(population: Population, year: Year, policy: Policy) -> CutSchedule:
    """Those that supply calls for, on every street alike."""
    streets, (rows, sample) = len(population.street_homes), population.sample
    if year.supply.is_shared:
        schedule = run_market(sample, year, policy.take(rows)).schedule
        return CutSchedule.of_system(schedule.system_off, schedule.announced, streets)
    off = np.cumprod([year.supply.offered_mw(bid) < 0 for bid in policy.bids_in(year.at)], axis=0).sum(
        axis=0, dtype=float
    )
    return CutSchedule.of_system(off, off, streets)


def limit_streets(
    executor: Executor, population: Population, year: Year, policy: Policy, hours_year: float, tolerance: float = EXACT
) -> Policy:
    """With the limits that keep that promise in this year. Limits bear on a shared supply's cuts in turn."""
    if not (population.limits_streets and hours_year and len(policy.bids_eur_mwh) > 1):
        return replace(policy, street_limit_kw=np.full(len(population), NO_LIMIT)).promising(0)
    policy, day_ahead = policy.promising(hours_year), year.day_ahead(policy.rates[year.at])
    for _ in range(2 if year.supply.is_shared and (policy.street_limit_kw >= NO_LIMIT).any() else 1):
        policy, _ = keep_promise(
            executor, population, policy, day_ahead, system_cuts(population, year, policy), tolerance
        )
    return policy
