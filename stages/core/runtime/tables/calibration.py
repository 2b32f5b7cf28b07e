"""The tables of calibrate-demand. Each is written only where the study has its inputs."""

from datetime import date, datetime

from stages.core.runtime.artifacts.row import Row, column


class CalibrationRow(Row):
    stage_name = "calibrate-demand"


class Generators(CalibrationRow, table="generators"):
    """The fleet: a row for each kind of unit."""

    name: str = column("", "The kind's name.")
    count: int = column("", "Identical units.", 1, ge=0, le=10_000)
    capacity_mw: float = column("MW", "One unit's capacity.", ge=0)
    min_output_mw: float = column("MW", "A running unit's minimum output.", 0.0, ge=0)
    marginal_cost: float = column("€/MWh", "The cost of output.")
    no_load_cost: float = column("€/h", "The cost of a running unit.", 0.0, ge=0)
    startup_cost: float = column("€", "The cost of a start.", 0.0, ge=0)
    min_up_h: float = column("h", "The minimum up time.", 0.0, ge=0)
    min_down_h: float = column("h", "The minimum down time.", 0.0, ge=0)
    ramp_mw_per_h: float | None = column("MW/h", "One unit's ramp limit; none if empty.", None, gt=0)
    investment_eur_mw_h: float | None = column("€/MW/h", "The running cost of investment.", None, ge=0)


class Scenarios(CalibrationRow, table="scenarios"):
    """The days or years that a menu is designed on. All have the same periods, in order."""

    scenario: str = column("", "The scenario's name.")
    probability: float = column("", "The scenario's probability, repeated on its rows.", ge=0, le=1)
    period: int = column("", "The period, from 1.", ge=1)
    other_load_mw: float = column("MW", "Load that is not residential.", 0.0, ge=0)
    wind_mw: float = column("MW", "Available wind power.", 0.0, ge=0)
    solar_mw: float = column("MW", "Available utility-scale solar power.", 0.0, ge=0)
    imports_mw: float = column("MW", "Net imports.", 0.0)
    residential_shape: float = column("", "Residential demand over its mean.", 1.0, ge=0)
    day_type: str = column("", "The day type that the scenario belongs to, or else the scenario's own name.")
    state: str = column("", "The state of the world, as in `type_shares` and `today`.", "all")


class UnseenScenarios(Scenarios, table="unseen_scenarios"):
    """Years, or forced outages, drawn apart from the design's, for testing a demand curve's menu."""


class Availability(CalibrationRow, table="availability"):
    """Available shares of capacity, after outages. A period without a row has `system.availability`, or 1."""

    generator: str = column("", "The kind of unit.")
    scenario: str = column("", "The scenario.")
    period: int = column("", "The period.", ge=1)
    availability: float = column("", "The share of capacity and of minimum output.", ge=0, le=1)


class UnseenAvailability(Availability, table="unseen_availability"):
    """The same for `unseen_scenarios`."""


class CleanedHistory(CalibrationRow, table="history"):
    """The cleaned series, at their own resolution."""

    series: str = column("", "load, wind, solar, residential_shape or imports.")
    timestamp: datetime = column("UTC", "The interval's start.")
    value: float = column("", "MW for load and imports, a capacity factor for wind and solar.")


class Lattice(CalibrationRow, table="lattice"):
    """The outcomes of wind and sun in each period of each day type."""

    source: str = column("", "wind or sun.")
    day_type: str = column("", "The day type.")
    period: int = column("", "The period.", ge=1)
    node: int = column("", "The outcome, from 1.", ge=1)
    output_mw: float = column("MW", "Utility-scale output.", ge=0)
    pv_per_kw: float = column("kW/kW", "A rooftop panel's output; 0 for wind.", ge=0)


