"""One period of a published time-and-level-of-use tariff, as the customer faces it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stages.core.units import Floats

_SAME_COST = 1e-12


@dataclass(frozen=True)
class BookingTariff:
    from_kwh: Floats  # [step] rising from 0; a step begins at its breakpoint, inclusive
    booking_fee: float
    low_price: Floats  # [step]
    high_price: Floats  # [step]

    @property
    def base_price(self) -> float:
        return float(self.low_price[0])

    def prices(self, capacity_kwh: ArrayLike) -> tuple[Floats, Floats]:
        step = np.searchsorted(self.from_kwh, np.asarray(capacity_kwh), side="right") - 1
        return self.low_price[step], self.high_price[step]

    def cost_eur(self, capacity_kwh: float, kwh: Floats) -> Floats:
        """Above the booked capacity, all energy pays the high price."""
        return self.booking_fee * capacity_kwh + kwh * np.where(kwh <= capacity_kwh, *self.prices(capacity_kwh))

    def best_booking(self, kwh: Floats, chance: Floats) -> tuple[float, float]:
        """The smallest of the cheapest capacities, and its expected cost. Cost only falls at a step or an outcome."""
        order = np.argsort(kwh)
        capacity = np.unique(np.r_[self.from_kwh, kwh])
        energy = np.r_[0, np.cumsum((kwh * chance)[order])]
        within = energy[np.searchsorted(kwh[order], capacity, side="right")]
        low, high = self.prices(capacity)
        cost = self.booking_fee * capacity + low * within + high * (energy[-1] - within)
        best = int(np.argmax(cost <= cost.min() + _SAME_COST))
        return float(capacity[best]), float(cost[best])


def tariffs_from(table: pd.DataFrame) -> dict[tuple[str, int], BookingTariff]:
    """By profile and period."""
    return {
        place: BookingTariff(
            rows["from_kwh"].to_numpy(),
            rows["booking_fee"].iloc[0],
            rows["low_price"].to_numpy(),
            rows["high_price"].to_numpy(),
        )
        for place, rows in table.groupby(["profile", "period"], sort=False)
    }
