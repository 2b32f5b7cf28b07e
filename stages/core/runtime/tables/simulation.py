"""The tables of simulate-rolling."""

from datetime import datetime

from stages.core.runtime.artifacts.row import Row, column
from stages.core.runtime.tables.design import CutStatistics


class SimulationRow(Row):
    stage_name = "simulate-rolling"


def _stderr(unit: str) -> float | None:
    return column(unit, "Its standard error, such that two cover 95 %; empty for one sample.", None, ge=0)


class SystemCosts(SimulationRow, table="system"):
    """psp and mdsp: one row for all households together."""

    production_cost_eur_month: float = column("€/month", "The system's cost minus its cost without households.")
    production_cost_eur_month_stderr: float | None = _stderr("€/month")
    shortage_cost_eur_month: float = column("€/month", "The cost of households' lost load.", ge=0)
    shortage_cost_eur_month_stderr: float | None = _stderr("€/month")
    total_cost_eur_month: float = column("€/month", "Their sum, and the costs of the network and of control.")
    total_cost_eur_month_stderr: float | None = _stderr("€/month")
    payment_eur_month: float = column("€/month", "What households pay.")
    payment_eur_month_stderr: float | None = _stderr("€/month")
    supply_gwh_month: float = column("GWh/month", "The energy that they draw.", ge=0)
    supply_gwh_month_stderr: float | None = _stderr("GWh/month")
    max_imbalance_mw: float = column("MW", "The largest mismatch of production and use in any period.", ge=0)
    other_load_cost_eur_month: float | None = column("€/month", "The system's cost without households.", None)
    other_load_shed_eur_month: float | None = column(
        "€/month", "For household types: the cost of other load shed.", None, ge=0
    )
    network_cost_eur_month: float | None = column("€/month", "With `[network]`: the cost of the streets' peaks.", None)
    peak_mw: float | None = column("MW", "Meters route: the most that homes draw, net of what they inject.", None)
    rebound_mw: float | None = column(
        "MW", "Meters route: the most that they draw beyond their usual load in the 2 hours after a cut.", None, ge=0
    )


class FlatSystem(SystemCosts, table="flat"):
    """psp and mdsp for households: the same paths under a flat tariff that raises the same revenue."""

    price_eur_mwh: float = column("€/MWh", "The flat price.")
    reliability: float = column("", "The share of asked energy that is served.", ge=0, le=1)
    saving_eur_month: float = column(
        "€/month", "The flat tariff's total cost minus the scheme's; negative if the scheme is worse."
    )
    saving_eur_month_stderr: float | None = _stderr("€/month")


class Reliability(SimulationRow, table="reliability"):
    """psp and mdsp: promised against delivered."""

    details = ("delivered_stderr",)

    level: int = column("", "The level.", ge=1)
    promised: float = column("", "The menu's reliability.", ge=0, le=1)
    delivered: float = column("", "The share of time on; for a demand curve, of energy served.", ge=0, le=1)
    delivered_stderr: float | None = _stderr("")
    attainable: float = column(
        "",
        "The reliability that the supply could give this level if it were never curtailed to save money.",
        ge=0,
        le=1,
    )
    shortfall: float = column("", "By how much the promise is beyond what is attainable.", ge=0, le=1)


class UsedBids(SimulationRow, table="bids"):
    """psp and mdsp for households: the bids that the simulation ran on."""

    level: int = column("", "The level.", ge=1)
    period: int = column("", "The period.", ge=1)
    bid_eur_mwh: float = column("€/MWh", "The highest cost of supply at which the level is still served.")
    share_at_bid: float = column("", "The share that is served when the cost of supply equals the bid.", ge=0, le=1)
    rule: str = column("", "valuation, promise or marginal.")


