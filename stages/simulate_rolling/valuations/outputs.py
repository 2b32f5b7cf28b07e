"""The rolling simulation's tables for the system, the household types and the cuts."""

import numpy as np
import pandas as pd

from stages.core.model.fleet.interruptions import cut_statistics
from stages.core.papers.household.homes import DayTypes, Home
from stages.core.papers.household.offer import Offer
from stages.core.papers.rolling.batches import PathResults, Simulator
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables
from stages.core.units import DAYS_PER_MONTH, HOURS_PER_DAY, HOURS_PER_MONTH, Floats
from stages.simulate_rolling.estimates import estimate, with_stderr

_KWH_PER_GWH = 1e6


def write_all(
    context: Context,
    homes: list[Home],
    simulator: Simulator,
    offer: Offer,
    kw: Floats,
    results: PathResults,
    flat: PathResults,
) -> None:
    count, payment = np.array([home.count for home in homes]), kw @ offer.price_eur_kw_month
    days = simulator.days
    chance, revenue = days.probability, float(count @ payment)
    own, theirs = (_system_samples(each, days, count, revenue) for each in (results, flat))
    context.write(tables.SystemCosts, with_stderr(own, chance) | _other_load(simulator, results))

    flat_drawn, flat_lost = (estimate(each, chance)[0] for each in (flat.drawn_kwh, flat.lost_kwh))
    flat_eur_kwh = revenue / max(count @ flat_drawn * DAYS_PER_MONTH, 1e-12)
    saving = {"saving_eur_month": theirs["total_cost_eur_month"] - own["total_cost_eur_month"]}
    served = 1 - count @ flat_lost / max(count @ (flat_drawn + flat_lost), 1e-12)
    figures = {"price_eur_mwh": flat_eur_kwh * 1000, "reliability": served} | _other_load(simulator, flat)
    context.write(tables.FlatSystem, with_stderr(theirs | saving, chance) | figures)

    columns = with_stderr(
        {"shortage_eur_month": results.lost_kwh * days.eur_month_per_kwh_day, "drawn_kwh_day": results.drawn_kwh},
        chance,
    )
    subscribed = kw @ (offer.duration_h * offer.reliability[offer.level])
    sun_kwh = chance @ [(sun.pv_per_kw * sun.marginals()).sum() for sun in days.sun] * days.step_h
    by_type = pd.DataFrame(columns).assign(
        household=[home.name for home in homes],
        payment_eur_month=payment,
        total_eur_month=payment + columns["shortage_eur_month"],
        subscribed_kwh_day=subscribed,
        utilisation=columns["drawn_kwh_day"] / np.where(subscribed > 0, subscribed, np.nan),
        injected_kwh_day=estimate(results.injected_kwh, chance)[0],
        load_kwh_day=[chance @ home.load_kw.reshape(len(chance), -1).mean(axis=1) * HOURS_PER_DAY for home in homes],
        pv_kwh_day=[home.pv_kw * sun_kwh for home in homes],
        short_h_day=estimate(results.short_periods, chance)[0] * days.step_h,
        battery_left_kwh=estimate(results.left_kwh, chance)[0],
        flat_bill_eur_month=flat_eur_kwh * flat_drawn * DAYS_PER_MONTH,
        flat_shortage_eur_month=flat_lost * days.eur_month_per_kwh_day,
    )
    context.write(tables.HouseholdResults, by_type)
    _write_cuts(context, days, results)


def _other_load(simulator: Simulator, results: PathResults) -> dict[str, float]:
    chance, shedding_eur_mwh = simulator.days.probability, simulator.worlds[0].fleet.shedding_cost_eur_mwh
    return {
        "max_imbalance_mw": results.imbalance_mw.max(),
        "other_load_cost_eur_month": chance @ results.other_load_eur.mean(axis=1) * DAYS_PER_MONTH,
        "other_load_shed_eur_month": chance @ results.shed_mw.mean(axis=(1, 2)) * shedding_eur_mwh * HOURS_PER_MONTH,
    }


def _system_samples(results: PathResults, days: DayTypes, count: Floats, revenue_eur_month: float) -> dict[str, Floats]:
    cost, shortage = results.cost_eur * DAYS_PER_MONTH, results.lost_kwh @ count * days.eur_month_per_kwh_day
    return {
        "production_cost_eur_month": cost,
        "shortage_cost_eur_month": shortage,
        "total_cost_eur_month": cost + shortage,
        "payment_eur_month": np.full_like(cost, revenue_eur_month),
        "supply_gwh_month": results.drawn_kwh @ count * DAYS_PER_MONTH / _KWH_PER_GWH,
    }


def _write_cuts(context: Context, days: DayTypes, results: PathResults) -> None:
    _, paths, periods, levels = results.paths_on.shape
    by_level = np.moveaxis(results.paths_on, -1, 0).reshape(levels, -1, periods)
    context.write(
        tables.SimulatedCuts, cut_statistics(by_level, np.repeat(days.probability / paths, paths), days.step_h)
    )
    served = np.moveaxis(results.on.mean(axis=1), -1, 0)
    level, day_type, period = np.indices(served.shape).reshape(3, -1)
    places = {"level": level + 1, "day_type": np.array(days.names)[day_type], "period": period + 1}
    context.write(tables.CutPattern, places | {"served": served.ravel()})
