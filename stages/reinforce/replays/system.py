"""What supply means for a street under a policy: its cuts, and the cost of its energy."""

from typing import NamedTuple

import numpy as np

from stages.core.model.homes.population import Population
from stages.core.model.policies.policy import CutSchedule
from stages.core.model.replay.market import run_market, supply_for, system_cuts
from stages.core.units import HOURS_PER_YEAR, KW_PER_MW, Floats
from stages.reinforce.replays.growth import Dealing, Horizon, grown
from stages.reinforce.replays.offers import Offer


class SystemYear(NamedTuple):
    cuts: CutSchedule  # of one street, for the system's sake
    eur_kwh: Floats  # [slot] the marginal cost
    rest_eur_home: float  # a year: a home's part of what makes marginal costs add up to the system's cost

    def energy_eur(self, net_kw: Floats, homes: int) -> float:
        return float((self.eur_kwh * net_kw).mean()) * HOURS_PER_YEAR + homes * self.rest_eur_home


def at_given_prices(offer: Offer, population: Population) -> SystemYear:
    """Where no street bears on another, every year is alike."""
    home = population.take(np.arange(1))
    policy = offer.take(np.arange(1)).policy(home, CutSchedule.none(home))
    eur_kwh = offer.year.supply.marginal_cost(np.zeros(home.slots)) / KW_PER_MW
    return SystemYear(system_cuts(home, offer.year, policy), eur_kwh, 0.0)


def with_shared_supply(offer: Offer, sample: Population, horizon: Horizon, dealing: Dealing, year: int) -> SystemYear:
    """The homes that stand for all meet the supply with that year's devices, and with no limit on any street."""
    homes = grown(sample, horizon, dealing, year)
    expected = CutSchedule.none(homes)
    for _ in range(2 if offer.depends_on_cuts else 1):
        market = run_market(homes, offer.year, offer.policy(homes, expected))
        expected = market.schedule
    eur_mwh = supply_for(homes, offer.year).marginal_cost(market.residential_mw)
    rest_eur_h = market.production_eur_h - float((eur_mwh * market.residential_mw).mean())
    cuts = CutSchedule.of_system(expected.system_off, expected.announced)
    return SystemYear(cuts, eur_mwh / KW_PER_MW, rest_eur_h * HOURS_PER_YEAR / float(homes.count.sum()))
