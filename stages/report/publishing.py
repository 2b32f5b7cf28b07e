"""Write the findings, report.html and its charts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from stages.core.figures import SAME_RESULT
from stages.core.league.results import STRIP_SCHEMES, Results
from stages.core.pages.page import Front, Section, Tabulator, chart_files, render
from stages.core.runtime.artifacts.manifest import Manifest, kind_of_warning
from stages.core.runtime.artifacts.row import Row
from stages.core.runtime.artifacts.signs import signed
from stages.core.runtime.steps.context import Context
from stages.core.runtime.steps.stage import CALIBRATION
from stages.core.runtime.tables import calibration, design, simulation
from stages.core.runtime.tables import reporting as tables

_REPORT = tables.ReportRow.stage_name
Told = tuple[Section | None, *tuple[str, ...]]  # a section, and the topics whose findings open it


def without_twin(results: Results) -> Results:
    """Hides an mdsp whose results are those of psp, so that the page does not give them twice."""
    if results.study.route() == "meters":
        figures: list[tuple[type[Row], str]] = [(simulation.Outcome, "system_cost_eur_month")]
    else:
        figures = [(design.Summary, "welfare_eur_h"), (simulation.SystemCosts, "total_cost_eur_month")]
    pairs = [
        [float(rows[column].astype(float)[0]) for rows in found.values()]
        for table, column in figures
        if len(found := results.by_scheme(table)) == len(STRIP_SCHEMES)
    ]
    is_twin = pairs and all(math.isclose(*pair, rel_tol=SAME_RESULT) for pair in pairs)
    return replace(results, hidden=("mdsp",)) if is_twin else results


def tabulator(results: Results) -> Tabulator:
    """Meters keep their names only where the study allows it."""
    meters = None if results.study.report.meter_names else results.get(calibration.Meters)
    names = [] if meters is None else meters["meter"]
    return Tabulator(results.study.uses_synthetic_data, {name: f"meter {at}" for at, name in enumerate(names, 1)})


def publish(
    context: Context, front: Front, topics: Mapping[str, Iterable[str]], shown: Sequence[Told], folded: Sequence[Told]
) -> None:
    study, front = context.study, replace(front, verdict=_capital(front.verdict))
    front.particulars = list(map(_capital, front.particulars))
    found = {topic: list(map(_capital, sentences)) for topic, sentences in topics.items()}
    verdict = {tables.VERDICT: [front.verdict, *front.particulars]}
    rows = [(topic, text) for topic, own in (verdict | found).items() for text in own]
    context.write(
        tables.Findings, pd.DataFrame([(topic, signed(text)) for topic, text in rows], columns=["topic", "finding"])
    )
    sections = [
        replace(section, findings=[text for topic in told for text in found.pop(topic)], folded=at >= len(shown))
        for at, (section, *told) in enumerate([*shown, *folded])
        if section
    ]
    sections = [each for each in sections if each.findings or each.tables or each.charts]
    if rest := [text for own in found.values() for text in own]:
        sections.append(Section("Other findings", findings=rest, folded=True))
    page = render(study.name, study.description, study.uses_synthetic_data, front, sections, _warnings(context))
    for name, text in {"report.html": page, **chart_files(study.uses_synthetic_data, front, sections)}.items():
        context.write_text(name, text)


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def decisive_warnings(context: Context) -> list[str]:
    """One of each kind: those on the input first, and then the report's own."""
    by_step = {each.step: _shown(context, each, each.decisive_warnings) for each in Results(context).manifests()}
    kinds: dict[str, str] = {}
    for warnings in ({str(CALIBRATION): [], _REPORT: context.decisive_warnings} | by_step).values():
        for warning in warnings:
            kinds.setdefault(kind_of_warning(warning), f"{warning}.")
    return list(kinds.values())


def _warnings(context: Context) -> list[str]:
    """Each once, after the steps that gave it."""
    by_step = {each.step: _shown(context, each, each.warnings) for each in Results(context).manifests()}
    steps: dict[str, list[str]] = {}
    for step, warnings in (by_step | {_REPORT: context.warnings}).items():
        for warning in warnings:
            steps.setdefault(warning, []).append(step)
    return [f"{warning} ({', '.join(names)})." for warning, names in steps.items()]


def _shown(context: Context, manifest: Manifest, warnings: list[str]) -> list[str]:
    private = manifest.step == str(CALIBRATION) and warnings and not context.study.report.meter_names
    return ["Warnings on the input may name meters, so only `cpw check` shows them"] if private else warnings