class Transitions(CalibrationRow, table="transitions"):
    """The lattice's Markov chain. A transition without a row has probability 0."""

    source: str = column("", "wind or sun.")
    day_type: str = column("", "The day type.")
    period: int = column("", "The period moved into.", ge=1)
    previous_node: int = column("", "The last period's outcome; 1 in period 1.", ge=1)
    node: int = column("", "This period's outcome.", ge=1)
    probability: float = column("", "The probability of the transition.", ge=0, le=1)


class Meters(CalibrationRow, table="meters"):
    """Every meter that was read."""

    meter: str = column("", "The meter's name.")
    days: int = column("days", "Whole days.", ge=0)
    energy_kwh: float = column("kWh", "All of its readings, summed.", ge=0)
    used: bool = column("", "Whether it counts in the study.")
    profile: str | None = column("", "Its load profile, if used.", None)
    tariff: str | None = column("", "flat or two-part, if labelled.", None)
    reason: str | None = column("", "Why it is left out.", None)


class MeterDays(CalibrationRow, table="meter_days"):
    """The whole days of the used meters, sorted by meter and date."""

    meter: str = column("", "The meter.")
    day: date = column("", "The date on the study's clock.")
    day_type: str = column("", "The date's season, and weekday or weekend.")
    unseen: bool = column("", "Whether the day is kept from the tlou design, to test it.")
    load_kw: list[float] = column("kW", "Equal intervals from midnight, as fine as the readings and the step need.")
    filled: bool = column("", "Whether the meter lacks the season, and the other meters' shape gave the day.", False)


class HouseholdTypes(CalibrationRow, table="households"):
    """Household types; on the meters route, the population's homes."""

    household: str = column("", "The type's name.")
    count: float = column("homes", "Homes of this type.", 1.0, ge=0)
    profile: str = column("", "Its load profile.")
    pv_kw: float = column("kW", "Rooftop panels.", 0.0, ge=0)
    battery_kwh: float = column("kWh", "The battery's energy.", 0.0, ge=0)
    battery_kw: float = column("kW", "The battery's power.", 0.0, ge=0)
    charge_kw: float | None = column("kW", "Its power when charging; `battery_kw` if empty.", None, ge=0)
    efficiency: float = column("", "The battery's efficiency, each way.", 1.0, gt=0, le=1)


class Homes(CalibrationRow, table="homes"):
    """Meters route: the population. A home is a meter, a row of equipment and a copy. Sorted by street, if any."""

    household: str = column("", "The home's name.")
    meter: str = column("", "Its meter.")
    equipment: str = column("", "Its row of equipment; none without that table.")
    count: float = column("homes", "The homes that it stands for.", ge=0)
    shift_days: int = column("days", "By how many similar days of the season its meter's readings are shifted.")
    kwh_day: float = column("kWh/day", "Its mean load, without car, pump, panels or battery.", ge=0)
    ev_kw: float = column("kW", "Its car's charger.", 0.0, ge=0)
    car: int | None = column("", "Its car in `charging`.", None)
    street: str | None = column("", "Its street, with `[network]`.", None)
    group: str | None = column("", "Its meter's group in `households.attributes`.", None)
    heat_pump_kw: float = column("kW", "Its heat pump's electric power.", 0.0, ge=0)
    heat_loss_kw_k: float | None = column("kW/K", "With a pump: the heat that it loses for each kelvin.", None, gt=0)
    time_constant_h: float | None = column("h", "With a pump: the building's time constant.", None, gt=0)
    exempt: bool = column("", "Whether it is never limited for its street's sake.", False)
    load: int | None = column("", "With `[network.grid]`: the index of its load in the grid's file.", None)
    draw_order: int | None = column(
        "", "Its place, from 0, in the random assignment of cars and other draws.", None, ge=0
    )


class StreetCapacities(CalibrationRow, table="streets"):
    """With `[network]`: what each street can carry, in the order of `homes`."""

    street: str = column("", "The street.")
    homes: int = column("homes", "Its rows in `homes`.", ge=1)
    capacity_kw: float = column("kW", "The most that it may draw; `network.built_kw` a home without a rating.", ge=0)
    export_capacity_kw: float = column("kW", "The most that it may export.", ge=0)
    bound_by: str | None = column(
        "", "What sets its capacity: voltage, cable, transformer or rating. Empty where `network.built_kw` does.", None
    )
    reinforce_eur: float | None = column("€", "What it costs to reinforce.", None, ge=0)


