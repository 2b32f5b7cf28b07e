"""The tables of report, and of a sweep."""

from stages.core.runtime.artifacts.row import Row, column

VERDICT = "verdict"  # its topic among the findings


class ReportRow(Row):
    stage_name = "report"


class Findings(ReportRow, table="findings"):
    """What the report says in words. The first row is the verdict, and others of its topic go with it."""

    topic: str = column("", "What the sentence is about.")
    finding: str = column("", "The sentence.")


class BatteryValues(ReportRow, table="batteries"):
    """Each battery's saving against its annuity, for every price, rate and life in `[batteries]`."""

    scheme: str = column("", "The scheme.")
    household: str = column("", "The type with the battery; it is compared with one that differs in nothing else.")
    battery_kwh: float = column("kWh", "The battery.", gt=0)
    price_eur_kwh: float = column("€/kWh", "The installed price.", gt=0)
    rate: float = column("", "The discount rate.", ge=0)
    life_years: float = column("years", "The life.", gt=0)
    saving_eur_month: float = column("€/month", "The fall in payment and shortage, if the promise holds.")
    simulated_saving_eur_month: float = column("€/month", "The same in the rolling simulation.")
    annuity_eur_month: float = column("€/month", "A twelfth of the yearly annuity.", ge=0)
    pays: bool = column("", "Whether the saving under the promise covers the annuity.")


class Standings(ReportRow, table="league"):
    """Meters route: every policy, the cheapest for the system first. Gains are over the reference, at its profit."""

    foremost = (
        *("policy", "saving_eur_month", "saving_low_eur_month", "share_of_gain", "winners_share", "tuned"),
        *("street_peak_kw", "peak_mw", "system_cost_eur_month", "network_cost_eur_month", "worst_loss_eur_month"),
    )

    policy: str = column("", "A tariff, a scheme or `ideal`.")
    system_cost_eur_month: float = column("€/month", "Production, value lost, the network and control.")
    saving_eur_month: float | None = column("€/month", "The reference's system cost less its own.", None)
    saving_low_eur_month: float | None = column(
        "€/month", "The low end of a 90 % interval for the meters, cars and years sampled; empty for one meter.", None
    )
    saving_high_eur_month: float | None = column("€/month", "Its high end.", None)
    share_of_gain: float | None = column("", "0 for the reference and 1 for the ideal; empty if they are equal.", None)
    tuned: bool = column("", "Whether it was designed or tuned for this study.", False)
    peak_mw: float = column("MW", "The most that homes draw, net of what they inject.")
    network_cost_eur_month: float = column("€/month", "The part of the system's cost that streets' peaks make.", 0.0)
    street_peak_kw: float | None = column("kW", "The streets' peaks, a home.", None)
    cold_k_h_year: float | None = column("K·h/year", "The cold in a home with a heat pump.", None, ge=0)
    winners_share: float | None = column("", "The share of homes that gain at least half a cent.", None, ge=0, le=1)
    worst_loss_eur_month: float | None = column("€/month", "The most that any home loses.", None, ge=0)
    low_gain_eur_month: float | None = column("€/month", "A tenth of homes gain less.", None)
    median_gain_eur_month: float | None = column("€/month", "Half of them do.", None)
    high_gain_eur_month: float | None = column("€/month", "A tenth gain more.", None)
    rebate_eur_month: float | None = column(
        "€/month",
        "Off every bill, for the reference's profit; negative for a charge. It replaces a menu's fixed charge.",
        None,
    )
    control_cost_eur_month: float = column("€/month", "The part that pays for being able to limit homes.", 0.0, ge=0)


class Margins(ReportRow, table="margins"):
    """Meters route: how far each policy is behind the best, on the same meters and years. The verdict rests on this."""

    policy: str = column("", "A tariff or a scheme.")
    behind_eur_month: float = column("€/month", "Its system cost less the best policy's.")
    behind_low_eur_month: float | None = column(
        "€/month", "The low end of its 90 % interval. Unless this is above 0, the two cannot be told apart.", None
    )
    behind_high_eur_month: float | None = column("€/month", "Its high end.", None)


class Gains(ReportRow, table="gains"):
    """Meters route: what each home gains over the reference tariff."""

    policy: str = column("", "A tariff or a scheme.")
    household: str = column("", "The home.")
    gain_eur_month: float = column("€/month", "The fall in its bill and its shortage, with the league's rebate.")
    shift_eur_month: float | None = column(
        "€/month", "The part that comes only of a kWh's other mean price, which the fixed charge makes up for.", None
    )


