"""A month's charges but those on its kW: fixed ones, energy, injection and blocks, then the cap and the minimum.

The cap and the minimum take a tariff's versions with their shares of the month's readings [meter, month]. A version
without the limit leaves its share of the month as it is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stages.core.model.tariffs.clock import Clock, run_of
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.windows import Calendar
from stages.core.study.tariffs.parts import Block
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import Bools, Floats

Shares = Sequence[tuple[Tariff, Floats]]
Credits = tuple[Floats, Floats]  # [meter, month] the pay for injection that counts before the minimum, and after it


def fixed_eur(tariff: Tariff, clock: Clock) -> Floats:
    """[month] for the whole of it."""
    return tariff.fixed_eur_month + float(tariff.fixed_eur_day) * clock.month_days


def energy_eur(price_eur_kwh: Floats, metered: Metered) -> Floats:
    if not np.ptp(price_eur_kwh):
        return price_eur_kwh[0] * metered.month_drawn_kwh
    return metered.clock.weighed_by_month(metered.drawn_kwh, price_eur_kwh)


def injection_eur(price_eur_kwh: Floats, metered: Metered) -> Floats:
    """Negative where it is paid for."""
    if metered.injected_kwh is None:
        return np.zeros_like(metered.coverage)
    return 0 - metered.clock.weighed_by_month(metered.injected_kwh, price_eur_kwh)


@dataclass(frozen=True)
class BlockRate:
    """The blocks that apply at the same times of day."""

    above_kwh: Floats  # [block, month]
    extra_eur_kwh: Floats  # [block, month] 0 outside its months
    inside: Floats | None  # [interval] the share of it within their windows; None for all
    counts: str  # as the blocks' key


def block_rates(blocks: Sequence[Block], calendar: Calendar) -> list[BlockRate]:
    clock, rates = calendar.clock, []
    for windows, counts in dict.fromkeys((block.windows, block.counts) for block in blocks):
        own = [block for block in blocks if (block.windows, block.counts) == (windows, counts)]
        above = [(each.above_kwh or 0) + (each.above_kwh_day or 0) * clock.month_days for each in own]
        extra = [each.extra_eur_kwh * np.isin(clock.month_numbers, each.months or clock.month_numbers) for each in own]
        inside = calendar.by_interval(windows, [1] * len(windows), 0) if windows else None
        rates.append(BlockRate(np.array(above, dtype=float), np.array(extra, dtype=float), inside, counts))
    return rates


def blocks_eur(rates: Sequence[BlockRate], metered: Metered) -> Floats:
    """[meter, month] With windows, only their share of the kWh that a threshold counts pays."""
    total_eur = np.zeros_like(metered.coverage)
    for rate in rates:
        kwh = inside_kwh = metered.month_drawn_kwh
        if rate.inside is not None and rate.counts == "running":
            total_eur += _once_passed_eur(rate, rate.inside, metered)
            continue
        if rate.inside is not None:
            inside_kwh = metered.clock.weighed_by_month(metered.drawn_kwh, rate.inside)
        if rate.counts == "windows":
            kwh = inside_kwh
        eur = ((kwh[:, None] - rate.above_kwh).clip(min=0) * rate.extra_eur_kwh).sum(axis=1)
        total_eur += eur if kwh is inside_kwh else eur * inside_kwh / np.where(kwh > 0, kwh, 1)
    return total_eur


def _once_passed_eur(rate: BlockRate, inside: Floats, metered: Metered) -> Floats:
    eur = np.zeros_like(metered.coverage)
    for month, (start, end) in enumerate(pairwise([*metered.clock.month_starts, len(inside)])):
        if inside[start:end].any():
            so_far_kwh = (kwh := metered.drawn_kwh[:, start:end]).cumsum(axis=1)
            for above_kwh, extra_eur_kwh in zip(rate.above_kwh[:, month], rate.extra_eur_kwh[:, month], strict=True):
                eur[:, month] += extra_eur_kwh * ((so_far_kwh - above_kwh).clip(0, kwh) @ inside[start:end])
    return eur


def credited(credit: str, earned_eur: Floats, energy_eur: Floats, charged_eur: Floats, metered: Metered) -> Credits:
    """`earned_eur` is what each month's injection is worth. `energy_eur` is the part of `charged_eur` for its kWh."""
    if credit == "carried":
        return _carried(earned_eur, energy_eur, metered)
    if credit == "apart":
        return np.zeros_like(earned_eur), earned_eur
    within_eur = np.minimum(earned_eur, charged_eur) if credit == "paid-out" else earned_eur
    return within_eur, earned_eur - within_eur


def _carried(earned_eur: Floats, energy_eur: Floats, metered: Metered) -> Credits:
    spent_eur, settled_eur = np.zeros((2, *earned_eur.shape))
    held_eur, settles = np.zeros(len(earned_eur)), _ends_its_year(metered.coverage, metered.clock)
    for month in range(earned_eur.shape[1]):
        spent_eur[:, month] = np.minimum(held_eur, energy_eur[:, month].clip(min=0))
        held_eur += earned_eur[:, month] - spent_eur[:, month]
        settled_eur[:, month] = held_eur * settles[:, month]
        held_eur -= settled_eur[:, month]
    return spent_eur, settled_eur


def _ends_its_year(coverage: Floats, clock: Clock) -> Bools:
    """[meter, month] whether it is its year's last with readings."""
    months = np.arange(len(clock.months))
    last = np.maximum.reduceat(np.where(coverage > 0, months, -1), clock.year_starts, axis=1)
    return np.asarray(last[:, run_of(clock.year_starts, len(months))] == months)


def cap_eur(parts: Shares, charged_eur: Floats, metered: Metered) -> Floats:
    """Negative where the cap binds."""
    room = (
        part * (own.cap_eur_kwh * metered.month_drawn_kwh - charged_eur)
        for own, part in parts
        if own.cap_eur_kwh is not None
    )
    return sum(room, np.zeros_like(charged_eur)).clip(max=0)


def minimum_eur(parts: Shares, total_eur: Floats, coverage: Floats, clock: Clock) -> Floats:
    """What raises each month to its minimum, and each year in its last month. A part pays its share of either."""
    month_lack, year_lack = np.zeros((2, *total_eur.shape))
    for own, part in parts:
        if own.minimum_eur_month is not None or own.minimum_eur_day is not None:
            least_eur = (own.minimum_eur_month or 0) + (own.minimum_eur_day or 0) * clock.month_days
            month_lack += part * (least_eur * coverage - total_eur)
    raised_eur = month_lack.clip(min=0)
    for own, part in parts:
        if own.minimum_eur_year is not None:
            year_lack += part * (own.minimum_eur_year / 12 * coverage - total_eur - raised_eur)
    if not year_lack.any():
        return raised_eur
    lack_eur = np.add.reduceat(year_lack, clock.year_starts, axis=1).clip(min=0)
    return raised_eur + _ends_its_year(coverage, clock) * lack_eur[:, run_of(clock.year_starts, len(clock.months))]
