"""The years table from prices and shortfalls."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.meters.heating import pumps_mw
from stages.calibrate_demand.meters.series import PRICES, SHORTFALL, SUN, TEMPERATURE, StudySeries, outdoor_days
from stages.calibrate_demand.meters.weather import Weather, calendar_rows, covers, laid_on, span_of
from stages.core.inputs.readers.log import some
from stages.core.inputs.readers.time.timeline import Days
from stages.core.runtime.steps.context import Context
from stages.core.study.inputs import Households, System
from stages.core.units import KW_PER_MW, Floats

_FLEET_COLUMNS = ("other_load_mw", "wind_mw", "solar_mw", "imports_mw", "storage_mw")
_TIE_BREAK = 1e-6


def years_without_fleet(
    context: Context, system: System, keys: Households, series: StudySeries, years: list[Weather], homes: pd.DataFrame,
    load_mw: Floats,
) -> list[pd.DataFrame]:  # fmt: skip
    """`load_mw` is the homes', with cars charging at once."""
    study, dates = context.study, years[0].dates
    numbers = pd.DatetimeIndex(np.concatenate([each.dates for each in years])).year
    outdoor = outdoor_days(series, numbers, study.timezone, study.step_minutes)
    given = {PRICES: series.price_eur_mwh, SHORTFALL: series.shortfall_share, TEMPERATURE: outdoor, SUN: series.sun}
    for key, days in given.items():
        if days:
            _warn_of_stand_ins(context, key, days, years)
    calendar = calendar_rows(dates, study.periods_per_day, study.timezone).assign(**dict.fromkeys(_FLEET_COLUMNS, 0.0))
    pv_mw, tables = homes["count"] @ homes["pv_kw"] / KW_PER_MW, []
    for year in years:

        def laid(days: Days | None, otherwise: float, own: pd.DatetimeIndex = year.dates) -> Floats:
            return laid_on(days, own) if days else np.full(len(calendar), otherwise)

        price = laid(series.price_eur_mwh, (system.cost_eur_kwh or 0) * KW_PER_MW)
        sun, outdoor_c = laid(series.sun, 0), laid(outdoor, np.nan)
        net_mw = load_mw + pumps_mw(homes, keys.heating, outdoor_c) - pv_mw * sun
        tables.append(
            calendar.assign(
                year=year.year,
                weather=year.kind,
                pv_per_kw=sun,
                residual_mw=_tightness(laid(series.shed_mw, 0), price, net_mw),
                price_eur_mwh=price,
                shortfall_share=laid(series.shortfall_share, np.nan),
                outdoor_c=outdoor_c,
            )
        )
    context.note(_described(tables[0], study.step_h))
    return tables


def _described(rows: pd.DataFrame, step_h: float) -> str:
    price, short = rows["price_eur_mwh"], rows["shortfall_share"][rows["shortfall_share"] > 0]
    text = f"On the design's days, energy costs {price.mean():,.1f} €/MWh"
    if np.ptp(price):
        text += f" on average, from {price.min():,.0f} to {price.max():,.0f}"
    if len(short):
        text += f". Load is shed for {len(short) * step_h:,.0f} hours, {short.mean():.1%} of it on average"
    elif rows["shortfall_share"].notna().any():
        text += ". No load is shed"
    return text


def _tightness(shed_mw: Floats, price_eur_mwh: Floats, net_mw: Floats) -> Floats:
    """Days without a shortfall rank among themselves as they would in a study that has none."""
    usual = price_eur_mwh if np.ptp(price_eur_mwh) else net_mw
    return shed_mw + _TIE_BREAK * usual / (np.abs(usual).max() or 1) if shed_mw.any() else usual


def _warn_of_stand_ins(context: Context, key: str, days: Days, years: list[Weather]) -> None:
    if uncovered := [each.year for each in years if not covers(days.dates, each.dates)]:
        context.warn(
            f"{key} has {span_of(days.dates)} and does not cover {some(uncovered)}, so the nearest days of the year "
            "stand in"
        )
    elif len(lacking := pd.DatetimeIndex(np.concatenate([each.dates for each in years])).difference(days.dates)):
        context.warn(f"{key}: the nearest days stand in for {some(lacking.strftime('%Y-%m-%d'))}, which are not whole")
