"""Synthetic Belgian history, meters and cars. All but the meters are written as files, and read like real ones.

The targets are statistics of Elia's load (2022), wind and sun (2018 to 2024), Synergrid's residential profile
RLP0N (2022), homes of UK Power Networks' Low Carbon London trial (2013), and residential charging in Norway
(Sørensen et al., 2024).
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from scipy.optimize import brentq
from scipy.special import ndtr

from stages.core.errors import InputError
from stages.core.inputs.day_types import season_of
from stages.core.inputs.readers.meters.parts import MeterPart
from stages.core.inputs.readers.time.timeline import Timeline
from stages.core.units import Floats

WIND_FACTORS = (0.380, 0.250, 0.176, 0.278)  # by season
WIND_QUANTILES = {0: 0, 0.05: 0.010, 0.25: 0.066, 0.5: 0.192, 0.75: 0.451, 0.95: 0.731, 1: 0.88}
WIND_AUTOCORRELATION = {0: 1, 1: 0.988, 6: 0.838, 12: 0.658, 24: 0.476, 48: 0.316}  # by hours apart
SOLAR_FACTORS = (0.037, 0.153, 0.181, 0.082)
SOLAR_DAY_SPREAD, SOLAR_NEXT_DAY = 0.485, 0.39  # of a day over its month's mean
LOAD_MEAN_MW = 9329.7
LOAD_SEASONS = (1.100, 1.001, 0.947, 0.954)
SHAPE_SEASONS = (1.241, 0.977, 0.808, 0.979)
HOME_KWH_DAY = {0: 1.5, 0.1: 2.8, 0.5: 8.8, 0.9: 19.5, 1: 36}  # quantiles; the ends are assumed
TWO_PART_SHARE = 0.18  # Belgian connections on a day and night tariff
SESSION_KWH = {0: 0.3, 0.1: 2.74, 0.5: 9.03, 0.75: 16.4, 0.9: 26.76, 1: 58}  # quantiles; the ends are assumed
SESSIONS_A_WEEK, PLUG_IN_HOUR, PLUG_OUT_HOUR = 3.14, 16.5, 7.5  # the commonest hours
# Hours 0 to 23 over the yearly mean: a winter weekday, then a summer weekend.
LOAD_DAYS = (
    (1.02, .98, .94, .93, .94, .98, 1.08, 1.18, 1.23, 1.25, 1.24, 1.25,
     1.23, 1.22, 1.20, 1.20, 1.21, 1.26, 1.28, 1.24, 1.17, 1.11, 1.11, 1.09),
    (.85, .81, .79, .77, .77, .76, .77, .80, .85, .90, .92, .94,
     .94, .92, .90, .89, .89, .90, .92, .91, .90, .90, .89, .86),
)  # fmt: skip
SHAPE_DAYS = (
    (1.14, 1.01, .91, .86, .85, .90, 1.05, 1.17, 1.21, 1.26, 1.28, 1.32,
     1.32, 1.29, 1.26, 1.27, 1.34, 1.52, 1.65, 1.59, 1.45, 1.33, 1.38, 1.34),
    (.69, .61, .55, .52, .51, .50, .53, .61, .74, .87, .95, 1.02,
     1.04, .99, .94, .91, .90, .94, .99, .98, .94, .92, .90, .79),
)  # fmt: skip
_LAST_YEAR, _WEATHER_YEARS = 2022, 5
_LATITUDE, _SOLAR_NOON_H = np.radians(50.6), 12.7  # on winter time


def write_series(name: str, folder: Path, random: np.random.Generator, zone: str) -> Path:
    makers = {"load": load, "residential_shape": _shape, "wind": wind, "solar": solar}
    if name not in makers:
        raise InputError(f"history.{name}.synthetic: there is no synthetic {name}. Give files, or system.imports_mw")
    stamps = stamps_of(_WEATHER_YEARS if name in ("wind", "solar") else 1, 15, zone)
    return write_columns(folder / f"synthetic-{name}.csv", stamps, {"synthetic": makers[name](stamps, random).round(5)})


def meter_parts(count: int, random: np.random.Generator, zone: str, labelled: bool) -> dict[str, list[MeterPart]]:
    """As files of whole Wh a quarter of an hour would read."""
    stamps, parts = stamps_of(1, 15, zone), {}
    for number, (kw, two_part) in enumerate(homes(count, stamps, random), 1):
        name, drawn = f"synthetic-{number:04}", Timeline(int(stamps.asi8[0]) // 60, 15, (kw / 4).round(3) * 4)
        parts[name] = [MeterPart(name, drawn, None, ("two-part" if two_part else "flat") if labelled else None)]
    return parts


def write_sessions(vehicles: int, folder: Path, random: np.random.Generator) -> Path:
    path = folder / "synthetic-sessions.csv"
    sessions(vehicles, random).to_csv(path, index=False)
    return path


def sessions(vehicles: int, random: np.random.Generator) -> pd.DataFrame:
    """At most one a day. A car comes in the afternoon or evening, and stays a few hours or until a morning."""
    vehicle, day = np.nonzero(random.random((vehicles, 365)) < SESSIONS_A_WEEK / 7)
    size, kind = len(day), random.choice(3, len(day), p=(0.3, 0.35, 0.35))
    came_h = random.normal(np.array([PLUG_IN_HOUR, 20.5, 14])[kind], np.array([1.1, 1.9, 4])[kind]).clip(0, 23.9)
    lingers_h = random.exponential(8, size) * (random.random(size) < 0.35)
    overnight_h = 24 - came_h + random.normal(PLUG_OUT_HOUR, 0.8, size) + lingers_h
    hours = np.where(
        random.random(size) < np.array([0.7, 0.85, 0.4])[kind], overnight_h, random.lognormal(0.7, 0.7, size)
    )
    # Longer stays take more, and no stay more than a charger of 7 kW can give.
    rank = (np.argsort(np.argsort(np.minimum(hours, 6) * random.lognormal(0, 0.7, size))) + 0.5) / size
    kwh = np.minimum(np.interp(rank, list(SESSION_KWH), list(SESSION_KWH.values())), 7 * hours)
    plug_in = pd.Timestamp(_LAST_YEAR, 1, 1) + pd.to_timedelta(np.round((24 * day + came_h) * 60), "min")
    times = {"plug_in": plug_in, "plug_out": plug_in + pd.to_timedelta(np.ceil(hours * 60), "min")}
    return pd.DataFrame({"vehicle": [f"synthetic-{each + 1:04}" for each in vehicle], **times, "kwh": kwh.round(2)})


def stamps_of(years: int, minutes: int, zone: str) -> pd.DatetimeIndex:
    start, end = f"{_LAST_YEAR - years + 1}-01-01", f"{_LAST_YEAR + 1}-01-01"
    return pd.date_range(start, end, freq=f"{minutes}min", tz=zone, inclusive="left", unit="s")


def write_columns(path: Path, stamps: pd.DatetimeIndex, columns: dict[str, object]) -> Path:
    pyarrow.csv.write_csv(pa.table({"time (UTC)": stamps.tz_convert(None), **columns}), path)
    return path


def persistent_noise(size: int, correlation: float, random: np.random.Generator) -> Floats:
    """Standard normal, with that correlation from one value to the next."""
    lag = np.minimum(np.arange(size), np.arange(size, 0, -1))
    return _gaussian_process(correlation**lag, random)


def _gaussian_process(correlation: Floats, random: np.random.Generator) -> Floats:
    """Cyclic, with the given correlation at each lag, as nearly as any process can have it."""
    spectrum = np.fft.rfft(correlation).real.clip(min=0)
    return np.fft.irfft(np.sqrt(spectrum) * np.fft.rfft(random.standard_normal(len(correlation))), len(correlation))


def _to_seasons(values: Floats, stamps: pd.DatetimeIndex, means: tuple[float, ...]) -> Floats:
    season = season_of(stamps)
    return values * (np.array(means) * np.bincount(season) / np.bincount(season, values))[season]


def wind(stamps: pd.DatetimeIndex, random: np.random.Generator) -> Floats:
    """A Gaussian process with the target autocorrelation, shifted by season and mapped onto the target quantiles."""
    lag_h = np.minimum(np.arange(len(stamps)), np.arange(len(stamps), 0, -1)) / 4
    hours, correlations = zip(*WIND_AUTOCORRELATION.items(), strict=True)
    # The seasons' shifts explain about a tenth of the variance at every lag.
    correlation = (np.interp(lag_h, [*hours, 240], [*correlations, 0.1]) - 0.1) / 0.9
    noise = _gaussian_process(correlation.clip(min=0) ** 0.9, random)  # the mapping then takes a little off again
    noise *= 0.95 / noise.std()

    def mapped(latent: Floats) -> Floats:
        return np.interp(ndtr(latent), list(WIND_QUANTILES), list(WIND_QUANTILES.values()))

    season = season_of(stamps)
    shifts = [
        brentq(lambda by, at=at, mean=mean: mapped(noise[season == at] + by).mean() - mean, -3, 3)
        for at, mean in enumerate(WIND_FACTORS)
    ]
    return mapped(noise + np.array(shifts)[season])


def solar(stamps: pd.DatetimeIndex, random: np.random.Generator) -> Floats:
    """The sun's height, times each day's clearness, times passing cloud."""
    day = np.asarray((stamps.tz_localize(None).normalize() - stamps[0].tz_localize(None)).days)
    hour = (np.arange(len(stamps)) + 0.5) / 4 % 24
    declination = np.radians(23.44) * np.sin(2 * np.pi * (np.asarray(stamps.day_of_year) - 81) / 365)
    hour_angle = np.radians(15 * (hour - _SOLAR_NOON_H))
    height = np.sin(_LATITUDE) * np.sin(declination) + np.cos(_LATITUDE) * np.cos(declination) * np.cos(hour_angle)
    uniform = ndtr(persistent_noise(day[-1] + 1, SOLAR_NEXT_DAY, random))
    clearness = 1 + SOLAR_DAY_SPREAD * np.sqrt(12) * (uniform - 0.5)
    cloud = np.exp(0.1 * persistent_noise(len(stamps), 0.9, random))
    return _to_seasons(height.clip(min=0) ** 1.2 * clearness[day] * cloud, stamps, SOLAR_FACTORS).clip(max=1)


def _daily_pattern(stamps: pd.DatetimeIndex, days: tuple[tuple[float, ...], ...], seasons: tuple[float, ...]) -> Floats:
    """Two of the eight day types are known. The others mix their shapes by season and by the day of the week."""
    weekday_level, weekend_level = (np.mean(day) for day in days)
    weekend = np.asarray(stamps.day_of_week) >= 5
    summer_share = np.array([0, 0.5, 1, 0.5])[season_of(stamps)]
    hour = np.asarray(stamps.hour + (stamps.minute + 7.5) / 60)
    first, second = (np.interp(hour, np.arange(24) + 0.5, np.array(day) / np.mean(day), period=24) for day in days)
    mix = (summer_share + weekend) / 2
    level = np.where(weekend, weekend_level / seasons[2], weekday_level / seasons[0])
    return level * (first * (1 - mix) + second * mix)


def load(stamps: pd.DatetimeIndex, random: np.random.Generator) -> Floats:
    weather = 1 + 0.04 * persistent_noise(len(stamps), 0.997, random)
    return LOAD_MEAN_MW * _to_seasons(_daily_pattern(stamps, LOAD_DAYS, LOAD_SEASONS) * weather, stamps, LOAD_SEASONS)


def _shape(stamps: pd.DatetimeIndex, _: np.random.Generator) -> Floats:
    return _to_seasons(_daily_pattern(stamps, SHAPE_DAYS, SHAPE_SEASONS), stamps, SHAPE_SEASONS)


def homes(count: int, stamps: pd.DatetimeIndex, random: np.random.Generator) -> Iterator[tuple[Floats, bool]]:
    """Each home's kW, and whether it is on a two-part tariff: the residential shape, times its habits, times bursts."""
    shape = _shape(stamps, random)
    quarter = np.asarray(stamps.hour * 4 + stamps.minute // 15)
    night = (quarter >= 22 * 4) | (quarter < 6 * 4)
    for rank in (random.permutation(count) + 0.5) / count:
        two_part = bool(random.random() < TWO_PART_SHARE)
        habits = np.exp(0.25 * persistent_noise(96, 0.9, random))[quarter] * np.where(night & two_part, 2, 1)
        kw = shape * habits * (0.3 + np.exp(0.78 * persistent_noise(len(stamps), 0.75, random)))
        yield kw / kw.mean() * np.interp(rank, list(HOME_KWH_DAY), list(HOME_KWH_DAY.values())) / 24, two_part
