"""A tariff's energy price in each interval, before any price series."""

from math import gcd

import numpy as np
import pandas as pd

from stages.core.study.tariffs import Tariff, Window
from stages.core.tariffs.clock import MINUTES_PER_DAY, Clock
from stages.core.units import Bools, Floats

_YEAR_DAYS = 365


def window_prices(tariff: Tariff, clock: Clock, residual_mw: pd.Series | None = None) -> Floats:
    """€/kWh. An interval that lies partly in a window pays the mean. `residual_mw` is by date, for tightest days."""
    if not tariff.windows:
        return np.full(len(clock.local_minutes), float(tariff.energy_eur_kwh))
    tick = gcd(clock.step_minutes, 15)
    day, minute = np.divmod(np.add.outer(clock.local_minutes, np.arange(0, clock.step_minutes, tick)), MINUTES_PER_DAY)
    dates = pd.DatetimeIndex(np.arange(day.min(), day.max() + 1).astype("datetime64[D]"))
    price = np.full((len(dates), 96), float(tariff.energy_eur_kwh))  # by quarter of an hour
    for window in reversed(tariff.windows):
        price[np.ix_(np.flatnonzero(_days(window, dates, residual_mw)), np.array(sorted(window.quarters)))] = (
            window.energy_eur_kwh
        )
    return price[day - day.min(), minute // 15].mean(axis=1)


def _days(window: Window, dates: pd.DatetimeIndex, residual_mw: pd.Series | None) -> Bools:
    if window.tightest_days and residual_mw is not None:
        chosen = []
        for _, year in residual_mw.groupby(residual_mw.index.year):  # part of a year has its share of them
            count = max(round(window.tightest_days * min(len(year) / _YEAR_DAYS, 1)), 1)
            chosen += list(year[_listed(window, year.index)].nlargest(count).index)
        return np.asarray(dates.isin(chosen))
    return _listed(window, dates)


def _listed(window: Window, dates: pd.DatetimeIndex) -> Bools:
    allowed = np.array([[window.allows(month, weekend) for weekend in (False, True)] for month in range(1, 13)])
    fits = allowed[np.asarray(dates.month) - 1, (np.asarray(dates.day_of_week) >= 5).astype(int)]
    return fits & dates.isin(pd.DatetimeIndex(window.dates)) if window.dates else fits
