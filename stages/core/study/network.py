"""The study's streets."""

from stages.core.study.base import File, Keys, key
from stages.core.study.currency import EurKwYear


class NetworkKeys(Keys):
    """Meters route: streets, each the homes behind one transformer. Every policy pays for their peaks."""

    eur_kw_year: EurKwYear = key(
        0,
        "The cost of each kW by which a street's peak of the year passes its capacity. Required without `streets`.",
        ge=0,
    )
    homes: int = key(50, "Homes to a street, where `households.attributes` names none.", ge=1)
    built_kw: float = key(
        0, "The kW a home that are there already, and free, where a street has no rating.", ge=0, le=100
    )
    streets: File | None = key(None, "The streets table, of their ratings, homes and costs of reinforcement.")
    power_factor: float = key(0.95, "A street's capacity in kW is its rating in kVA times this.", gt=0, le=1)
    curtail_sun: bool = key(False, "Panels are turned down where a street's export would pass its capacity.")

    @property
    def lists_streets(self) -> bool:
        """Whether the study says which streets exist. The population is then all the homes that there are."""
        return self.streets is not None

    @property
    def counts_export(self) -> bool:
        """Streets that are only built to fit their draw have no capacity for export to pass."""
        return self.lists_streets or self.curtail_sun
