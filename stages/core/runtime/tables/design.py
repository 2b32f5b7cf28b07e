"""The tables of design-menu."""

from datetime import datetime

from stages.core.runtime.artifacts.row import Row, column


class DesignRow(Row):
    stage_name = "design-menu"


class Menu(DesignRow, table="menu"):
    """psp and mdsp: the options, by level and duration."""

    details = ("price_eur_mw_h", "top_eur_mwh")

    level: int = column("", "The level; 1 is the least reliable.", ge=1)
    colour: str = column("", "The level's name.")
    reliability: float = column("", "The promised share that is served.", ge=0, le=1)
    duration_h: float = column("h/day", "The hours a day for which a subscribed kW may be used.", gt=0, le=24)
    price_eur_kw_month: float = column("€/kW-month", "The price.", ge=0)
    price_eur_mw_h: float = column("€/MW/h", "The same, for each hour of the contract.", ge=0)
    subscribed_mw: float = column("MW", "The slices that the design expects to choose it.", ge=0)
    value_eur_mwh: float | None = column(
        "€/MWh", "Their mean value over the periods covered: the utility's bid. Empty if a file gives none.", None, ge=0
    )
    floor_eur_mwh: float | None = column("€/MWh", "A demand curve's breakpoint below the level.", None)
    top_eur_mwh: float | None = column("€/MWh", "The breakpoint above it.", None)


class ColourMenu(DesignRow, table="menu", scheme="colours"):
    """colours: each colour, and what it costs on top of energy while the one below it is off."""

    level: int = column("", "The colour's place; 1 goes off first.", ge=1)
    colour: str = column("", "Its name.")
    reliability: float = column("", "The share of the design year for which it is on.", ge=0, le=1)
    extra_eur_kwh: float = column(
        "€/kWh", "The extra charge on all that a home draws while this is the lowest colour that is on.", ge=0
    )


class Summary(DesignRow, table="summary"):
    """psp, mdsp and colours: one row. Except on the meters route, the figures are empty for a menu from a file."""

    welfare_eur_h: float | None = column("€/h", "Benefit minus production cost.", None)
    bound_eur_h: float | None = column(
        "€/h", "A proven upper bound on welfare, such as the ideal's; empty if none.", None
    )
    gap: float | None = column(
        "", "The bound minus welfare, as a share of production cost. It is the sum of the next two.", None
    )
    search_gap: float | None = column("", "The part by which the best menu found may miss the best there is.", None)
    given_up: float | None = column(
        "", "mdsp: the part given up on purpose, to price for households or to keep psp's levels and prices.", None
    )
    benefit_eur_h: float | None = column("€/h", "The value of the energy served.", None)
    production_cost_eur_h: float | None = column("€/h", "The system's cost minus its cost without households.", None)
    network_cost_eur_h: float | None = column(
        "€/h", "With `[network]`: the cost of the streets' peaks, which also lowers welfare and profit.", None
    )
    revenue_eur_h: float | None = column("€/h", "What subscribers pay.", None)
    profit_eur_h: float | None = column("€/h", "Revenue minus production cost.", None)
    net_benefit_eur_h: float | None = column("€/h", "Consumers' benefit less what they pay.", None)
    max_regret_eur_mw_h: float | None = column("€/MW/h", "The most that a slice would gain by switching.", None)
    own_shapes_loss_eur_h: float | None = column("€/h", "Welfare lost because types do not move together.", None)
    service_charge_eur_h: float | None = column("€/h", "The part of revenue that a service charge raises.", None)
    kw_price_share: float | None = column(
        "",
        "mdsp for households: the part α of a level's 24-hour price that an option pays whatever its duration.",
        None,
    )
    energy_eur_kwh: float | None = column("€/kWh", "Meters route: the price of all energy, or its mean.", None)
    tariff: str | None = column("", "Meters route: the tariff that sets that price, if any.", None)
    street_hours_year: float | None = column(
        "h/year",
        "With `[network]`: the most hours for which a street's limit may curtail a home in the design year.",
        None,
        ge=0,
    )
    free_choice_eur_h: float | None = column("€/h", "With `menu.plans`: welfare if homes could choose freely.", None)
    fixed_eur_month: float | None = column(
        "€/month", "A home's fixed or service charge, which keeps profit at its target; negative for a rebate.", None
    )
    firm_kw: float | None = column(
        "kW", "Meters route: the kW of the most reliable level that every home gets for free.", None
    )
    reference_eur_h: float | None = column("€/h", "Meters route: welfare under the reference tariff.", None)
    share_of_gain: float | None = column(
        "", "Meters route: its saving over the reference, as a share of the ideal's.", None
    )
    cuts_mismatch: float | None = column(
        "", "Meters route: how far the cuts that homes expected when they subscribed differ from the actual ones.", None
    )
    method: str = column("", "fast, milp, closed-form, admm, meters or file.")
    status: str = column("", "optimal (proven for the slices, within `solver.gap`), feasible (not proven so) or given.")


