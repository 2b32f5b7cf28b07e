"""Write the findings and report.html."""

from collections.abc import Iterable, Mapping

import pandas as pd

from stages.core.artifacts import reporting as tables
from stages.core.steps.context import Context
from stages.report.page import Section, render
from stages.report.results import Results


def publish(context: Context, topics: Mapping[str, Iterable[str]], sections: Iterable[Section | None]) -> None:
    study = context.study
    rows = [(topic, text[0].upper() + text[1:]) for topic, sentences in topics.items() for text in sentences]
    found = pd.DataFrame(rows, columns=["topic", "finding"])
    context.write(tables.Findings, found)
    page = render(
        study.name, study.description, study.uses_synthetic_data, found["finding"], sections, _warnings(context)
    )
    context.write_text("report.html", page)


def _warnings(context: Context) -> list[str]:
    """Each once, after the steps that gave it."""
    steps: dict[str, list[str]] = {}
    for manifest in Results(context).manifests():
        for warning in manifest.warnings:
            steps.setdefault(warning, []).append(manifest.step)
    return [f"{warning} ({', '.join(names)})." for warning, names in steps.items()]
