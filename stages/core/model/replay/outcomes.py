"""What policies come to in each year: for the system, for each street and for each home."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.model.homes.devices import OUTPUTS
from stages.core.model.homes.inputs import Contracts, DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.network.network import Network
from stages.core.model.policies.policy import CutSchedule, Policy, metered_traces
from stages.core.model.replay.clearing import Cleared
from stages.core.model.replay.grid_check import home_net_kw
from stages.core.model.replay.grid_outcomes import GridOutcome, grid_outcome
from stages.core.model.replay.market import Market, run_market
from stages.core.model.replay.street_limits import clear_streets
from stages.core.model.replay.turns import home_cuts
from stages.core.model.supply.years import Year
from stages.core.model.tariffs.billing import mean_month_eur
from stages.core.model.tariffs.rates import Rates
from stages.core.runtime.parallel import Executor, ThreadExecutor
from stages.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, HOURS_PER_YEAR, Floats


@dataclass(frozen=True)
class Replay:
    """One policy in one year."""

    year: Year
    market: Market  # of the sample
    served: Floats  # [level, slot] the share of homes for which it is on
    homes: pd.DataFrame  # as `home_outcomes` has them
    streets: pd.DataFrame  # as `street_outcomes` has them; no rows without a network
    grids: list[GridOutcome]  # [street] where there is a grid


def replay(executor: Executor, population: Population, years: list[Year], policies: list[Policy]) -> list[list[Replay]]:
    """[policy][year]. The sample decides the system's cuts, and then every street and home lives through them."""
    (rows, sample), cases = (
        population.sample,
        [(policy.in_year(year.at), year) for policy in policies for year in years],
    )
    tasks = [(sample, year, policy.take(rows)) for policy, year in cases]
    markets = ThreadExecutor.beside(executor).map(run_market, tasks, "years")
    told = [
        (
            year.at,
            year.day_ahead(policy.rates[year.at]).announcing(market.schedule.announced),
            market.schedule.system_off,
            None if population.network else market.schedule.warm_up_off,
        )
        for (policy, year), market in zip(cases, markets, strict=True)
    ]
    chunks = [(chunk, [policy.take(own) for policy, _ in cases], told) for own, chunk in population.chunks()]
    label = "streets' years" if population.network else "homes' years"
    figures = zip(*executor.map(_chunk_outcomes, chunks, label, light=population.is_light), strict=True)
    replays = [
        Replay(
            year,
            market,
            market.schedule.served(sample, len(policy.bids_eur_mwh)),
            pd.concat((homes for homes, _, _ in own), ignore_index=True),
            pd.concat((streets for _, streets, _ in own), ignore_index=True),
            [grid for _, _, grid in own if grid],
        )
        for (policy, year), market, own in zip(cases, markets, figures, strict=True)
    ]
    return [replays[at : at + len(years)] for at in range(0, len(replays), len(years))]


def _chunk_outcomes(
    chunk: Population, policies: list[Policy], told: list[tuple[int, DayAhead, Floats, Floats | None]]
) -> list[tuple[pd.DataFrame, pd.DataFrame, GridOutcome | None]]:
    found = []
    for policy, (at, day_ahead, system_off, warm_up_off) in zip(policies, told, strict=True):
        population, schedule = (
            chunk.in_year(at),
            CutSchedule(system_off[None], system_off, day_ahead.announced, warm_up_off),
        )
        streets, grid = pd.DataFrame(), None
        if population.network:
            cleared = clear_streets(population, policy, day_ahead, system_off)
            schedule = schedule._replace(levels_off=cleared.levels_off, warm_up_off=cleared.warm_up_off)
            streets = street_outcomes(population.network, cleared)
        traces = _traces(population, policy, day_ahead, schedule)
        if population.network and population.network.grids:
            grid = grid_outcome(population, home_net_kw(policy, traces))
        found.append((_by_home(population, policy, policy.rates[at], schedule, traces), streets, grid))
    return found


def street_outcomes(network: Network, cleared: Cleared) -> pd.DataFrame:
    net_kw = cleared.net_kw
    return pd.DataFrame(
        {
            "peak_kw": net_kw.max(axis=1),
            "export_peak_kw": 0.0 - net_kw.min(axis=1).clip(max=0),
            "limited_hours": cleared.levels_off.clip(max=1).mean(axis=1) * HOURS_PER_YEAR,
            "overloaded_hours": network.overloaded_hours(net_kw),
        }
    )


