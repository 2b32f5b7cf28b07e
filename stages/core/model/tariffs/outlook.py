"""What a home that responds to a tariff reckons with.

Prices by interval are exact. A charge on a month's sum has a price at the margin that depends on where the home ends
the month, so the home is given candidates to try, and keeps the one that gives it the least true cost.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stages.core.model.tariffs.rates import Rates, Version
from stages.core.model.tariffs.windows import Calendar
from stages.core.units import Floats

_JUST_UNDER = 1 - 1e-6
_MOST_SURCHARGES = 8


@dataclass(frozen=True)
class Outlook:
    surcharges_eur_kwh: Floats  # [candidate] on offtake, beside none
    peak_weight: Floats  # [interval] 0 where no capacity charge counts. A target allows target / weight
    targets_kw: Floats  # [candidate] just under each step, and at each floor or free band
    floor_kw: float  # no lower target saves anything
    prices_kw: bool  # whether a price a kW makes every target above the floor worth a search

    @property
    def has_habits(self) -> bool:
        """Whether there is anything to try."""
        return bool(len(self.surcharges_eur_kwh) or len(self.targets_kw) or self.prices_kw)


@dataclass(frozen=True)
class Quoted(Rates):
    """Rates, with what a home can read in the tariff sheet long before the day."""

    sheet_eur_kwh: (
        Floats  # [interval] the price of offtake without series, and without days that are called at short notice
    )

    @classmethod
    def of(cls, rates: Rates) -> "Quoted":
        sheet_eur_kwh = np.zeros(len(rates.offtake_eur_kwh))
        for version in rates.versions:
            tariff = version.tariff
            windows = [window for window in tariff.windows if not window.tightest_days]
            prices = Calendar(rates.clock, tariff).by_interval(
                windows, [window.energy_eur_kwh for window in windows], tariff.energy_eur_kwh
            )
            sheet_eur_kwh[version.span] = prices[version.span]
        return cls(**vars(rates), sheet_eur_kwh=sheet_eur_kwh)


def nets_injection(rates: Rates) -> bool:
    """Whether an injected kWh offsets one that is drawn. Within an hour, there is seldom anything to offset."""
    return all(version.tariff.netting not in ("none", "hour") for version in rates.versions)


def outlook_of(rates: Rates) -> Outlook:
    surcharges = np.unique(np.round([each for version in rates.versions for each in _surcharges(version, rates)], 9))
    surcharges = surcharges[surcharges != 0]
    if len(surcharges) > _MOST_SURCHARGES:
        surcharges = surcharges[np.linspace(0, len(surcharges) - 1, _MOST_SURCHARGES).round().astype(int)]
    charges = [each for version in rates.versions for rate in version.capacities for each in rate.charges]
    floors = [max(each.floor_kw, each.above_kw) for each in charges if each.eur_kw_month]
    steps = [step.from_kw * _JUST_UNDER for each in charges for step in each.steps if step.from_kw > each.floor_kw]
    return Outlook(
        surcharges,
        peak_weight(rates),
        np.unique(np.array(floors + steps, dtype=float)),
        min(floors + steps, default=0.0),
        bool(floors),
    )


def peak_weight(rates: Rates) -> Floats:
    weight = np.zeros(len(rates.offtake_eur_kwh))
    for version in rates.versions:
        for rate in version.capacities:
            weight[version.span] = np.maximum(weight, rate.gauge.weight)[version.span]
    return weight


def _surcharges(version: Version, rates: Rates) -> Iterator[float]:
    """Beyond each block, under the cap, at the minimum, and as a net injector."""
    tariff, offtake = version.tariff, float(rates.offtake_eur_kwh[version.span].mean())
    yield from _beyond_blocks(version, rates)
    if tariff.cap_eur_kwh is not None:
        yield tariff.cap_eur_kwh - offtake
    if (tariff.minimum_eur_month, tariff.minimum_eur_day, tariff.minimum_eur_year) != (None, None, None):
        yield -offtake
    if tariff.netting not in ("none", "hour"):  # within an hour, there is seldom anything to offset
        yield float(rates.injection_eur_kwh[version.span].mean()) - offtake


def _beyond_blocks(version: Version, rates: Rates) -> Iterator[float]:
    """Each month's sums of surcharges, threshold by threshold. One in windows counts for their share of time."""
    if not version.blocks:
        return
    clock = rates.clock
    counts = clock.by_month(np.ones(len(clock.local_minutes)))
    above = np.vstack([rate.above_kwh for rate in version.blocks])
    extra = np.vstack(
        [
            rate.extra_eur_kwh * (1 if rate.inside is None else clock.by_month(rate.inside) / counts)
            for rate in version.blocks
        ]
    )
    for month in np.unique(clock.month_of[version.span]):
        yield from (float(extra[above[:, month] <= each, month].sum()) for each in np.unique(above[:, month]))
