"""Tariffs' price series, on each year's periods."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.meters.weather import Weather
from stages.core.artifacts import calibration as tables
from stages.core.errors import InputError
from stages.core.panel.calendar import nearest_days
from stages.core.readers.log import some
from stages.core.readers.timeline import Days, Timeline
from stages.core.steps.context import Context

_COVERED = 0.98  # of the days; a few that are missing take their neighbours' prices


def write_prices(context: Context, series: dict[str, Timeline], years: list[Weather], dates: pd.DatetimeIndex) -> None:
    rows = []
    for name, timeline in series.items():
        days, _ = timeline.days(context.study.timezone, context.study.step_minutes)
        design = next((each for each in (years[0].dates, dates) if _covers(days, each)), None)
        if design is None:
            raise InputError(
                f"tariffs.{name}.prices: the series lacks {some(dates.difference(days.dates).strftime('%Y-%m-%d'))}. "
                f"Give prices for the days of history.load, {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"
            )
        if len(lacking := design.difference(days.dates)):
            context.warn(f"tariffs.{name}.prices: the nearest days stand in for {some(lacking.strftime('%Y-%m-%d'))}")
        for year in years:
            own = _covers(days, year.dates)
            eur_kwh = days.values[nearest_days(days.dates, year.dates if own else design, by_weekday=False)].ravel()
            rows.append((name, np.asarray(eur_kwh), own))
    context.write(tables.Prices, pd.DataFrame(rows, columns=list(tables.Prices.model_fields)))


def _covers(days: Days, dates: pd.DatetimeIndex | None) -> bool:
    return dates is not None and bool(dates.isin(days.dates).mean() >= _COVERED)