class HouseholdResults(SimulationRow, table="households"):
    """psp and mdsp for households: one home of each type."""

    household: str = column("", "The household type.")
    payment_eur_month: float = column(
        "€/month", "The payment for kW. On the meters route it includes energy, without the fixed charge."
    )
    shortage_eur_month: float = column("€/month", "The cost of its lost load.", ge=0)
    shortage_eur_month_stderr: float | None = _stderr("€/month")
    total_eur_month: float = column("€/month", "Their sum.")
    drawn_kwh_day: float = column("kWh/day", "Energy drawn.", ge=0)
    drawn_kwh_day_stderr: float | None = _stderr("kWh/day")
    subscribed_kwh_day: float = column("kWh/day", "kW × duration × promised reliability.", ge=0)
    utilisation: float | None = column("", "Drawn over subscribed energy; empty without a subscription.", None, ge=0)
    injected_kwh_day: float = column("kWh/day", "Surplus sun that it injects, unpaid.", ge=0)
    load_kwh_day: float | None = column("kWh/day", "Household types: its load.", None, ge=0)
    pv_kwh_day: float | None = column("kWh/day", "Household types: its panels' output.", None, ge=0)
    short_h_day: float | None = column("h/day", "Household types: the periods in which it loses load.", None, ge=0)
    battery_left_kwh: float | None = column(
        "kWh", "Household types: its battery's charge at the day's end.", None, ge=0
    )
    flat_bill_eur_month: float = column("€/month", "Its bill under the flat tariff.")
    flat_shortage_eur_month: float = column("€/month", "The cost of its lost load there.", ge=0)


class SimulatedCuts(SimulationRow, CutStatistics, table="interruptions"):
    """psp and mdsp: each level's cuts."""

    hours_limited_per_year: float | None = column(
        "h/year",
        "Meters route: the hours for which the level is off for one home, counting only its own turns in a rotation.",
        None,
        ge=0,
    )


class CutPattern(SimulationRow, table="interruption_pattern"):
    """psp and mdsp for households: when each level is off."""

    level: int = column("", "The level.", ge=1)
    day_type: str = column("", "The day type.")
    period: int = column("", "The period.", ge=1)
    served: float = column("", "The expected share that is on.", ge=0, le=1)


class MeterBills(SimulationRow, table="meters"):
    """Every scheme: each used meter on its own days, with the subscription or booking that suits it.

    On the meters route, psp and mdsp give the mean of the meter's homes, and no prediction.
    """

    meter: str = column("", "The meter.")
    profile: str = column("", "Its load profile.")
    kwh_day: float = column("kWh/day", "Its mean consumption.", ge=0)
    peak_over_mean: float = column("", "Its highest interval over its mean.", ge=0)
    bill_eur_month: float = column("€/month", "What it pays under the scheme.")
    shortage_eur_month: float = column("€/month", "The cost of its lost load.", ge=0)
    flat_bill_eur_month: float = column("€/month", "Its bill at the flat price that raises as much from all meters.")
    flat_shortage_eur_month: float = column("€/month", "The cost of its lost load under that tariff.", 0.0, ge=0)
    gain_eur_month: float = column(
        "€/month", "Its bill and lost load under the flat tariff, minus those under the scheme."
    )
    profile_bill_eur_month: float | None = column("€/month", "The bill that its profile's days predict.", None, ge=0)
    profile_shortage_eur_month: float | None = column(
        "€/month", "The value of lost load that its profile's days predict.", None, ge=0
    )


class MeterSubscriptions(SimulationRow, table="meter_subscriptions"):
    """psp and mdsp: what each used meter buys."""

    meter: str = column("", "The meter.")
    level: int = column("", "The level.", ge=1)
    duration_h: float = column("h/day", "The duration.", gt=0, le=24)
    kw: float = column("kW", "The subscription.", ge=0)


class TlouBills(SimulationRow, table="bills", scheme="tlou"):
    """tlou: each profile's booking, on days that the design did not see."""

    profile: str = column("", "The load profile.")
    days: int = column("days", "Days billed: unseen meter days, or draws from a consumption table.", ge=0)
    expected_eur_month: float = column("€/month", "The bill that the design expects.", ge=0)
    bill_eur_month: float = column("€/month", "The mean bill.", ge=0)
    bill_eur_month_stderr: float | None = _stderr("€/month")
    time_of_use_eur_month: float = column("€/month", "The same days at the base price.", ge=0)
    overrun_share: float = column(
        "", "The share of booked periods in which consumption passes the booking.", ge=0, le=1
    )
    overrun_kwh_day: float = column("kWh/day", "Energy beyond the booking in those periods.", ge=0)


