"""What homes drew and injected, side by side on one clock."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stages.core.model.tariffs.clock import Clock
from stages.core.units import Bools, Floats


@dataclass(frozen=True)
class Metered:
    """Arrays are [meter, interval], and energies are 0 in gaps."""

    clock: Clock
    drawn_kwh: Floats
    injected_kwh: Floats | None = None  # None where nothing is injected
    is_read: Bools | None = None  # None where there is no gap
    is_spread: Bools | None = None  # the even share of an outage's energy, which makes no peak

    @cached_property
    def month_drawn_kwh(self) -> Floats:
        return self.clock.weighed_by_month(self.drawn_kwh, np.ones(self.drawn_kwh.shape[1]))

    @cached_property
    def month_injected_kwh(self) -> Floats:
        if self.injected_kwh is None:
            return np.zeros_like(self.coverage)
        return self.clock.weighed_by_month(self.injected_kwh, np.ones(self.drawn_kwh.shape[1]))

    @cached_property
    def coverage(self) -> Floats:
        """[meter, month] the share of it that has readings."""
        return (self.count_read(slice(None)) / self.clock.month_intervals).clip(max=1)

    @cached_property
    def is_measured(self) -> Bools | None:
        """What can make a peak; None where all can."""
        if self.is_spread is None:
            return self.is_read
        return ~self.is_spread if self.is_read is None else self.is_read & ~self.is_spread

    def count_read(self, span: slice) -> Floats:
        """[meter, month] the intervals within `span` that have readings."""
        inside = np.zeros(self.drawn_kwh.shape[1], dtype=bool)
        inside[span] = True
        if self.is_read is None:
            return np.tile(self.clock.by_month(inside), (len(self.drawn_kwh), 1))
        return self.clock.by_month(self.is_read & inside)
