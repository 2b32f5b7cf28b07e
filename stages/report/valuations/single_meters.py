"""Who gains and who loses among the real homes."""

from typing import Any

import numpy as np
import pandas as pd

from stages.core.figures import percent
from stages.core.league.results import ALL_SCHEMES, SCHEME_NAMES, Results
from stages.core.pages.drawing import INK, PAID, chart, grouped_bars, series_line
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import simulation

_MOST_POINTS = 400
_AXES = {"kwh_day": ("consumption", "Consumption (kWh a day)"), "peak_over_mean": ("peakiness", "Peak over mean load")}


def winners_and_losers(results: Results, table: Tabulator) -> Section | None:
    found = results.by_scheme(simulation.MeterBills, ALL_SCHEMES)
    if not found:
        return None
    section = Section(
        "Winners and losers",
        "Each metered home takes the subscription or booking that suits it, and is simulated on its own days. "
        "It is compared with a flat tariff that raises the same revenue from these homes. Its gain counts its lost "
        "load as well as its bill.",
    )
    first, bills = next(iter(found.items()))
    for column, (name, label) in _AXES.items():
        rises = np.cov(bills[column], bills["gain_eur_month"], bias=True)[0, 1] > 0
        with chart(
            section,
            f"Under {SCHEME_NAMES[first]}, the gain {'rises' if rises else 'does not rise'} with {name}",
            label,
            "Gain over a flat tariff (€ a month)",
            "Each mark is a home. Those below the line lose.",
        ) as axes:
            axes.axhline(0, color=INK, linewidth=0.8)
            for scheme, rows in found.items():
                shown = rows.iloc[:: -(-len(rows) // _MOST_POINTS)]
                style: dict[str, Any] = series_line(scheme, marker=True) | {"linestyle": ""}
                axes.plot(
                    shown[column],
                    shown["gain_eur_month"],
                    label=scheme,
                    alpha=0.75,
                    **style,
                )
    bills = results.stacked(simulation.MeterBills, ALL_SCHEMES)
    means = bills.groupby("scheme", sort=False)[
        ["bill_eur_month", "profile_bill_eur_month", "shortage_eur_month", "profile_shortage_eur_month"]
    ].mean()
    seen = means.iloc[0, 1::2].sum() / max(means.iloc[0, ::2].sum(), 1e-9)
    caption = "A profile's load is smoother than any home's. Pale bars are what it predicts."
    with chart(
        section,
        f"Profiles predict {percent(seen)} of a home's cost under {SCHEME_NAMES[first]}",
        "Mean over homes (€ a month)",
        caption=caption,
        bars=4 * len(means),
    ) as axes:
        names = [f"{scheme} {what}" for scheme in means.index for what in ("bill", "lost load")]
        real, predicted = means.to_numpy().reshape(-1, 2).T
        used = real > 0
        names, real, predicted = list(np.array(names)[used]), real[used], predicted[used]
        grouped_bars(
            axes,
            names,
            {
                "metered homes": (real, PAID),
                "profiles": (predicted, {"color": "#d5dde6", "hatch": "////"}),
            },
        )
    section.tables += [
        table(f"Gains by third of {name}", _by_thirds(bills, column)) for column, (name, _) in _AXES.items()
    ]
    section.tables.append(table("Metered homes against their mean profile", means.reset_index(), simulation.MeterBills))
    section.tables.append(table("Every meter's bill", bills, simulation.MeterBills))
    return section


def third_of(bills: pd.DataFrame, column: str) -> pd.Series:
    """0, 1 or 2, within each scheme."""
    by_scheme = bills.groupby("scheme")[column]
    return ((by_scheme.rank(method="first") - 0.5) / by_scheme.transform("size") * 3).astype(int)


def _by_thirds(bills: pd.DataFrame, column: str) -> pd.DataFrame:
    ranked = bills.assign(
        third=np.array(["lowest", "middle", "highest"])[third_of(bills, column)], loses=bills["gain_eur_month"] < 0
    )
    groups = ranked.sort_values(column).groupby(["scheme", "third"], sort=False)
    summary = groups.agg(
        homes=("meter", "size"),
        losers=("loses", "sum"),
        mean_gain_eur_month=("gain_eur_month", "mean"),
        worst_gain_eur_month=("gain_eur_month", "min"),
    )
    return summary.reset_index().sort_values("scheme", key=lambda names: names.map(ALL_SCHEMES.index), kind="stable")
