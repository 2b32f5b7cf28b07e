"""Surcharges on a month's energy beyond a threshold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.windows import Calendar
from stages.core.study.tariffs.parts import Block
from stages.core.units import Floats


@dataclass(frozen=True)
class BlockRate:
    """The blocks that apply at the same times of day."""

    above_kwh: Floats  # [block, month]
    extra_eur_kwh: Floats  # [block, month] 0 outside its months
    inside: Floats | None  # [interval] the share of it within their windows; None for all


def block_rates(blocks: Sequence[Block], calendar: Calendar) -> list[BlockRate]:
    clock, rates = calendar.clock, []
    for windows in dict.fromkeys(block.windows for block in blocks):
        own = [block for block in blocks if block.windows == windows]
        above = [(each.above_kwh or 0) + (each.above_kwh_day or 0) * clock.month_days for each in own]
        extra = [each.extra_eur_kwh * np.isin(clock.month_numbers, each.months or clock.month_numbers) for each in own]
        inside = calendar.by_interval(windows, [1] * len(windows), 0) if windows else None
        rates.append(BlockRate(np.array(above, dtype=float), np.array(extra, dtype=float), inside))
    return rates


def blocks_eur(rates: Sequence[BlockRate], metered: Metered) -> Floats:
    """[meter, month] Thresholds count all the month's kWh. With windows, only their share of it pays."""
    total_eur = np.zeros_like(metered.coverage)
    for rate in rates:
        kwh = metered.month_drawn_kwh
        eur = ((kwh[:, None] - rate.above_kwh).clip(min=0) * rate.extra_eur_kwh).sum(axis=1)
        if rate.inside is not None:
            eur *= metered.clock.weighed_by_month(metered.drawn_kwh, rate.inside) / np.where(kwh > 0, kwh, 1)
        total_eur += eur
    return total_eur
