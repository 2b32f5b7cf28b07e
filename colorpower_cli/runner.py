"""Run the steps that are missing or stale, in order, and skip the fresh ones."""

import platform
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import Any

from colorpower_cli.freshness import FRESH, Wanted, staleness, version
from colorpower_cli.plan import REINFORCE, REPORT, STAGES, designs_for, in_order, results_for, steps_for, work_of
from colorpower_cli.results import StepResult
from colorpower_cli.run_folder import RunFolder
from colorpower_cli.studies import Request
from stages.core.errors import CpwError, InputError
from stages.core.runtime.artifacts.manifest import Manifest, file_hash, read_manifest
from stages.core.runtime.artifacts.presentation import CHART_PREFIX
from stages.core.runtime.artifacts.signs import showing, signed
from stages.core.runtime.artifacts.source_hash import source_hash
from stages.core.runtime.parallel import Executor, open_executor
from stages.core.runtime.parallel.checkpoints import Checkpoints
from stages.core.runtime.solver.compiling import telling
from stages.core.runtime.steps.context import Context
from stages.core.runtime.steps.keys import named_files, recording
from stages.core.runtime.steps.stage import Step, Work
from stages.core.study import Scheme, Study

_RECORDED_VERSIONS = ("colorpower", "numpy", "pandas", "pyarrow", "scipy", "numba", "highspy", "pulp")


class Listener:
    """Hears of a run as it goes. This one says nothing."""

    def began(self, run: str) -> None: ...

    def started(self, step: str) -> None: ...

    def progress(self, label: str, done: int, total: int) -> None: ...

    def compiling(self) -> None: ...

    def finished(self, result: StepResult) -> None: ...


@dataclass(frozen=True)
class Job:
    """One step, with the study as that step is to see it."""

    step: Step
    request: Request
    is_target: bool
    covers: tuple[Step, ...] = ()  # the steps that a report shows, or that a plan compares

    @property
    def work(self) -> Work:
        return work_of(self.request.study, self.step)

    @property
    def wanted(self) -> Wanted:
        study = self.request.study
        chosen: dict[str, Any] = {"the route": study.route(self.step.scheme)}
        if self.covers:
            chosen["the set of results"] = [str(step) for step in self.covers]
        return Wanted(study, chosen)


def jobs_for(request: Request, command: str, scheme: Scheme | None) -> list[Job]:
    """`command` is a stage's name, or `run`."""
    request = request if command == "design-menu" else request.on_last_route()
    study = request.study
    if command in ("run", "report"):
        covers = results_for(study, scheme)
        steps, targets = [*covers, REPORT], [*(covers if command == "run" else []), REPORT]
    elif command == REINFORCE.stage:
        covers = designs_for(study, scheme)
        steps, targets = [*covers, REINFORCE], [REINFORCE]
    else:
        covers, targets = [], steps_for(study, command, scheme)
        steps = in_order(study, targets)
    return [
        Job(
            step,
            request if step in targets and command == "design-menu" else request.as_last_designed(step),
            step in targets,
            tuple(covers) if step in (REPORT, REINFORCE) else (),
        )
        for step in steps
    ]


