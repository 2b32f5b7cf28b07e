"""Colours as a policy: priority that is paid by the kWh, and only while cheaper colours are off."""

from dataclasses import dataclass, replace

import numpy as np

from stages.core.model.homes.inputs import CHARGING, HEATING, NO_LIMIT, Contracts, DayAhead
from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import CutSchedule, Policy, Response, rotation_bid, traces_of
from stages.core.model.tariffs.rates import Rates
from stages.core.units import KW_PER_MW, Floats

KINDS_OF_LOAD = ("uses", "heat", "charging")


@dataclass(frozen=True)
class Colours:
    extras_eur_kwh: tuple[float, ...]  # of the colours above green, rising
    street_hours_year: float = 0.0  # for which a street's limit may turn green off

    @property
    def count(self) -> int:
        return len(self.extras_eur_kwh) + 1

    def policy(self, population: Population, rates: dict[int, Rates], response: Response) -> Policy:
        """With no limit on any street yet. A colour goes off once supply costs more than the next one does."""
        unlimited_kw = np.full((len(population) * len(response.shares), self.count), NO_LIMIT)
        contracts = response.assign(Contracts.of(unlimited_kw, population.injection_limit_kw))
        contracts.extra_eur_kwh[:, 1:] = (*self.extras_eur_kwh, self.extras_eur_kwh[-1])
        # A home that does not respond keeps default tags: its car is green, and its heat pump is just below the top.
        contracts.device_kw[~contracts.responsive, 1:, CHARGING] = 0
        contracts.device_kw[~contracts.responsive, self.count - 1 :, HEATING] = 0
        bids = np.r_[KW_PER_MW * np.array(self.extras_eur_kwh), rotation_bid(population)]
        policy = Policy.of(rates, bids, contracts, response)
        return replace(policy, bids_on_price=True, street_hours_year=self.street_hours_year)


def tagged_kw(population: Population, policy: Policy, day_ahead: DayAhead, schedule: CutSchedule) -> Floats:
    """[colour, kind of load, home, slot] what a home would give up if that colour went off, and not before.

    Under the top colour is what it keeps until a blackout. It includes what its own sun and battery serve.
    """
    kept_kw = []
    for off in range(len(policy.bids_eur_mwh)):
        flows = traces_of(
            population, policy.contracts, day_ahead, schedule, "lost_kw", "heat_pump_kw", "car_kw", as_if_off=off
        )
        lost_kw, heat_kw, car_kw = (policy.response.mean(flows[name]) for name in ("lost_kw", "heat_pump_kw", "car_kw"))
        kept_kw.append(np.array([population.homes.load_kw - lost_kw, heat_kw, car_kw], dtype=np.float32))
    falling_kw = np.minimum.accumulate(kept_kw).clip(min=0)
    return np.asarray(-np.diff(falling_kw, axis=0, append=np.float32(0)))
