"""Conversions, and the array types that the maths passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

HOURS_PER_DAY = 24
HOURS_PER_WEEK = 168
HOURS_PER_YEAR = 8760
DAYS_PER_MONTH = 30
HOURS_PER_MONTH = HOURS_PER_DAY * DAYS_PER_MONTH
KW_PER_MW = 1000
KW_MONTH_PER_MW_H = HOURS_PER_MONTH / KW_PER_MW  # 1 €/MW/h is 0.72 €/kW-month


def annuity_eur_year(overnight_eur: float, rate: float, life_years: float) -> float:
    """The level yearly payment that repays an investment."""
    if rate == 0:
        return overnight_eur / life_years
    return float(overnight_eur * rate / (1 - (1 + rate) ** -life_years))