class Dispatch(SimulationRow, table="dispatch"):
    """Meters route, psp and mdsp: every period of every year."""

    year: int = column("", "The weather's year, or a count from 1 where it is resampled.")
    timestamp: datetime = column("UTC", "The period's start, on the load's calendar.")
    residential_mw: float = column("MW", "What homes draw, less what they inject.")
    injected_mw: float = column("MW", "What they inject.", ge=0)
    price_eur_mwh: float = column("€/MWh", "The marginal cost, or the bid of the highest level that is off.")
    levels_off: float = column("", "1.4 is level 1 off for all homes, and level 2 for 40 % of them.", ge=0)


class Week(SimulationRow, table="week"):
    """Meters route, psp and mdsp: one home through the week with the most cuts."""

    household: str = column("", "The home.")
    year: int = column("", "The weather's year.")
    timestamp: datetime = column("UTC", "The period's start.")
    load_kw: float = column("kW", "Its load, without the car.", ge=0)
    drawn_kw: float = column("kW", "What it draws.", ge=0)
    lost_kw: float = column("kW", "The load that is curtailed.", ge=0)
    car_kw: float = column("kW", "What its car takes.", ge=0)
    stored_kwh: float = column("kWh", "Its battery's charge.", ge=0)
    levels_off: float = column("", "As in `dispatch`.", ge=0)


class Outcome(SimulationRow, table="outcome"):
    """Meters route: a scheme as the league takes it, averaged over the years."""

    tariff: str = column("", "The tariff, the scheme or `ideal`.")
    system_cost_eur_month: float = column("€/month", "The cost of production, lost load, the network and control.")
    production_cost_eur_month: float = column("€/month", "The system's cost minus its cost without households.")
    shortage_cost_eur_month: float = column(
        "€/month", "The value of lost load: curtailed uses, missing car charge and cold homes.", ge=0
    )
    payment_eur_month: float | None = column("€/month", "All bills, without a menu's fixed charge.", None)
    peak_mw: float = column("MW", "The most that homes draw, net of what they inject.")
    peak_hour: float = column("h", "The time of day at which that period starts.", ge=0, le=24)
    blackout_hours_per_year: float | None = column(
        "h/year", "The hours for which the average home has no power at all.", None, ge=0
    )
    network_cost_eur_month: float = column("€/month", "The cost of the streets' peaks.", 0.0, ge=0)
    street_peak_kw: float | None = column(
        "kW", "The peak per home: the sum of the streets' peaks, divided by their homes.", None
    )
    limited_hours_per_year: float | None = column(
        "h/year",
        "The hours for which the lowest level is off, on average. `report/typical_homes` has the hours for which "
        "homes are limited.",
        None,
        ge=0,
    )
    unannounced_share: float | None = column(
        "", "The share of the system's cuts that were not announced a day ahead.", None, ge=0, le=1
    )
    rebound_mw: float | None = column(
        "MW", "The most that homes draw beyond their usual load in the 2 hours after a cut.", None, ge=0
    )
    cold_k_h_year: float | None = column(
        "K·h/year", "Degree-hours below the set point, in the average home with a heat pump.", None, ge=0
    )
    tuned: bool = column("", "Whether it was designed or tuned for this study.", False)
    foresight_eur_month: float | None = column(
        "€/month",
        "For the ideal: the value of perfect foresight, against homes that plan a day ahead at its prices.",
        None,
    )
    control_cost_eur_month: float = column("€/month", "The cost of being able to limit homes.", 0.0, ge=0)


class TariffSystem(Outcome, table="system", scheme="tariffs"):
    """tariffs: a row for each tariff and one for the ideal, averaged over the years."""