class Assignment(DesignRow, table="assignment"):
    """psp and mdsp from valuations: the option that each slice takes. A slice may split between equally good ones."""

    slice: int = column("", "The slice.")
    level: int = column("", "The level.", ge=1)
    duration_h: float = column("h/day", "The duration.", gt=0, le=24)
    mw: float = column("MW", "What it subscribes.", ge=0)


class Bids(DesignRow, table="bids"):
    """psp and mdsp, except from a demand curve: what the utility bids for each level under the papers' rule."""

    level: int = column("", "The level.", ge=1)
    period: int = column("", "The period.", ge=1)
    bid_eur_mwh: float | None = column(
        "€/MWh", "The mean value of the slices that cover the period; with none, what keeps the promise.", None, ge=0
    )
    marginal_eur_mwh: float | None = column("€/MWh", "The same by the thesis' (3.17).", None, ge=0)


class DurationPrices(DesignRow, table="duration_prices"):
    """mdsp for households: each share α that was tried, in a short simulation of what households then buy."""

    kw_price_share: float = column("", "α. At 1, nobody buys a shorter duration.", ge=0, le=1)
    total_cost_eur_month: float = column("€/month", "Production cost plus the value of lost load.")
    profit_eur_month: float = column("€/month", "Payments minus production cost.")
    chosen: bool = column("", "Whether the menu has it.")


class Comparison(DesignRow, table="comparison"):
    """psp from a demand curve: the menu beside other ways of pricing."""

    foremost = ("policy", "welfare_eur_h", "share_of_gain")
    details = ("meter_annuity_eur_h",)

    policy: str = column("", "flat, psp, rtp, and today where the study gives today's tariff.")
    welfare_eur_h: float = column("€/h", "Benefit minus production cost.")
    benefit_eur_h: float = column("€/h", "The value of the energy served.")
    production_cost_eur_h: float = column("€/h", "The system's cost minus its cost without households.")
    revenue_eur_h: float = column("€/h", "What consumers pay.")
    profit_eur_h: float = column("€/h", "Revenue minus production cost.")
    net_benefit_eur_h: float = column("€/h", "Consumers' benefit less what they pay.")
    mean_price_eur_mwh: float | None = column("€/MWh", "Revenue over energy served.", None)
    share_of_gain: float | None = column(
        "", "Its gain over flat, as a share of rtp's; empty if rtp gains nothing.", None
    )
    meter_annuity_eur_h: float = column("€/h", "The cost of the smart meters that it needs; in no other column.", 0.0)


class Realised(DesignRow, table="realised"):
    """psp by closed-form: the promise, checked against unit commitment."""

    level: int = column("", "The level.", ge=1)
    promised: float = column("", "The menu's reliability.", ge=0, le=1)
    realised: float = column(
        "", "The share served when the fleet is committed against the classes' values.", ge=0, le=1
    )


class DispatchRule(DesignRow, table="dispatch_rule"):
    """psp from a demand curve: how to deliver it. Commit at the first values; dispatch a mix of the others."""

    level: int = column("", "The level.", ge=1)
    commit_eur_mwh: float = column("€/MWh", "The level's value when committing.")
    first_eur_mwh: float = column("€/MWh", "Its value in the first dispatch.")
    second_eur_mwh: float = column("€/MWh", "Its value in the second dispatch.")
    second_share: float = column("", "The second dispatch's share of the mix.", ge=0, le=1)


