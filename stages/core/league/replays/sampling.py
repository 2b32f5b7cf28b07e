"""How each policy's cost moves with the meters and the years that happened to be sampled."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.league.replays.variations import Entrant
from stages.core.model.homes.calendar import shift_of_copy
from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import Policy
from stages.core.model.replay.market import Market, run_market
from stages.core.model.replay.outcomes import Replay
from stages.core.model.setting import Setting
from stages.core.model.supply.years import Year
from stages.core.runtime.parallel import Executor
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables
from stages.core.units import HOURS_PER_MONTH, Bools, Floats, Ints

_REPLICATES = 10
_WEEK_DAYS = 7


def write_samples(
    context: Context, setting: Setting, entrants: list[Entrant], replays: dict[str, list[Replay]]
) -> None:
    rows, sample = setting.population.sample
    policies = [entrant.policy.take(rows) for entrant in entrants]
    markets = [[each.market for each in replays[entrant.name]] for entrant in entrants]
    costs = replicate(setting.threads, sample, setting.years, policies, markets, context.random("replicates"))
    found = [
        (each.name, at, cost) for each, own in zip(entrants, costs.T, strict=True) for at, cost in enumerate(own, 1)
    ]
    context.write(tables.Replicates, pd.DataFrame(found, columns=list(tables.Replicates.model_fields)))
    context.write(tables.Months, pd.concat(_months(name, year) for name, years in replays.items() for year in years))


def replicate(
    executor: Executor, population: Population, years: list[Year], policies: list[Policy], markets: list[list[Market]],
    random: np.random.Generator,
) -> Floats:  # fmt: skip
    """[replicate, policy] in € a month. `markets` is [policy][year]. All policies meet the same homes, so they pair.

    Leaving homes out of a street would double the spread of its peak, so streets are drawn again in their own size.
    """

    def costs_eur_h(homes: list[Population], own: list[Policy]) -> list[list[float]]:
        return [
            [
                run_market(in_year, year, policy, market.schedule.announced).cost_eur_h
                for in_year, year, market in zip(homes, years, by_year, strict=True)
            ]
            for policy, by_year in zip(own, markets, strict=True)
        ]

    def without(left_out: Bools) -> list[list[float]]:
        count = np.where(left_out, 0, population.count)
        count *= population.count.sum() / count.sum()
        return costs_eur_h([population.in_year(year.at).changed(count=count) for year in years], policies)

    def drawn_again(rows: Ints) -> list[list[float]]:
        homes = _in_their_places(population, rows)
        own = [_for_other_homes(policy, population, rows) for policy in policies]
        return costs_eur_h([homes.in_year(year.at) for year in years], own)

    if len(np.unique(population.meter[population.count > 0])) < 2:
        return np.zeros((0, len(policies)))
    if population.network:
        costs = executor.map(
            drawn_again, [(draw_homes(population, random),) for _ in range(_REPLICATES)], "streets drawn again"
        )
    else:
        group = meter_groups(population, random)
        costs = executor.map(without, [(group == each,) for each in np.unique(group)], "groups left out")
    return np.asarray(np.mean(costs, axis=2) * HOURS_PER_MONTH)


def meter_groups(population: Population, random: np.random.Generator) -> Ints:
    """[home] Copies of a meter go together. Each group has its share of each kind of equipment."""
    meters, first, meter = np.unique(population.meter, return_index=True, return_inverse=True)
    kind = np.unique(population.equipment, return_inverse=True)[1][first]
    group = np.empty(len(meters), dtype=np.int64)
    group[np.lexsort((random.random(len(meters)), kind))] = np.arange(len(meters)) % _REPLICATES
    return group[meter]


def draw_homes(population: Population, random: np.random.Generator) -> Ints:
    """[home] one with the same equipment to take its place. Meters are drawn with replacement, each with its copies."""
    meters, meter = np.unique(population.meter, return_inverse=True)
    times_drawn = np.bincount(random.integers(len(meters), size=len(meters)), minlength=len(meters))[meter]
    kind, rows = np.unique(population.equipment, return_inverse=True)[1], np.arange(len(population))
    for each in np.unique(kind):
        alike = random.permutation(np.flatnonzero(kind == each))
        reach = np.cumsum(times_drawn[alike] + 1e-9)  # a kind whose meters were all passed over keeps them
        evenly = (np.arange(len(alike)) + random.random()) / len(alike) * reach[-1]
        rows[alike] = random.permutation(alike[np.searchsorted(reach, evenly)])
    return rows


def _in_their_places(population: Population, rows: Ints) -> Population:
    """A home that comes again is moved by some days, or it would peak with itself."""
    homes = population.take(rows)
    meter_again, home_again = (pd.Series(each).groupby(each).cumcount().to_numpy() for each in (homes.meter, rows))
    sessions = homes.sessions.moved(shift_of_copy(home_again) * _WEEK_DAYS * population.periods, population.slots)
    return replace(
        homes,
        street=population.street,
        network=population.network,
        exempt=population.exempt,
        count=population.count,
        shift_days=shift_of_copy(meter_again),
        sessions=sessions,
    )


def _for_other_homes(policy: Policy, population: Population, rows: Ints) -> Policy:
    """Each home keeps what it holds. A street's limit goes with its load, as it would if it were set again."""
    before_kw, after_kw = (
        np.bincount(population.street, kw).clip(min=1e-9) for kw in (population.size_kw, population.size_kw[rows])
    )
    limit_kw = policy.street_limit_kw
    scaled_kw = np.where(limit_kw < NO_LIMIT, limit_kw * (after_kw / before_kw)[population.street], limit_kw)
    return replace(policy.take(rows), street_limit_kw=scaled_kw)


def _months(name: str, replayed: Replay) -> pd.DataFrame:
    market = replayed.market
    by_month = replayed.year.clock.by_month(market.running_eur_h) / len(market.running_eur_h)
    eur_h = np.r_[market.network_eur_h + market.control_eur_h, by_month]
    labels = {"tariff": name, "year": replayed.year.number, "month": np.arange(len(eur_h))}
    return pd.DataFrame(labels | {"cost_eur_month": eur_h * HOURS_PER_MONTH})
