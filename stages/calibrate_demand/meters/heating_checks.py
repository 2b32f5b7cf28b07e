"""Warn of weather in °F, of pumps that cannot hold their homes, and of meters that are heated already."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.metered_homes import Meter
from stages.calibrate_demand.meters.heating import holding_kw_per_loss
from stages.calibrate_demand.meters.series import TEMPERATURE
from stages.core.inputs.day_types import SEASONS, season_of
from stages.core.inputs.readers.log import some
from stages.core.inputs.readers.time.timeline import Days
from stages.core.runtime.steps.context import Context
from stages.core.study.inputs import HeatingKeys

# A home with a pump draws about 0.09 kW more for each kelvin. Lights and winter habits explain about 0.01.
_HEATED_KW_K, _HEATED_CORRELATION = 0.04, 0.5
_LEAST_DAYS, _LEAST_SPREAD_K = 28, 1.5
# The median and the ninth decile that weather stays below where homes are heated: in winter, and in any season.
_WINTER_C, _ANY_SEASON_C = (16, 21), (28, 35)
_SOUTHERN_ZONES = (
    "Australia/", "Antarctica/", "Pacific/Auckland", "NZ", "Africa/Johannesburg", "America/Argentina",
    "America/Santiago", "America/Sao_Paulo", "America/Montevideo", "America/Asuncion",
)  # fmt: skip


def warn_of_fahrenheit(context: Context, heating: HeatingKeys, years: pd.DataFrame) -> None:
    """A whole year in °F is refused as it is read. A cold spell of 10 to 35 °F could be a summer in °C."""
    if heating.temperature.unit or heating.temperature.synthetic:
        return
    design = years[years["weather"] == "design"]
    cold_season = "summer" if context.study.timezone.startswith(_SOUTHERN_ZONES) else "winter"
    winter = design[season_of(pd.DatetimeIndex(design["day"])) == SEASONS.index(cold_season)]
    for days, rows, most_c in (("winter days", winter, _WINTER_C), ("days", design, _ANY_SEASON_C)):
        if len(rows) and (np.quantile(rows["outdoor_c"], [0.5, 0.9]) > most_c).any():
            mean = rows["outdoor_c"].mean()
            context.warn(
                f"{TEMPERATURE}: the design's {days} average {mean:.0f} °C and reach {rows['outdoor_c'].max():.0f}, so "
                f"heat pumps have little to do. Check the unit: is this °F, for {(mean - 32) / 1.8:.0f} °C? Set "
                f'{TEMPERATURE}.unit to "F", or to "C" to confirm it',
                decisive=True,
            )
            return


def warn_of_small_pumps(context: Context, heating: HeatingKeys, homes: pd.DataFrame, years: pd.DataFrame) -> None:
    """Over a day, since a building rides out a cold hour."""
    needed = years.assign(kw=holding_kw_per_loss(heating, years["outdoor_c"].to_numpy()))
    days = needed.groupby(["weather", "year", "day"], sort=False)[["kw", "outdoor_c"]].mean()
    (_, year, day), coldest = days["kw"].idxmax(), days.iloc[days["kw"].argmax()]
    for pump in homes[homes["heat_pump_kw"] > 0].drop_duplicates(["equipment", "heat_pump_kw"]).itertuples():
        if short := int((days["kw"] * pump.heat_loss_kw_k > pump.heat_pump_kw).sum()):
            context.warn(
                f'households.equipment: the pump of "{pump.equipment}" is too small for the coldest day, of '
                f"{coldest['outdoor_c']:.1f} °C around {day.day} {day:%B} of year {year}. That needs "
                f"{coldest['kw'] * pump.heat_loss_kw_k:.2f} kW, and heat_pump_kw is {pump.heat_pump_kw:g}. It falls "
                f"short on {short:,} of {len(days):,} days, and that cold counts under every policy"
            )


def warn_of_heated_meters(
    context: Context, heating: HeatingKeys, homes: pd.DataFrame, meters: list[Meter], outdoor_c: Days
) -> None:
    given_a_pump = set(homes["meter"][homes["heat_pump_kw"] > 0])
    cold_k = pd.Series((heating.below_c - outdoor_c.values).clip(min=0).mean(axis=1), outdoor_c.dates)
    slopes = {meter.name: cold_slope_kw_k(meter.days, cold_k) for meter in meters if meter.name in given_a_pump}
    if heated := sorted((name for name in slopes if slopes[name] >= _HEATED_KW_K), key=lambda name: -slopes[name]):
        context.warn(
            f"The load of {len(heated):,} of the {len(slopes):,} meters that get a heat pump already follows the cold, "
            "as electric heating does: "
            f"{some(f'{name} ({slopes[name]:.2f} kW for each degree)' for name in heated)}. Their "
            "heating may count twice. Give them equipment without a pump in households.attributes"
        )


def cold_slope_kw_k(load: Days, cold_k: pd.Series) -> float:
    """Of daily load on `cold_k` by date: on shared dates, or else by season. 0 where they hardly move together."""
    load_kw, cold = load.values.mean(axis=1), cold_k.reindex(load.dates).to_numpy()
    if np.count_nonzero(~np.isnan(cold)) < max(_LEAST_DAYS, min(len(load_kw), len(cold_k)) / 2):
        cold = cold_k.groupby(cold_k.index.month).mean().reindex(load.dates.month).to_numpy()
    load_kw, cold = load_kw[~np.isnan(cold)], cold[~np.isnan(cold)]
    if len(cold) < _LEAST_DAYS or cold.std() < _LEAST_SPREAD_K or not np.ptp(load_kw):
        return 0.0
    correlation = np.corrcoef(cold, load_kw)[0, 1]
    return float(correlation * load_kw.std() / cold.std()) if correlation >= _HEATED_CORRELATION else 0.0
