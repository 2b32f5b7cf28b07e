"""One table and one page for the runs of a sweep."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.figures import power_unit
from stages.core.league.ranking.standings import rank
from stages.core.league.results import ALL_SCHEMES, MENU_SCHEMES, Results
from stages.core.pages.drawing import chart, policy_line, short
from stages.core.pages.page import Section, Tabulator, chart_files, render
from stages.core.runtime.artifacts.presentation import as_csv, heading
from stages.core.runtime.artifacts.row import columns_of
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import design, simulation
from stages.core.runtime.tables.reporting import Sweep

OUTPUTS = ("sweep.parquet", "sweep.csv", "sweep.html")
_CHARTED: dict[str, float] = {
    "welfare_eur_h": 1,
    "share_of_gain": 100,
    "total_cost_eur_month": 1,
    "winners_share": 100,
    "peak_mw": 1,
    "largest_miss": 100,
    "home_bill_eur_month": 1,
}


def write_sweep(context: Context, key: str, runs: dict[str, Context]) -> None:
    """`runs` are by the key's value as typed."""
    rows = pd.DataFrame(
        [row | {"key": key, "value": value} for value, run in runs.items() for row in _rows(Results(run))]
    )
    rows = rows.reindex(columns=list(Sweep.model_fields))
    synthetic = context.study.uses_synthetic_data
    section = Section(f"Sweep of {key}")
    position = {value: at for at, value in enumerate(runs)}
    styles = list(rows["scheme"].unique())
    for column in columns_of(Sweep):
        if column.name in _CHARTED and rows[column.name].notna().any():
            scale, axis = _CHARTED[column.name], heading(column)
            if column.unit == "MW":
                unit = power_unit(*rows[column.name])
                scale, axis = 1 / unit.size, heading(replace(column, unit=unit.name))
            with chart(section, column.meaning.rstrip("."), key, axis + " (%)" * (not column.unit)) as axes:
                for scheme, own in rows.dropna(subset=column.name).groupby("scheme", sort=False):
                    errors = 2 * np.nan_to_num(own.get(f"{column.name}_stderr", 0))
                    axes.errorbar(
                        own["value"].map(position),
                        scale * own[column.name],
                        errors,
                        label=f" {short(scheme)}",
                        **policy_line(scheme, styles.index(scheme), marker=True),
                    )
                axes.set_xticks(range(len(runs)), [short(value) for value in runs])
    section.tables.append(Tabulator(synthetic)("Sweep", rows, Sweep))
    context.write(Sweep, rows)
    context.write_text("sweep.csv", as_csv(rows, synthetic))
    context.write_text("sweep.html", render(context.study.name, "", synthetic, None, [section]))
    for name, svg in chart_files(synthetic, None, [section]).items():
        context.write_text(name, svg)


def _rows(results: Results) -> Iterator[dict[str, object]]:
    rows = {row["scheme"]: row for row in _schemes(results)}
    if results.get(simulation.TariffSystem) is not None:
        league = rank(results).table.rename(columns={"system_cost_eur_month": "total_cost_eur_month"})
        for policy, own in league[["total_cost_eur_month", "share_of_gain", "winners_share", "peak_mw"]].iterrows():
            yield rows.pop(policy, {}) | dict(own) | {"scheme": policy}
    yield from rows.values()


def _schemes(results: Results) -> Iterator[dict[str, object]]:
    for scheme in ALL_SCHEMES:
        row: dict[str, object] = {}
        if scheme in MENU_SCHEMES and (summary := results.get(design.Summary, scheme)) is not None:
            row["welfare_eur_h"] = summary["welfare_eur_h"][0]
        if (comparison := results.get(design.Comparison, scheme)) is not None:
            row["share_of_gain"] = comparison.set_index("policy")["share_of_gain"]["psp"]
        if (system := results.get(simulation.SystemCosts, scheme)) is not None:
            row |= dict(system.loc[0, ["total_cost_eur_month", "total_cost_eur_month_stderr", "payment_eur_month"]])
        if (levels := results.get(simulation.Reliability, scheme)) is not None:
            row["largest_miss"] = max((levels["promised"] - levels["delivered"]).max(), 0)
        if (bills := results.get(simulation.TlouBills, scheme)) is not None:
            row["home_bill_eur_month"] = np.average(bills["bill_eur_month"], weights=bills["days"])
        if row:
            yield row | {"scheme": scheme}
