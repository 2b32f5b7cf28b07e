"""What a stage and its steps declare to the runner. Declarations import no maths, so freshness is checked at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from stages.core.runtime.artifacts.row import Row
from stages.core.study import Route, Scheme, Study
from stages.core.study.tariffs.tariff import Tariff


@dataclass(frozen=True)
class Step:
    """One stage for one scheme: a folder of the run."""

    stage: str
    scheme: Scheme | None = None

    def __str__(self) -> str:
        return f"{self.stage}/{self.scheme}" if self.scheme else self.stage


CALIBRATION = Step("calibrate-demand")


@dataclass(frozen=True)
class Work:
    """What a step does on one route. Its module's `run` takes the context, and each of `sections` by name."""

    module: str
    writes: tuple[type[Row], ...]  # the tables that it may write
    needs: tuple[Step, ...] = (CALIBRATION,)  # steps whose tables it reads
    sections: tuple[str, ...] = ()  # optional sections of the study that must be there
    lacks: str | None = None  # any other reason that the study cannot run it


@dataclass(frozen=True)
class Stage:
    name: str
    routes: Mapping[Route, Callable[[Study, Scheme | None], Work]]
    tables: tuple[type[Row], ...]  # of all routes
    by_scheme: bool = False
    pages: tuple[str, ...] = ()  # its other outputs


def after(scheme: Scheme | None, *stages: str) -> tuple[Step, ...]:
    """Calibration, and these stages' steps for the scheme."""
    return CALIBRATION, *(Step(stage, scheme) for stage in stages)


def tuning_of(*tariffs: Tariff | None) -> tuple[Step, ...]:
    """The step that tunes tariffs, if any of these has keys to tune."""
    return (Step("design-menu", "tariffs"),) if any(tariff and tariff.tune for tariff in tariffs) else ()


def lacks_for_colours(study: Study) -> str | None:
    if study.route() != "meters":
        return 'colours are replayed on metered homes, which needs menu.method = "meters"'
    if any(tariff.name == "colours" for tariff in study.tariffs):
        return 'a tariff is called "colours" too, and needs another name'
    return None
