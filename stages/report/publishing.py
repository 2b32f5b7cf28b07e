"""Write the findings and report.html."""

from collections.abc import Iterable, Mapping

import pandas as pd

from stages.core.artifacts import reporting as tables
from stages.core.steps.context import Context
from stages.report.page import Section, render


def publish(context: Context, topics: Mapping[str, Iterable[str]], sections: Iterable[Section | None]) -> None:
    study = context.study
    rows = [(topic, text[0].upper() + text[1:]) for topic, sentences in topics.items() for text in sentences]
    found = pd.DataFrame(rows, columns=["topic", "finding"])
    context.write(tables.Findings, found)
    page = render(study.name, study.description, study.uses_synthetic_data, found["finding"], sections)
    context.write_text("report.html", page)
