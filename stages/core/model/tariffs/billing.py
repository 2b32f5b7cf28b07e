"""A bill, by month and by charge."""

from dataclasses import dataclass

import numpy as np

from stages.core.model.tariffs.capacity import capacity_charges
from stages.core.model.tariffs.charges import (
    blocks_eur,
    cap_eur,
    credited,
    energy_eur,
    fixed_eur,
    injection_eur,
    minimum_eur,
)
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.netting import netted
from stages.core.model.tariffs.rates import Rates
from stages.core.units import HOURS_PER_MONTH, Floats


@dataclass(frozen=True)
class Bills:
    """[meter, month]"""

    capacity_kw: Floats  # the highest that any charge is levied on; NaN if none is
    fixed_eur: Floats
    energy_eur: Floats
    blocks_eur: Floats
    capacity_eur: Floats
    cap_eur: Floats  # negative where the cap binds
    injection_eur: Floats  # negative where it is paid for
    minimum_eur: Floats

    @property
    def total_eur(self) -> Floats:
        capped_eur = self.energy_eur + self.blocks_eur + self.capacity_eur + self.cap_eur
        return self.fixed_eur + capped_eur + self.injection_eur + self.minimum_eur

    @property
    def by_month_eur(self) -> Floats:
        """What goes by the month. Under its cap a capacity charge goes by the kWh, and at its minimum nothing does."""
        return np.where(self.minimum_eur > 0, self.total_eur, self.fixed_eur + (self.cap_eur == 0) * self.capacity_eur)

    @property
    def by_kwh_eur(self) -> Floats:
        return self.total_eur - self.by_month_eur


def bill(rates: Rates, metered: Metered) -> Bills:
    """A part of a month pays its share of the monthly charges."""
    net, shares = netted(rates, metered), rates.shares(metered)
    covered = sum(shares[1:], shares[0])
    fixed, blocks, capacity, injection = np.zeros((4, *covered.shape))
    capacity_kw, parts = np.full(covered.shape, np.nan), []
    for version, share in zip(rates.versions, shares, strict=True):
        part = share / np.where(covered > 0, covered, 1)
        parts.append((version.tariff, part))
        fixed += share * fixed_eur(version.tariff, rates.clock)
        blocks += part * blocks_eur(version.blocks, net) if version.blocks else 0
        if version.injection_blocks and net.injected_kwh is not None:
            injection -= part * blocks_eur(version.injection_blocks, Metered(net.clock, net.injected_kwh))
        for kw, eur_month in capacity_charges(version.capacities, metered):
            capacity += share * eur_month
            capacity_kw = np.fmax(capacity_kw, np.where(share > 0, kw, np.nan))
    energy = energy_eur(rates.offtake_eur_kwh, net)
    injection += injection_eur(rates.injection_eur_kwh, net)
    cap = cap_eur(parts, energy + blocks + capacity, metered)
    charged = fixed + energy + blocks + capacity + cap
    before, after = credited(rates.tariff.credit, -injection, energy + blocks, charged, metered)
    minimum = minimum_eur(parts, charged - before, covered, rates.clock)
    return Bills(capacity_kw, fixed, energy, blocks, capacity, cap, 0 - before - after, minimum)


def mean_month_eur(rates: Rates, drawn_kwh: Floats, injected_kwh: Floats | None = None) -> Floats:
    """[home] What goes by the kWh is billed for 720 hours, and the rest for a calendar month."""
    bills = bill(rates, metered := Metered(rates.clock, drawn_kwh, injected_kwh))
    hours = drawn_kwh.shape[1] * rates.clock.step_minutes / 60
    return bills.by_kwh_eur.sum(axis=1) * HOURS_PER_MONTH / hours + bills.by_month_eur.sum(
        axis=1
    ) / metered.coverage.sum(axis=1)
