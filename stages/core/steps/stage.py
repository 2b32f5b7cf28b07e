"""What a stage declares to the runner, and what the runner hands it."""

from collections.abc import Callable
from dataclasses import dataclass

from stages.core.artifacts.row import Row
from stages.core.study import Scheme, Study

# The study keys behind `load_homes` and `load_grid`.
HOME_KEYS = ("seed", "step_minutes", "households.lost_load_eur_mwh")
GRID_KEYS = ("step_minutes", "system.availability", "system.storage", "system.shedding_cost_eur_mwh")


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
    pages: tuple[str, ...] = ()  # its other outputs


def lacks_households(study: Study) -> str | None:
    missing = [f"[{name}]" for name in ("system", "households") if getattr(study, name) is None]
    return f"the study has no {' and no '.join(missing)} section" if missing else None


def chooses_by_household(study: Study, scheme: Scheme | None) -> bool:
    """Whether the household model plays a part, as opposed to a curve's slices or a tlou booking."""
    return scheme != "tlou" and not study.has_demand_curve
