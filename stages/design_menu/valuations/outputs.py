"""The tables of a menu designed from valuations."""

import numpy as np
import pandas as pd

from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design as tables
from stages.core.units import Floats
from stages.design_menu import publishing
from stages.design_menu.valuations.bids import Bidder
from stages.design_menu.valuations.market import Design, SliceMarket
from stages.design_menu.valuations.proving import Proven


def write_options(
    context: Context, bidder: Bidder, slices: pd.Index, hours: Floats, design: Design, price: Floats
) -> None:
    market, reliability, mw = bidder.market, design.reliability, design.mw
    subscribed, bids = mw.sum(axis=0), bidder.mean_values(reliability, mw)
    weighted = np.einsum("sld,sd->ld", mw, market.worth) / market.day_share
    value = np.divide(
        weighted, subscribed, out=bids @ market.covers.T / market.covers.sum(axis=1), where=subscribed > 0
    )
    level, duration = np.indices(price.shape).reshape(2, -1)
    options = pd.DataFrame({"level": level + 1, "reliability": reliability[level], "duration_h": hours[duration]})
    publishing.write_menu(
        context,
        options.assign(price_eur_mw_h=price.ravel(), subscribed_mw=subscribed.ravel(), value_eur_mwh=value.ravel()),
    )
    # Households may well buy a level that no slice takes, and household-choice tells.
    publishing.remark_on_levels(context, reliability, None if context.study.households else subscribed.sum(axis=1))

    holder, level, duration = np.nonzero(mw)
    context.write(
        tables.Assignment,
        {"slice": slices[holder], "level": level + 1, "duration_h": hours[duration], "mw": mw[mw > 0]},
    )
    level, period = np.indices(bids.shape).reshape(2, -1) + 1
    marginal = bidder.marginal_values(reliability, mw)
    context.write(
        tables.Bids,
        {"level": level, "period": period, "bid_eur_mwh": bids.ravel(), "marginal_eur_mwh": marginal.ravel()},
    )


def write_summary(
    context: Context,
    market: SliceMarket,
    design: Design,
    price: Floats,
    base_cost_eur_h: float,
    proven: Proven | None,
    kw_share: float | None,
) -> None:
    revenue = float((price * design.mw.sum(axis=0)).sum())
    accounts = publishing.Accounts(design.benefit_eur_h(market), design.system_cost_eur_h - base_cost_eur_h, revenue)
    worth, held = (each.reshape(len(design.mw), -1) for each in (market.option_worth(design.reliability), design.mw))
    regret = publishing.max_regret(worth, price.ravel(), held, market.demand_mw)
    bound_eur_h, given_up_eur_h = None, 0.0
    if proven:
        bound_eur_h = proven.bound_eur_h + base_cost_eur_h
        given_up_eur_h = max(proven.design.surplus_eur_h(market) - design.surplus_eur_h(market), 0)
    publishing.write_summary(context, accounts, bound_eur_h, regret, given_up_eur_h, kw_price_share=kw_share)
