"""Keys that are valid, and far more likely to be in the wrong unit. Each would decide a verdict."""

from collections.abc import Iterator

from stages.core.study.currency import ROUGHLY_A_EURO
from stages.core.study.network import NetworkKeys
from stages.core.study.numeric_keys import numeric_keys
from stages.core.study.study import Study

# Networks cost 20 to 300 € a kW a year, capacity charges reach 40 € a kW a month, and few homes have 40 kW.
_LEAST_EUR_KW_YEAR, _MOST_EUR_KW_YEAR = 0.5, 1000
_MOST_EUR_KW_MONTH = 200
_MOST_BUILT_KW = 25
_MOST_HELD_KW = 100


def network_slips(network: NetworkKeys, currency: str) -> Iterator[str]:
    cost, euro = network.eur_kw_year, ROUGHLY_A_EURO[currency]
    if cost > _MOST_EUR_KW_YEAR * euro:
        yield (
            f"network.eur_kw_year is {cost:,g} € a kW a year, far above what networks cost. Check the unit: is this "
            "cents, € a MW, or the whole investment and not a year's share of it?"
        )
    elif 0 < cost < _LEAST_EUR_KW_YEAR * euro:
        yield (
            f"network.eur_kw_year is {cost:,g} € a kW a year, far below what networks cost. Check the unit: is this "
            "€ a W, thousands of €, or € a kWh?"
        )
    if network.built_kw > _MOST_BUILT_KW:
        yield (
            f"network.built_kw is {network.built_kw:g} kW for each home, so no street is ever full. Check the unit: is "
            "this the kW of a whole street, or a fuse's amperes?"
        )


def tariff_slips(study: Study) -> Iterator[str]:
    """It reads every number of every tariff, so a step that calls it goes stale with any of them."""
    for tariff in study.tariffs:
        for key, value in numeric_keys(tariff, f"tariffs.{tariff.name}."):
            if key.endswith(".eur_kw_month") and value > _MOST_EUR_KW_MONTH * ROUGHLY_A_EURO[study.currency]:
                yield (
                    f"{key} is {value:,g} € a kW a month, far above what tariffs charge. Check the unit: is this "
                    f"€ a MW, for {value / 1000:,g}, or cents, for {value / 100:,g}?"
                )
            elif key.endswith((".home_kw", ".device_kw")) and value > _MOST_HELD_KW:
                yield f"{key} is {value:,g} kW, which holds no home. Check the unit: is this W, for {value / 1e3:g} kW?"
