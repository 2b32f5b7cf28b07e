"""Each meter subscribes on the menu's promise, and then lives its own days through the simulated cuts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.papers.household.homes import DayTypes, load_profiles
from stages.core.papers.household.offer import Offer
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import simulation as tables
from stages.core.units import DAYS_PER_MONTH, HOURS_PER_DAY, Floats
from stages.simulate_rolling.meter_days import DaysOfMeter, load_meter_days, write_bills
from stages.simulate_rolling.valuations.own_subscription import best_options, lost_kwh_day

_METERS_PER_TASK, _LIGHT_METERS = 15, 100
_REPLAYED_DAYS = 1500  # each day meets several paths, so that a few long cuts do not decide a home's result


@dataclass(frozen=True)
class Bill:
    kw: Floats  # [option]
    lost_kwh_day: float
    flat_lost_kwh_day: float
    kwh_day: float


def bill_meters(context: Context, days: DayTypes, offer: Offer, on: Floats, flat_on: Floats) -> None:
    """`on` and `flat_on` are the simulated shares served, [day type, path, period, level]."""
    meters, profiles = load_meter_days(context), _profiles_as_meters(context, days)
    homes = meters + profiles
    shared = (days, offer, on.astype(np.float32), flat_on.astype(np.float32), context.seed("meters"))
    tasks = [(homes[at : at + _METERS_PER_TASK], *shared) for at in range(0, len(homes), _METERS_PER_TASK)]
    chunks = context.executor.map(bill_homes, tasks, "meters", light=len(homes) <= _LIGHT_METERS)
    bills = [bill for chunk in chunks for bill in chunk]
    kw = np.array([bill.kw for bill in bills])
    lost, flat_lost, kwh = np.array([(bill.lost_kwh_day, bill.flat_lost_kwh_day, bill.kwh_day) for bill in bills]).T
    rows = pd.DataFrame(
        {"bill_eur_month": kw @ offer.price_eur_kw_month, "shortage_eur_month": lost * days.eur_month_per_kwh_day}
    )
    predicted = (
        rows[len(meters) :].set_axis([profile.name for profile in profiles]).loc[[meter.profile for meter in meters]]
    )
    rows = rows.assign(flat_shortage_eur_month=flat_lost * days.eur_month_per_kwh_day)[: len(meters)]
    write_bills(
        context,
        meters,
        rows.join(predicted.add_prefix("profile_").reset_index(drop=True)),
        (kwh - flat_lost)[: len(meters)] * DAYS_PER_MONTH,
    )
    options = pd.DataFrame({"level": offer.level + 1, "duration_h": offer.duration_h})
    held = pd.DataFrame({"meter": [meter.name for meter in meters]}).merge(options, "cross")
    context.write(tables.MeterSubscriptions, held.assign(kw=kw[: len(meters)].ravel()))
    if kw[:, offer.duration_h < HOURS_PER_DAY].any():
        context.note("Single meters' subscriptions come from a search, and are not proven optimal")


def _profiles_as_meters(context: Context, days: DayTypes) -> list[DaysOfMeter]:
    """A year of each profile's days, to be billed as if it were a meter."""
    loads = load_profiles(context)
    samples = loads.index.levshape[2]
    day_type = np.repeat(days.names, np.ceil(days.probability * 365 / samples).astype(int) * samples)
    places = list(zip(day_type, np.arange(len(day_type)) % samples + 1, strict=True))
    return [
        DaysOfMeter(name, name, loads.loc[name].loc[places].to_numpy(), day_type, day_type == "")
        for name in loads.index.levels[0]
    ]


def bill_homes(
    meters: list[DaysOfMeter], days: DayTypes, offer: Offer, on: Floats, flat_on: Floats, seed: list[int]
) -> list[Bill]:
    return [
        _bill(meter, days, offer, on, flat_on, np.random.default_rng([*seed, *meter.name.encode()])) for meter in meters
    ]


def _bill(
    meter: DaysOfMeter, days: DayTypes, offer: Offer, on: Floats, flat_on: Floats, random: np.random.Generator
) -> Bill:
    count, periods = len(meter.load_kw), on.shape[2]
    promised = np.searchsorted(offer.reliability, random.random((count, periods)), "right").astype(float)
    kw = best_options(meter.load_kw, promised, offer, days.eur_month_per_kwh_day)

    repeats = -(-_REPLAYED_DAYS // count)
    day_type = np.tile(pd.Index(days.names).get_indexer(meter.day_type), repeats)
    # A scenario of the user's own belongs to no season, so any day may meet it.
    day_type = np.where(day_type >= 0, day_type, random.choice(len(days.names), len(day_type), p=days.probability))
    path = pd.Series(random.random(len(day_type))).groupby(day_type).rank().to_numpy(int) + random.integers(on.shape[1])
    path %= on.shape[1]
    levels_off = (1 - on[day_type, path]).sum(axis=2).clip(0, offer.levels)
    lost = lost_kwh_day(np.tile(meter.load_kw, (repeats, 1)), levels_off, offer, kw)
    period_kwh = np.tile(meter.period_kwh(periods), (repeats, 1))
    return Bill(
        kw,
        lost,
        float((period_kwh * (1 - flat_on[day_type, path, :, 0])).sum(axis=1).mean()),
        float(period_kwh.sum(axis=1).mean()),
    )
