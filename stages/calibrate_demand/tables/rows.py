"""The columns of the tables that users write, where they differ from the tables that the stage writes."""

from stages.core.runtime.artifacts.row import Row, column
from stages.core.runtime.tables import calibration


class Scenario(Row):
    """The days, or longer spans, that a menu is designed on."""

    scenario: str = column("", "The scenario's name.")
    probability: float = column("", "The scenario's probability, repeated on its rows.", ge=0, le=1)
    period: int = column("", "The period, from 1. Every scenario has the same periods.", ge=1)
    other_load_mw: float = column("MW", "Load that is not residential.", 0.0, ge=0)
    wind_mw: float = column("MW", "Wind on offer.", 0.0, ge=0)
    solar_mw: float = column("MW", "Utility-scale sun on offer.", 0.0, ge=0)
    imports_mw: float = column("MW", "Net imports.", 0.0)
    residential_shape: float = column("", "The factor on a demand curve's MW.", 1.0, ge=0)


class GivenAvailability(Row):
    """Available shares of capacity. A later row overrides an earlier one, and what no row covers is 1."""

    generator: str = column("", "The kind of unit.")
    scenario: str | None = column("", "A scenario or a day type; all if empty.", None)
    period: int | None = column("", "The period; all if empty.", None, ge=1)
    availability: float = column("", "The share of capacity and of minimum output.", 1.0, ge=0, le=1)


class Load(Row):
    """Each profile's inflexible load, for every scenario and period."""

    profile: str = column("", "The load profile.")
    scenario: str = column("", "The scenario; with `[history]`, a day type such as winter-weekday.")
    period: int = column("", "The period.", ge=1)
    load_kw: float = column("kW", "One home's load.", ge=0)


class Pv(Row):
    """A row for each outcome of sun, independent between periods. A period without rows is dark."""

    scenario: str = column("", "The scenario.")
    period: int = column("", "The period.", ge=1)
    probability: float = column("", "The outcome's chance.", ge=0, le=1)
    pv_per_kw: float = column("kW/kW", "A panel's output.", ge=0, le=1.5)


class Equipment(Row):
    """What homes own. The shares that apply to one profile sum to 1."""

    equipment: str = column("", "The name.")
    share: float = column("", "The share of a profile's homes.", ge=0, le=1)
    profile: str | None = column("", "The one profile that the row is for, such as profile-2; all if empty.", None)
    pv_kw: float = column("kW", "Rooftop panels.", 0.0, ge=0)
    battery_kwh: float = column("kWh", "The battery's energy.", 0.0, ge=0)
    battery_kw: float = column("kW", "The battery's power.", 0.0, ge=0)
    charge_kw: float | None = column("kW", "Its power when charging; `battery_kw` if empty.", None, ge=0)
    efficiency: float = column("", "The battery's efficiency, each way.", 1.0, gt=0, le=1)
    ev_kw: float = column("kW", "Meters route: the charger of a car from `[households.ev]`.", 0.0, ge=0)
    heat_pump_kw: float = column("kW", "Meters route: a heat pump's electric power.", 0.0, ge=0)
    heat_loss_kw_k: float | None = column(
        "kW/K", "With a pump: the heat that a home loses for each kelvin.", None, ge=0
    )
    time_constant_h: float | None = column("h", "With a pump: how slowly the building cools.", None, ge=0)


class Attributes(Row):
    """Meters route: what is known of each meter."""

    meter: str = column("", "The meter's name, as `cpw check` lists it.")
    street: str | None = column("", "With `[network]`: its street; dealt at random if empty.", None)
    equipment: str | None = column("", "Its row of `households.equipment`; by the shares if empty.", None)
    group: str | None = column("", "A group to report gains for, such as an income band.", None)
    exempt: str | None = column(
        "", "With `[network]`: yes if it is never limited for its street's sake; no if empty.", None
    )
    load: int | None = column("", "With `[network.grid]`: the index of its load in the grid's file.", None)


class ListedStreet(Row):
    """The streets that exist. Without a grid, each one that `households.attributes` names needs a row."""

    street: str = column("", "The street's name.")
    rating_kva: float | None = column(
        "kVA", "What it may carry, either way; `network.built_kw` holds if empty.", None, gt=0
    )
    homes: int | None = column(
        "homes", "Where the attributes put fewer on it, other meters fill it, and then copies.", None, ge=0
    )
    reinforce_eur: float | None = column("€", "What it costs to reinforce, as one sum.", None, ge=0)


class GrowthYear(Row):
    """By rising year. A device that has come stays, and a column that is absent does not change."""

    year: int = column("", "The calendar year.", ge=1900, le=2200)
    ev: float | None = column("", "The share of homes that have a car by then.", None, ge=0, le=1)
    heat_pump: float | None = column("", "The same for a heat pump.", None, ge=0, le=1)
    pv: float | None = column("", "The same for panels.", None, ge=0, le=1)
    battery: float | None = column("", "The same for a battery.", None, ge=0, le=1)
    load_factor: float | None = column("", "The factor on metered load; 1 if absent.", None, gt=0, le=20)


class Type(Row):
    """Consumer types, each with one value."""

    type: str | None = column("", "A name, for `demand.shapes`; the row's count from 1 if empty.", None)
    value_eur_mwh: float = column("€/MWh", "What it would pay for energy.", ge=0)
    demand_mw: float = column("MW", "Its demand where its shape is 1.", gt=0)


class Shape(Row):
    """Types' own load shapes. Where a type has no row, it follows `residential_shape`."""

    type: str = column("", "The type.")
    scenario: str | None = column("", "The scenario; all if empty.", None)
    period: int = column("", "The period.", ge=1)
    shape: float = column("", "The factor on the type's MW.", ge=0)


INPUT_TABLES: dict[str, type[Row]] = {
    "system.generators": calibration.Generators,
    "system.scenarios": Scenario,
    "system.availability": GivenAvailability,
    "demand.types": Type,
    "demand.shapes": Shape,
    "demand.valuations": calibration.GivenValuations,
    "households.types": calibration.HouseholdTypes,
    "households.loads": Load,
    "households.pv": Pv,
    "households.equipment": Equipment,
    "households.attributes": Attributes,
    "households.uses": calibration.ValuedUses,
    "network.streets": ListedStreet,
    "reinforcement.growth": GrowthYear,
    "menu.file": calibration.GivenMenu,
    "tlou.consumption": calibration.Consumption,
}