class HomeOutcomes(SimulationRow, table="homes"):
    """Meters route: each home under each tariff or scheme, averaged over the years and its responsive share."""

    tariff: str = column("", "The tariff or the scheme.")
    household: str = column("", "The home.")
    bill_eur_month: float = column("€/month", "Its bill, before the league's rebate and without a menu's fixed charge.")
    shortage_eur_month: float = column(
        "€/month", "The value of its lost load: curtailed uses, missing car charge and cold.", ge=0
    )
    total_eur_month: float = column("€/month", "Their sum.")
    drawn_kwh_day: float = column("kWh/day", "Energy drawn.", ge=0)
    injected_kwh_day: float = column("kWh/day", "Energy injected.", ge=0)
    peak_kw: float = column("kW", "Its highest draw in a year.", ge=0)
    energy_eur_month: float | None = column("€/month", "The part of its bill that is the price of energy.", None)
    cold_k_h_year: float | None = column(
        "K·h/year", "With a heat pump: its degree-hours below the set point.", None, ge=0
    )
    coldest_k: float | None = column("K", "The furthest that it falls below its set point.", None, ge=0)
    extra_eur_month: float | None = column(
        "€/month", "colours: the part of its bill that is extra charges.", None, ge=0
    )
    dearest_day_eur: float | None = column(
        "€", "colours: the most that it pays in extra charges on one day.", None, ge=0
    )
    limited_hours_year: float | None = column(
        "h/year",
        "The hours for which it is limited or blacked out. In a rotation, only its own turns count.",
        None,
        ge=0,
    )
    cuts_year: float | None = column(
        "a year", "The number of its cuts, if homes take turns of whole periods.", None, ge=0
    )
    longest_cut_h: float | None = column("h", "The longest of those cuts in any year.", None, ge=0)


class DayShape(SimulationRow, table="day"):
    """Meters route: what all homes draw through the day, net of what they inject."""

    tariff: str = column("", "The tariff, the scheme or `ideal`.")
    period: int = column("", "The period.", ge=1)
    mean_mw: float = column("MW", "The mean over all days.")
    peak_mw: float = column("MW", "The most on any day.")


class StreetOutcomes(SimulationRow, table="streets"):
    """Meters route with `[network]`: each street in each year."""

    tariff: str = column("", "The tariff or the scheme.")
    year: int = column("", "The year.")
    street: str = column("", "The street.")
    homes: int = column("homes", "The number of simulated homes on it.", ge=1)
    peak_kw: float = column("kW", "Their highest net draw together.")
    limited_hours: float = column(
        "h/year", "The hours for which a home that is not exempt is limited, for any cause.", ge=0
    )
    export_peak_kw: float | None = column("kW", "Their highest net export together.", None, ge=0)
    overloaded_hours: float | None = column(
        "h/year",
        "The hours for which its draw or export exceeds its capacity; empty if it has no capacity as built.",
        None,
        ge=0,
    )


class GridOutcomes(SimulationRow, table="grid"):
    """With `[network.grid]`: each street's power flow. Extremes are over all years' periods that converge."""

    tariff: str = column("", "The tariff or the scheme.")
    street: str = column("", "The street.")
    lowest_voltage_pu: float | None = column("pu", "The lowest voltage at any home, on that home's phase.", None)
    highest_voltage_pu: float | None = column("pu", "The highest such voltage.", None)
    cable_loading: float | None = column("", "The highest current in a cable, over its rating.", None, ge=0)
    transformer_loading: float | None = column("", "The same for its transformers.", None, ge=0)
    overloaded_hours: float = column(
        "h/year", "For how long a voltage is outside the band, a loading is above 1, or nothing converges.", ge=0
    )
    unconverged_hours: float = column("h/year", "The part of those in which the power flow does not converge.", ge=0)


class Feeders(SimulationRow, table="feeders"):
    """With `[network.grid]`: each bus of each street, in the periods of that street's lowest and highest voltage."""

    tariff: str = column("", "The tariff or the scheme.")
    street: str = column("", "The street.")
    bus: int = column("", "Its index in the grid's file.")
    parent: int | None = column("", "The next bus on the shortest way to a transformer; empty there.", None)
    distance_m: float | None = column("m", "The length of that way, where the file has lengths.", None, ge=0)
    distance_ohm: float | None = column("Ω", "Its impedance, where the file has none.", None, ge=0)
    lowest_voltage_pu: float | None = column("pu", "On its lowest phase, in the first of those periods.", None)
    highest_voltage_pu: float | None = column("pu", "On its highest phase, in the second.", None)
    has_home: bool = column("", "Whether a home is connected there.")
    x: float | None = column("", "Its coordinate in the file.", None)
    y: float | None = column("", "Its second coordinate.", None)


