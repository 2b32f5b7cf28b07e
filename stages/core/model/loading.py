"""The population and its years, from calibrate-demand's tables."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.model.fleet.loading import load_fleet
from stages.core.model.grid.streets import GridStreet
from stages.core.model.homes.calendar import nearest_days
from stages.core.model.homes.devices.car import Sessions
from stages.core.model.homes.devices.heat_plan import Heating
from stages.core.model.homes.inputs import NO_LIMIT, Uses
from stages.core.model.homes.population import Population
from stages.core.model.network.network import Network, StreetGrids
from stages.core.model.policies.colours import Colours
from stages.core.model.policies.menu import StripMenu
from stages.core.model.policies.policy import CutSchedule
from stages.core.model.supply.supply import Bought, FleetSupply, Supply
from stages.core.model.supply.years import Year, year_fleet
from stages.core.runtime.artifacts.parquet import read_batches
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.runtime.tables import design
from stages.core.study import Scheme
from stages.core.study.inputs import Households, System
from stages.core.study.network import NetworkKeys
from stages.core.units import KW_PER_MW, Floats

MeterDays = tuple[str, pd.DatetimeIndex, Floats]  # a meter's name, its dates and its kW [day, interval]


def load_population(context: Context, households: Households) -> tuple[Population, pd.DataFrame]:
    """The population, and a row for each of its homes."""
    kit = context.read(tables.HouseholdTypes).drop(columns=["household", "count"])
    homes = context.read(tables.Homes).join(kit)
    dates = pd.DatetimeIndex(context.read_arrow(tables.Years)["day"].unique().to_pandas())
    meters, periods = _meter_days(context), context.study.periods_per_day
    population = build_population(
        households, dates, periods, meters, homes, context.read(tables.Charging), context.read(tables.ValuedUses)
    )
    if keys := households.heating:
        population = replace(population, heating=Heating(keys.below_c, keys.cop, keys.preheat_k, keys.cold_eur_k_h))
    if network := context.study.network:
        street = pd.factorize(homes["street"])[0].astype(np.int64)
        exempt = homes["exempt"].to_numpy(bool, copy=True) if homes["exempt"].any() else None
        population = replace(population, street=street, network=_load_network(context, network), exempt=exempt)
    if network or not context.has(tables.Generators):
        moves = context.random("unseen years").integers(0, 720, (len(population), 2))
        turn = homes["draw_order"].fillna(homes.index.to_series()).to_numpy(np.int64)
        population = replace(population, moves=moves[turn])
    return population, homes


def _load_network(context: Context, keys: NetworkKeys) -> Network:
    streets = context.read(tables.StreetCapacities)
    capacity_kw, export_kw = (
        streets[name].to_numpy(float, copy=True) for name in ("capacity_kw", "export_capacity_kw")
    )
    if not keys.counts_export:
        return Network.unrated(capacity_kw, keys.eur_kw_year)
    grids, is_rated = None, streets["bound_by"].notna().to_numpy()
    if keys.grid:
        stored = tuple(map(GridStreet.from_text, context.read(tables.Grids)["grid"]))
        grids = StreetGrids(stored, keys.power_factor, keys.grid.voltage_pu, keys.grid.tolerated_hours_year)
    return Network(capacity_kw, keys.eur_kw_year, export_kw, is_rated, keys.curtail_sun, grids)


def build_population(
    keys: Households, dates: pd.DatetimeIndex, periods: int, meters: Iterable[MeterDays], homes: pd.DataFrame,
    charging: pd.DataFrame, uses: pd.DataFrame,
) -> Population:  # fmt: skip
    names = pd.Index(homes["meter"].unique())
    meter_kw = np.empty((len(names), len(dates), periods), dtype=np.float32)
    last, days = dates, np.arange(len(dates))
    for name, own, load_kw in meters:
        if name in names:
            if not own.equals(last):  # meters mostly have the same days
                last, days = own, nearest_days(own, dates)
            meter_kw[names.get_loc(name)] = load_kw.reshape(len(own), periods, -1).mean(axis=2)[days]
    uses = uses[uses["share"] > 0].groupby("value_eur_mwh")["share"].sum()[::-1]
    car_eur_mwh = (keys.ev and keys.ev.value_eur_mwh) or keys.lost_load_eur_mwh
    valued = Uses(uses.index.to_numpy(float) / KW_PER_MW, uses.to_numpy() / uses.sum())
    sessions = Sessions.of(homes["car"], charging, car_eur_mwh / KW_PER_MW)
    limit_kw = NO_LIMIT if keys.injection_limit_kw is None else float(keys.injection_limit_kw)
    return Population.of(dates, meter_kw, homes, sessions, valued, limit_kw)


def _meter_days(context: Context) -> Iterator[MeterDays]:
    for rows, load_kw in stored_meter_days(context):
        yield rows["meter"].iloc[0], pd.DatetimeIndex(rows["day"]), load_kw


def stored_meter_days(context: Context) -> Iterator[tuple[pd.DataFrame, Floats]]:
    """A meter at a time, since all of them at once may not fit in memory: its rows, and its kW [day, interval]."""
    labels, values = pd.DataFrame(), np.zeros(0)
    for batch in read_batches(context.path_of(tables.MeterDays), tables.MeterDays):
        lengths = batch["load_kw"].value_lengths().to_numpy()
        new = batch.drop_columns("load_kw").to_pandas(date_as_object=False).assign(intervals=lengths)
        labels, values = pd.concat([labels, new], ignore_index=True), np.r_[values, batch["load_kw"].flatten()]
        *whole, labels = (rows for _, rows in labels.groupby("meter", sort=False))
        for rows in whole:
            own, values = np.split(values, [rows["intervals"].sum()])
            yield rows, own.reshape(len(rows), -1)
    yield labels, values.reshape(len(labels), -1)


def load_years(context: Context, system: System) -> tuple[Year, list[Year]]:
    """The design's year, and those to replay: the others, or the same if there are none."""
    fleet = load_fleet(context, system) if context.has(tables.Generators) else None

    def supply(rows: pd.DataFrame) -> Supply:
        if fleet:
            return FleetSupply(year_fleet(*fleet, rows).with_storage_fixed(rows["storage_mw"].to_numpy()))
        return Bought(rows["price_eur_mwh"].to_numpy(float), rows["shortfall_share"].astype(float).fillna(0).to_numpy())

    grouped = context.read(tables.Years).groupby(["weather", "year"], sort=False)
    first, *unseen = (Year(at, rows, supply(rows)) for at, (_, rows) in enumerate(grouped))
    return first, unseen or [first]


