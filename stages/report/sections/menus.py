"""The menus, and the valuations behind them."""

import numpy as np

from stages.core.figures import euros, percent, power_unit
from stages.core.league.results import SCHEME_NAMES, Results
from stages.core.pages.drawing import chart, heat_map, level_colour, level_fill, line_style, peak_time, stacked_bars
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import calibration, design, valuation
from stages.core.units import HOURS_PER_DAY

_MENU_COLUMNS = (
    "level",
    "colour",
    "reliability",
    "duration_h",
    "price_eur_kw_month",
    "subscribed_mw",
    "value_eur_mwh",
    "floor_eur_mwh",
)


def menus(results: Results, table: Tabulator) -> Section | None:
    found = results.by_scheme(design.Menu)
    if not found:
        return None
    section = Section(
        "Menus", "A home subscribes to kW of each option. A level is cut only after every level below it."
    )
    for scheme, menu in found.items():
        title = f"A kW of {SCHEME_NAMES[scheme]} costs up to {euros(menu['price_eur_kw_month'].max())} a month"
        levels = [
            (f"{colour}, {percent(rows['reliability'].iloc[0], 1)}", colour, rows)
            for colour, rows in menu.groupby("colour", sort=False)
        ]
        if len(levels) == len(menu):
            with chart(
                section,
                title,
                "Price (€/kW-month)",
                caption="Each level is labelled with its promised reliability.",
                bars=len(menu) + 2,
            ) as axes:
                for at, (_, colour, rows) in enumerate(levels):
                    price = np.eye(len(menu))[at] * rows["price_eur_kw_month"].iloc[0]
                    stacked_bars(axes, [name for name, *_ in levels], {"_": (price, level_fill(colour, at))})
        else:
            with chart(section, title, "Duration (hours a day)", "Price (€/kW-month)") as axes:
                for at, (name, colour, rows) in enumerate(levels):
                    axes.plot(
                        rows["duration_h"],
                        rows["price_eur_kw_month"],
                        label=name,
                        **line_style(at, level_colour(colour), marker=True),
                    )
                axes.set(ylim=(0, None), xticks=menu["duration_h"].unique())
        section.tables.append(table(f"The {scheme} menu", menu, design.Menu, _MENU_COLUMNS))
    return section


def valuations(results: Results, table: Tabulator) -> Section | None:
    model = calibration.GivenValuations if results.study.demand else valuation.Valuations
    rows = results.get(model)
    if rows is None:
        return None
    section = Section(
        "What power is worth",
        "Household demand is cut into slices, which are stacked here with the most valuable at the bottom.",
    )
    values = rows.pivot(index="slice", columns="period", values="value_eur_mwh")
    order = values.mean(axis=1).sort_values(ascending=False, kind="stable").index
    top_mw = rows.groupby("slice")["demand_mw"].first()[order].cumsum().to_numpy()
    unit = power_unit(top_mw[-1])
    even = values.loc[order].to_numpy()[np.searchsorted(top_mw, (np.arange(200) + 0.5) / 200 * top_mw[-1])]
    with chart(
        section,
        f"One more MWh is worth most at {peak_time(even.mean(axis=0))}",
        "Hour of the day",
        f"Residential demand ({unit.name})",
    ) as axes:
        heat_map(axes, even, (0, HOURS_PER_DAY, 0, top_mw[-1] / unit.size), "Value (€/MWh)", "Blues")
        axes.set_xticks(range(0, HOURS_PER_DAY + 1, 4))
    section.tables.append(table("Valuations", rows, model))
    return section
