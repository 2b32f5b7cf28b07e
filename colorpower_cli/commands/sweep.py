"""`cpw sweep`."""

from typing import Annotated

import typer

from colorpower_cli.commands import options
from colorpower_cli.failures import plain_failures


def sweep(
    values: Annotated[
        str, typer.Argument(metavar="KEY=V1,V2,…", help="A study key and its values, such as menu.levels=2,3,4.")
    ],
    config: options.Config = None,
    out: options.Out = None,
    scheme: options.Scheme = None,
    method: options.Method = None,
    solver: options.Solver = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    force: options.Force = False,
    as_json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Rerun only what a key affects, for each of its values; write one table and page."""
    with plain_failures(debug, as_json):
        from colorpower_cli import sweeping
        from colorpower_cli.results import RunResult
        from colorpower_cli.runner import Runner
        from colorpower_cli.tables import read_stored
        from colorpower_cli.terminal import listening, print_result

        key, listed = sweeping.parse_sweep(values)
        request = options.request_from(config, out, settings, method, solver, as_json)
        with listening(as_json) as listener, Runner(jobs, scheduler, listener) as runner:
            step, steps = sweeping.sweep(runner, request, key, listed, scheme, force)
        tables = {f"{step}/sweep": read_stored(request.out, f"{step}/sweep").to_pylist()}
        folder = request.out / step
        print_result(
            RunResult.of(request.study, out=folder, steps=steps, tables=tables, report=folder / "sweep.html"), as_json
        )
