"""Tariffs' price series, on each year's periods."""

from collections.abc import Callable

import pandas as pd

from stages.calibrate_demand.meters.series import StudySeries
from stages.calibrate_demand.meters.weather import Weather, covers, span_of
from stages.core.errors import InputError
from stages.core.inputs.readers.log import some
from stages.core.inputs.readers.time.timeline import Days
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.units import Floats


def price_rows(
    context: Context, series: StudySeries, years: list[Weather], dates: pd.DatetimeIndex,
    lay: Callable[[Days, pd.DatetimeIndex], Floats],
) -> pd.DataFrame:  # fmt: skip
    """The prices table. `lay` puts a series on a year's dates."""
    rows = []
    for name, days in series.tariffs_eur_kwh.items():
        key = series.tariff_keys[name]
        design = next((each for each in (years[0].dates, dates) if covers(days.dates, each)), None)
        if design is None:
            raise InputError(
                f"{key}: the series lacks {some(dates.difference(days.dates).strftime('%Y-%m-%d'))}. "
                f"Give prices that overlap all the design's days, {span_of(dates)}"
            )
        if len(lacking := design.difference(days.dates)):
            context.warn(f"{key}: the nearest days stand in for {some(lacking.strftime('%Y-%m-%d'))}")
        for year in years:
            own = covers(days.dates, year.dates)
            rows.append((name, lay(days, year.dates if own else design), own))
    return pd.DataFrame(rows, columns=list(tables.Prices.model_fields))
