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
    saving_eur_month: float = column("€/month", "The fall in the bill and in lost load, if the promise holds.")
    simulated_saving_eur_month: float = column("€/month", "The same in the rolling simulation.")
    annuity_eur_month: float = column("€/month", "A twelfth of the yearly annuity.", ge=0)
    pays: bool = column("", "Whether the saving under the promise covers the annuity.")


class Standings(ReportRow, table="league"):
    """Meters route: every policy, by rising system cost. Gains assume a saving handed back in equal shares."""

    foremost = (
        *("policy", "saving_eur_month", "saving_low_eur_month", "share_of_gain", "winners_share", "tuned"),
        *("street_peak_kw", "peak_mw", "system_cost_eur_month", "network_cost_eur_month", "worst_loss_eur_month"),
    )

    policy: str = column("", "A tariff, a scheme or `ideal`.")
    system_cost_eur_month: float = column("€/month", "The cost of production, lost load, the network and control.")
    saving_eur_month: float | None = column("€/month", "The reference's system cost minus its own.", None)
    saving_low_eur_month: float | None = column(
        "€/month", "The low end of a 90 % interval for the meters, cars and years sampled; empty for one meter.", None
    )
    saving_high_eur_month: float | None = column("€/month", "Its high end.", None)
    share_of_gain: float | None = column(
        "", "Its saving as a share of the ideal's; empty if the ideal saves nothing.", None
    )
    tuned: bool = column("", "Whether it was designed or tuned for this study.", False)
    peak_mw: float = column("MW", "The most that homes draw, net of what they inject.")
    network_cost_eur_month: float = column(
        "€/month", "The part of the system cost that pays for the streets' peaks.", 0.0
    )
    street_peak_kw: float | None = column(
        "kW", "The peak per home: the sum of the streets' peaks, divided by their homes.", None
    )
    cold_k_h_year: float | None = column(
        "K·h/year", "Degree-hours below the set point, in the average home with a heat pump.", None, ge=0
    )
    winners_share: float | None = column("", "The share of homes that gain at least half a cent.", None, ge=0, le=1)
    worst_loss_eur_month: float | None = column("€/month", "The most that any home loses.", None, ge=0)
    low_gain_eur_month: float | None = column("€/month", "The 10th percentile of homes' gains.", None)
    median_gain_eur_month: float | None = column("€/month", "The median of homes' gains.", None)
    high_gain_eur_month: float | None = column("€/month", "The 90th percentile of homes' gains.", None)
    rebate_eur_month: float | None = column(
        "€/month",
        "Taken off every bill so that profit equals the reference's; negative for a charge. It replaces a menu's "
        "fixed charge.",
        None,
    )
    control_cost_eur_month: float = column("€/month", "The part that pays for being able to limit homes.", 0.0, ge=0)


class Margins(ReportRow, table="margins"):
    """Meters route: how far each policy is behind the best, on the same meters and years. The verdict rests on this."""

    policy: str = column("", "A tariff or a scheme.")
    behind_eur_month: float = column("€/month", "Its system cost minus the best policy's.")
    behind_low_eur_month: float | None = column(
        "€/month",
        "The low end of its 90 % interval. Unless this is above 0, the difference is within the uncertainty.",
        None,
    )
    behind_high_eur_month: float | None = column("€/month", "Its high end.", None)


class Gains(ReportRow, table="gains"):
    """Meters route: what each home gains over the reference tariff."""

    policy: str = column("", "A tariff or a scheme.")
    household: str = column("", "The home.")
    gain_eur_month: float = column("€/month", "The fall in its bill and its lost load, with the league's rebate.")
    shift_eur_month: float | None = column(
        "€/month",
        "The part that comes only from a different mean price of a kWh, which the fixed charge offsets.",
        None,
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
    median_bill_eur_month: float = column("€/month", "The median bill, after the league's rebate.")
    mean_limited_hours_year: float | None = column(
        "h/year", "The hours for which the average home is limited or blacked out.", None, ge=0
    )
    most_limited_hours_year: float | None = column(
        "h/year", "The same for the home that is limited longest.", None, ge=0
    )
    mean_cuts_year: float | None = column("a year", "The number of cuts of the average home.", None, ge=0)
    longest_cut_h: float | None = column("h", "The longest cut of any of them.", None, ge=0)


class ByResponse(ReportRow, table="response"):
    """Meters route: each policy, with its prices fixed, at several responsive shares."""

    policy: str = column("", "A tariff or a scheme.")
    responsive_share: float = column("", "0, 0.5, 1, the study's, or the London trial's.", ge=0, le=1)
    system_cost_eur_month: float = column("€/month", "The cost of production, lost load, the network and control.")
    share_of_gain: float | None = column(
        "", "Its saving as a share of the ideal's, both against the reference at that responsive share.", None
    )
    like_london: bool = column(
        "", "Whether homes then reduce their load as much as in the Low Carbon London trial.", False
    )


class Gap(ReportRow, table="gap"):
    """Meters route: the best policy's system cost minus the ideal's, by cause. The rows add up to it."""

    policy: str = column("", "The best policy.")
    cause: str = column(
        "",
        "`homes that do not answer` (do not respond), `few plans`, `foresight` (homes lack perfect foresight) or "
        "`pooling` (the rest: prices and limits are too coarse).",
    )
    gap_eur_month: float = column("€/month", "Its part; negative where the policy does worse if all homes respond.")
    share_of_gain: float | None = column("", "The same, as a share of the ideal's gain.", None)


class GapCosts(ReportRow, table="gap_costs"):
    """Meters route: the same difference, by the kind of cost. These rows add up to it too."""

    policy: str = column("", "The best policy.")
    cost: str = column("", "street peaks, value lost, energy, or control where that costs anything.")
    gap_eur_month: float = column("€/month", "Its part; negative where the ideal spends more on it.")
    share_of_gain: float | None = column("", "The same, as a share of the ideal's gain.", None)


class Sensitivity(ReportRow, table="sensitivity"):
    """Meters route: what each policy saves over the reference, with the value of lost load halved and doubled.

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
    share_of_gain: float | None = column("", "Its gain, as a share of the most that could be gained.", None)
    total_cost_eur_month: float | None = column("€/month", "The simulated cost of production and lost load.", None)
    total_cost_eur_month_stderr: float | None = column("€/month", "Its standard error.", None)
    payment_eur_month: float | None = column("€/month", "What all households pay.", None)
    largest_miss: float | None = column("", "The most by which a level gets less than its promise.", None)
    winners_share: float | None = column("", "The share of homes that gain over the reference tariff.", None)
    peak_mw: float | None = column("MW", "The homes' peak.", None)
    home_bill_eur_month: float | None = column("€/month", "tlou: one home's bill, averaged over the profiles.", None)
