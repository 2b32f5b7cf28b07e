"""The tables of reinforce."""

from stages.core.runtime.artifacts.row import Row, column


class ReinforcementRow(Row):
    stage_name = "reinforce"


class _PresentCosts(Row):
    present_cost_eur: float = column("€", "The four parts that follow, discounted to the first year.")
    energy_eur: float = column("€", "Energy, less what exports earn.")
    lost_eur: float = column("€", "The value of lost load.")
    control_eur: float = column(
        "€", "The cost of being able to limit homes, in the years in which any is limited.", ge=0
    )
    network_eur: float = column("€", "The annuities of reinforcement that fall within the horizon.", ge=0)


class _PolicyTotals(Row):
    policy: str = column("", "A tariff or a scheme.")
    streets_reinforced: int = column("", "The streets that are reinforced within the horizon.", ge=0)
    streets_limited: int = column("", "The streets whose homes are limited in some year of the plan.", ge=0)
    saving_eur: float = column("€", "The reference's present cost minus its own.")
    break_even_eur_year: float | None = column(
        "€/year",
        "The cost of control for a home at which it no longer beats the best policy without control, with every "
        "street's year chosen again. 0 if it never does. Empty if it always does, or if either kind is absent.",
        None,
        ge=0,
    )
    control_price_eur_year: float | None = column(
        "€/year", "The study's cost of control for a home. Empty for a policy without control.", None, ge=0
    )


class PlanLeague(_PresentCosts, _PolicyTotals, ReinforcementRow, table="league"):
    """Every policy with its best plan for each street, the cheapest first."""

    foremost = (
        *("policy", "saving_eur", "streets_reinforced", "streets_limited", "break_even_eur_year"),
        *("network_eur", "control_eur", "lost_eur", "present_cost_eur"),
    )


class _StreetDates(Row):
    policy: str = column("", "A tariff or a scheme.")
    street: str = column("", "The street.")
    homes: int = column("homes", "Its homes.", ge=1)
    capacity_kw: float = column("kW", "The most that it may draw as built.", ge=0)
    limited_from_year: int | None = column("", "The first year of the plan in which its homes are limited.", None)
    reinforce_year: int | None = column(
        "", "`overload_year` or an earlier one, whichever costs least. Empty if it is best left as built.", None
    )
    overload_year: int | None = column(
        "", "The first year in which it is overloaded as built, or passes `max_hours_year`. Empty if none is.", None
    )
    overload_earliest_year: int | None = column(
        "", "The earliest such year over all random assignments of devices to homes. Empty if none has one.", None
    )
    overload_latest_year: int | None = column("", "The latest. Empty if some assignment has no overload.", None)


class StreetPlans(_PresentCosts, _StreetDates, ReinforcementRow, table="streets"):
    """When each street is overloaded under each policy, and when it is best reinforced."""

    foremost = ("street", "reinforce_year", "limited_from_year", "overload_year")
    details = ("energy_eur", "lost_eur", "control_eur", "network_eur")


class StreetYears(ReinforcementRow, table="years"):
    """Each street as built, in every year of the horizon."""

    policy: str = column("", "A tariff or a scheme.")
    street: str = column("", "The street.")
    year: int = column("", "The year.")
    replayed: bool = column("", "Whether this year was replayed. The others are interpolated.")
    peak_kw: float = column("kW", "The most that it draws.", ge=0)
    export_peak_kw: float = column("kW", "The most that it exports.", ge=0)
    limited_hours: float = column(
        "h/year", "The hours for which the average home is limited for the street's sake.", ge=0
    )
    overloaded_hours: float = column(
        "h/year", "The hours beyond its capacity; with a grid, as the power flow finds them.", ge=0
    )
    as_built_eur: float = column("€", "The year's cost of energy, lost load and control, undiscounted.")
    reinforced_eur: float = column("€", "The same with no limit, and with the annuity of its reinforcement.")


class PlanFindings(ReinforcementRow, table="findings"):
    """What the plan's report says in words. The first row is the verdict, and others of its topic go with it."""

    topic: str = column("", "What the sentence is about.")
    finding: str = column("", "The sentence.")
