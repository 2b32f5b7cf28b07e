"""Tariffs at their best: the keys that each lists in `tune`."""

from stages.core.runtime.steps.stage import Work
from stages.core.runtime.tables import design as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    lacks = 'tariffs are replayed on a population of homes, which needs menu.method = "meters"'
    return Work(
        f"{__name__}.run",
        (tables.Tuned,),
        sections=("system", "households"),
        lacks=None if study.route() == "meters" else lacks,
    )
