"""The study's streets."""

from pydantic import field_validator

from stages.core.study.base import File, Keys, key
from stages.core.study.currency import EurKwYear

Cell = bool | int | float | str


class GridKeys(Keys):
    """The operator's grid. Its transformers make the streets, and a power flow says what they can carry."""

    file: File = key(..., "The grid, in pandapower's JSON or in power-grid-model's.")
    where: dict[str, Cell | tuple[Cell, ...]] = key(
        {}, "Which loads are homes: a value, or a list of them, for any of their columns. All in service if absent."
    )
    voltage_pu: tuple[float, float] = key(
        (0.9, 1.1), "The allowed voltage band at homes, per unit of their rated voltage."
    )
    tolerated_hours_year: float = key(
        10, "The hours for which a street may be outside that band, or overloaded.", ge=0, le=8760
    )

    @field_validator("voltage_pu")
    @classmethod
    def _lies_around_one(cls, band: tuple[float, float]) -> tuple[float, float]:
        if not 0.5 <= band[0] < band[1] <= 1.5:
            raise ValueError(
                f"{band[0]:g} to {band[1]:g} is no band in per unit. Give the lowest and then the highest share of the "
                "rated voltage, such as [0.9, 1.1]"
            )
        return band


class NetworkKeys(Keys):
    """Meters route: streets, each the homes behind one transformer. Every policy pays for their peaks."""

    eur_kw_year: EurKwYear = key(
        0,
        "The cost of each kW by which a street's peak passes its capacity. Needed without `streets` or a grid.",
        ge=0,
    )
    homes: int = key(50, "The number of homes on a street, where `households.attributes` names none.", ge=1)
    built_kw: float = key(
        0, "The capacity per home that is already built, and so free, on a street without a rating.", ge=0, le=100
    )
    streets: File | None = key(None, "The streets table, of their ratings, homes and costs of reinforcement.")
    power_factor: float = key(
        0.95, "The homes' power factor. A street's capacity in kW is its rating in kVA times this.", gt=0, le=1
    )
    curtail_sun: bool = key(False, "Curtails solar panels where a street's export would exceed its capacity.")
    grid: GridKeys | None = None

    @property
    def lists_streets(self) -> bool:
        """Whether the study says which streets exist. The population is then all the homes that there are."""
        return self.streets is not None or self.grid is not None

    @property
    def counts_export(self) -> bool:
        """Streets that are only built to fit their draw have no capacity for export to pass."""
        return self.lists_streets or self.curtail_sun
