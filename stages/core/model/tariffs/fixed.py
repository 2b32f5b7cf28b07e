"""Charges by the month and by the day."""

from stages.core.model.tariffs.clock import Clock
from stages.core.study.tariffs.tariff import Tariff
from stages.core.units import Floats


def fixed_eur(tariff: Tariff, clock: Clock) -> Floats:
    """[month] for the whole of it."""
    return tariff.fixed_eur_month + float(tariff.fixed_eur_day) * clock.month_days
