"""The study's files as they are read: what was understood of each, and every problem found."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import pandas as pd

from stages.core.errors import InputError, Problems
from stages.core.inputs.readers.log import ELSEWHERE, Log
from stages.core.runtime.steps.context import Context
from stages.core.study.sources import Notation

AnySource = TypeVar("AnySource", bound=Notation)


class InputFiles:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.study = context.study
        self.problems = Problems()
        self._sources: list[dict[str, Any]] = []

    @contextmanager
    def reading(self, key: str, paths: Sequence[Path]) -> Iterator[Log]:
        """Gathers the problems and remarks of reading one key. No `paths` means generated data."""
        log = Log()
        with self.problems.gathering():
            yield log
            self._require_a_zone(log.findings.get(ELSEWHERE) if paths else None)
        names = [path.name for path in paths] or ["generated"]
        files = ", ".join(names) if len(names) < 3 else f"{len(names):,} files, {names[0]} to {names[-1]}"
        synthetic = self.study.synthetic or not paths
        self._sources.append(
            {"key": key, "files": files, "synthetic": synthetic, "understood": "; ".join(log.understood)}
        )
        for warning in log.warnings:
            self.context.warn(warning)

    def _require_a_zone(self, elsewhere: str | None) -> None:
        """Without one, a tariff's hours would be those of UTC."""
        is_open = elsewhere and "timezone" not in self.study.model_fields_set
        if is_open and (tariff := next((each for each in self.study.tariffs if each.follows_the_clock), None)):
            raise InputError(
                f'{elsewhere}, and the study has no timezone, so the windows of "{tariff.name}" would be on UTC. '
                'Set `timezone` at the top of the study, such as "America/Chicago", or "UTC" if that is meant'
            )

    def with_notation(self, source: AnySource) -> AnySource:
        """The source, with the study's `[notation]` wherever it has none of its own."""
        return source.model_copy(
            update={name: value for name, value in self.study.notation if not getattr(source, name)}
        )

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        with TemporaryDirectory(dir=self.context.staging) as folder:
            yield Path(folder)

    def sources(self) -> pd.DataFrame:
        return pd.DataFrame(self._sources, columns=["key", "files", "synthetic", "understood"])
