"""Run a study for several values of one key. Steps that the key does not affect are copied, not run."""

import time
from dataclasses import replace

from colorpower_cli.results import StepResult
from colorpower_cli.run_folder import RunFolder
from colorpower_cli.runner import Runner, disk_errors, jobs_for, new_manifest
from colorpower_cli.studies import Request, folder_name
from stages.core.errors import InputError, NoSolutionError, Problems
from stages.core.runtime.artifacts.signs import showing
from stages.core.runtime.steps.context import Context
from stages.core.study import Scheme, parse_value
from stages.report.sweep import OUTPUTS, write_sweep


def parse_sweep(text: str) -> tuple[str, list[str]]:
    """A comma within brackets belongs to its value."""
    key, _, listed = text.partition("=")
    values = [""]
    for char in listed:
        if char == "," and values[-1].count("[") == values[-1].count("]"):
            values.append("")
        else:
            values[-1] += char
    values = list(dict.fromkeys(value.strip() for value in values if value.strip()))
    if not (key.strip() and values):
        raise InputError(f"{text}: write the sweep as KEY=V1,V2, such as menu.levels=2,3,4")
    return key.strip(), values


def sweep(
    runner: Runner, request: Request, key: str, values: list[str], scheme: Scheme | None, force: bool
) -> tuple[str, list[StepResult]]:
    """Returns the step that holds the sweep's table and page, and what each value's steps did."""
    began, home = time.perf_counter(), f"sweep/{folder_name(key)}"
    names = [folder_name(value) for value in values]
    names = names if len(set(names)) == len(names) else [f"{at}-{name}" for at, name in enumerate(names, 1)]
    problems, work = Problems(), {}
    for value, name in zip(values, names, strict=True):  # a bad value should show before any run
        with problems.gathering():
            variant = replace(
                request.with_keys({key: parse_value(value)}), given_out=request.out / home / "runs" / name
            )
            work[value] = jobs_for(variant, "run", scheme)
    problems.raise_any()

    donors, steps, runs = [request.out, *sorted(request.out.glob("sweep/*/runs/*"))], [], {}
    for value, (*jobs, report) in work.items():
        runner.listener.began(f"{key} = {value}")
        try:
            results = runner.run(jobs, force, donors)
        except NoSolutionError as error:
            raise NoSolutionError(f"With {key} = {value}: {error}") from None
        steps += [result.model_copy(update={"step": f"{value}: {result.step}"}) for result in results]
        out = report.request.out
        donors.append(out)
        runs[value] = Context(report.request.study, None, out, out, covers=report.covers)

    folder, step = RunFolder(request.out), f"{home}/summary"
    with disk_errors(folder.path), folder.locked():
        context = Context(runs[values[0]].study, None, folder.path, folder.staging(step, OUTPUTS))
        with showing(context.study.currency, context.study):
            write_sweep(context, key, runs)
        keys = {key: values, "currency": context.study.currency}
        folder.publish(
            step,
            context.staging,
            new_manifest(step, context.study, keys, context, time.perf_counter() - began, {}),
        )
    return step, steps
