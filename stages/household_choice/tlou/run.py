"""The customer's tlou booking, found from the published tariff and not from the design's own sums."""

import numpy as np
import pandas as pd

from stages.core.figures import counted
from stages.core.model.tariffs.booking import tariffs_from
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration, design
from stages.core.runtime.tables import choice as tables
from stages.core.units import DAYS_PER_MONTH


def run(context: Context) -> None:
    tariffs = tariffs_from(context.read(design.TlouTariff))
    designed = context.read(design.TlouProfile).set_index(["profile", "period"])["capacity_kwh"]
    rows = []
    for place, outcomes in context.read(calibration.Consumption).groupby(["profile", "period"], sort=False):
        kwh, chance = outcomes[["kwh", "probability"]].to_numpy().T
        capacity, cost = tariffs[place].best_booking(kwh, chance)
        rows.append(
            (*place, capacity, cost, tariffs[place].base_price * kwh @ chance, np.isclose(capacity, designed[place]))
        )
    bookings = pd.DataFrame(rows, columns=list(tables.Bookings.model_fields))
    context.write(tables.Bookings, bookings)
    if others := (~bookings["as_designed"]).sum():
        context.warn(
            f"In {counted(others, 'period')} another booking is as cheap as the one designed. Raise tlou.margin above 0"
        )
    monthly = bookings.groupby("profile", sort=False)[["cost_eur", "time_of_use_eur"]].sum() * DAYS_PER_MONTH
    payment, plain = monthly.to_numpy().T
    costs = {"payment_eur_month": payment, "time_of_use_eur_month": plain, "saving_eur_month": plain - payment}
    context.write(tables.TlouCosts, costs | {"profile": monthly.index})
