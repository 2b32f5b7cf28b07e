"""A cap on a month's charges, and the least that a month or a year pays.

Each takes a tariff's versions with their shares of the month's readings [meter, month]. A version without the limit
leaves its share of the month as it is.
"""

from collections.abc import Sequence

import numpy as np

from stages.core.model.tariffs.clock import Clock, run_of
from stages.core.model.tariffs.metered import Metered
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import Floats

Shares = Sequence[tuple[Tariff, Floats]]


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
    months, year = np.arange(len(clock.months)), run_of(clock.year_starts, len(clock.months))
    last = np.maximum.reduceat(np.where(coverage > 0, months, -1), clock.year_starts, axis=1)[:, year]
    return raised_eur + (last == months) * np.add.reduceat(year_lack, clock.year_starts, axis=1).clip(min=0)[:, year]
