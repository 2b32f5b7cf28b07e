"""Run the steps that are missing or stale, in order, and skip the fresh ones."""

import platform
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

from colorpower_cli.freshness import FRESH, staleness
from colorpower_cli.plan import REPORT, STAGES, in_order, results_for, steps_for
from colorpower_cli.results import StepResult
from colorpower_cli.studies import Request
from stages.core.artifacts.manifest import Manifest, file_hash, key_values, read_manifest
from stages.core.artifacts.store import RunFolder
from stages.core.errors import CpwError, InputError
from stages.core.parallel import Executor, open_executor
from stages.core.parallel.checkpoints import Checkpoints
from stages.core.steps.context import Context
from stages.core.steps.stage import Step
from stages.core.study import Scheme, Study

_RECORDED_VERSIONS = ("colorpower", "numpy", "pandas", "pyarrow", "scipy", "numba", "highspy", "pulp")


class Listener:
    """Hears of a run as it goes. This one says nothing."""

    def began(self, run: str) -> None: ...

    def started(self, step: str) -> None: ...

    def progress(self, label: str, done: int, total: int) -> None: ...

    def finished(self, result: StepResult) -> None: ...


@dataclass(frozen=True)
class Job:
    """One step, with the study as that step is to see it."""

    step: Step
    request: Request
    is_target: bool
    covers: tuple[Step, ...] = ()  # the steps that a report shows

    def keys(self) -> dict[str, Any]:
        study = self.request.study
        keys = key_values(study, ["synthetic", *STAGES[self.step.stage].keys(study, self.step.scheme)])
        return keys | ({"the set of results": [str(step) for step in self.covers]} if self.covers else {})


def jobs_for(request: Request, command: str, scheme: Scheme | None) -> list[Job]:
    """`command` is a stage's name, or `run`."""
    study = request.study
    if command in ("run", "report"):
        covers = results_for(study, scheme)
        steps, targets = [*covers, REPORT], [*(covers if command == "run" else []), REPORT]
    else:
        covers, targets = [], steps_for(study, command, scheme)
        steps = in_order(study, targets)
    return [
        Job(
            step,
            request if step in targets and command == "design-menu" else request.as_last_designed(step),
            step in targets,
            tuple(covers) if step == REPORT else (),
        )
        for step in steps
    ]


def survey(jobs: list[Job]) -> list[StepResult]:
    """Each step's state, without running or writing anything."""
    results: dict[Step, StepResult] = {}
    for job in jobs:
        out, name = job.request.out, str(job.step)
        needs = (*STAGES[job.step.stage].needs(job.request.study, job.step.scheme), *job.covers)
        waiting = next((f"{need} must run first" for need in needs if results[need].state != "fresh"), None)
        reason = staleness(out / name, job.keys(), out) or waiting
        state: Any = "fresh" if reason is None else "stale" if (out / name).exists() else "missing"
        results[job.step] = StepResult(step=name, state=state, reason=reason or FRESH)
    return list(results.values())


@contextmanager
def disk_errors(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CpwError(
            f"{error.filename or out}: {error.strerror or error}. Finished stages are kept: mend that, and run again"
        ) from error


@dataclass
class Runner:
    jobs: int | None = None
    scheduler: str | None = None
    listener: Listener = field(default_factory=Listener)
    _executor: Executor | None = None

    def __enter__(self) -> "Runner":
        if self.scheduler:  # a wrong address should show before any work
            self.executor()
        return self

    def __exit__(self, *_: object) -> None:
        if self._executor:
            self._executor.close()

    def executor(self) -> Executor:
        if self._executor is None:
            self._executor = open_executor(self.jobs, self.scheduler)
            self._executor.progress = self.listener.progress
        return self._executor

    def run(self, jobs: list[Job], force: bool = False, donors: Sequence[Path] = ()) -> list[StepResult]:
        """`donors` are other runs' folders, whose steps are copied where they are fresh for this one."""
        folder = RunFolder(jobs[0].request.out)
        results = []
        with disk_errors(folder.path), folder.locked():
            for job in jobs:
                results.append(self._bring_up_to_date(folder, job, force and job.is_target, donors))
                self.listener.finished(results[-1])
        return results

    def _bring_up_to_date(self, folder: RunFolder, job: Job, force: bool, donors: Sequence[Path]) -> StepResult:
        name, keys = str(job.step), job.keys()
        reason = staleness(folder.path / name, keys, folder.path) or ("--force" if force else None)
        if reason is None:
            return stored_result(folder.path, job, "fresh", f"skipped, as {FRESH}")
        stage = STAGES[job.step.stage]
        staging = folder.staging(name, [*(f"{table.table_name}.parquet" for table in stage.tables), *stage.pages])
        donor = next((each for each in donors if not force and staleness(each / name, keys, folder.path) is None), None)
        if donor and (manifest := read_manifest(donor / name)):
            for output in manifest.outputs:
                shutil.copyfile(donor / name / output, staging / output)
            folder.publish(name, staging, manifest)
            return stored_result(folder.path, job, "copied", f"unaffected, so taken from {donor}")
        self.listener.started(name)
        if force:
            shutil.rmtree(folder.checkpoints(name), ignore_errors=True)
        executor = self.executor()
        checkpoints = executor.checkpoints = Checkpoints(folder.checkpoints(name))
        manifest = _execute(
            job, keys, Context(job.request.study, job.step.scheme, folder.path, staging, executor, job.covers)
        )
        set_aside = folder.publish(name, staging, manifest)
        result = stored_result(folder.path, job, "ran", reason)
        result.warnings += [f"An edited or damaged file was kept as {path}" for path in set_aside]
        result.notes += [f"Took up {checkpoints.reused:,} finished tasks"] * bool(checkpoints.reused)
        return result


def _execute(job: Job, keys: dict[str, Any], context: Context) -> Manifest:
    began = time.perf_counter()
    import_module(f"{STAGES[job.step.stage].package}.run").run(context)
    if job.keys() != keys:
        raise InputError(f"{job.step}: an input file changed while it was being read. Run again")
    replaced = {key: was for key, was in job.request.file_flags.items() if keys.get(key, was) != was}
    return new_manifest(str(job.step), job.request.study, keys, context, time.perf_counter() - began, replaced)


def new_manifest(
    step: str, study: Study, keys: dict[str, Any], context: Context, seconds: float, replaced: dict[str, Any]
) -> Manifest:
    return Manifest(
        step=step,
        seed=study.seed,
        synthetic=study.uses_synthetic_data,
        keys=keys,
        inputs=context.inputs,
        outputs={path.name: str(file_hash(path)) for path in sorted(context.staging.iterdir())},
        replaced_keys=replaced,
        versions={name: version(name) for name in _RECORDED_VERSIONS} | {"python": platform.python_version()},
        finished=datetime.now(UTC),
        seconds=round(seconds, 3),
        notes=list(dict.fromkeys(context.notes)),
        warnings=list(dict.fromkeys(context.warnings)),
    )


def stored_result(out: Path, job: Job, state: Any, reason: str) -> StepResult:
    manifest = read_manifest(out / str(job.step))
    assert manifest is not None
    kept = [
        f"Designed with {key} = {manifest.keys[key]}, as a flag last set it"
        for key in manifest.replaced_keys
        if state != "ran"
    ]
    seconds = manifest.seconds if state == "ran" else 0
    return StepResult(
        step=str(job.step),
        state=state,
        reason=reason,
        seconds=seconds,
        notes=[*kept, *manifest.notes],
        warnings=manifest.warnings,
    )
