"""`cpw check`."""

from colorpower_cli.commands import options
from colorpower_cli.failures import plain_failures

_MOST_METERS = 30
_DONE = {"design-menu": "designed", "simulate-rolling": "replayed", "bill": "billed"}


def check(
    config: options.Config = None,
    jobs: options.Jobs = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Read a study without solving or storing anything, and show what was understood."""
    with plain_failures(debug, as_json):
        from pathlib import Path
        from tempfile import TemporaryDirectory

        from colorpower_cli.plan import SCHEMES, first_stage, obstacle
        from colorpower_cli.results import RunResult
        from colorpower_cli.runner import Runner, jobs_for
        from colorpower_cli.tables import headline_tables, read_stored, stored_names
        from colorpower_cli.terminal import listening, print_result
        from stages.core.runtime.steps.stage import Step

        with TemporaryDirectory(prefix="cpw-check-") as scratch:
            request = options.request_from(config, Path(scratch), settings, quiet=as_json)
            with listening(as_json, steps=False) as listener, Runner(jobs, None, listener) as runner:
                (read,) = runner.run(jobs_for(request, "calibrate-demand", None))
            tables = headline_tables(request.out, [read.step])
            has_population = "calibrate-demand/homes" in stored_names(request.out)
            if has_population and not as_json and len(tables.get("calibrate-demand/households", ())) > _MOST_METERS:
                del tables["calibrate-demand/households"]  # the notes sum up a large population
            if (network := request.study.network) and network.lists_streets:
                tables["calibrate-demand/streets"] = read_stored(request.out, "calibrate-demand/streets").to_pylist()
            if (name := "calibrate-demand/meters") in stored_names(request.out):
                meters = read_stored(request.out, name).to_pylist()
                tables[name] = (
                    meters if as_json or len(meters) <= _MOST_METERS else [row for row in meters if not row["used"]]
                )
        study = request.study
        remarks = [f"warning: {warning}" for warning in read.warnings] + [f"note: {note}" for note in read.notes]
        remarks.append(f"A day has {study.periods_per_day} periods of {study.step_minutes} minutes ({study.timezone}).")
        for step in (*(Step(first_stage(scheme), scheme) for scheme in SCHEMES), Step("bill")):
            why, done = obstacle(study, step), _DONE[step.stage]
            name = step.scheme or "meters"
            remarks.append(f"{name} cannot be {done}: {why}." if why else f"{name} can be {done}.")
        print_result(
            RunResult.of(study, tables={name: rows for name, rows in tables.items() if rows}, remarks=remarks), as_json
        )
