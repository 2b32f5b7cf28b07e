"""A demand curve's slices choose for themselves, from the published menu alone."""

import numpy as np
import pandas as pd

from stages.core.papers.household.demand_curve import load_curve
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration, design
from stages.core.runtime.tables import choice as tables
from stages.core.units import HOURS_PER_MONTH, KW_PER_MW

_INDIFFERENT_EUR_MW_H = 1e-6


def run(context: Context) -> None:
    menu, scenarios = context.read(design.Menu, "psp"), context.read(calibration.Scenarios)
    curve = load_curve(context, scenarios, scenarios["probability"].to_numpy() / scenarios["period"].max())
    reliability, price = (np.r_[0, menu[name]] for name in ("reliability", "price_eur_mw_h"))  # opting out comes first
    surplus = np.outer(curve.value_eur_mwh, reliability) - price
    # At the lowest prices the slice beside a breakpoint is indifferent, and then does as the design expects.
    expected = np.searchsorted(menu["floor_eur_mwh"], curve.value_eur_mwh, side="right")
    chosen = (surplus + _INDIFFERENT_EUR_MW_H * np.eye(len(price))[expected]).argmax(axis=1)
    if (chosen != expected).any():
        context.warn(
            f"{curve.demand_mw[chosen != expected].sum():,.1f} MW of slices choose another level than designed"
        )

    names = [f"slice-{number}" for number in range(1, curve.slices + 1)]
    kw = np.eye(len(price))[chosen, 1:] * curve.demand_mw[:, None] * KW_PER_MW
    context.write(
        tables.Subscriptions,
        pd.DataFrame({"household": names}).merge(menu[["level", "duration_h"]], "cross").assign(kw=kw.ravel()),
    )
    mwh_month = curve.demand_mw * HOURS_PER_MONTH
    payment, shortage = price[chosen] * mwh_month, (1 - reliability[chosen]) * curve.value_eur_mwh * mwh_month
    least = (curve.value_eur_mwh - surplus.max(axis=1)) * mwh_month
    costs = {"payment_eur_month": payment, "shortage_eur_month": shortage, "total_eur_month": payment + shortage}
    context.write(tables.Costs, costs | {"household": names, "lower_bound_eur_month": least, "proven": True})