class RevealedDemand(DesignRow, table="revealed_demand"):
    """psp from a demand curve: the curve that subscriptions reveal, beside the true one."""

    value_eur_mwh: float = column("€/MWh", "A slice's true value.")
    demand_mw: float = column("MW", "Mean demand of this value or more.", ge=0)
    revealed_eur_mwh: float | None = column("€/MWh", "Its class's value; empty if it does not subscribe.", None)
    reliability: float | None = column("", "The reliability of its level; 0 if it takes none.", None, ge=0, le=1)
    efficient_reliability: float | None = column(
        "", "The share of its demand that real-time pricing serves.", None, ge=0, le=1
    )


class Iterations(DesignRow, table="iterations"):
    """psp from a demand curve, by `fast` or `admm`: the search for the dual bound, and then ADMM's own steps."""

    method: str = column("", "cutting planes or admm.")
    iteration: int = column("", "From 1, within the method.", ge=1)
    bound_eur_h: float | None = column("€/h", "The best bound on welfare so far.", None)
    welfare_eur_h: float | None = column("€/h", "The welfare of the best menu so far that meets the target.", None)
    primal_residual: float | None = column(
        "", "How far the blocks' totals lie from the agreed ones, scaled to 1.", None, ge=0
    )
    dual_residual: float | None = column("", "How far the agreed ones moved, times `solver.admm_rho`.", None, ge=0)


class SampleDay(DesignRow, table="sample_day"):
    """psp from a demand curve: the day on which real-time pricing moves demand most, under each policy."""

    policy: str = column("", "The policy.")
    scenario: str = column("", "The scenario.")
    period: int = column("", "Its period.", ge=1)
    renewable_mw: float = column("MW", "Available wind and solar power.", ge=0)
    generated_mw: float = column("MW", "The fleet's output.", ge=0)
    storage_mw: float = column("MW", "Pumped hydro's output.")
    demand_mw: float = column("MW", "Residential demand served.", ge=0)


class DurationCurves(DesignRow, table="duration_curves"):
    """psp from a demand curve: residential demand and the market price, each sorted from the highest."""

    policy: str = column("", "The policy.")
    share_of_time: float = column("", "The share of time at or above the values.", ge=0, le=1)
    demand_mw: float = column("MW", "Residential demand served.", ge=0)
    price_eur_mwh: float = column("€/MWh", "The dual of the relaxed balance.")


class UnitProfits(DesignRow, table="unit_profits"):
    """psp from a demand curve: what each kind of unit earns at market prices."""

    policy: str = column("", "The policy.")
    generator: str = column("", "The kind of unit.")
    profit_eur_mw_h: float = column("€/MW/h", "Market revenue less running cost, over installed capacity.")
    investment_eur_mw_h: float | None = column("€/MW/h", "The running cost of investment, if given.", None)


class ExpectedCuts(DesignRow, table="expected_cuts"):
    """Meters route: published with the menu. When its levels are off in the design year, for homes to choose by."""

    timestamp: datetime = column("UTC", "The period's start.")
    levels_off: float = column("", "1.4 is level 1 off for all homes, and level 2 for 40 % of them.", ge=0)
    announced: float = column("", "The system's cuts, as homes hear of them a day ahead.", ge=0)
    street: str | None = column("", "With `[network]`, each street has its own rows.", None)
    system_off: float | None = column("", "The levels that are off for the system's sake, on every street.", None, ge=0)


class Streets(DesignRow, table="streets"):
    """A menu with `[network]`: the least limit that keeps the menu's promise on each street."""

    street: str = column("", "The street.")
    homes: int = column("homes", "The number of simulated homes on it.", ge=1)
    limit_kw: float | None = column(
        "kW", "The limit on their combined net draw; empty if the menu sets none.", None, ge=0
    )


class Plans(DesignRow, table="plans"):
    """psp and mdsp with `menu.plans`: what each plan holds of each option, zeros too."""

    plan: int = column("", "The plan, from 1.", ge=1)
    level: int = column("", "The level.", ge=1)
    duration_h: float = column("h/day", "The duration.", gt=0, le=24)
    kw: float = column("kW", "What it holds. A free level has no limit.", ge=0)
    price_eur_month: float = column("€/month", "The whole plan's price, repeated on its rows.", ge=0)


