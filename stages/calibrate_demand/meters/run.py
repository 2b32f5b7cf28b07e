"""Build the population, then its years: against a fleet, or from prices and shortfalls."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.calibrate_demand.households import cluster_meters, warn_of_mismatch, warn_of_no_sun
from stages.calibrate_demand.inputs import Inputs, read_inputs
from stages.calibrate_demand.metered_homes import MOST_KWH_DAY_HEATED
from stages.calibrate_demand.meters.attributes import meter_attributes
from stages.calibrate_demand.meters.calendar import pick_years
from stages.calibrate_demand.meters.car_order import homes_by_content
from stages.calibrate_demand.meters.cars import lay_out_cars, read_cars
from stages.calibrate_demand.meters.heating_checks import warn_of_fahrenheit, warn_of_heated_meters, warn_of_small_pumps
from stages.calibrate_demand.meters.homes import check_fixed_equipment, list_homes
from stages.calibrate_demand.meters.price_checks import check_prices, warn_of_parts_not_lent
from stages.calibrate_demand.meters.price_series import price_rows
from stages.calibrate_demand.meters.seasons import with_all_seasons
from stages.calibrate_demand.meters.series import outdoor_days, read_study_series
from stages.calibrate_demand.meters.streets import list_street_homes
from stages.calibrate_demand.meters.weather import laid_by_day_of_year, laid_on, pick_weather
from stages.calibrate_demand.meters.with_fleet import years_with_fleet
from stages.calibrate_demand.meters.without_fleet import years_without_fleet
from stages.calibrate_demand.network.capacities import street_capacities, warn_of_unlikely_ratings
from stages.calibrate_demand.network.grids import write_grids
from stages.calibrate_demand.network.growth import write_growth
from stages.core.errors import InputError
from stages.core.figures import counted
from stages.core.inputs.day_types import DAY_TYPES, day_type_of
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.log import some
from stages.core.inputs.tariff_series import record_warnings
from stages.core.model.homes.population import Population
from stages.core.model.loading import build_population
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.study.inputs import Households, System
from stages.core.study.unit_slips import network_slips
from stages.core.units import HOURS_PER_DAY, KW_PER_MW, Floats


def run(context: Context, system: System, households: Households) -> None:
    files = InputFiles(context)
    sessions = read_cars(files, households.ev) if households.ev else None
    series, inputs = read_study_series(files), read_inputs(files, usual_most_kwh_day=MOST_KWH_DAY_HEATED)
    uses = inputs.given.uses.frame if inputs.given.uses else _one_use(context, households)
    if problems := list(_conflicts(context, households, inputs)):
        raise InputError(problems)
    context.write(tables.ValuedUses, uses)
    if inputs.system and (history := inputs.history):
        dates = history.days["load"].dates
        population, homes = _write_population(context, households, inputs, dates, sessions, uses)
        weather = pick_weather(context, history)
        years = years_with_fleet(
            context, inputs.system, history, households, series, weather, homes, population, _load_mw(population)
        )
        prices = price_rows(context, series, weather, dates, laid_by_day_of_year)
    else:
        weather = pick_years(context, series, inputs.meters, system.design_year)
        dates = weather[0].dates
        population, homes = _write_population(context, households, inputs, dates, sessions, uses)
        years = years_without_fleet(context, system, households, series, weather, homes, _load_mw(population))
        prices = price_rows(context, series, weather, dates, laid_on)
    rows = pd.concat(years, ignore_index=True)
    check_prices(context, households, uses, homes, rows, prices)
    warn_of_parts_not_lent(context)
    for warning in record_warnings(context.study.tariffs, context.study.currency, bool(homes["pv_kw"].any())):
        context.warn(warning)
    if heating := households.heating:
        warn_of_fahrenheit(context, heating, rows)
        warn_of_small_pumps(context, heating, homes, rows)
        if outdoor_c := outdoor_days(series, dates.year, context.study.timezone, context.study.step_minutes):
            warn_of_heated_meters(context, heating, homes, inputs.meters, outdoor_c)
    context.write(tables.Years, rows.assign(day=rows["day"].dt.date))
    context.write(tables.Prices, prices)


def _one_use(context: Context, keys: Households) -> pd.DataFrame:
    context.warn(
        f"Without households.uses, all load is worth {keys.lost_load_eur_mwh:,.0f} €/MWh. A home then has no cheap "
        "use to drop, and whatever a menu saves by limiting it rests on that one value"
    )
    return pd.DataFrame({"use": ["all"], "share": 1.0, "value_eur_mwh": keys.lost_load_eur_mwh})


def _conflicts(context: Context, keys: Households, inputs: Inputs) -> Iterator[str]:
    equipment = inputs.given.equipment
    has_cars = equipment is not None and bool(equipment.frame["ev_kw"].any())
    if equipment and has_cars and not keys.ev:
        wrong = equipment.frame["ev_kw"].to_numpy() > 0
        yield from equipment.faults(wrong, "ev_kw", '"{equipment}" has a car and no sessions. Add [households.ev]')
    has_pumps = equipment is not None and bool(equipment.frame["heat_pump_kw"].any())
    if equipment and has_pumps and not keys.heating:
        what = '"{equipment}" has a heat pump and no weather. Add [households.heating]'
        yield from equipment.faults(equipment.frame["heat_pump_kw"] > 0, "heat_pump_kw", what)
    if keys.heating and not has_pumps:
        context.warn("No row of households.equipment has heat_pump_kw, so [households.heating] heats no home")
    if keys.ev and not has_cars:
        context.warn("No row of households.equipment has ev_kw, so [households.ev] has no effect")


def _load_mw(population: Population) -> Floats:
    return population.pooled_load_mw() + population.pooled_cars().at_once_mw


def _list_homes(context: Context, keys: Households, inputs: Inputs, dates: pd.DatetimeIndex) -> pd.DataFrame:
    profiles, loads = cluster_meters(context, keys, inputs, [DAY_TYPES[at] for at in np.unique(day_type_of(dates))])
    context.write(tables.Loads, loads)
    equipment, attributes = inputs.given.equipment, meter_attributes(context, inputs)
    check_fixed_equipment(profiles, equipment, inputs.given.attributes)
    if network := context.study.network:
        for slip in network_slips(network, context.study.currency):
            context.warn(slip, decisive=True)
        homes = list_street_homes(context, network, keys, profiles, inputs, attributes)
        streets = street_capacities(context, network, homes, inputs)
        warn_of_unlikely_ratings(context, streets, homes, inputs.meters, dates)
        context.write(tables.StreetCapacities, streets)
        if inputs.grid:
            write_grids(context, inputs.grid, homes)
        if inputs.given.growth:
            write_growth(context, inputs.given.growth, equipment, homes)
        return homes
    return list_homes(profiles, equipment, attributes, keys.copies)


def _write_population(
    context: Context,
    keys: Households,
    inputs: Inputs,
    dates: pd.DatetimeIndex,
    sessions: pd.DataFrame | None,
    uses: pd.DataFrame,
) -> tuple[Population, pd.DataFrame]:
    """Returns the homes that stand for all in the system, and a row for every home."""
    inputs = with_all_seasons(context, inputs, dates)
    homes = _list_homes(context, keys, inputs, dates)
    has_car, pumps = homes["ev_kw"] > 0, (homes["heat_pump_kw"] > 0).sum()
    attributes = inputs.given.attributes
    is_fixed = attributes is not None and bool(attributes.frame[["street", "equipment"]].notna().any(axis=None))
    order = homes_by_content(homes, inputs.meters) if is_fixed else homes.index
    homes["draw_order"] = pd.Series(range(len(order)), order)
    owners = order[has_car[order]]
    homes["car"] = pd.Series(range(len(owners)), owners, dtype="Int64")
    charging = lay_out_cars(context, sessions, homes["ev_kw"][owners].to_numpy(float), dates, is_fixed)
    meters = ((meter.name, meter.days.dates, meter.days.values) for meter in inputs.meters)
    population = build_population(keys, dates, context.study.periods_per_day, meters, homes, charging, uses)
    homes["kwh_day"] = population.mean_kw * HOURS_PER_DAY
    context.write(tables.Charging, charging)
    for table in (tables.Homes, tables.HouseholdTypes):
        context.write(table, homes[list(table.model_fields)])
    warn_of_no_sun(context, homes, inputs)
    if inputs.history:
        warn_of_mismatch(context, float(population.count @ population.mean_kw) / KW_PER_MW, inputs.history)
    rows, sample = population.sample
    context.note(
        f"The population has {counted(len(homes), 'home')} from {counted(homes['meter'].nunique(), 'meter')}, "
        f"{has_car.sum():,} with a car, "
        + (f"{pumps:,} with a heat pump, " if pumps else "")
        + f"on {len(dates):,} days"
        + (f". A weighted sample of {len(rows):,} stands for them in the system" if sample is not population else "")
    )
    for column in ("equipment", "group"):
        if (context.study.network or keys.attributes) and len(sizes := homes[column].value_counts()) > 1:
            context.note(f"Homes by {column}: {some((f'{name} ({size:,})' for name, size in sizes.items()), 8)}")
    return sample, homes
