"""The time-of-use price that the tariffs are built on."""

import numpy as np

from stages.core.model.tariffs.design_year import design_year_prices
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration

PAPERS_EUR_KWH = 0.15


def base_prices(context: Context) -> tuple[float, ...]:
    """€/kWh, one or one for each period. In a league, a price that nobody gave would decide `tlou`'s place."""
    study = context.study
    if study.tlou.base_price:
        return study.tlou.base_price
    if not context.has(calibration.Years):
        return (PAPERS_EUR_KWH,)
    reference = study.compared_tariffs[0]
    eur_kwh, series, _ = design_year_prices(
        reference, context.read(calibration.Years), context.read(calibration.Prices)
    )
    by_period = eur_kwh.mean(axis=0).round(9)
    lacks_series = reference.takes_system_prices and not series.any()
    if lacks_series or not (by_period > 0).any():
        price = study.menu.energy_eur_kwh or PAPERS_EUR_KWH
        context.warn(
            f'The reference tariff "{reference.name}" has no price above 0 that is known before the replay, so tlou '
            f"takes {price:g} €/kWh. Give tlou.base_price"
        )
        return (price,)
    prices = np.where(by_period > 0, by_period, by_period[by_period > 0].min())
    span = " to ".join(dict.fromkeys(f"{each:.3g}" for each in (prices.min(), prices.max())))
    context.note(
        f'Without tlou.base_price, tlou takes the price of the reference tariff "{reference.name}": {span} €/kWh'
        + (", its mean by period of the day" if np.ptp(eur_kwh) else "")
        + (". Periods whose mean is not above 0 take the lowest that is" if (by_period <= 0).any() else "")
    )
    return tuple(prices.tolist())