class StreetWeek(SimulationRow, table="street_week"):
    """With `[network]`: the fullest street, or the one with the highest peak if no home responds, in that week."""

    tariff: str = column("", "The tariff or the scheme.")
    street: str = column("", "The street.")
    year: int = column("", "The year.")
    timestamp: datetime = column("UTC", "The period's start, on the design's calendar.")
    net_kw: float = column("kW", "What its homes draw, less what they inject.")
    limit_kw: float | None = column("kW", "Its limit, if any.", None)
    levels_off: float = column("", "As in `dispatch`.", ge=0)


class ColourWeek(SimulationRow, table="colour_week", scheme="colours"):
    """colours: the load of the street that is limited longest, or else of all homes, through its tightest week."""

    street: str | None = column("", "The street.", None)
    year: int = column("", "The year.")
    timestamp: datetime = column("UTC", "The period's start, on the design's calendar.")
    level: int = column("", "The colour's place; 1 goes off first.", ge=1)
    served_kw: float = column("kW", "The load with that tag that is served.", ge=0)
    held_kw: float = column("kW", "The load with that tag that is postponed or curtailed.", ge=0)


class ColdWeek(SimulationRow, table="cold_week"):
    """With heat pumps: one home through the coldest week."""

    tariff: str = column("", "The tariff or the scheme.")
    household: str = column("", "The home.")
    year: int = column("", "The year.")
    timestamp: datetime = column("UTC", "The period's start, on the design's calendar.")
    outdoor_c: float = column("°C", "The weather.")
    indoor_k: float = column("K", "How far above its set point the home is as the period ends.")
    heat_pump_kw: float = column("kW", "What its pump takes.", ge=0)
    levels_off: float = column("", "As in `dispatch`.", ge=0)


class OtherValues(SimulationRow, table="other_values"):
    """Meters route: the same years with other values of lost load."""

    tariff: str = column("", "The tariff or the scheme.")
    factor: float = column("", "The factor on the values of lost load.", gt=0)
    system_cost_eur_month: float = column("€/month", "The cost of production, lost load, the network and control.")
    scaled: str = column(
        "",
        "all: uses, cars' charge, cold and other load, with menus designed and tariffs tuned again. cold: that alone, "
        "with the policy held. dearest: the most valuable use alone, with policies designed and tuned again.",
        "all",
    )


class OtherShares(SimulationRow, table="other_shares"):
    """Meters route: the same years and prices, with other responsive shares. Homes choose again."""

    tariff: str = column("", "The tariff or the scheme.")
    responsive_share: float = column("", "0, 0.5, 1, the study's, or the London trial's.", ge=0, le=1)
    system_cost_eur_month: float = column("€/month", "The cost of production, lost load, the network and control.")
    like_london: bool = column(
        "", "Whether homes then reduce their load as much as in the Low Carbon London trial.", False
    )


class Replicates(SimulationRow, table="replicates"):
    """Meters route: each policy, as it stands, on up to ten variants of the population.

    Each leaves out a group of meters, for which the others stand in. With `[network]`, each draws all streets again.
    """

    tariff: str = column("", "The tariff or the scheme.")
    replicate: int = column("", "The variant, from 1. It is the same for every policy.", ge=1)
    system_cost_eur_month: float = column("€/month", "The cost of production, lost load, the network and control.")


class Months(SimulationRow, table="months"):
    """Meters route: what each month adds to a year's system cost."""

    tariff: str = column("", "The tariff or the scheme.")
    year: int = column("", "The year.")
    month: int = column("", "Counted through the calendar from 1; 0 for the network and control.", ge=0)
    cost_eur_month: float = column("€/month", "A year's rows sum to its system cost.")


class PriceTest(SimulationRow, table="price_test", scheme="tariffs"):
    """tariffs: how far homes reduce their load when a price is multiplied from 17 to 23 h on every fifth day."""

    ratio: float = column("", "The ratio of that price to the usual one.", gt=0)
    usual_eur_kwh: float = column("€/kWh", "The reference's mean price.")
    cut_share: float = column("", "The reduction in their whole load in those hours, at the study's responsive share.")
    metered_cut_share: float = column("", "The same for the metered load alone, without cars, pumps and batteries.")


# Written for every policy of the league.
OF_LEAGUE = (
    HomeOutcomes,
    DayShape,
    StreetOutcomes,
    GridOutcomes,
    Feeders,
    StreetWeek,
    ColdWeek,
    OtherValues,
    OtherShares,
    Replicates,
    Months,
)
