"""The used meters' days, and the table that sets their bills against a flat tariff."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.model.loading import stored_meter_days
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration
from stages.core.runtime.tables import simulation as tables
from stages.core.units import HOURS_PER_DAY, Bools, Floats


@dataclass(frozen=True)
class DaysOfMeter:
    name: str
    profile: str
    load_kw: Floats  # [day, interval]
    day_type: np.ndarray  # [day] names
    unseen: Bools  # [day]

    def period_kwh(self, periods: int) -> Floats:
        return self.load_kw.reshape(len(self.load_kw), periods, -1).mean(axis=2) * HOURS_PER_DAY / periods


def load_meter_days(context: Context) -> list[DaysOfMeter]:
    profile = context.read(calibration.Meters).set_index("meter")["profile"]
    return [
        DaysOfMeter(
            name := rows["meter"].iloc[0],
            profile[name],
            load_kw.copy(),
            rows["day_type"].to_numpy(),
            rows["unseen"].to_numpy(),
        )
        for rows, load_kw in stored_meter_days(context)
    ]


def write_bills(context: Context, meters: list[DaysOfMeter], bills: pd.DataFrame, flat_kwh_month: Floats) -> None:
    """`bills` has a row a meter. Flat's one price raises from `flat_kwh_month` what the scheme does from all meters."""
    flat_bill = flat_kwh_month * bills["bill_eur_month"].sum() / max(flat_kwh_month.sum(), 1e-12)
    mean_kw = np.array([meter.load_kw.mean() for meter in meters])
    rows = bills.assign(
        meter=[meter.name for meter in meters],
        profile=[meter.profile for meter in meters],
        kwh_day=mean_kw * HOURS_PER_DAY,
        peak_over_mean=[meter.load_kw.max() for meter in meters] / mean_kw,
        flat_bill_eur_month=flat_bill,
        gain_eur_month=flat_bill
        + bills["flat_shortage_eur_month"]
        - bills["bill_eur_month"]
        - bills["shortage_eur_month"],
    )
    context.write(tables.MeterBills, rows)
