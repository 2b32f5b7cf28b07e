"""The tables of report, and of a sweep."""

from stages.core.artifacts.row import Row, column


class ReportRow(Row):
    stage_name = "report"


class Findings(ReportRow, table="findings"):
    """The sentences that open the report."""

    topic: str = column("", "What the sentence is about.")
    finding: str = column("", "The sentence.")


class Batteries(ReportRow, table="batteries"):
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


class Sweep(Row, table="sweep"):
    """`cpw sweep`: a row for each value and scheme. A figure that the scheme does not have is empty."""

    stage_name = "sweep"

    key: str = column("", "The study key.")
    value: str = column("", "Its value, as typed.")
    scheme: str = column("", "The scheme.")
    welfare_eur_h: float | None = column("€/h", "The design's welfare.", None)
    share_of_gain: float | None = column("", "The share won of real-time pricing's gain over flat.", None)
    total_cost_eur_month: float | None = column("€/month", "Simulated production and shortage cost.", None)
    total_cost_eur_month_stderr: float | None = column("€/month", "Its standard error.", None)
    payment_eur_month: float | None = column("€/month", "What all households pay.", None)
    largest_miss: float | None = column("", "The most by which a level gets less than its promise.", None)
    home_bill_eur_month: float | None = column("€/month", "tlou: one home's bill, averaged over the profiles.", None)
