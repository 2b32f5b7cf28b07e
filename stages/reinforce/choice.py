"""The year in which to reinforce a street, and the cost of control at which a policy stops paying."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stages.core.units import Floats

SAME_COST = 1e-10  # a share of it: less is rounding


class Running(NamedTuple):
    """What a street takes in a year, apart from its reinforcement. Each is [year]."""

    energy_eur: Floats
    lost_eur: Floats
    controlled_homes: Floats  # for which control is paid

    def cost_eur(self, control_eur_year: float) -> Floats:
        return self.energy_eur + self.lost_eur + control_eur_year * self.controlled_homes


class PresentCost(NamedTuple):
    energy_eur: float
    lost_eur: float
    control_eur: float
    network_eur: float


@dataclass(frozen=True)
class Alternatives:
    """A street's present costs if it is reinforced after 0, 1, … years, for as long as it may be left as built."""

    running: Running  # each is [years as built], and discounted
    network_eur: Floats

    @classmethod
    def of(
        cls, as_built: Running, reinforced: Running, annuity: float, rate: float, sound_years: int
    ) -> "Alternatives":
        """It is overloaded after `sound_years`. If those are the whole horizon, it need never be reinforced."""
        year = np.arange(len(as_built.energy_eur))
        discount, is_as_built = (1 + rate) ** -year.astype(float), year < np.arange(sound_years + 1)[:, None]
        # Summed row by row, so that alternatives with equal years have exactly equal costs.
        running = (
            (np.where(is_as_built, before, after) * discount).sum(axis=1)
            for before, after in zip(as_built, reinforced, strict=True)
        )
        return cls(Running(*running), annuity * (~is_as_built * discount).sum(axis=1))

    def total_eur(self, control_eur_year: float) -> Floats:
        return self.running.cost_eur(control_eur_year) + self.network_eur

    def best_wait(self, control_eur_year: float) -> int:
        """The years as built that cost least. A tie goes to waiting."""
        total_eur = self.total_eur(control_eur_year)
        return len(total_eur) - 1 - int(total_eur[::-1].argmin())

    def present_cost(self, wait: int, control_eur_year: float) -> PresentCost:
        energy_eur, lost_eur, home_years = (float(each[wait]) for each in self.running)
        return PresentCost(energy_eur, lost_eur, control_eur_year * home_years, float(self.network_eur[wait]))


def least_cost_eur(streets: Sequence[Alternatives], control_eur_year: float) -> float:
    return sum(float(street.total_eur(control_eur_year).min()) for street in streets)


def break_even_eur_year(streets: Sequence[Alternatives], rival_eur: float) -> float | None:
    """The least cost of control at which these streets' best plans cost as much as the rival. None if none does.

    Dearer control brings reinforcement forward, so the total is concave and piecewise linear in it. Newton's steps
    from 0 therefore never pass the answer, and reach it exactly.
    """
    eur_year = 0.0
    while (lead_eur := rival_eur - least_cost_eur(streets, eur_year)) > SAME_COST * max(abs(rival_eur), 1):
        home_years = sum(float(each.running.controlled_homes[each.best_wait(eur_year)]) for each in streets)
        if not home_years:
            return None
        eur_year += lead_eur / home_years
    return eur_year