def load_menu(context: Context, scheme: Scheme | None) -> StripMenu:
    """As it was published."""
    summary = context.read(design.Summary, scheme).iloc[0]
    menu = StripMenu.of(context.read(design.Menu, scheme), float(summary["firm_kw"]))
    if context.has(design.Plans, scheme):
        menu = replace(menu, plans_kw=context.read(design.Plans, scheme)["kw"].to_numpy().reshape(-1, len(menu.level)))
    return replace(menu, street_hours_year=float(np.nan_to_num(summary["street_hours_year"] or 0)))


def load_colours(context: Context) -> Colours:
    """As they were published."""
    promised = context.read(design.Summary, "colours")["street_hours_year"].astype(float).fillna(0)[0]
    return Colours(tuple(context.read(design.ColourMenu)["extra_eur_kwh"][1:]), float(promised))


def load_expected_cuts(context: Context, scheme: Scheme | None, population: Population) -> CutSchedule:
    rows = context.read(design.ExpectedCuts, scheme)
    off, system_off, announced = (
        rows[name].to_numpy(float, copy=True) for name in ("levels_off", "system_off", "announced")
    )
    return CutSchedule(off.reshape(-1, population.slots), system_off[: population.slots], announced[: population.slots])


def load_street_limits(context: Context, scheme: Scheme | None, population: Population) -> Floats:
    """[home]"""
    if not population.network:
        return np.full(len(population), NO_LIMIT)
    return context.read(design.Streets, scheme)["limit_kw"].astype(float).fillna(NO_LIMIT).to_numpy()[population.street]
