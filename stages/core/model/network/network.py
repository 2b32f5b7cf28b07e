"""What each street can carry, and what passing that costs."""

from dataclasses import dataclass, replace

from stages.core.units import HOURS_PER_YEAR, Floats, Ints


@dataclass(frozen=True)
class Network:
    """Its figures are for a street's own homes, each counted once."""

    capacity_kw: Floats  # [street] that is there already, and free
    eur_kw_year: float  # beyond that

    def take(self, streets: Ints) -> "Network":
        return replace(self, capacity_kw=self.capacity_kw[streets])

    @property
    def eur_kw_h(self) -> float:
        return self.eur_kw_year / HOURS_PER_YEAR

    @property
    def is_worth_sparing(self) -> bool:
        """Whether holding homes can save it anything."""
        return self.eur_kw_year > 0

    def cost_eur_h(self, peak_kw: Floats) -> Floats:
        """[street]"""
        return self.eur_kw_h * (peak_kw - self.capacity_kw).clip(min=0)