class Tuned(DesignRow, table="tuned", scheme="tariffs"):
    """tariffs: each key of a `tune`, at the least system cost that was found in the design year."""

    tariff: str = column("", "The tariff.")
    key: str = column("", "The key.")
    value: float = column("", "The tuned value, which later stages use.")
    given: float = column("", "The value that the study gives.")


class CutStatistics(Row):
    level: int = column("", "The level.", ge=1)
    cuts_per_year: float = column("1/year", "Unbroken spells in which it is cut, in whole or in part.", ge=0)
    hours_cut_per_year: float = column(
        "h/year", "Their total length. An hour counts in full even if only some homes are cut.", ge=0
    )
    longest_cut_h: float = column("h", "The longest spell seen. A spell ends with its scenario or day.", ge=0)


class Interruptions(DesignRow, CutStatistics, table="interruptions"):
    """psp from a demand curve: each level's cuts in the design's scenarios."""


class InterruptionPattern(DesignRow, table="interruption_pattern"):
    """psp from a demand curve: every period in which a level is cut."""

    level: int = column("", "The level.", ge=1)
    scenario: str = column("", "The scenario.")
    period: int = column("", "The period.", ge=1)
    served: float = column("", "The share of the level's demand that is served.", ge=0, le=1)


class TlouOptions(DesignRow, table="options", scheme="tlou"):
    """tlou: for each candidate capacity, the best tariff that makes the customer book it."""

    profile: str = column("", "The load profile.")
    period: int = column("", "The period.", ge=1)
    capacity_kwh: float = column("kWh", "The candidate.", gt=0)
    feasible: bool = column("", "Whether any tariff within the rules does so.")
    revenue_eur: float | None = column("€", "Expected revenue from one home in the period.", None)
    booking_fee: float | None = column("€/kWh", "The fee.", None)
    low_price: float | None = column("€/kWh", "The price at that capacity when consumption stays within it.", None)
    high_price: float | None = column("€/kWh", "The price of all energy when consumption passes it.", None)


class TlouProfile(DesignRow, table="profile", scheme="tlou"):
    """tlou: the capacity that the published tariff induces in each period."""

    profile: str = column("", "The load profile.")
    period: int = column("", "The period.", ge=1)
    capacity_kwh: float = column("kWh", "The induced booking; 0 where no tariff induces any.", ge=0)
    mean_kwh: float = column("kWh", "Mean consumption.", ge=0)
    revenue_eur: float = column("€", "Expected revenue from one home.")


class TlouTariff(DesignRow, table="tariff", scheme="tlou"):
    """tlou: the published fee and both price curves, with a row wherever either curve steps."""

    profile: str = column("", "The load profile.")
    period: int = column("", "The period.", ge=1)
    from_kwh: float = column("kWh", "The row holds for bookings from here, inclusive, up to the next row.", ge=0)
    booking_fee: float = column("€/kWh", "The fee for each kWh booked.", ge=0)
    low_price: float = column("€/kWh", "The price when consumption stays within the booking.", ge=0)
    high_price: float = column("€/kWh", "The price of all energy when it does not.", ge=0)


class TlouTradeOff(DesignRow, table="trade_off", scheme="tlou"):
    """tlou: the smoothest profile under each weight."""

    profile: str = column("", "The load profile.")
    weight: float = column("", "The weight of mean capacity.", ge=0)
    variation_kwh: float = column("kWh", "The sum of changes from one period to the next.", ge=0)
    mean_capacity_kwh: float = column("kWh", "The mean booking.", ge=0)


class TlouSummary(DesignRow, table="summary", scheme="tlou"):
    """tlou: a row for each load profile."""

    profile: str = column("", "The load profile.")
    target: str = column("", "mean or smooth.")
    objective: float = column("kWh", "Total distance from the mean, or variation plus weight × mean capacity.", ge=0)
    revenue_eur_day: float = column("€/day", "Expected revenue from one home.")
    margin_eur: float = column("€", "The margin by which each booking is the customer's best.", ge=0)
    periods_booked: int = column("", "Periods with a booking above 0.", ge=0)
