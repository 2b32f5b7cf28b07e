"""The tables of bill."""

from stages.core.runtime.artifacts.row import Row, column


class BillRow(Row):
    stage_name = "bill"


class Charges(Row):
    energy_kwh: float = column("kWh", "Energy drawn.", ge=0)
    injected_kwh: float = column("kWh", "Energy injected.", ge=0)
    fixed_eur: float = column("€", "The fixed charges.")
    energy_eur: float = column("€", "Energy, after any netting, at its windows' and series' prices.")
    blocks_eur: float = column("€", "The surcharges of blocks.")
    capacity_eur: float = column("€", "The capacity charges.", ge=0)
    cap_eur: float = column("€", "What a cap takes off those three.", 0.0, le=0)
    injection_eur: float = column("€", "Negative where injection is paid for.")
    minimum_eur: float = column("€", "What raises the bill to its minimum.", 0.0, ge=0)
    total_eur: float = column("€", "The sum of the charges.")


class _Month(Row):
    meter: str = column("", "The meter.")
    tariff: str = column("", "The tariff.")
    month: str = column("", "On the study's clock, such as 2023-02.")
    coverage: float = column(
        "", "The share of the month that has readings, and of monthly charges that it pays.", gt=0, le=1
    )
    capacity_kw: float | None = column(
        "kW", "What a capacity charge is levied on; of several, the highest.", None, ge=0
    )


class MonthlyBills(Charges, _Month, BillRow, table="months"):
    """Every meter's bill under every tariff, as metered."""


class _Total(Row):
    tariff: str = column("", "The tariff.")
    cheapest_for: int = column("meters", "For how many it costs least. A tie goes to the tariff listed first.", ge=0)


class Totals(Charges, _Total, BillRow, table="totals"):
    """All meters and months together."""


class Flaws(BillRow, table="flaws"):
    """Every month of a meter that a warning is about."""

    meter: str = column("", "The meter.")
    month: str = column("", "On the study's clock.")
    flaw: str = column("", "partial, missing, zeros, outage, injection gap, coarse or interpolated prices.")
    tariff: str | None = column("", "The tariff, where the flaw concerns only one.", None)
