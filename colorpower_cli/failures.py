"""Turn a failure into a plain message and an exit status."""

import json
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from stages.core.errors import CpwError, InputError, NoSolutionError

_INTERRUPTED = 130


@contextmanager
def plain_failures(debug: bool, as_json: bool = False) -> Iterator[None]:
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's kill ends as Ctrl-C does
    try:
        yield
    except BrokenPipeError:
        raise
    except KeyboardInterrupt:
        _report(_INTERRUPTED, "Interrupted", ["Finished stages are kept. Run the same command to go on"], as_json)
    except Exception as error:
        if debug:
            sys.excepthook(type(error), error, error.__traceback__)
        if isinstance(error, InputError):
            count = len(error.problems)
            _report(
                error.exit_status,
                f"{count} problems in the input" if count > 1 else "Bad input",
                error.problems,
                as_json,
            )
        if isinstance(error, CpwError):
            _report(
                error.exit_status,
                "No solution" if isinstance(error, NoSolutionError) else "Stopped",
                [str(error)],
                as_json,
            )
        if isinstance(error, MemoryError):
            _report(1, "Out of memory", ["Finished stages are kept. Use fewer --jobs, or a smaller study"], as_json)
        _report(
            1,
            "A fault in cpw",
            [f"{type(error).__name__}: {error}", "Run with --debug, and report the traceback"],
            as_json,
        )
    finally:
        signal.signal(signal.SIGTERM, previous)


def _report(status: int, title: str, problems: list[str], as_json: bool) -> None:
    from colorpower_cli.terminal import new_console, say

    if as_json:
        print(json.dumps({"error": title, "exit_status": status, "problems": problems}, indent=1))
    console = new_console(stderr=True)
    say(console, f"{title}:", "bold red")
    for problem in problems:
        say(console, f"  - {problem}")
    raise typer.Exit(status)
