"""Set up the day types, simulate the menu and the flat tariff on the same paths, and write the results."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.artifacts import calibration, choice, design
from stages.core.artifacts import simulation as tables
from stages.core.errors import InputError
from stages.core.grid.loading import load_grid
from stages.core.grid.shedding import explain_negative_cost, warn_of_shedding
from stages.core.household.homes import DayTypes, Home, load_homes
from stages.core.household.offer import Offer
from stages.core.household.stored_policy import planes_from
from stages.core.rolling.batches import Results, Simulator, World
from stages.core.rolling.population import populate
from stages.core.rolling.promise import calibrate
from stages.core.rolling.utility import Bids, bid_steps, day_type_grid, highest_bid
from stages.core.steps.context import Context
from stages.core.study.inputs import Households, System
from stages.core.study.limits import MAX_PATH_PERIODS
from stages.core.units import HOURS_PER_DAY, KW_PER_MW, Floats
from stages.simulate_rolling.estimates import estimate
from stages.simulate_rolling.promise_check import write_reliability
from stages.simulate_rolling.valuations import outputs
from stages.simulate_rolling.valuations.subscribers import bill_meters

_TRAINING_PERIODS = 1200  # for each day type: short days can afford more paths
_NO_LIMIT_KW = 1e9
_LIGHT_TYPE_PERIODS = 600  # household types × day types × periods


def run(context: Context, system: System, households: Households) -> None:
    homes, days = load_homes(context, households)
    offer = Offer.of(context.read(design.Menu, context.scheme))
    kw = context.read(choice.Subscriptions, context.scheme)["kw"].to_numpy().reshape(len(homes), -1)
    simulator = _simulator(context, system, households, homes, days, offer, kw)

    def delivered(results: Results) -> tuple[Floats, Floats]:
        return estimate(results.on.mean(axis=2), days.probability)

    grid, paths = simulator.worlds[0].grid, context.seed("paths")
    if context.study.simulation.bids == "promise":
        training = context.seed("training paths")
        trainer = replace(simulator, paths=max(simulator.paths, _TRAINING_PERIODS // grid.slots), least_batches=1)
        bids = calibrate(
            lambda trial: delivered(trainer.run(trial, training, "calibrating bids"))[0],
            offer.reliability,
            bid_steps(grid),
            grid.slots,
        )
    else:
        valued = context.read(design.Bids, context.scheme).pivot(index="period", columns="level", values="bid_eur_mwh")
        bids = Bids(valued.to_numpy(), np.ones(offer.levels))
    results = simulator.run(bids, paths, "paths")
    flat = simulator.run(days.lost_load_eur_mwh, paths, "flat tariff")
    raised = (bids.raised(np.arange(offer.levels) >= level, highest_bid(grid)) for level in range(offer.levels))
    attainable = np.array(
        [delivered(simulator.run(each, paths, "the highest bids"))[0][level] for level, each in enumerate(raised)]
    )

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
    outputs.write_all(context, homes, days, offer, kw, results, flat)
    _remark(context, simulator, homes, results)
    if context.has(calibration.MeterDays):
        bill_meters(context, days, offer, results.paths_on, flat.paths_on)


def _remark(context: Context, simulator: Simulator, homes: list[Home], results: Results) -> None:
    """On the means over each day type's paths."""
    days, periods = simulator.days, context.study.periods_per_day
    slots = pd.DataFrame({"scenario": days.names}).merge(pd.DataFrame({"period": range(1, periods + 1)}), "cross")
    slots["other_load_mw"] = np.concatenate([world.grid.firm_load_mw for world in simulator.worlds])
    shed_mw, weight = results.shed_mw.mean(axis=1).ravel(), np.repeat(days.probability / periods, periods)
    warn_of_shedding(context, slots, shed_mw, weight, simulator.worlds[0].grid.shedding_cost_eur_mwh)
    injected_kwh = results.injected_kwh @ [home.count for home in homes]
    cost_eur_h, injected_kw = (
        days.probability @ each.mean(axis=1) / HOURS_PER_DAY for each in (results.cost_eur, injected_kwh)
    )
    explain_negative_cost(context, cost_eur_h, injected_mw=injected_kw / KW_PER_MW)


def _simulator(
    context: Context,
    system: System,
    households: Households,
    homes: list[Home],
    days: DayTypes,
    offer: Offer,
    kw: Floats,
) -> Simulator:
    study = context.study
    if (size := study.simulation.paths * homes[0].load_kw.size) > MAX_PATH_PERIODS:
        raise InputError(
            f"simulation.paths: {size:,} path-periods are beyond the limit of {MAX_PATH_PERIODS:,}. Use fewer paths"
        )
    chosen = planes_from(context.read_arrow(choice.Policy, context.scheme), offer.levels)
    tasks = [
        (homes, days, at, offer, kw, [chosen[home.name, name] for home in homes], context.seed("policies"))
        for at, name in enumerate(days.names)
    ]
    light = len(homes) * homes[0].load_kw.size <= _LIGHT_TYPE_PERIODS
    populations = context.executor.map(populate, tasks, "policies", light=light)
    grid, scenarios = load_grid(context, system)
    limit_kw = _NO_LIMIT_KW if households.injection_limit_kw is None else households.injection_limit_kw
    worlds = [
        World(
            day_type_grid(grid, (scenarios["day_type"] == name).to_numpy(), homes, days, at, limit_kw),
            days.wind[at],
            days.sun[at],
            populations[at],
            limit_kw * study.step_h,
        )
        for at, name in enumerate(days.names)
    ]
    return Simulator(worlds, days, study.simulation.paths, context.executor)
