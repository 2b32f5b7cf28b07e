"""One replay of one street: reinforced, as built, or as built and limited."""

import hashlib
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from stages.core.model.homes.inputs import NO_LIMIT, DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.network.network import Network
from stages.core.model.policies.control import controlled_homes
from stages.core.model.policies.policy import CutSchedule, Policy, metered_traces
from stages.core.model.replay.grid_check import LEAST_LIMIT_KW, home_net_kw
from stages.core.model.replay.street_limits import clear_streets, limited_hours
from stages.core.units import HOURS_PER_YEAR, Floats
from stages.reinforce.replays.grid import UNUSED_SHARE, Overloads, StreetGrid
from stages.reinforce.replays.offers import Offer
from stages.reinforce.replays.system import SystemYear

_ROUNDING_KW = 1e-3


class Lived(NamedTuple):
    """A replay's figures, for a year of 8,760 hours."""

    energy_eur: float
    lost_eur: float
    controlled_homes: float
    peak_kw: float
    export_peak_kw: float
    limited_hours: float
    overloaded_hours: float


class Replayed(NamedTuple):
    lived: Lived
    is_overloaded: bool  # if it is as built
    policy: Policy
    limit_kw: float  # that it had, or else the first to try
    overloads: Overloads | None = None  # with a grid


class Situation(NamedTuple):
    """One street's homes in one year, under one offer."""

    homes: Population
    offer: Offer
    system: SystemYear
    grid: StreetGrid | None

    @property
    def network(self) -> Network:
        assert self.homes.network
        return self.homes.network

    @property
    def capacity_kw(self) -> float:
        return max(float(self.network.capacity_kw[0]), LEAST_LIMIT_KW)

    @property
    def day_ahead(self) -> DayAhead:
        return self.offer.year.day_ahead(self.offer.rates).announcing(self.system.cuts.announced)

    def reinforced(self, policy: Policy) -> Replayed:
        homes = self.homes.changed(network=replace(self.network, curtails_sun=False))
        return self._replace(homes=homes).unlimited(policy)

    def loses_sun(self, reinforced: Replayed) -> bool:
        """Whether panels are turned down while it is as built."""
        return bool(reinforced.lived.export_peak_kw > self.network.export_limit_kw[0])

    def unlimited(self, policy: Policy) -> Replayed:
        if self.grid:
            return self._through_grid(self.grid, policy, NO_LIMIT)
        return self._against_capacity(policy, NO_LIMIT)

    def limited(self, policy: Policy, start_kw: float = NO_LIMIT, unused_share: float = UNUSED_SHARE) -> Replayed:
        """To its capacity, or as far below that as its grid calls for."""
        if not (grid := self.grid):
            return self._against_capacity(policy, self.capacity_kw)
        under = cache(partial(self._through_grid, grid, policy))

        def overloads_under(limit_kw: float) -> Overloads:
            overloads = under(limit_kw).overloads
            assert overloads
            return overloads

        return under(grid.limit_kw(overloads_under, self.capacity_kw, start_kw, unused_share))

    def cuts_under(self, policy: Policy, limit_kw: float) -> CutSchedule:
        return self.system.cuts if limit_kw >= NO_LIMIT else self._clear(policy, limit_kw)[0]

    def likeness(self, policy: Policy) -> bytes | None:
        """A digest of all that bears on a replay without any cut. None if the system makes some."""
        if self.system.cuts.system_off.any() or self.system.cuts.announced.any():
            return None
        held, digest = policy.contracts, hashlib.sha256()
        uncut = {name: getattr(held, name)[:, 0] for name in ("device_kw", "extra_eur_kwh")}
        held = held._replace(limit_kw=held.limit_kw[:, 0].clip(max=NO_LIMIT), **uncut)
        for part in (*held, *self.day_ahead, self.system.eur_kwh, self.system.rest_eur_home):
            digest.update(np.asarray(part).tobytes())
        return digest.digest()

    def _clear(self, policy: Policy, limit_kw: float) -> tuple[CutSchedule, Floats]:
        """With the street's flows."""
        policy = replace(policy, street_limit_kw=np.full(len(self.homes), limit_kw))
        cleared = clear_streets(self.homes, policy, self.day_ahead, self.system.cuts.system_off)
        cuts = self.system.cuts._replace(levels_off=cleared.levels_off, warm_up_off=cleared.warm_up_off)
        return cuts, cleared.flows[0]

    def _against_capacity(self, policy: Policy, limit_kw: float) -> Replayed:
        cuts, (drawn_kw, injected_kw, lost_eur_h) = self._clear(policy, limit_kw)
        hours = float(self.network.overloaded_hours((net_kw := drawn_kw - injected_kw)[None])[0])
        return Replayed(self._lived(policy, cuts, net_kw, lost_eur_h, hours), hours > 0, policy, self.capacity_kw)

    def _through_grid(self, grid: StreetGrid, policy: Policy, limit_kw: float) -> Replayed:
        cuts = self.cuts_under(policy, limit_kw)
        traces = metered_traces(self.homes, policy, self.day_ahead, cuts)
        home_kw, lost_eur_h = home_net_kw(policy, traces), policy.response.mean(traces["lost_eur_h"]).sum(axis=0)
        net_kw = home_kw.sum(axis=0)
        found = grid.overloads(home_kw, can_hold_more=net_kw <= limit_kw + _ROUNDING_KW)
        passes_rating = grid.rating_binds and bool(self.network.overloaded_hours(net_kw[None])[0])
        return Replayed(
            self._lived(policy, cuts, net_kw, lost_eur_h, found.hours),
            passes_rating or not grid.tolerates(found.hours),
            policy,
            limit_kw if limit_kw < NO_LIMIT else min(found.limit_to_try_kw, self.capacity_kw),
            found,
        )

    def _lived(self, policy: Policy, cuts: CutSchedule, net_kw: Floats, lost_eur_h: Floats, hours: float) -> Lived:
        return Lived(
            self.system.energy_eur(net_kw, len(self.homes)),
            float(lost_eur_h.mean()) * HOURS_PER_YEAR,
            0.0 if self.offer.control_eur_year is None else controlled_homes(self.homes, policy, cuts),
            float(net_kw.max(initial=0)),
            float(-net_kw.min(initial=0)),
            float(limited_hours(cuts.levels_off[0], cuts.system_off)),
            hours,
        )
