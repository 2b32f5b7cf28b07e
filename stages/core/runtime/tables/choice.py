"""The tables of household-choice."""

from stages.core.runtime.artifacts.row import Row, column


class ChoiceRow(Row):
    stage_name = "household-choice"


class Subscriptions(ChoiceRow, table="subscriptions"):
    """psp and mdsp: what each household type buys of each option, zeros too. A demand curve's slices are its types."""

    household: str = column("", "The household type.")
    level: int = column("", "The level.", ge=1)
    duration_h: float = column("h/day", "The duration.", gt=0, le=24)
    kw: float = column("kW", "One home's subscription, or a whole slice's.", ge=0)
    answering_kw: float | None = column("kW", "Meters route: the subscription of its responsive homes.", None, ge=0)
    unheeding_kw: float | None = column(
        "kW", "The subscription of its other homes. `kw` is the weighted mean of the two.", None, ge=0
    )


class Tags(ChoiceRow, table="tags", scheme="colours"):
    """colours: how much of its load each home tags with each colour. It gives that up when the colour goes off."""

    household: str = column("", "The home.")
    level: int = column("", "The colour's place; 1 goes off first.", ge=1)
    colour: str = column("", "Its name.")
    uses_kwh_day: float = column("kWh/day", "The metered load that has this tag.", ge=0)
    heat_kwh_day: float = column("kWh/day", "The heat pump's load that has this tag.", ge=0)
    charging_kwh_day: float = column("kWh/day", "The car's charging that has this tag.", ge=0)


class PlansTaken(ChoiceRow, table="plans_taken"):
    """With `menu.plans`: each home's plan. A home has two rows if only some of those it stands for respond."""

    household: str = column("", "The home.")
    answers: bool = column("", "Whether these homes are responsive.")
    count: float = column("homes", "The homes that it stands for.", ge=0)
    plan: int = column("", "Its plan.", ge=1)


class Costs(ChoiceRow, table="costs"):
    """Menus: what each type expects to pay and to lose, if the promise holds."""

    household: str = column("", "The household type.")
    payment_eur_month: float = column(
        "€/month", "The payment for kW. On the meters route it includes energy, without the fixed charge."
    )
    shortage_eur_month: float = column("€/month", "The expected cost of lost load.", ge=0)
    total_eur_month: float = column("€/month", "Their sum.")
    lower_bound_eur_month: float = column("€/month", "No subscription and policy can cost less.")
    stderr_eur_month: float = column("€/month", "The total's standard error; 0 if every path was counted.", 0.0, ge=0)
    proven: bool = column("", "Whether the total plus two standard errors is within `households.gap` of the bound.")


class Uptake(ChoiceRow, table="uptake"):
    """psp and mdsp for household types: what the design expects its slices to take, and what households buy."""

    level: int = column("", "The level.", ge=1)
    duration_h: float = column("h/day", "The duration.", gt=0, le=24)
    designed_mw: float = column("MW", "What the design expects its slices to subscribe.", ge=0)
    bought_mw: float = column("MW", "What all households subscribe.", ge=0)
    designed_eur_month: float = column("€/month", "Revenue from the slices.", ge=0)
    bought_eur_month: float = column("€/month", "Revenue from households.", ge=0)
    designed_gwh_month: float = column("GWh/month", "The slices' MW × duration × reliability.", ge=0)
    bought_gwh_month: float = column("GWh/month", "The same for households.", ge=0)


class StoredCuts(ChoiceRow, table="policy"):
    """psp and mdsp: Benders cuts that bound a home's future lost load from below, given its subscription."""

    household: str = column("", "The household type.")
    day_type: str = column("", "The day type, and the sample day if it has several.")
    period: int = column("", "The cut holds at the end of this period.", ge=1)
    node: int = column("", "The sun's outcome in that period.", ge=1)
    plane: list[float] = column("kWh", "The intercept, then slopes on the battery's kWh and each level's credits.")


class Bookings(ChoiceRow, table="bookings", scheme="tlou"):
    """tlou: the cheapest booking under the published tariff."""

    profile: str = column("", "The load profile.")
    period: int = column("", "The period.", ge=1)
    capacity_kwh: float = column("kWh", "The booking.", ge=0)
    cost_eur: float = column("€", "Its expected cost.", ge=0)
    time_of_use_eur: float = column("€", "The expected cost without a booking.", ge=0)
    as_designed: bool = column("", "Whether it is the booking that the design meant to induce.")


class TlouCosts(ChoiceRow, table="costs", scheme="tlou"):
    """tlou: a home's expected bill."""

    profile: str = column("", "The load profile.")
    payment_eur_month: float = column("€/month", "With its best bookings.", ge=0)
    time_of_use_eur_month: float = column("€/month", "At the base price.", ge=0)
    saving_eur_month: float = column("€/month", "The difference.")