def home_outcomes(
    population: Population, policy: Policy, rates: Rates, day_ahead: DayAhead, schedule: CutSchedule
) -> pd.DataFrame:
    """A row a home, averaged over its contracts."""
    return _by_home(population, policy, rates, schedule, _traces(population, policy, day_ahead, schedule))


def _traces(population: Population, policy: Policy, day_ahead: DayAhead, schedule: CutSchedule) -> dict[str, Floats]:
    flows = {output.flow for device, output in OUTPUTS.values() if device.owned(population).any()}
    extras = ["extra_eur_h"] if policy.contracts.extra_eur_kwh.any() else []
    return metered_traces(population, policy, day_ahead, schedule, *flows, *extras)


def _by_home(
    population: Population, policy: Policy, rates: Rates, schedule: CutSchedule, traces: dict[str, Floats]
) -> pd.DataFrame:
    owned = {name: output for name, (device, output) in OUTPUTS.items() if device.owned(population).any()}
    extras = _extras(traces["extra_eur_h"], population.periods) if "extra_eur_h" in traces else {}
    drawn_kw = traces["drawn_kw"]
    booked_eur_month = _booked_eur_month(policy.contracts, drawn_kw)
    figures = {
        "bill_eur_month": monthly_bill(rates, traces)
        + booked_eur_month
        + policy.held_eur_month
        + extras.get("extra_eur_month", 0),
        **extras,
        "energy_eur_month": drawn_kw @ rates.offtake_eur_kwh / population.slots * HOURS_PER_MONTH + booked_eur_month,
        "shortage_eur_month": traces["lost_eur_h"].mean(axis=1) * HOURS_PER_MONTH,
        "drawn_kwh_day": drawn_kw.mean(axis=1) * HOURS_PER_DAY,
        "injected_kwh_day": traces["injected_kw"].mean(axis=1) * HOURS_PER_DAY,
        "peak_kw": drawn_kw.max(axis=1),
        **{name: output.of_trace(traces[output.flow]) for name, output in owned.items()},
    }
    homes = {name: policy.response.mean(values) for name, values in figures.items()}
    for name, (device, _) in OUTPUTS.items():
        homes[name] = np.where(device.owned(population), homes.get(name, np.nan), np.nan)
    return pd.DataFrame(homes | home_cuts(population, policy, schedule))


def _extras(eur_h: Floats, periods: int) -> dict[str, Floats]:
    by_day = eur_h.reshape(len(eur_h), -1, periods).mean(axis=2) * HOURS_PER_DAY
    return {"extra_eur_month": eur_h.mean(axis=1) * HOURS_PER_MONTH, "dearest_day_eur": by_day.max(axis=1)}


def monthly_bill(rates: Rates, traces: dict[str, Floats]) -> Floats:
    """[contract]"""
    step_h, injects = rates.clock.step_minutes / 60, traces["injected_kw"].any()
    return mean_month_eur(rates, traces["drawn_kw"] * step_h, traces["injected_kw"] * step_h if injects else None)


def _booked_eur_month(contracts: Contracts, drawn_kw: Floats) -> Floats | float:
    """What bookings take off the price of energy, and add to it where they are passed."""
    if not contracts.booking.size:
        return 0.0
    booked_kw, beyond, within = contracts.booking.T
    by_day = drawn_kw.reshape(len(drawn_kw), -1, contracts.booking.shape[1])
    extra_eur_kwh = within.T[:, None] + beyond.T[:, None] * (by_day > booked_kw.T[:, None] + 1e-9)
    return np.asarray((by_day * extra_eur_kwh).mean(axis=(1, 2)) * HOURS_PER_MONTH)


def profit_eur_month(population: Population, replayed: Replay) -> float:
    """The utility recovers the costs of the network and of control too."""
    spent_eur_h = replayed.market.cost_eur_h - replayed.market.lost_eur_h
    return float(population.count @ replayed.homes["bill_eur_month"] - spent_eur_h * HOURS_PER_MONTH)
