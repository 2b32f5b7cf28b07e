"""Design each load profile's tariffs, choose its day, and publish."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.errors import NoSolutionError
from stages.core.model.tariffs.booking import BookingTariff
from stages.core.runtime.artifacts.row import Row
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration
from stages.core.runtime.tables import design as tables
from stages.core.study.choices import Tlou
from stages.design_menu.tlou.base_price import base_prices
from stages.design_menu.tlou.day_profile import nearest_mean, smoothest, variation_kwh
from stages.design_menu.tlou.price_setting import Option, PriceSetting
from stages.design_menu.tlou.rules import Rules, rules_for


@dataclass(frozen=True)
class _Period:
    rules: Rules
    mean_kwh: float
    setting: PriceSetting
    options: list[Option]

    def choices(self) -> dict[float, Option]:
        """By capacity. Where no booking can be induced, the period stays on plain time-of-use."""
        base = np.array([self.rules.base_price])
        plain = Option(0.0, BookingTariff(np.zeros(1), self.rules.booking_fee[1], base, base), base[0] * self.mean_kwh)
        return {option.capacity_kwh: option for option in self.options if option.tariff} or {0.0: plain}


def run(context: Context) -> None:
    keys, prices = context.study.tlou, base_prices(context)
    days: dict[str, list[_Period]] = defaultdict(list)
    for (profile, period), outcomes in context.read(calibration.Consumption).groupby(["profile", "period"]):
        kwh, chance = outcomes[["kwh", "probability"]].to_numpy().T
        rules = rules_for(keys, period, kwh @ chance, prices)
        setting = PriceSetting(rules, kwh, chance)
        days[profile].append(_Period(rules, kwh @ chance, setting, setting.options()))
    _require_some_booking([period for day in days.values() for period in day])
    written: dict[type[Row], list[pd.DataFrame]] = defaultdict(list)
    for profile, day in days.items():
        for table, rows in _profile_tables(keys, day).items():
            written[table].append(rows.assign(profile=profile))
        if unbooked := [str(at) for at, period in enumerate(day, 1) if 0 in period.choices()]:
            context.warn(
                f"Profile {profile}: no tariff meets tlou.margin in period {', '.join(unbooked)}, "
                "which stays on time-of-use"
            )
    for table, parts in written.items():
        context.write(table, pd.concat(parts))


def _require_some_booking(periods: list[_Period]) -> None:
    if all(0 in period.choices() for period in periods):
        widest = max(period.setting.widest_margin_eur() for period in periods)
        reach = (
            f"The rules allow at most {widest:.4g} €"
            if widest > 0
            else "Under these rules no booking beats time-of-use at all"
        )
        raise NoSolutionError(
            f"No tariff meets tlou.margin ({periods[0].rules.margin:g} €) in any period. {reach}. "
            "Lower tlou.margin or tlou.booking_fee, or raise tlou.low_step"
        )


def _profile_tables(keys: Tlou, day: list[_Period]) -> dict[type[Row], pd.DataFrame]:
    capacities = [np.array(list(period.choices())) for period in day]
    mean_kwh = np.array([period.mean_kwh for period in day])
    if keys.target == "mean":
        booked = nearest_mean(capacities, mean_kwh)
        objective = np.abs(booked - mean_kwh).sum()
    else:
        booked = smoothest(capacities, keys.weight)
        objective = variation_kwh(booked) + keys.weight * booked.mean()
    chosen = [period.choices()[capacity] for period, capacity in zip(day, booked, strict=True)]
    revenue = np.array([option.revenue_eur for option in chosen])
    smooth = {weight: smoothest(capacities, weight) for weight in sorted({keys.weight, *keys.trade_off_weights})}
    trade_off = [(weight, variation_kwh(profile), profile.mean()) for weight, profile in smooth.items()]
    summary = {
        "target": keys.target,
        "objective": objective,
        "revenue_eur_day": revenue.sum(),
        "periods_booked": (booked > 0).sum(),
    }
    return {
        tables.TlouOptions: pd.DataFrame(
            [_option_row(at, option) for at, period in enumerate(day, 1) for option in period.options]
        ),
        tables.TlouProfile: pd.DataFrame(
            {"period": range(1, len(day) + 1), "capacity_kwh": booked, "mean_kwh": mean_kwh, "revenue_eur": revenue}
        ),
        tables.TlouTariff: pd.concat(
            pd.DataFrame(vars(option.tariff) | {"period": at}) for at, option in enumerate(chosen, 1)
        ),
        tables.TlouTradeOff: pd.DataFrame(trade_off, columns=["weight", "variation_kwh", "mean_capacity_kwh"]),
        tables.TlouSummary: pd.DataFrame([summary | {"margin_eur": min(period.rules.margin for period in day)}]),
    }


def _option_row(period: int, option: Option) -> dict[str, object]:
    row: dict[str, object] = {
        "period": period,
        "capacity_kwh": option.capacity_kwh,
        "feasible": option.tariff is not None,
    }
    if option.tariff is None:
        return row
    low, high = option.tariff.prices(option.capacity_kwh)
    return row | {
        "revenue_eur": option.revenue_eur,
        "booking_fee": option.tariff.booking_fee,
        "low_price": low,
        "high_price": high,
    }
