"""One replay of one street: reinforced, as built, or as built and limited."""

import hashlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stages.core.model.homes.inputs import NO_LIMIT, DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.network.network import Network
from stages.core.model.policies.control import controlled_homes
from stages.core.model.policies.policy import CutSchedule, Policy
from stages.core.model.replay.street_limits import clear_streets, limited_hours
from stages.core.units import HOURS_PER_YEAR
from stages.reinforce.replays.offers import Offer
from stages.reinforce.replays.system import SystemYear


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
    cuts: CutSchedule


class Situation(NamedTuple):
    """One street's homes in one year, under one offer."""

    homes: Population
    offer: Offer
    system: SystemYear

    @property
    def network(self) -> Network:
        assert self.homes.network
        return self.homes.network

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
        return self._replay(policy, NO_LIMIT)

    def limited(self, policy: Policy) -> Replayed:
        return self._replay(policy, float(self.network.capacity_kw[0]))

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

    def _replay(self, policy: Policy, limit_kw: float) -> Replayed:
        homes, offer, system = self
        policy = replace(policy, street_limit_kw=np.full(len(homes), limit_kw))
        cleared = clear_streets(homes, policy, self.day_ahead, system.cuts.system_off)
        cuts = system.cuts._replace(levels_off=cleared.levels_off, warm_up_off=cleared.warm_up_off)
        (net_kw,), ((_, _, lost_eur_h),) = cleared.net_kw, cleared.flows
        lived = Lived(
            system.energy_eur(net_kw, len(homes)),
            float(lost_eur_h.mean()) * HOURS_PER_YEAR,
            0.0 if offer.control_eur_year is None else controlled_homes(homes, policy, cuts),
            float(net_kw.max(initial=0)),
            float(-net_kw.min(initial=0)),
            float(limited_hours(cleared.levels_off[0], system.cuts.system_off)),
            float(self.network.overloaded_hours(cleared.net_kw)[0]),
        )
        return Replayed(lived, lived.overloaded_hours > 0, policy, cuts)
