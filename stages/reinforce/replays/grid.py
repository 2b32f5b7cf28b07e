"""What a street's power flow says of a year, and the limit that it calls for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stages.core.model.grid.flow import PowerFlow
from stages.core.model.replay.street_limits import least_within
from stages.core.units import HOURS_PER_YEAR, Bools, Floats

UNUSED_SHARE = 0.25  # of the tolerated hours, that a limit may leave unused
_POWER = 3  # Overloaded hours follow a limit far more steeply than limited hours do, so the search is on this power.
_FIRST_TRY = 0.97  # of the draw from which overloads become too many, since load that was held comes back
_ROUNDING = 1e-6


class Overloads(NamedTuple):
    hours: float
    unmendable_hours: float  # that no lower limit would take away
    limit_to_try_kw: float


class StreetGrid(NamedTuple):
    flow: PowerFlow
    tolerated_hours_year: float
    rating_binds: bool  # whether the operator's rating is lower than what the grid could carry

    def tolerates(self, hours: float) -> bool:
        return hours <= self.tolerated_hours_year + _ROUNDING

    def overloads(self, home_kw: Floats, can_hold_more: Bools) -> Overloads:
        """Holding homes does nothing against export, or against a voltage that is too high."""
        loading, net_kw, slot_hours = self.flow.loading(home_kw), home_kw.sum(axis=0), HOURS_PER_YEAR / home_kw.shape[1]
        mendable = loading.overloaded & ~loading.overvoltage & (net_kw > 0) & can_hold_more
        hours = slot_hours * int(loading.overloaded.sum())
        unmendable_hours = slot_hours * int((loading.overloaded & ~mendable).sum())
        spare_slots = int(max(self.tolerated_hours_year - unmendable_hours, 0) / slot_hours)
        from_kw = np.sort(net_kw[mendable])[spare_slots] if mendable.sum() > spare_slots else np.inf
        return Overloads(hours, unmendable_hours, _FIRST_TRY * float(from_kw))

    def limit_kw(
        self, overloads_under: Callable[[float], Overloads], capacity_kw: float, start_kw: float, unused_share: float
    ) -> float:
        """One that was tried, up to the capacity, under which overloads are tolerated or no limit could see to that.

        A plan needs many, so this starts near the answer and is less exact than the league's search.
        """
        aim_hours = max(self.tolerated_hours_year, _ROUNDING)

        def kw_at(tightness: float) -> float:
            return float(capacity_kw / tightness ** (1 / _POWER))

        def hours_at(tightness: float) -> float:
            found = overloads_under(kw_at(tightness))
            is_just_tolerated = found.hours > aim_hours and self.tolerates(found.hours)
            return found.hours if self.tolerates(found.unmendable_hours) and not is_just_tolerated else aim_hours

        start = max(capacity_kw / start_kw, 1.0) ** _POWER
        return kw_at(least_within(hours_at, aim_hours, start, 1.0, unused_share))
