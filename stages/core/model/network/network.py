"""What each street can carry, and what passing that costs."""

from dataclasses import dataclass, replace

import numpy as np

from stages.core.model.grid.streets import GridStreet
from stages.core.units import HOURS_PER_YEAR, Bools, Floats, Ints

_ROUNDING_KW = 1e-5  # A street that is held at its capacity is not above it.


@dataclass(frozen=True)
class StreetGrids:
    streets: tuple[GridStreet, ...]  # The homes of each are in the population's order.
    power_factor: float
    band_pu: tuple[float, float]
    tolerated_hours_year: float

    def take(self, streets: Ints) -> "StreetGrids":
        return replace(self, streets=tuple(self.streets[street] for street in streets))


@dataclass(frozen=True)
class Network:
    """Its figures are for a street's own homes, each counted once."""

    capacity_kw: Floats  # [street] that is there already, and free
    eur_kw_year: float  # beyond that, either way
    export_capacity_kw: Floats  # infinite where export is not counted
    is_rated: Bools  # [street] whether its capacity is that of real equipment
    curtails_sun: bool = False
    grids: StreetGrids | None = None

    @classmethod
    def unrated(cls, capacity_kw: Floats, eur_kw_year: float) -> "Network":
        """Streets that are built to fit their draw."""
        return cls(capacity_kw, eur_kw_year, np.full(len(capacity_kw), np.inf), np.zeros(len(capacity_kw), dtype=bool))

    def take(self, streets: Ints) -> "Network":
        return replace(
            self,
            capacity_kw=self.capacity_kw[streets],
            export_capacity_kw=self.export_capacity_kw[streets],
            is_rated=self.is_rated[streets],
            grids=self.grids and self.grids.take(streets),
        )

    @property
    def eur_kw_h(self) -> float:
        return self.eur_kw_year / HOURS_PER_YEAR

    @property
    def is_worth_sparing(self) -> bool:
        """Whether holding homes can save it a cost or an overload."""
        return self.eur_kw_year > 0 or bool(self.is_rated.any())

    @property
    def export_limit_kw(self) -> Floats:
        """[street] beyond which panels are turned down."""
        return np.where(self.curtails_sun, self.export_capacity_kw, np.inf)

    def cost_eur_h(self, net_kw: Floats) -> Floats:
        """[street] from [street, slot]. One reinforcement serves both ways."""
        return self.eur_kw_h * self._beyond_kw(net_kw).max(axis=1).clip(min=0)

    def overloaded_hours(self, net_kw: Floats) -> Floats:
        """[street] a year, from [street, slot]. NaN for a street that is built from nothing."""
        hours = (self._beyond_kw(net_kw) > _ROUNDING_KW).mean(axis=1) * HOURS_PER_YEAR
        return np.where(self.is_rated | (self.capacity_kw > 0), hours, np.nan)

    def _beyond_kw(self, net_kw: Floats) -> Floats:
        return np.maximum(net_kw - self.capacity_kw[:, None], -net_kw - self.export_capacity_kw[:, None])
