"""The charge for each kWh drawn, and the pay for each one injected."""

import numpy as np

from stages.core.model.tariffs.metered import Metered
from stages.core.units import Floats


def energy_eur(price_eur_kwh: Floats, metered: Metered) -> Floats:
    if not np.ptp(price_eur_kwh):
        return price_eur_kwh[0] * metered.month_drawn_kwh
    return metered.clock.weighed_by_month(metered.drawn_kwh, price_eur_kwh)


def injection_eur(price_eur_kwh: Floats, metered: Metered) -> Floats:
    """Negative where it is paid for."""
    if metered.injected_kwh is None:
        return np.zeros_like(metered.coverage)
    return 0 - metered.clock.weighed_by_month(metered.injected_kwh, price_eur_kwh)
