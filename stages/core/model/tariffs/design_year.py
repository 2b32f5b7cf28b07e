"""A tariff's price of energy in the design's year, from calibrate-demand's tables alone."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.rates import rates_of
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import KW_PER_MW, Floats


class DesignYearPrices(NamedTuple):
    eur_kwh: Floats  # [day, period]
    series_eur_kwh: Floats  # [day, period] the part of that which comes from a series
    version: Tariff  # the one that is in force for longest


def design_year_prices(tariff: Tariff, years: pd.DataFrame, prices: pd.DataFrame) -> DesignYearPrices:
    """From the tables of those names. A fleet's marginal costs are not known yet, and count as 0."""
    rows = years[years["weather"] == "design"]
    dates = pd.DatetimeIndex(rows["day"].unique())
    clock, residual_mw = Clock.of_days(dates, len(rows) // len(dates)), rows["residual_mw"].to_numpy()
    series = dict(prices.drop_duplicates("tariff")[["tariff", "eur_kwh"]].itertuples(index=False))
    nothing = np.zeros(len(rows))
    system = rows["price_eur_mwh"].fillna(0).to_numpy() / KW_PER_MW if "price_eur_mwh" in rows else nothing
    rates = rates_of(tariff, clock, series, residual_mw, system)
    without = rates_of(tariff, clock, dict.fromkeys(series, nothing), residual_mw, nothing)
    price, windows = (each.offtake_eur_kwh.reshape(len(dates), -1) for each in (rates, without))
    longest = max(rates.versions, key=lambda version: version.span.stop - version.span.start)
    return DesignYearPrices(price, price - windows, longest.tariff)