class Grids(CalibrationRow, table="grids"):
    """With `[network.grid]`: each street's part of it, in the order of `streets`."""

    street: str = column("", "The street.")
    grid: str = column("", "Its buses, cables, transformers, supply and homes, as JSON for the later stages.")


class Growth(CalibrationRow, table="growth"):
    """With `[reinforcement]`: the years that are listed. An empty share is that of `homes` in every year."""

    year: int = column("", "The year.")
    ev: float | None = column("", "The share of homes with a car.", None, ge=0, le=1)
    heat_pump: float | None = column("", "The share with a heat pump.", None, ge=0, le=1)
    pv: float | None = column("", "The share with panels.", None, ge=0, le=1)
    battery: float | None = column("", "The share with a battery.", None, ge=0, le=1)
    load_factor: float = column("", "The factor on metered load.", 1.0, gt=0)


class ValuedUses(CalibrationRow, table="uses"):
    """Meters route: what each period's load is for. A home drops its cheapest use first."""

    use: str = column("", "The name.")
    share: float = column("", "Its share of load. The shares sum to 1.", ge=0, le=1)
    value_eur_mwh: float = column("€/MWh", "Its value of lost load.", gt=0)


class Charging(CalibrationRow, table="charging"):
    """Meters route: the cars' sessions on the calendar of `years`, in order."""

    car: int = column("", "The car, from 0.", ge=0)
    vehicle: str = column("", "The vehicle whose sessions it has.")
    period: int = column("", "The first period plugged in, counted through the year from 1.", ge=1)
    periods: int = column("", "The number of periods for which it stays plugged in.", ge=1)
    kwh: float = column("kWh", "The charge that it wants.", gt=0)


class Years(CalibrationRow, table="years"):
    """Meters route: the design's days, under its own series and then other years'. Without a fleet, its MW are 0."""

    year: int = column("", "The series' year, or a count from 1 where it is resampled.")
    weather: str = column("", "design, history or resampled.")
    day: date = column("", "The design's date on the study's clock.")
    timestamp: datetime = column("UTC", "The period's start on that date. Every day has 24 hours.")
    other_load_mw: float = column("MW", "Load that is not residential.", ge=0)
    wind_mw: float = column("MW", "Available wind power.", ge=0)
    solar_mw: float = column("MW", "Available utility-scale solar power.", ge=0)
    imports_mw: float = column("MW", "Net imports.")
    pv_per_kw: float = column("kW/kW", "A rooftop panel's output.", ge=0)
    residual_mw: float = column(
        "MW",
        "All load, if no home responds, minus wind, sun and imports. Without a fleet it only ranks days: it is the "
        "load shed, else the price in €/MWh, else the homes' net load.",
    )
    storage_mw: float = column("MW", "Pumped hydro's output, the same under every policy.")
    price_eur_mwh: float | None = column("€/MWh", "Without a fleet: what energy costs, after `factor`.", None)
    shortfall_share: float | None = column("", "With `[system.shortfall]`: load shed over load.", None, ge=0, le=1)
    outdoor_c: float | None = column("°C", "With `[households.heating]`: the outdoor temperature.", None)


class Prices(CalibrationRow, table="prices"):
    """Meters route: each tariff's price series, in the order of `years`."""

    tariff: str = column("", "The tariff.")
    eur_kwh: list[float] = column("€/kWh", "One year's periods, before `factor`.")
    own_weather: bool = column("", "Whether they are the prices of that year's weather, and not the design year's.")


class Loads(CalibrationRow, table="loads"):
    """Each profile's inflexible load."""

    profile: str = column("", "The load profile.")
    day_type: str = column("", "The day type.")
    period: int = column("", "The period.", ge=1)
    load_kw: float = column("kW", "One home's load.", ge=0)


