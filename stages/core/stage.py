"""What a stage declares to the runner, and what the runner hands it."""

from collections.abc import Callable
from dataclasses import dataclass

from stages.core.artifacts.row import Row
from stages.core.study import Scheme, Study


@dataclass(frozen=True)
class Step:
    """One stage for one scheme: a folder of the run."""

    stage: str
    scheme: Scheme | None = None

    def __str__(self) -> str:
        return f"{self.stage}/{self.scheme}" if self.scheme else self.stage


@dataclass(frozen=True)
class Stage:
    """A stage's declaration. It imports no maths, so that a fresh run is checked at once.

    The work is `run(context)` in the module `run` beside the declaration.
    """

    name: str
    package: str
    by_scheme: bool
    needs: Callable[[Study, Scheme | None], list[Step]]  # steps whose tables it reads
    keys: Callable[[Study, Scheme | None], list[str]]  # dotted study keys or sections that it reads
    lacks: Callable[[Study, Scheme | None], str | None]  # why the study cannot run it
    tables: tuple[type[Row], ...]
