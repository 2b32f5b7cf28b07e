"""Every household type's subscription."""

import numpy as np
import pandas as pd

from stages.core.papers.household.homes import load_homes
from stages.core.papers.household.offer import Offer, worth_buying
from stages.core.papers.household.stored_policy import policy_table
from stages.core.papers.household.subscription import choose_all, planes_of
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import choice as tables
from stages.core.runtime.tables import design
from stages.core.study.inputs import Households
from stages.core.units import DAYS_PER_MONTH, KW_PER_MW, Floats


def run(context: Context, households: Households) -> None:
    homes, days = load_homes(context, households)
    menu = context.read(design.Menu, context.scheme)
    offer = Offer.of(menu[on_sale := worth_buying(menu)])
    choices = choose_all(context, homes, days, offer, households.gap, households.max_rounds)
    names, kw = [home.name for home in homes], np.zeros((len(homes), len(menu)))
    kw[:, on_sale] = [choice.kw for choice in choices]
    options = pd.DataFrame({"household": names}).merge(menu[["level", "duration_h"]], "cross")
    context.write(tables.Subscriptions, options.assign(kw=kw.ravel()))
    figures = ("payment_eur_month", "shortage_eur_month", "lower_bound_eur_month", "stderr_eur_month", "proven")
    costs = pd.DataFrame({name: [getattr(choice, name) for choice in choices] for name in figures})
    costs = costs.assign(household=names, total_eur_month=costs["payment_eur_month"] + costs["shortage_eur_month"])
    context.write(tables.Costs, costs)
    context.write(tables.StoredCuts, policy_table(planes_of(homes, days, choices)))
    _write_uptake(context, menu, np.array([home.count for home in homes]) @ kw / KW_PER_MW)
    for row in costs[~costs["proven"]].itertuples():
        context.warn(
            f"The subscription of {row.household} is not proven within households.gap: it costs "
            f"{row.total_eur_month:.2f} €/month against a bound of {row.lower_bound_eur_month:.2f}. "
            "Raise households.max_rounds",
            decisive=True,
        )


def _write_uptake(context: Context, menu: pd.DataFrame, bought_mw: Floats) -> None:
    rows = menu[["level", "duration_h"]]
    for side, mw in (("designed", menu["subscribed_mw"]), ("bought", bought_mw)):
        rows[f"{side}_mw"] = mw
        rows[f"{side}_eur_month"] = mw * KW_PER_MW * menu["price_eur_kw_month"]
        rows[f"{side}_gwh_month"] = mw * menu["duration_h"] * menu["reliability"] * DAYS_PER_MONTH / 1000
    context.write(tables.Uptake, rows)
    by_level = rows.groupby("level")["bought_mw"].sum()
    if len(empty := by_level.index[by_level < 1e-6 * by_level.sum()]):
        context.warn(f"Level {' and '.join(map(str, empty))} stays empty: no household buys it")
