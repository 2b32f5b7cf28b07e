"""Read the series that stand in for a fleet, and the temperature."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stages.calibrate_demand.history import read_history_series, whole_days
from stages.calibrate_demand.readers.temperatures import TypicalYear, read_temperature
from stages.core.errors import InputError
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.series import read_series
from stages.core.inputs.readers.time.timeline import Days, Timeline, merge
from stages.core.inputs.synthetic.weather import write_temperature
from stages.core.inputs.tariff_series import read_price_series, read_prices
from stages.core.study.inputs import Shortfall
from stages.core.units import KW_PER_MW

PRICES, SHORTFALL, SUN = "system.prices", "system.shortfall", "history.solar"
TEMPERATURE = "households.heating.temperature"


@dataclass(frozen=True)
class StudySeries:
    """At the study's step. None where the study has no such series."""

    tariffs_eur_kwh: dict[str, Days]  # by the labels of `Tariff.series`, before `factor`
    tariff_keys: dict[str, str]  # the study key of each label
    price_eur_mwh: Days | None
    shed_mw: Days | None
    shortfall_share: Days | None
    sun: Days | None  # where it stands alone
    outdoor_c: Days | None
    typical_year: TypicalYear | None  # in place of `outdoor_c`


def read_study_series(files: InputFiles) -> StudySeries:
    """Problems are left in `files.problems`."""
    study = files.study
    system, history, heating = study.system, study.history, study.households and study.households.heating
    tariffs = {
        name: timeline.days(study.timezone, study.step_minutes)[0]
        for name, timeline in read_price_series(files).items()
    }
    price = shed = share = sun = outdoor = typical = None
    if system and system.prices:
        with suppress(InputError):
            timeline = read_prices(files, system.prices, PRICES)
            with files.problems.gathering():
                days = whole_days(files, PRICES, timeline, Log())
                price = replace(days, values=days.values * system.prices.factor * KW_PER_MW)
    if system and system.shortfall:
        with files.reading(SHORTFALL, system.shortfall.files) as log:
            shed, share = _read_shortfall(files, system.shortfall, log)
    if history and history.solar and not history.load:
        with files.reading(SUN, history.solar.files) as log:
            sun = whole_days(files, SUN, read_history_series(files, "solar", history.solar, log), log)
        if history.solar.installed_mw:
            files.context.warn(f"{SUN}.installed_mw has no effect without a fleet. The sun serves the homes' panels")
    if heating:
        with files.reading(TEMPERATURE, heating.temperature.files) as log, files.scratch() as folder:
            source = heating.temperature
            if source.synthetic:
                source = source.model_copy(update={"files": (write_temperature(files, folder),), "decimal": "."})
            timeline = read_temperature(files.with_notation(source), TEMPERATURE, study.timezone, log)
            if isinstance(timeline, TypicalYear):
                typical = timeline
            else:
                outdoor = whole_days(files, TEMPERATURE, timeline, Log())
    keys = {label: key for tariff in study.tariffs for label, key, _ in tariff.series()}
    return StudySeries(tariffs, keys, price, shed, share, sun, outdoor, typical)


def _read_shortfall(files: InputFiles, keys: Shortfall, log: Log) -> tuple[Days, Days]:
    """The load shed, and its share of the load."""
    source, zone = files.with_notation(keys), files.study.timezone
    shed = read_series(source, SHORTFALL, zone, log)
    try:
        load = read_series(source.model_copy(update={"column": source.load_column}), SHORTFALL, zone, log)
    except InputError as error:
        raise InputError(
            problem.replace(f"{SHORTFALL}.column", f"{SHORTFALL}.load_column") for problem in error.problems
        ) from None
    grid = merge([shed, load], Log())
    shed_mw, load_mw = (
        each.means_over(grid.start_minutes, grid.step_minutes, len(grid.values)) for each in (shed, load)
    )
    if len(above := np.flatnonzero(shed_mw > load_mw * (1 + 1e-9))):
        raise InputError(
            f"{keys.files[0]}, the row of {grid.stamps()[above[0]].tz_convert(zone):%Y-%m-%d %H:%M} ({zone}): "
            f"{shed_mw[above[0]]:,g} is shed of a load of {load_mw[above[0]]:,g}. A shortfall is above its load in "
            f"{len(above):,} readings. Correct them, or check {SHORTFALL}.column and load_column, and their units"
        )
    if blank := np.count_nonzero(np.isnan(shed_mw) & ~np.isnan(load_mw)):
        log.warn(
            f"{SHORTFALL}.column is empty beside {blank:,} readings of load, which count as gaps. "
            "Write 0 where none was shed"
        )
    lacking = np.isnan(shed_mw + load_mw)
    both: list[Timeline] = [replace(grid, values=np.where(lacking, np.nan, each)) for each in (shed_mw, load_mw)]
    shed_days, load_days = (whole_days(files, SHORTFALL, each, Log()) for each in both)
    share = np.divide(shed_days.values, load_days.values, np.zeros_like(shed_days.values), where=load_days.values > 0)
    log.say(f"load is shed in {(share > 0).mean():.1%} of the periods, and at most {share.max():.1%} of it")
    return shed_days, Days(shed_days.dates, share)


def outdoor_days(series: StudySeries, years: pd.Index, zone: str, step_minutes: int) -> Days | None:
    """The temperature. A typical year is laid on each of `years`."""
    if series.typical_year is None:
        return series.outdoor_c
    return series.typical_year.laid_on(years.min(), years.max()).days(zone, step_minutes)[0]