class Groups(ReportRow, table="groups"):
    """Meters route: what each `group` of `households.attributes` gains. It has no rows without that column."""

    policy: str = column("", "A tariff or a scheme.")
    group: str = column("", "The group, or `no group`.")
    count: float = column("homes", "Its homes.", ge=0)
    mean_gain_eur_month: float = column("€/month", "The mean of their gains.")
    winners_share: float = column("", "The share of them that gain at least half a cent.", ge=0, le=1)
    worst_loss_eur_month: float = column("€/month", "The most that any of them loses.", ge=0)


class TypicalHomes(ReportRow, table="typical_homes"):
    """Meters route: bills and cuts under each policy, for all homes and then for each `group`."""

    policy: str = column("", "A tariff or a scheme.")
    group: str = column("", "`all homes`, a group of `households.attributes`, or `no group`.")
    count: float = column("homes", "Its homes.", ge=0)
    median_bill_eur_month: float = column("€/month", "Half of them pay less, with the league's rebate.")
    mean_limited_hours_year: float | None = column("h/year", "For how long a home is limited or dark.", None, ge=0)
    most_limited_hours_year: float | None = column("h/year", "The same for the home that is so longest.", None, ge=0)
    mean_cuts_year: float | None = column("a year", "How often a home is, with whole turns.", None, ge=0)
    longest_cut_h: float | None = column("h", "The longest cut of any of them.", None, ge=0)


class ByResponse(ReportRow, table="response"):
    """Meters route: each policy, with its prices held, as more homes answer."""

    policy: str = column("", "A tariff or a scheme.")
    responsive_share: float = column("", "0, 0.5, 1, the study's, or the London trial's.", ge=0, le=1)
    system_cost_eur_month: float = column("€/month", "Production, value lost, the network and control.")
    share_of_gain: float | None = column("", "Of the ideal's gain over the reference at the same share.", None)
    like_london: bool = column("", "Whether homes then cut what those of the Low Carbon London trial did.", False)


class Gap(ReportRow, table="gap"):
    """Meters route: the best policy's system cost less the ideal's, by cause. The rows add up to it."""

    policy: str = column("", "The best policy.")
    cause: str = column("", "homes that do not answer, few plans, foresight or pooling, which is the rest.")
    gap_eur_month: float = column("€/month", "Its part; negative where the policy does worse if all homes answer.")
    share_of_gain: float | None = column("", "The same, as a share of the ideal's gain.", None)


class GapCosts(ReportRow, table="gap_costs"):
    """Meters route: the same difference, by the kind of cost. These rows add up to it too."""

    policy: str = column("", "The best policy.")
    cost: str = column("", "street peaks, value lost, energy, or control where that costs anything.")
    gap_eur_month: float = column("€/month", "Its part; negative where the ideal spends more on it.")
    share_of_gain: float | None = column("", "The same, as a share of the ideal's gain.", None)


class Sensitivity(ReportRow, table="sensitivity"):
    """Meters route: what each policy saves over the reference, with all that can be lost worth half and twice as much.

    Uses, cars' charge, cold and other load are scaled together. Menus are designed, and tariffs tuned, again.
    """

    policy: str = column("", "A tariff or a scheme.")
    halved_eur_month: float = column("€/month", "With half the values.")
    as_given_eur_month: float = column("€/month", "With the study's.")
    doubled_eur_month: float = column("€/month", "With twice the values.")
    cold_halved_eur_month: float | None = column(
        "€/month", "With `cold_eur_k_h` alone halved, and the policy held.", None
    )
    cold_doubled_eur_month: float | None = column("€/month", "With it doubled.", None)
    dearest_tenfold_eur_month: float | None = column(
        "€/month", "With the most valuable use alone at ten times its value, as surveys of lost load put it.", None
    )


class Sweep(Row, table="sweep"):
    """`cpw sweep`: a row for each value and scheme. A figure that the scheme does not have is empty."""

    stage_name = "sweep"

    key: str = column("", "The study key.")
    value: str = column("", "Its value, as typed.")
    scheme: str = column("", "The scheme; on the meters route, each policy of the league.")
    welfare_eur_h: float | None = column("€/h", "The design's welfare.", None)
    share_of_gain: float | None = column("", "The share won of the most that can be gained.", None)
    total_cost_eur_month: float | None = column("€/month", "Simulated production and shortage cost.", None)
    total_cost_eur_month_stderr: float | None = column("€/month", "Its standard error.", None)
    payment_eur_month: float | None = column("€/month", "What all households pay.", None)
    largest_miss: float | None = column("", "The most by which a level gets less than its promise.", None)
    winners_share: float | None = column("", "The share of homes that gain over the reference tariff.", None)
    peak_mw: float | None = column("MW", "The homes' peak.", None)
    home_bill_eur_month: float | None = column("€/month", "tlou: one home's bill, averaged over the profiles.", None)
