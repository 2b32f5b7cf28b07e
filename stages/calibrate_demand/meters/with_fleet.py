"""The years table against a fleet, with pumped hydro's one schedule."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.history import History
from stages.calibrate_demand.home_count import check_home_count
from stages.calibrate_demand.meters.heating import pumps_mw
from stages.calibrate_demand.meters.series import TEMPERATURE, StudySeries, outdoor_days
from stages.calibrate_demand.meters.weather import Weather, covers, laid_on, span_of, year_rows
from stages.calibrate_demand.system import GivenSystem, check_size, write_scenarios
from stages.core.errors import InputError
from stages.core.inputs.day_types import DAY_TYPES, day_type_of
from stages.core.inputs.readers.log import some
from stages.core.model.fleet.loading import build_fleet
from stages.core.model.homes.population import Population
from stages.core.model.ideal.pooled import hydro_schedule
from stages.core.model.supply.years import year_fleet
from stages.core.runtime.steps.context import Context
from stages.core.study.inputs import Households
from stages.core.units import KW_PER_MW, Floats


def years_with_fleet(
    context: Context, system: GivenSystem, history: History, households: Households, series: StudySeries,
    weather: list[Weather], homes: pd.DataFrame, population: Population, load_mw: Floats,
) -> list[pd.DataFrame]:  # fmt: skip
    """Writes the fleet's own tables. `load_mw` is the population's, with cars charging at once."""
    study, keys = context.study, system.keys
    check_size(len(weather) * population.slots, len(system.fleet), "simulation.years")
    years = [
        year_rows(history, each, study.timezone, keys.imports_mw).assign(outdoor_c=outdoor_c)
        for each, outdoor_c in zip(weather, _temperatures(context, series, weather, population.dates), strict=True)
    ]
    scenarios = _day_types(years[0], population.periods, keys.imports_mw)
    # A unit's forced outages lower its capacity all year.
    availability = write_scenarios(context, system, scenarios, 1 - keys.forced_outage_rate)
    day_types = build_fleet(keys, study.step_h, system.fleet, scenarios, availability)
    fleets = [year_fleet(day_types, scenarios, rows) for rows in years]
    net_mw = [
        load_mw
        + pumps_mw(homes, households.heating, rows["outdoor_c"].to_numpy())
        - population.pv_mw * rows["pv_per_kw"].to_numpy()
        for rows in years
    ]
    check_home_count(context, homes["count"].sum(), fleets[0], net_mw[0])
    tasks = [(fleet, own, population.uses.mean_eur_kwh * KW_PER_MW) for fleet, own in zip(fleets, net_mw, strict=True)]
    schedules = context.executor.map(
        hydro_schedule, tasks, "pumped hydro's years", light=not keys.storage or population.is_light
    )
    for rows, fleet, own, output_mw in zip(years, fleets, net_mw, schedules, strict=True):
        rows["residual_mw"], rows["storage_mw"] = own + fleet.must_serve_mw - fleet.renewable_mw, output_mw
    return years


def _temperatures(
    context: Context, series: StudySeries, weather: list[Weather], dates: pd.DatetimeIndex
) -> list[Floats | float]:
    """Of each year's wind and sun where the series has it, and else the design's."""
    dated = [dates, *(each.dates for each in weather if each.dates is not None)]
    numbers = pd.DatetimeIndex(np.concatenate(dated)).year
    if not (days := outdoor_days(series, numbers, context.study.timezone, context.study.step_minutes)):
        return [np.nan] * len(weather)
    design = next((each for each in (weather[0].dates, dates) if covers(days.dates, each)), None)
    if design is None:
        raise InputError(
            f"{TEMPERATURE}: the series has {span_of(days.dates)}, and does not overlap all the days of history.load, "
            f"{span_of(dates)}. Give temperatures for those"
        )
    if len(lacking := design.difference(days.dates)):
        context.warn(f"{TEMPERATURE}: the nearest days stand in for {some(lacking.strftime('%Y-%m-%d'))}")
    if others := [each.name for each in weather if not covers(days.dates, each.dates)]:
        context.warn(
            f"{TEMPERATURE} lacks the weather of {some(others)}. That of {design[0].year} stands in, so cold days do "
            "not meet their own wind and sun"
        )
    return [laid_on(days, each.dates if covers(days.dates, each.dates) else design) for each in weather]


def _day_types(rows: pd.DataFrame, periods: int, imports_mw: float) -> pd.DataFrame:
    """The design year's means, as the scenarios table that an availability table refers to."""
    kind = pd.Categorical.from_codes(day_type_of(pd.DatetimeIndex(rows["day"])), DAY_TYPES)
    grouped = rows.assign(scenario=kind, period=np.arange(len(rows)) % periods + 1).groupby(
        ["scenario", "period"], observed=True
    )
    means = grouped[["other_load_mw", "wind_mw", "solar_mw", "imports_mw"]].mean()
    means = means.assign(probability=grouped.size() * periods / len(rows)).reset_index().astype({"scenario": str})
    return means.assign(day_type=means["scenario"], imports_mw=means["imports_mw"] - imports_mw)
