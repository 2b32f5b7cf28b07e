"""Time-and-level-of-use: the tariff, what it does to a bill, and the bookings."""

import numpy as np
import pandas as pd

from stages.core.figures import figure
from stages.core.league.results import Results
from stages.core.model.tariffs.booking import BookingTariff, tariffs_from
from stages.core.pages.drawing import GREY, INK, chart, day_steps, line_style, peak_time, short
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import calibration, choice, design, simulation
from stages.core.units import HOURS_PER_DAY

_MOST_PROFILES = 3


def tariff(results: Results, table: Tabulator) -> Section | None:
    found = {
        model: results.get(model)
        for model in (design.TlouProfile, design.TlouTariff, design.TlouTradeOff, design.TlouOptions)
    }
    booked, published, trade_off, options = found.values()
    consumption = results.get(calibration.Consumption)
    if booked is None or trade_off is None or consumption is None:
        return None
    section = Section(
        "Time-and-level-of-use",
        "A home books energy for each period and pays a fee on it. Within the booking all energy has the low price, "
        "and beyond it all has the high one.",
    )
    profiles = list(booked.groupby("profile", sort=False))[:_MOST_PROFILES]
    name, day = profiles[0]
    busiest = day.loc[day["capacity_kwh"].idxmax()]
    minutes = 60 * HOURS_PER_DAY / len(day) * (busiest["period"] - np.array([1, 0]))
    start, end = (f"{round(each) // 60:02}:{round(each) % 60:02}" for each in minutes)
    when = f"This is the tariff for {name} from {start} to {end}."
    _tariff_charts(
        section,
        tariffs_from(published)[name, busiest["period"]],
        busiest["capacity_kwh"] or busiest["mean_kwh"] or 1,
        when,
    )
    for name, day in profiles:
        _booking_chart(section, name, day, consumption[consumption["profile"] == name])
    with chart(
        section,
        "The trade-off between the size of bookings and their variation",
        "Mean booking (kWh)",
        "Variation over the day (kWh)",
        "A mark is the best profile for one weight. Weights that give the same profile share a mark.",
    ) as axes:
        for at, (name, _) in enumerate(profiles):
            own = trade_off[trade_off["profile"] == name]
            axes.plot(
                own["mean_capacity_kwh"], own["variation_kwh"], label=f" {short(name)}", **line_style(at, marker=True)
            )
    for title, model in (
        ("Bills on unseen days", simulation.TlouBills),
        ("Expected saving against time-of-use", choice.TlouCosts),
        ("Bookings", choice.Bookings),
    ):
        if (rows := results.get(model)) is not None:
            section.tables.append(table(title, rows, model))
    section.tables += [
        table("The published tariff", published, design.TlouTariff),
        table("Every candidate capacity", options, design.TlouOptions),
    ]
    return section


def _tariff_charts(section: Section, tariff: BookingTariff, capacity_kwh: float, when: str) -> None:
    edges = np.r_[tariff.from_kwh, 1.25 * max(tariff.from_kwh[-1], capacity_kwh)]
    with chart(
        section,
        "A larger booking lowers the low price and raises the high one",
        "Booked capacity (kWh)",
        "Price (€/kWh)",
        f"{when} The fee is {tariff.booking_fee:.3g} € for each kWh booked.",
    ) as axes:
        for at, (label, prices) in enumerate((("low price", tariff.low_price), ("high price", tariff.high_price))):
            axes.stairs(prices, edges, baseline=None, label=label, **line_style(at))
        axes.axvline(capacity_kwh, color=GREY, linestyle=":", label="booking")
    with chart(section, "A kWh is cheapest just within the booking", "Consumption (kWh)", "Cost (€/kWh)", when) as axes:
        kwh = np.sort(np.r_[np.linspace(0.3, 2, 100), 0.6, 1, 1.4] * capacity_kwh)
        for at, booking in enumerate(np.array([1, 0.6, 1.4]) * capacity_kwh):
            axes.plot(
                kwh, tariff.cost_eur(booking, kwh) / kwh, label=f"books {figure(booking, 2)} kWh", **line_style(at)
            )
        axes.axhline(tariff.base_price, color=GREY, linestyle=":", label="time-of-use")


def _booking_chart(section: Section, name: str, day: pd.DataFrame, outcomes: pd.DataFrame) -> None:
    spread = outcomes.groupby("period")["kwh"].agg(["min", "max"])
    with chart(
        section,
        f"{short(name)} books most at {peak_time(day['capacity_kwh'])}",
        "Hour of the day",
        "Energy in a period (kWh)",
    ) as axes:
        day_steps(
            axes,
            spread["max"],
            baseline=spread["min"].to_numpy(),
            fill=True,
            color="#d9e2ec",
            label="range of outcomes",
        )
        day_steps(axes, day["mean_kwh"], label="mean", **line_style(1, INK) | {"linewidth": 1})
        day_steps(axes, day["capacity_kwh"], label="booking", **line_style(0, "#12878a"))
        axes.set_ylim(0, 1.05 * max(spread["max"].max(), day["capacity_kwh"].max(), 1e-6))
