"""Synthetic temperatures, and the day-ahead prices that go with them. Both are written as files, like real ones.

The targets are statistics of 2023: KNMI's hourly temperature at De Bilt, and the Belgian day-ahead price.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.synthetic.belgium import persistent_noise, stamps_of, write_columns
from stages.core.units import HOURS_PER_DAY, Floats

MEAN_C, SEASON_K, COLDEST_DAY = 11.7, 7.2, 23
SPELL_K, SPELL_NEXT_DAY = 3.1, 0.77  # of a day's mean about its season's
DAY_RANGE_K, WARMEST_HOUR = (2.5, 8.5), 15.5  # in winter and in summer
MEAN_EUR_MWH, WEEKEND_EUR_MWH = 97, -27
EUR_MWH_K, DEAR_BELOW_C = 4.7, 14  # a cold day's price rises by this much for each kelvin
DAY_EUR_MWH, PRICE_NEXT_DAY = 27, 0.75  # what else moves a day's mean, such as wind and gas
HOUR_EUR_MWH, PRICE_NEXT_HOUR = 17, 0.8
# Hours 0 to 23 less the day's mean, in €/MWh: winter, then summer.
PRICE_DAYS = (
    (-18, -24, -26, -33, -34, -27, -11, 9, 21, 20, 12, 6, -1, -6, -1, 4, 11, 27, 35, 29, 16, 3, 0, -12),
    (11, 1, -3, -8, -10, -5, 4, 15, 17, 5, -9, -18, -23, -32, -38, -35, -25, -8, 11, 30, 39, 36, 29, 17),
)
_YEARS = 3


def write_temperature(files: InputFiles, folder: Path) -> Path:
    stamps, outdoor_c, _ = _of_study(files)
    return write_columns(folder / "synthetic-temperature.csv", stamps, {"temperature (°C)": outdoor_c.round(1)})


def write_prices(files: InputFiles, folder: Path) -> Path:
    """The figures are those in euros, whatever the study's currency."""
    stamps, _, eur_mwh = _of_study(files)
    columns: dict[str, object] = {f"synthetic ({files.study.currency}/MWh)": eur_mwh.round(2)}
    return write_columns(folder / "synthetic-prices.csv", stamps, columns)


def _of_study(files: InputFiles) -> tuple[pd.DatetimeIndex, Floats, Floats]:
    """One draw for the study, whichever key asks, so that a tariff has the system's prices and both meet the cold."""
    stamps, random = stamps_of(_YEARS, 60, files.study.timezone), files.context.random("synthetic weather")
    outdoor_c = temperature(stamps, random)
    return stamps, outdoor_c, prices(stamps, outdoor_c, random)


def temperature(stamps: pd.DatetimeIndex, random: np.random.Generator) -> Floats:
    """°C by the hour: the season, spells of some days, and the day's own swing."""
    summer = _summer_share(stamps)
    swing_k = np.interp(summer, (0, 1), DAY_RANGE_K) / 2 * np.cos(2 * np.pi * (stamps.hour - WARMEST_HOUR) / 24)
    spells_k = SPELL_K * _by_day(len(stamps), SPELL_NEXT_DAY, random)
    return np.asarray(MEAN_C + SEASON_K * (2 * summer - 1) + spells_k + swing_k)


def prices(stamps: pd.DatetimeIndex, outdoor_c: Floats, random: np.random.Generator) -> Floats:
    """€/MWh by the hour."""
    summer, (winter_day, summer_day) = _summer_share(stamps), np.array(PRICE_DAYS)[:, stamps.hour]
    day_c = pd.Series(outdoor_c).rolling(HOURS_PER_DAY, min_periods=1, center=True).mean().to_numpy()
    price = (
        winter_day * (1 - summer)
        + summer_day * summer
        + WEEKEND_EUR_MWH * (stamps.day_of_week >= 5)
        + EUR_MWH_K * (DEAR_BELOW_C - day_c).clip(min=0)
        + DAY_EUR_MWH * _by_day(len(stamps), PRICE_NEXT_DAY, random)
        + HOUR_EUR_MWH * persistent_noise(len(stamps), PRICE_NEXT_HOUR, random)
    )
    return np.asarray(price - price.mean() + MEAN_EUR_MWH)


def _summer_share(stamps: pd.DatetimeIndex) -> Floats:
    return np.asarray(0.5 - 0.5 * np.cos(2 * np.pi * (stamps.day_of_year - COLDEST_DAY) / 365.25))


def _by_day(hours: int, next_day: float, random: np.random.Generator) -> Floats:
    """Standard normal at each noon, with that correlation from one to the next, and linear between."""
    days = -(-hours // HOURS_PER_DAY)
    return np.interp(np.arange(hours) / HOURS_PER_DAY, np.arange(days) + 0.5, persistent_noise(days, next_day, random))
