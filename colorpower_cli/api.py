"""The public Python API: `run_stage`, `load_table`, and the three errors. Nothing else in the packages is public."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from colorpower_cli.runner import Runner, jobs_for
from colorpower_cli.studies import Request, find_study
from colorpower_cli.tables import full_name, read_stored
from stages.core.errors import CpwError, InputError, NoSolutionError
from stages.core.runtime.artifacts.moving import any_length
from stages.core.study import Scheme

__all__ = ["CpwError", "InputError", "NoSolutionError", "load_table", "run_stage"]


def run_stage(
    stage: str,
    config: str | Path | None = None,
    *,
    out: str | Path | None = None,
    scheme: Scheme | None = None,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Path:
    """Run a stage, or "run" for all, as the command of that name does. Returns the run's folder.

    `overrides` maps dotted study keys to values, like `--set`.
    """
    request = Request(find_study(config), overrides or {}, None if out is None else Path(out))
    work = jobs_for(request, stage, scheme)
    with Runner(jobs, scheduler) as runner:
        runner.run(work, force)
    return request.out


def load_table(out: str | Path, name: str) -> pd.DataFrame:
    """A stored table such as "design-menu/psp/menu", checked against its schema and its manifest."""
    folder = any_length(Path(out))
    return read_stored(folder, full_name(folder, name)).to_pandas()
