"""A year of the population against supply. Homes act on the cuts that are announced, and their acts decide the cuts."""

from dataclasses import dataclass, replace

import numpy as np

from stages.core.constants import MOST_ANNOUNCEMENT_ROUNDS, MOST_UNANNOUNCED_SHARE
from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.homes.population import Population
from stages.core.model.policies.control import controlled_homes, within_daily_hours
from stages.core.model.policies.policy import CutSchedule, Policy, unlimited
from stages.core.model.replay.street_limits import EXACT, clear_population, keep_promise
from stages.core.model.replay.tracing import add_up
from stages.core.model.supply.supply import Supply
from stages.core.model.supply.years import Year
from stages.core.runtime.parallel import Executor
from stages.core.units import HOURS_PER_DAY, HOURS_PER_YEAR, KW_PER_MW, Floats


@dataclass(frozen=True)
class Market:
    schedule: CutSchedule
    drawn_mw: Floats  # [slot]
    injected_mw: Floats
    running_eur_h: Floats  # [slot] production plus value lost
    lost_eur_h: float
    street_peak_kw: Floats  # [street]
    network_eur_h: float
    control_eur_h: float

    @property
    def residential_mw(self) -> Floats:
        return self.drawn_mw - self.injected_mw

    @property
    def production_eur_h(self) -> float:
        return float(self.running_eur_h.mean()) - self.lost_eur_h

    @property
    def cost_eur_h(self) -> float:
        return float(self.running_eur_h.mean()) + self.network_eur_h + self.control_eur_h


def run_market(population: Population, year: Year, policy: Policy, announced: Floats | None = None) -> Market:
    """`population` stands for all homes. Unless given, the announced cuts are those that would come unannounced.

    Homes that prepare for those can bring on others, which are then announced too, until few come as a surprise.
    """
    population, day_ahead = population.in_year(year.at), year.day_ahead(policy.rates[year.at])
    supply, contracts = supply_for(population, year), policy.contracts
    supply_mw, priced_off = _offered(population, year, supply, policy)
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
    (drawn_kw, injected_kw, lost_eur_h), net_kw = (
        np.tensordot(population.street_count, cleared.flows, 1),
        cleared.net_kw,
    )
    running_eur_h = supply.cost_eur_h((drawn_kw - injected_kw) / KW_PER_MW) + lost_eur_h
    control_eur_year = policy.control_eur_year and policy.control_eur_year * controlled_homes(
        population, policy, schedule
    )
    return Market(
        schedule,
        drawn_kw / KW_PER_MW,
        injected_kw / KW_PER_MW,
        running_eur_h,
        float(lost_eur_h.mean()),
        net_kw.max(axis=1),
        population.network_eur_h(net_kw),
        control_eur_year / HOURS_PER_YEAR,
    )


def _offered(population: Population, year: Year, supply: Supply, policy: Policy) -> tuple[Floats, Floats]:
    """The MW that there are at each level's bid [slot, level], and the levels that the price alone turns off."""

    def levels_off() -> Floats:
        return np.asarray((supply_mw <= -NO_LIMIT).cumprod(axis=1).sum(axis=1), dtype=float)

    supply_mw = np.column_stack([supply.offered_mw(bid) for bid in policy.bids_in(year.at)])
    if policy.max_hours_day >= HOURS_PER_DAY:
        return supply_mw, levels_off()
    # Once a day's hours are used up, homes are held only if power is short.
    wanted_off, usual_mw = levels_off(), left_alone_mw(population, year) if supply.is_shared else 0.0
    is_dear = (supply_mw[:, 0] < usual_mw) & (supply_mw[:, 0] < supply_mw[:, -1])
    share = within_daily_hours(is_dear.astype(float), policy.max_hours_day, population.periods)
    supply_mw[:, 0] = np.where(share < 1, supply_mw[:, -1], supply_mw[:, 0])
    return supply_mw, np.maximum(levels_off(), np.minimum(wanted_off, share))


def supply_for(population: Population, year: Year) -> Supply:
    return year.supply.serving(left_alone_mw(population, year)) if year.supply.follows_load else year.supply


def left_alone_mw(population: Population, year: Year) -> Floats:
    """[slot] what homes would draw, net, with nothing to respond to and no cut."""
    population = population.in_year(year.at)
    if (key := ("left alone", year.at)) not in population.memo:
        inputs = population.replay_inputs(year.day_ahead(0.0), unlimited(population, responsive=False))
        flows = add_up(inputs, CutSchedule.none(population).cuts(inputs), population.street, population.count)
        net_kw = flows[:, 0] - flows[:, 1]
        if population.network and population.network.curtails_sun:
            net_kw = net_kw.clip(min=-(population.network.export_limit_kw * population.street_count)[:, None])
        population.memo[key] = net_kw.sum(axis=0) / KW_PER_MW
    return np.asarray(population.memo[key])


def system_cuts(population: Population, year: Year, policy: Policy) -> CutSchedule:
    """Those that supply calls for, on every street alike."""
    streets, (rows, sample) = len(population.street_homes), population.sample
    if year.supply.is_shared:
        schedule = run_market(sample, year, policy.take(rows)).schedule
        return CutSchedule.of_system(schedule.system_off, schedule.announced, streets)
    _, off = _offered(population, year, year.supply, policy)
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
