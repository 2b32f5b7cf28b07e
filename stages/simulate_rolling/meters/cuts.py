"""When levels were off, and how that compares with the promise."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.inputs.day_types import DAY_TYPES, day_type_of
from stages.core.model.fleet.interruptions import cut_statistics
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import Policy
from stages.core.model.replay.market import run_market
from stages.core.model.replay.outcomes import Replay
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design
from stages.core.runtime.tables import simulation as tables
from stages.core.units import HOURS_PER_YEAR, Floats
from stages.simulate_rolling.estimates import estimate
from stages.simulate_rolling.promise_check import write_reliability


def write_cuts(context: Context, population: Population, policy: Policy, promised: Floats, years: list[Replay]) -> None:
    served = np.stack([each.served for each in years], axis=1)  # [level, year, slot]
    delivered, stderr = estimate(served.mean(axis=2).T[None], np.ones(1))
    attainable = np.mean([_attainable(population, policy, each) for each in years], axis=0)
    write_reliability(context, promised, delivered, stderr, attainable)
    sample = population.sample[1]  # a home's spells are those of its own street
    off = np.concatenate([each.market.schedule.levels_off for each in years])
    by_street = (np.arange(1, len(served) + 1)[:, None, None] - off).clip(0, 1)
    spells = cut_statistics(by_street, np.tile(sample.street_share, len(years)) / len(years), population.step_h)
    context.write(tables.SimulatedCuts, spells | {"hours_limited_per_year": (1 - delivered) * HOURS_PER_YEAR})
    bids = context.read(design.Bids, context.scheme)[["level", "period", "bid_eur_mwh"]]
    context.write(tables.UsedBids, bids.assign(share_at_bid=1.0, rule="valuation"))
    level, slot = np.indices((len(served), population.slots)).reshape(2, -1)
    pattern = pd.DataFrame(
        {
            "level": level + 1,
            "day_type": day_type_of(population.dates)[slot // population.periods],
            "period": slot % population.periods + 1,
        }
    )
    pattern = pattern.assign(served=served.mean(axis=1).ravel()).groupby(list(pattern), as_index=False).mean()
    context.write(tables.CutPattern, pattern.assign(day_type=np.array(DAY_TYPES)[pattern["day_type"]]))
    context.write(tables.Dispatch, pd.concat(_dispatch(policy, each, sample.street_share) for each in years))


def _attainable(population: Population, policy: Policy, replayed: Replay) -> Floats:
    """With every unit run for every level."""
    (rows, sample), supply = population.sample, replayed.year.supply
    bids = policy.bids_eur_mwh.clip(min=supply.dearest_eur_mwh)
    if np.array_equal(supply.steps_within(bids), supply.steps_within(policy.bids_eur_mwh)):
        return replayed.served.mean(axis=1)
    market = run_market(sample, replayed.year, replace(policy.take(rows), bids_eur_mwh=bids))
    return market.schedule.served(sample, len(bids)).mean(axis=1)


def _dispatch(policy: Policy, replayed: Replay, street_share: Floats) -> pd.DataFrame:
    market, year = replayed.market, replayed.year
    refused = np.r_[-np.inf, policy.bids_eur_mwh][np.ceil(market.schedule.system_off).astype(int)]
    return year.rows[["year", "timestamp"]].assign(
        residential_mw=market.residential_mw,
        injected_mw=market.injected_mw,
        price_eur_mwh=np.maximum(year.supply.marginal_cost(market.residential_mw), refused),
        levels_off=np.average(market.schedule.levels_off, axis=0, weights=street_share),
    )
