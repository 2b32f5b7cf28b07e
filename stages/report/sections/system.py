"""The system's results, how near to optimal they are, and what they rest on."""

import pandas as pd

from stages.core.figures import money_unit
from stages.core.league.results import SCHEME_NAMES, Results
from stages.core.pages.drawing import INK, LOST, PAID, chart, stacked_bars
from stages.core.pages.page import Front, Section, Tabulator
from stages.core.runtime.steps.keys import every_key, holds_sections, key_values
from stages.core.runtime.tables import calibration, design, simulation
from stages.core.study.base import Keys


def cost_chart(front: Front, results: Results) -> None:
    rows, flat = results.stacked(simulation.SystemCosts), results.by_scheme(simulation.FlatSystem)
    shown = pd.concat([next(iter(flat.values())).assign(scheme="flat"), rows]).sort_values("total_cost_eur_month")
    caption, unit = "Whiskers are two standard errors of the total.", money_unit(*shown["total_cost_eur_month"])
    names = [SCHEME_NAMES[scheme] for scheme in shown["scheme"]]
    with chart(
        front,
        f"The system costs least under {'the ' * (names[0] == SCHEME_NAMES['flat'])}{names[0]}",
        f"Cost ({unit.name} a month)",
        caption=caption,
        bars=len(shown) + 4,
    ) as axes:
        parts = {
            "production": (shown["production_cost_eur_month"] / unit.size, PAID),
            "lost load": (shown["shortage_cost_eur_month"] / unit.size, LOST),
        }
        ends = stacked_bars(axes, names, parts)
        axes.errorbar(
            ends,
            range(len(shown)),
            xerr=2 * shown["total_cost_eur_month_stderr"].fillna(0) / unit.size,
            fmt="none",
            color=INK,
            capsize=4,
        )


def system(results: Results, table: Tabulator) -> Section | None:
    if not results.by_scheme(simulation.SystemCosts):
        return None
    section = Section(
        "System results", "Production cost is what serving the households adds to the cost of the system."
    )
    rows = results.stacked(simulation.SystemCosts)
    flat = results.by_scheme(simulation.FlatSystem)
    section.tables.append(table("Simulated system results", rows, simulation.SystemCosts))
    if flat:
        columns = (
            "scheme",
            "price_eur_mwh",
            "reliability",
            "total_cost_eur_month",
            "total_cost_eur_month_stderr",
            "saving_eur_month",
            "saving_eur_month_stderr",
        )
        section.tables.append(
            table(
                "The flat tariff that raises each scheme's revenue",
                results.stacked(simulation.FlatSystem),
                simulation.FlatSystem,
                columns,
            )
        )
    return section


def gaps(results: Results, table: Tabulator) -> Section | None:
    if not results.by_scheme(design.Summary):
        return None
    section = Section(
        "How near to optimal",
        "A menu's gap is how far its welfare lies below a proven upper bound, as a share of production cost. The fast "
        "method's bound lets every slice of demand have its own reliability, so part of its gap comes only from "
        "having few levels.",
    )
    section.tables.append(table("Menu designs", results.stacked(design.Summary), design.Summary))
    return section


def assumptions(results: Results, table: Tabulator) -> Section:
    section = Section(
        "Assumptions and data", "These are the inputs of the study. The notes of each stage follow the tables."
    )
    private = () if results.study.report.meter_names else ("households.meters", "households.ev")
    sources = results.read(calibration.Sources)
    sources = sources.assign(
        **{name: sources[name].mask(sources["key"].isin(private), "left out") for name in ("files", "understood")}
    )
    section.tables.append(table("Where the data came from", sources, calibration.Sources))
    manifests = results.manifests()
    read = {key for manifest in manifests for key in manifest.keys}
    values = {key: getattr(section, name) for key, section, name in every_key(results.study)}
    plain = (key for key, value in values.items() if not isinstance(value, Keys) and not holds_sections(value))
    keys = key_values(results.study, (key for key in plain if key in read and not key.startswith(private)))
    keys |= {key: manifest.keys[key] for manifest in manifests for key in manifest.replaced_keys}
    rows = [
        (key, _worded(value)) for key, value in keys.items() if value is not False and value not in (None, [], {}, "")
    ]
    section.tables.append(table("Study keys that the stages read", pd.DataFrame(rows, columns=["key", "value"])))
    for title, model in (
        ("The fleet", calibration.Generators),
        ("Meters", calibration.Meters),
        ("Demand lines", calibration.DemandLines),
    ):
        if (found := results.get(model)) is not None:
            section.tables.append(table(title, found, model))
    section.remarks = [f"{manifest.step}: {remark}." for manifest in manifests for remark in manifest.notes]
    return section


def _worded(value: object) -> str:
    if isinstance(value, dict):
        return (
            str(value["file"])
            if "sha256" in value
            else "(" + ", ".join(f"{key} = {each}" for key, each in value.items() if each is not None) + ")"
        )
    if isinstance(value, list):
        return f"{len(value)} values" if len(value) > 24 else ", ".join(map(_worded, value))
    return str(value)
