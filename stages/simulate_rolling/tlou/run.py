"""tlou bills and overruns, on days that the design did not see."""

import numpy as np
import pandas as pd

from stages.core.model.tariffs.booking import BookingTariff, tariffs_from
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration, choice, design
from stages.core.runtime.tables import simulation as tables
from stages.core.units import DAYS_PER_MONTH, Floats
from stages.simulate_rolling.estimates import with_stderr
from stages.simulate_rolling.meter_days import DaysOfMeter, load_meter_days, write_bills
from stages.simulate_rolling.tlou.in_league import replay_in_league

_DAY_TYPES = 8  # `simulation.paths` is for each


def run(context: Context) -> None:
    periods = context.study.periods_per_day
    tariffs = tariffs_from(context.read(design.TlouTariff))
    bookings = dict(iter(context.read(choice.Bookings).groupby("profile", sort=False)))
    day_tariffs = {profile: [tariffs[profile, period + 1] for period in range(periods)] for profile in bookings}
    meters = load_meter_days(context) if context.has(calibration.MeterDays) else []
    # A consumption table of the user's own may name other profiles than the meters'.
    faced = [meter.profile if meter.profile in bookings else next(iter(bookings)) for meter in meters]
    rows = []
    for profile, booked in bookings.items():
        own = [_billed_days(meter, periods) for meter, name in zip(meters, faced, strict=True) if name == profile]
        if not own:
            context.note(f"Profile {profile} has no meters, so its days are fresh draws from the consumption table")
        kwh = np.concatenate(own) if own else _drawn_days(context, profile)
        figures = _figures(day_tariffs[profile], booked["capacity_kwh"].to_numpy(), kwh)
        rows.append(figures.assign(profile=profile, expected_eur_month=booked["cost_eur"].sum() * DAYS_PER_MONTH))
    context.write(tables.TlouBills, pd.concat(rows))
    if meters:
        _bill_meters(context, meters, [day_tariffs[profile] for profile in faced])
    del meters
    study = context.study
    if context.has(calibration.Homes) and study.system and study.households:
        replay_in_league(context, study.system, study.households, day_tariffs)


def _billed_days(meter: DaysOfMeter, periods: int) -> Floats:
    return meter.period_kwh(periods)[meter.unseen if meter.unseen.any() else slice(None)]


def _drawn_days(context: Context, profile: str) -> Floats:
    consumption, random = context.read(calibration.Consumption), context.random(f"tlou {profile}")
    outcomes = consumption[consumption["profile"] == profile].groupby("period")
    return np.column_stack(
        [
            random.choice(rows["kwh"], _DAY_TYPES * context.study.simulation.paths, p=rows["probability"])
            for _, rows in outcomes
        ]
    )


def _monthly_bills(tariffs: list[BookingTariff], capacity_kwh: Floats, kwh: Floats) -> Floats:
    """[day] as if every day of a month were like it."""
    return (
        np.sum(
            [tariff.cost_eur(booked, used) for tariff, booked, used in zip(tariffs, capacity_kwh, kwh.T, strict=True)],
            axis=0,
        )
        * DAYS_PER_MONTH
    )


def _figures(tariffs: list[BookingTariff], capacity_kwh: Floats, kwh: Floats) -> pd.DataFrame:
    beyond_kwh = (kwh - capacity_kwh)[:, capacity_kwh > 0].clip(min=0)
    return pd.DataFrame(
        with_stderr({"bill_eur_month": _monthly_bills(tariffs, capacity_kwh, kwh)[None]}, np.ones(1))
    ).assign(
        days=len(kwh),
        time_of_use_eur_month=kwh.mean(axis=0) @ [tariff.base_price for tariff in tariffs] * DAYS_PER_MONTH,
        overrun_share=(beyond_kwh > 0).mean() if beyond_kwh.size else 0.0,
        overrun_kwh_day=beyond_kwh.sum(axis=1).mean(),
    )


def _own_bill(tariffs: list[BookingTariff], known_kwh: Floats, billed_kwh: Floats) -> float:
    chance = np.full(len(known_kwh), 1 / len(known_kwh))
    booked = np.array([tariff.best_booking(kwh, chance)[0] for tariff, kwh in zip(tariffs, known_kwh.T, strict=True)])
    return float(_monthly_bills(tariffs, booked, billed_kwh).mean())


def _bill_meters(context: Context, meters: list[DaysOfMeter], faced: list[list[BookingTariff]]) -> None:
    """Each home books on its own seen days and pays on its unseen ones. Nobody is cut."""
    periods = context.study.periods_per_day
    loads = (
        context.read(calibration.Loads).pivot(index=["profile", "day_type"], columns="period", values="load_kw")
        * context.study.step_h
    )
    predicted: dict[str, float] = {}
    bills, kwh_month = [], []
    for meter, tariffs in zip(meters, faced, strict=True):
        if meter.profile not in predicted:
            mean_days = loads.loc[meter.profile]
            mean_kwh = mean_days.reindex(meter.day_type).fillna(mean_days.mean()).to_numpy()
            predicted[meter.profile] = _own_bill(tariffs, mean_kwh, mean_kwh)
        billed_kwh = _billed_days(meter, periods)
        bills.append(
            (_own_bill(tariffs, meter.period_kwh(periods)[~meter.unseen], billed_kwh), predicted[meter.profile])
        )
        kwh_month.append(billed_kwh.sum(axis=1).mean() * DAYS_PER_MONTH)
    never_short = dict.fromkeys(("shortage_eur_month", "flat_shortage_eur_month", "profile_shortage_eur_month"), 0.0)
    write_bills(
        context,
        meters,
        pd.DataFrame(bills, columns=["bill_eur_month", "profile_bill_eur_month"]).assign(**never_short),
        np.array(kwh_month),
    )
