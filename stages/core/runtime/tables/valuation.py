"""The tables of fuse-limit-valuation."""

from stages.core.runtime.artifacts.row import Row, column


class ValuationRow(Row):
    stage_name = "fuse-limit-valuation"


class Shortage(ValuationRow, table="shortage"):
    """What a home loses under each fuse limit."""

    household: str = column("", "The household type.")
    fuse_kw: float = column("kW", "The limit on its draw.", ge=0)
    shortage_eur_month: float = column("€/month", "The expected cost of its lost load.", ge=0)


class MarginalValues(ValuationRow, table="marginal_values"):
    """What a slightly higher limit in one period is worth to a home."""

    household: str = column("", "The household type.")
    fuse_kw: float = column("kW", "The limit on its draw.", ge=0)
    period: int = column("", "The period.", ge=1)
    value_eur_mwh: float = column(
        "€/MWh",
        "The expected dual of the period's limit; on the meters route, the value of the most valuable use that "
        "is curtailed.",
        ge=0,
    )


class Valuations(ValuationRow, table="valuations"):
    """The system curve, in equal slices from the most valuable down."""

    slice: int = column("", "The slice.", ge=1)
    demand_mw: float = column("MW", "Its width.", gt=0)
    period: int = column("", "The period.", ge=1)
    value_eur_mwh: float = column("€/MWh", "Its value after the concave fit.", ge=0)
    unfitted_eur_mwh: float = column("€/MWh", "Its value before the fit.", ge=0)
    rank: int = column("", "The period's place by total benefit; a duration covers the first ones.", ge=1)


class FuseCurve(ValuationRow, table="curve"):
    """Meters route: all homes under the same limit, all year."""

    fuse_kw: float = column("kW", "The limit on each home's draw.", ge=0)
    shortage_eur_month: float = column("€/month", "The value that the mean home loses.", ge=0)
    drawn_mw: float = column("MW", "What all homes draw, on average.", ge=0)
    limited_share: float = column("", "The share of homes that lose more than 1 € a month.", ge=0, le=1)
