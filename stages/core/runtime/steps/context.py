"""A running stage's way to its inputs, its outputs and the user."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from stages.core.runtime.artifacts.manifest import file_hash
from stages.core.runtime.artifacts.parquet import TableData, read_arrow, write_table
from stages.core.runtime.artifacts.row import Row
from stages.core.runtime.parallel import Executor, SerialExecutor
from stages.core.runtime.steps.stage import Step
from stages.core.study import Scheme, Study

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Context:
    study: Study
    scheme: Scheme | None
    out: Path  # the run's folder, which holds the finished stages
    staging: Path  # takes this stage's outputs until all are written
    executor: Executor = field(default_factory=SerialExecutor)
    covers: tuple[Step, ...] = ()  # the steps that a report shows
    inputs: dict[str, str | None] = field(default_factory=dict)  # hashes of what was read; None where absent
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    decisive_warnings: list[str] = field(default_factory=list)  # those of them that could change the verdict

    def has(self, table: type[Row], scheme: Scheme | None = None) -> bool:
        return self.path_of(table, scheme).exists()

    def path_of(self, table: type[Row], scheme: Scheme | None = None) -> Path:
        return self.track(_relative_path(table, scheme))

    def read(self, table: type[Row], scheme: Scheme | None = None) -> "pd.DataFrame":
        """An earlier stage's table. One that several schemes write needs `scheme`."""
        return self.read_arrow(table, scheme).to_pandas()

    def read_arrow(self, table: type[Row], scheme: Scheme | None = None) -> Any:
        return read_arrow(self.path_of(table, scheme), table)

    def track(self, relative: str) -> Path:
        """Record a file of the run as an input, so that a change to it makes this stage stale."""
        path = self.out / relative
        if relative not in self.inputs:
            self.inputs[relative] = file_hash(path)
        return path

    def write(self, table: type[Row], data: TableData) -> None:
        write_table(self.staging / f"{table.table_name}.parquet", table, data, self.study.uses_synthetic_data)

    def write_text(self, name: str, text: str) -> None:
        (self.staging / name).write_text(text, encoding="utf-8")

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str, *, decisive: bool = False) -> None:
        """A `decisive` warning could change the verdict, so a run ends by showing it."""
        self.warnings.append(text)
        if decisive:
            self.decisive_warnings.append(text)

    def seed(self, purpose: str) -> list[int]:
        """Entropy for one purpose's draws, apart from every other purpose's."""
        return [self.study.seed, *purpose.encode()]

    def random(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(self.seed(purpose))


def _relative_path(table: type[Row], scheme: Scheme | None) -> str:
    return "/".join(filter(None, (table.stage_name, scheme or table.only_scheme, f"{table.table_name}.parquet")))