def survey(jobs: list[Job]) -> list[StepResult]:
    """Each step's state, without running or writing anything."""
    results: dict[Step, StepResult] = {}
    for job in jobs:
        out, name = job.request.out, str(job.step)
        needs = (*job.work.needs, *job.covers)
        waiting = next((f"{need} must run first" for need in needs if results[need].state != "fresh"), None)
        reason = staleness(out / name, job.wanted, out) or waiting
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
        with disk_errors(folder.path), folder.locked(), telling(self.listener.compiling):
            for job in jobs:
                results.append(self._bring_up_to_date(folder, job, force and job.is_target, donors))
                self.listener.finished(results[-1])
        return results

    def _bring_up_to_date(self, folder: RunFolder, job: Job, force: bool, donors: Sequence[Path]) -> StepResult:
        name, wanted = str(job.step), job.wanted
        reason = staleness(folder.path / name, wanted, folder.path) or ("--force" if force else None)
        if reason is None and (manifest := read_manifest(folder.path / name)):
            return _result(manifest, "fresh", f"skipped, as {FRESH}")
        outputs = [*(f"{table.table_name}.parquet" for table in job.work.writes), *STAGES[job.step.stage].pages]
        staging = folder.staging(name, outputs)
        donor = next((each for each in donors if not force and not staleness(each / name, wanted, folder.path)), None)
        if donor and (manifest := read_manifest(donor / name)):
            for output in manifest.outputs:
                shutil.copyfile(donor / name / output, staging / output)
            folder.publish(name, staging, manifest)
            return _result(manifest, "copied", f"unaffected, so taken from {donor}")
        self.listener.started(name)
        if force:
            shutil.rmtree(folder.checkpoints(name), ignore_errors=True)
        executor = self.executor()
        checkpoints = executor.checkpoints = Checkpoints(folder.checkpoints(name))
        manifest = _execute(job, Context(wanted.study, job.step.scheme, folder.path, staging, executor, job.covers))
        # Which charts a page has is known only once it is drawn.
        if undeclared := {each for each in manifest.outputs if not each.startswith(CHART_PREFIX)} - set(outputs):
            raise ValueError(f"{name} wrote {sorted(undeclared)} without declaring it")
        set_aside = folder.publish(name, staging, manifest)
        result = _result(manifest, "ran", reason or "its manifest is damaged")
        result.warnings += [f"An edited or damaged file was kept as {path}" for path in set_aside]
        if checkpoints.reused:
            result.notes.append(f"Took up {checkpoints.reused:,} finished tasks")
        return result


def _execute(job: Job, context: Context) -> Manifest:
    began, study = time.perf_counter(), job.request.study
    files, route = _file_stamps(study), study.route(job.step.scheme)
    with showing(study.currency, study), _signing(context), recording(study) as read:
        work = STAGES[job.step.stage].routes[route](study, job.step.scheme)  # its declaration reads keys too
        import_module(work.module).run(context, **{name: getattr(study, name) for name in work.sections})
    keys = job.wanted.keys([*read, "currency"])
    if _file_stamps(study) != files:
        raise InputError(f"{job.step}: an input file changed while it was being read. Run again")
    replaced = {key: was for key, was in job.request.file_flags.items() if keys.get(key, was) != was}
    return new_manifest(str(job.step), study, keys, context, time.perf_counter() - began, replaced)


@contextmanager
def _signing(context: Context) -> Iterator[None]:
    """What a step says, or fails with, gets the study's currency sign."""
    try:
        yield
    except InputError as error:
        error.problems[:] = map(signed, error.problems)
        raise
    except CpwError as error:
        error.args = (signed(str(error)),)
        raise
    for texts in (context.notes, context.warnings, context.decisive_warnings):
        texts[:] = map(signed, texts)


def _file_stamps(study: Study) -> list[tuple[int, int]]:
    return [(stamp.st_mtime_ns, stamp.st_size) for stamp in map(Path.stat, named_files(study))]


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
        versions={name: version(name) for name in _RECORDED_VERSIONS}
        | {"python": platform.python_version(), "source": source_hash()},
        finished=datetime.now(UTC),
        seconds=round(seconds, 3),
        notes=list(dict.fromkeys(context.notes)),
        warnings=list(dict.fromkeys(context.warnings)),
        decisive_warnings=list(dict.fromkeys(context.decisive_warnings)),
    )


def _result(manifest: Manifest, state: Any, reason: str) -> StepResult:
    kept = [
        f"Designed with {key} = {manifest.keys[key]}, as a flag last set it"
        for key in manifest.replaced_keys
        if state != "ran"
    ]
    return StepResult(
        step=manifest.step,
        state=state,
        reason=reason,
        seconds=manifest.seconds if state == "ran" else 0,
        notes=[*kept, *manifest.notes],
        warnings=list(manifest.warnings),
        decisive_warnings=list(manifest.decisive_warnings),
    )
