"""Set up the day types, simulate the menu and the flat tariff on the same paths, and write the results."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.model.fleet.shedding import explain_negative_cost, warn_of_shedding
from stages.core.papers.household.homes import Home, load_homes
from stages.core.papers.household.offer import Offer, worth_buying
from stages.core.papers.household.stored_policy import planes_from
from stages.core.papers.rolling.batches import PathResults, Simulator
from stages.core.papers.rolling.simulator import build_simulator
from stages.core.papers.rolling.utility import BidRules, bid_steps, highest_bid
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration, choice, design
from stages.core.runtime.tables import simulation as tables
from stages.core.study.inputs import Households, System
from stages.core.units import HOURS_PER_DAY, KW_PER_MW, Floats
from stages.simulate_rolling.estimates import estimate
from stages.simulate_rolling.promise_check import write_reliability
from stages.simulate_rolling.valuations import outputs
from stages.simulate_rolling.valuations.promise import calibrate
from stages.simulate_rolling.valuations.subscribers import bill_meters

_TRAINING_PERIODS = 1200  # for each day type: short days can afford more paths


def run(context: Context, system: System, households: Households) -> None:
    homes, days = load_homes(context, households)
    menu = context.read(design.Menu, context.scheme)
    offer = Offer.of(menu[on_sale := worth_buying(menu)])
    kw = context.read(choice.Subscriptions, context.scheme)["kw"].to_numpy().reshape(len(homes), -1)[:, on_sale]
    chosen = planes_from(context.read_arrow(choice.StoredCuts, context.scheme), offer.levels)
    simulator = build_simulator(
        context, system, households, homes, days, offer, kw, chosen, context.study.simulation.paths
    )
    days = simulator.days

    def delivered(results: PathResults) -> tuple[Floats, Floats]:
        return estimate(results.on.mean(axis=2), days.probability)

    fleet, paths = simulator.worlds[0].fleet, context.seed("paths")
    bids = _bids(context, simulator, offer)
    raised = [bids.raised(np.arange(offer.levels) >= level, highest_bid(fleet)) for level in range(offer.levels)]
    results, flat, *at_highest = simulator.run_each([bids, days.lost_load_eur_mwh, *raised], paths, "paths")
    attainable = np.array([delivered(each)[0][level] for level, each in enumerate(at_highest)])

    write_reliability(context, offer.reliability, *delivered(results), attainable)
    period, level = np.indices(bids.eur_mwh.shape).reshape(2, -1)
    used = pd.DataFrame(
        {
            "level": level + 1,
            "period": period + 1,
            "bid_eur_mwh": bids.eur_mwh.ravel(),
            "share_at_bid": bids.share_at_bid[level],
        }
    )
    context.write(tables.UsedBids, used.assign(rule=context.study.simulation.bids).sort_values(["level", "period"]))
    outputs.write_all(context, homes, simulator, offer, kw, results, flat)
    _remark(context, simulator, homes, results)
    if context.has(calibration.MeterDays):
        bill_meters(context, days, Offer.of(menu), results.paths_on, flat.paths_on)


def _bids(context: Context, simulator: Simulator, offer: Offer) -> BidRules:
    rule, fleet = context.study.simulation.bids, simulator.worlds[0].fleet
    rows = context.read(design.Bids, context.scheme)
    values = rows["marginal_eur_mwh"] if rule == "marginal" else rows["bid_eur_mwh"]
    given = values.to_numpy(float).reshape(offer.levels, -1).T.copy()
    if rule != "promise" and not np.isnan(given).any():
        return BidRules(given, np.ones(offer.levels))
    training = context.seed("training paths")
    trainer = replace(simulator, paths=max(simulator.paths, _TRAINING_PERIODS // fleet.slots), least_batches=1)

    def delivered(trial: BidRules) -> Floats:
        return np.asarray(
            simulator.days.probability @ trainer.run(trial, training, "calibrating bids").on.mean(axis=(1, 2))
        )

    kept = calibrate(delivered, offer.reliability, bid_steps(fleet), fleet.slots)
    if rule == "promise":
        return kept
    lacks = np.isnan(given).any(axis=0)
    context.note(
        f"Level {', '.join(map(str, np.flatnonzero(lacks) + 1))} has no value, so it takes the lowest bid that "
        "keeps its promise"
    )
    return replace(
        kept, eur_mwh=np.where(lacks, kept.eur_mwh, given), share_at_bid=np.where(lacks, kept.share_at_bid, 1)
    )


def _remark(context: Context, simulator: Simulator, homes: list[Home], results: PathResults) -> None:
    """On the means over each day type's paths."""
    days, periods = simulator.days, context.study.periods_per_day
    slots = pd.DataFrame({"scenario": days.names}).merge(pd.DataFrame({"period": range(1, periods + 1)}), "cross")
    slots["other_load_mw"] = np.concatenate([world.fleet.firm_load_mw for world in simulator.worlds])
    shed_mw, weight = results.shed_mw.mean(axis=1).ravel(), np.repeat(days.probability / periods, periods)
    warn_of_shedding(context, slots, shed_mw, weight, simulator.worlds[0].fleet.shedding_cost_eur_mwh)
    injected_kwh = results.injected_kwh @ [home.count for home in homes]
    cost_eur_h, injected_kw = (
        days.probability @ each.mean(axis=1) / HOURS_PER_DAY for each in (results.cost_eur, injected_kwh)
    )
    explain_negative_cost(context, cost_eur_h, injected_mw=injected_kw / KW_PER_MW)
