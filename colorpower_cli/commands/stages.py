"""`cpw run`, the six stage commands, `cpw bill` and `cpw reinforce`, which differ only in how far they go."""

from collections.abc import Callable

from colorpower_cli.commands import options
from colorpower_cli.failures import plain_failures

HELP = {
    "run": "Run every stage for every scheme, then the report.",
    "calibrate-demand": "1. Read the inputs; build day types, households and demand.",
    "fuse-limit-valuation": "2. Value households' fuse limits, and add them into a system curve.",
    "design-menu": "3. Design a menu.",
    "household-choice": "4. Find what each household buys.",
    "simulate-rolling": "5. Test the menu on weather and days that it has not seen.",
    "report": "6. Write report.html.",
    "bill": "Bill every meter as it was read, under each of the study's tariffs.",
    "reinforce": "Find when each street fills up, and whether to reinforce it or limit its homes.",
}
_SHOWN_BY_RUN = ("league", "menu", "comparison", "reliability", "bills", "findings")


def stage_command(name: str) -> Callable[..., None]:
    def command(
        config: options.Config = None,
        out: options.Out = None,
        scheme: options.Scheme = None,
        method: options.Method = None,
        solver: options.Solver = None,
        jobs: options.Jobs = None,
        scheduler: options.Scheduler = None,
        settings: options.Settings = None,
        force: options.Force = False,
        verbose: options.Verbose = False,
        as_json: options.Json = False,
        debug: options.Debug = False,
    ) -> None:
        with plain_failures(debug, as_json):
            from colorpower_cli.ending import print_ending
            from colorpower_cli.plan import STAGES
            from colorpower_cli.results import RunResult
            from colorpower_cli.runner import Runner, jobs_for
            from colorpower_cli.tables import headline_tables
            from colorpower_cli.terminal import listening, print_result

            request = options.request_from(config, out, settings, method, solver, as_json)
            work = jobs_for(request, name, scheme)
            one_screen = name in ("run", "reinforce") and not (verbose or as_json)
            with listening(as_json, steps=not one_screen) as listener, Runner(jobs, scheduler, listener) as runner:
                steps = runner.run(work, force)
            whole = name in ("run", "report")
            shown = [str(job.step) for job in work if whole or job.is_target]
            tables = headline_tables(request.out, shown, _SHOWN_BY_RUN if name == "run" and not as_json else None)
            last = work[-1].step.stage
            report = next((request.out / last / page for page in STAGES[last].pages), None)
            result = RunResult.of(request.study, out=request.out, steps=steps, tables=tables, report=report)
            if one_screen:
                print_ending(result)
            else:
                print_result(result, as_json)

    return command
