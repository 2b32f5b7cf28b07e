"""What each home and each meter pays and loses, and one home's tightest week."""

import numpy as np
import pandas as pd

from stages.core.league.replays.outcomes import mean_homes
from stages.core.league.replays.weeks import highest_week, trace_homes
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import Policy
from stages.core.model.replay.outcomes import Replay
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration
from stages.core.runtime.tables import simulation as tables
from stages.core.units import DAYS_PER_MONTH, HOURS_PER_DAY, Floats
from stages.simulate_rolling.estimates import with_stderr


def write_homes(
    context: Context,
    population: Population,
    homes: pd.DataFrame,
    options: pd.DataFrame,
    kw: Floats,
    years: list[Replay],
    flat_years: list[Replay],
    flat_eur_kwh: float,
) -> None:
    own, flat = mean_homes(years), mean_homes(flat_years)
    varying = {
        name: np.array([[each.homes[name] for each in years]]) for name in ("shortage_eur_month", "drawn_kwh_day")
    }
    subscribed = kw @ (options["duration_h"] * options["reliability"]).to_numpy()
    rows = pd.DataFrame(with_stderr(varying, np.ones(1))).assign(
        payment_eur_month=own["bill_eur_month"],
        total_eur_month=own["total_eur_month"],
        subscribed_kwh_day=subscribed,
        injected_kwh_day=own["injected_kwh_day"],
        flat_bill_eur_month=flat_eur_kwh * flat["drawn_kwh_day"] * DAYS_PER_MONTH,
        flat_shortage_eur_month=flat["shortage_eur_month"],
    )
    utilisation = rows["drawn_kwh_day"] / np.where(subscribed > 0, subscribed, np.nan)
    context.write(tables.HouseholdResults, rows.assign(household=homes["household"], utilisation=utilisation))

    def by_meter(values: pd.DataFrame) -> pd.DataFrame:
        weight = homes["count"].clip(lower=1e-12)
        return (
            values.mul(weight / weight.groupby(homes["meter"]).transform("sum"), axis=0)
            .groupby(homes["meter"], sort=False)
            .sum()
        )

    bills = rows[["shortage_eur_month", "flat_bill_eur_month", "flat_shortage_eur_month"]].assign(
        bill_eur_month=own["bill_eur_month"],
        kwh_day=homes["kwh_day"],
        gain_eur_month=rows["flat_bill_eur_month"] + rows["flat_shortage_eur_month"] - own["total_eur_month"],
    )
    meters = by_meter(bills).join(context.read(calibration.Meters).set_index("meter")["profile"]).reset_index()
    peak_over_mean = population.meter_kw.max(axis=(1, 2)) * HOURS_PER_DAY / meters["kwh_day"].clip(lower=1e-12)
    context.write(tables.MeterBills, meters.assign(peak_over_mean=peak_over_mean))
    held = meters[["meter"]].merge(options[["level", "duration_h"]], "cross")
    context.write(tables.MeterSubscriptions, held.assign(kw=by_meter(pd.DataFrame(kw)).to_numpy().ravel()))


def write_week(context: Context, setting: Setting, policy: Policy, years: list[Replay]) -> None:
    """The home is of median size, among those with a device if there are any."""
    of_all, sample = setting.population.sample
    among = np.flatnonzero(sample.stores | ~sample.stores.any())
    row = among[np.argsort(sample.mean_kw[among], kind="stable")][len(among) // 2, None]
    at, week = highest_week(
        np.array([each.market.schedule.levels_off[sample.street[row[0]]] for each in years]), sample.periods
    )
    traces = trace_homes(setting, policy, years[at], row, "lost_kw", "car_kw", "stored_kwh")
    rows = (
        years[at]
        .year.rows[["year", "timestamp"]]
        .assign(
            household=setting.homes["household"][of_all[row[0]]],
            **{name: values[0] for name, values in traces.items() if name in tables.Week.model_fields},
        )
    )
    context.write(tables.Week, rows.iloc[week])
