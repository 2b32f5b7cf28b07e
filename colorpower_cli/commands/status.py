"""`cpw status`."""

from colorpower_cli.commands import options
from colorpower_cli.failures import plain_failures


def status(
    config: options.Config = None,
    out: options.Out = None,
    scheme: options.Scheme = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Show which stages are fresh, and why the others are not."""
    with plain_failures(debug, as_json):
        from colorpower_cli.results import RunResult
        from colorpower_cli.runner import jobs_for, survey
        from colorpower_cli.terminal import new_console, print_result, print_step

        request = options.request_from(config, out, settings, quiet=as_json)
        jobs = jobs_for(request, "run", scheme)
        if request.study.reinforcement:
            surveyed = {job.step for job in jobs}
            jobs += [job for job in jobs_for(request, "reinforce", scheme) if job.step not in surveyed]
        steps = survey(jobs)
        for step in () if as_json else steps:
            print_step(new_console(), step)
        print_result(RunResult.of(request.study, out=request.out, steps=steps), as_json)
