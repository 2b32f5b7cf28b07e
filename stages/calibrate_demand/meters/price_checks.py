"""A price above what load is worth has homes go without it, and every saving over that price would be false."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.calibrate_demand.meters.heating import holding_kw_per_loss
from stages.core.errors import InputError
from stages.core.model.tariffs.design_year import DesignYearPrices, design_year_prices
from stages.core.runtime.steps.context import Context
from stages.core.study.inputs import Households
from stages.core.units import DAYS_PER_MONTH, KW_PER_MW, Floats

_NOT_LENT = (
    "fixed_eur_month", "fixed_eur_day", "minimum_eur_month", "minimum_eur_day", "minimum_eur_year", "cap_eur_kwh",
    "netting", "blocks", "capacity", "control",
)  # fmt: skip
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Price:
    name: str
    eur_mwh: Floats  # [slot]
    usual_eur_mwh: float


def check_prices(
    context: Context, keys: Households, uses: pd.DataFrame, homes: pd.DataFrame, years: pd.DataFrame,
    prices: pd.DataFrame,
) -> None:  # fmt: skip
    """Of the reference tariff and the menus. `years` and `prices` are those tables."""
    problems = []
    for price in _prices(context, homes, years, prices):
        for place, what, value in _values(keys, uses, homes):
            if value <= price.usual_eur_mwh + _ROUNDING:
                problems.append(
                    f"{place}: {what} is worth {value:g} €/MWh, no more than {price.name}, {price.usual_eur_mwh:.4g} "
                    "€/MWh, so no home would buy it. Give the value in €/MWh, or lower the price"
                )
            elif (share := (price.eur_mwh >= value).mean()) > 0.5:
                context.warn(
                    f"{place}: {what} is worth {value:g} €/MWh, and {price.name} exceeds that {share:.0%} of the time. "
                    "Responsive homes go without it then, and that loss weighs on the verdict",
                    decisive=True,
                )
        _warn_of_cheap_cold(context, keys, homes, years, price)
    if problems:
        raise InputError(problems)


def warn_of_parts_not_lent(context: Context) -> None:
    tariff = context.study.menu_tariff
    versions = [version for _, version in tariff.versions] if tariff else []
    parts = [name for name in _NOT_LENT if any(getattr(each, name) not in (None, 0, (), "none") for each in versions)]
    if tariff and parts:
        context.warn(
            f'menu.tariff: the menus take only the prices of energy and injection from "{tariff.name}", and not its '
            f"{' and '.join(parts)}"
        )


def _values(keys: Households, uses: pd.DataFrame, homes: pd.DataFrame) -> Iterator[tuple[str, str, float]]:
    where = f'{keys.uses}, column "value_eur_mwh"' if keys.uses else "households.lost_load_eur_mwh"
    for row in uses[uses["share"] > 0].itertuples():
        yield where, f'"{row.use}"', row.value_eur_mwh
    if keys.ev and keys.ev.value_eur_mwh:
        yield "households.ev.value_eur_mwh", "a car's charge", keys.ev.value_eur_mwh
    elif homes["ev_kw"].any():
        yield "households.lost_load_eur_mwh", "a car's charge", keys.lost_load_eur_mwh


def _prices(context: Context, homes: pd.DataFrame, years: pd.DataFrame, prices: pd.DataFrame) -> Iterator[_Price]:
    study, lent = context.study, context.study.menu_tariff
    if not (lent and study.tariffs):
        flat = study.menu.energy_eur_kwh * KW_PER_MW
        yield _Price("menu.energy_eur_kwh", np.array([flat]), flat)
    if study.tariffs:
        reference = study.tariffs[0]
        name = f'the usual price of the reference tariff "{reference.name}"'
        yield _with_blocks(name, design_year_prices(reference, years, prices), homes["kwh_day"].median())
        if lent and not lent.tune and (lent is not reference or lent.blocks or lent.cap_eur_kwh):
            yield _usual(f'the usual price of menu.tariff "{lent.name}"', design_year_prices(lent, years, prices))


def _usual(name: str, own: DesignYearPrices) -> _Price:
    """The usual price is the median, but a dear window or a market must hold for three quarters of the time."""
    plain = min(np.median(own.eur_kwh), own.version.energy_eur_kwh + np.quantile(own.series_eur_kwh, 0.25))
    return _Price(name, own.eur_kwh.ravel() * KW_PER_MW, float(max(np.quantile(own.eur_kwh, 0.25), plain)) * KW_PER_MW)


def _with_blocks(name: str, own: DesignYearPrices, kwh_day: float) -> _Price:
    """Under any cap. A block counts where it holds all year, and a home of `kwh_day` takes most of its energy in it."""
    price, tariff = _usual(name, own), own.version
    extra = KW_PER_MW * sum(
        block.extra_eur_kwh
        for block in tariff.blocks
        if not (block.months or block.windows)
        and (block.above_kwh_day or (block.above_kwh or 0) / DAYS_PER_MONTH) <= kwh_day / 2
    )
    cap = (tariff.cap_eur_kwh or np.inf) * KW_PER_MW
    return _Price(name, np.minimum(price.eur_mwh + extra, cap), min(price.usual_eur_mwh + extra, cap))


def _warn_of_cheap_cold(
    context: Context, keys: Households, homes: pd.DataFrame, years: pd.DataFrame, price: _Price
) -> None:
    if not (heating := keys.heating) or not homes["heat_pump_kw"].any():
        return
    outdoor_c = years["outdoor_c"][years["weather"] == "design"].to_numpy()
    if kelvin := (heating.below_c - outdoor_c).clip(min=0).sum():
        kw_k = homes["heat_loss_kw_k"].max() * holding_kw_per_loss(heating, outdoor_c).sum() / kelvin
        if heating.cold_eur_k_h <= (eur_k_h := kw_k * price.usual_eur_mwh / KW_PER_MW):
            context.warn(
                f"households.heating.cold_eur_k_h is {heating.cold_eur_k_h:g}, and one degree of warmth costs "
                "some homes "
                f"{eur_k_h:.2g} € an hour at {price.name}. Responsive homes would not heat at all. Raise it",
                decisive=True,
            )