class SampleDays(CalibrationRow, table="sample_days"):
    """Above 1 `households.sample_days`: equally likely metered days, scaled so that their mean is that of `loads`."""

    profile: str = column("", "The load profile.")
    day_type: str = column("", "The day type.")
    sample: int = column("", "The day, from 1.", ge=1)
    period: int = column("", "The period.", ge=1)
    load_kw: float = column("kW", "One home's load.", ge=0)


class Types(CalibrationRow, table="types"):
    """A demand curve's slices, by rising value."""

    type: int = column("", "The slice, from 1.", ge=1)
    value_eur_mwh: float = column("€/MWh", "What it would pay for energy.", ge=0)
    demand_mw: float = column("MW", "Its demand where the residential shape is 1.", gt=0)
    floor_eur_mwh: float = column("€/MWh", "The breakpoint between it and the slice below.", ge=0)


class TypeShares(CalibrationRow, table="type_shares"):
    """Where types do not move together: how all types' demand is made up in each state of the world."""

    type: int = column("", "The slice.", ge=1)
    state: str = column("", "The state of the world.")
    share: float = column("", "Its share of the types' total demand times the residential shape.", ge=0, le=1)


class Today(CalibrationRow, table="today"):
    """Demand under today's tariff."""

    state: str = column("", "The state of the world.")
    share: float = column("", "The share of the types' total demand that buys.", ge=0, le=1)
    value_eur_mwh: float = column("€/MWh", "The buyers' mean value.", ge=0)
    price_eur_mwh: float = column("€/MWh", "The mean energy price that they pay.")


class DemandLines(CalibrationRow, table="demand_lines"):
    """The lines that the slices are cut from, net of the network tariff."""

    customers: str = column("", "The group of customers, or all.")
    state: str = column("", "The state of the world, or all.")
    intercept_mw: float = column("MW", "Demand at an energy price of 0.", ge=0)
    slope_mw_per_eur: float = column("MW per €/MWh", "Demand lost as the price rises.", ge=0)


class GivenValuations(CalibrationRow, table="valuations"):
    """The study's own valuations table."""

    slice: int = column("", "The slice.")
    demand_mw: float = column("MW", "Its width, repeated on its rows.", gt=0)
    period: int = column("", "The period.", ge=1)
    value_eur_mwh: float = column("€/MWh", "Its value for energy in the period.", ge=0)


class GivenMenu(CalibrationRow, table="menu"):
    """The study's own menu, by level and duration."""

    level: int = column("", "The level; 1 is the least reliable.", ge=1)
    reliability: float = column("", "The promised share of time on.", ge=0, le=1)
    duration_h: float = column("h/day", "The hours a day for which a subscribed kW may be used.", 24.0, gt=0, le=24)
    price_eur_kw_month: float = column("€/kW-month", "The price.", ge=0)
    value_eur_mwh: float | None = column(
        "€/MWh", "The utility's bid. If empty, it bids what keeps the promise.", None, ge=0
    )
    subscribed_mw: float = column("MW", "The option's weight in its level's bid.", 0.0, ge=0)


class Consumption(CalibrationRow, table="consumption"):
    """Each period's distribution of one home's consumption, by rising energy."""

    profile: str = column("", "The load profile.", "all")
    period: int = column("", "The period.", ge=1)
    kwh: float = column("kWh", "The outcome.", ge=0)
    probability: float = column("", "Its probability.", ge=0, le=1)


class Sources(CalibrationRow, table="sources"):
    """Where each input came from, and how it was understood."""

    key: str = column("", "The study key.")
    files: str = column("", "The file's name, or the count and the first and last names.")
    synthetic: bool = column("", "Whether it is made up.")
    understood: str = column("", "Rows, columns, units, span and gaps filled.")


AS_READ = (Generators, CleanedHistory, GivenMenu, Consumption, Sources)  # written on every route
