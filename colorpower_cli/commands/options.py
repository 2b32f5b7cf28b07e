"""The options that commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

if TYPE_CHECKING:
    from colorpower_cli.studies import Request

Config = Annotated[
    str | None,
    Option(
        "--config",
        metavar="FILE|NAME",
        help="A study file or a built-in study. Default: ./study.toml, else belgium-2050.",
    ),
]
Out = Annotated[Path | None, Option("--out", metavar="FOLDER", help="Where results go. Default: runs/<study name>.")]
Scheme = Annotated[
    Literal["psp", "mdsp", "colours", "tlou", "tariffs"] | None,
    Option(help="Default: the study's schemes, or each that it has inputs for."),
]
Method = Annotated[
    Literal["fast", "milp", "closed-form", "admm", "meters"] | None,
    Option(help="The study key menu.method. Default: fast."),
]
Solver = Annotated[Literal["cbc", "highs"] | None, Option(help="The MILP solver. Default: cbc.")]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Worker processes. Default: one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run tasks on this dask scheduler.")]
Force = Annotated[bool, Option("--force", help="Run it even if it is fresh.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Verbose = Annotated[bool, Option("--verbose", "-v", help="run, reinforce: show every step, warning and finding.")]
Debug = Annotated[bool, Option("--debug", help="Show a traceback on failure.")]
Settings = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a study key. Repeatable.")]


def request_from(
    config: str | None,
    out: Path | None,
    settings: list[str] | None,
    method: str | None = None,
    solver: str | None = None,
    quiet: bool = False,
) -> "Request":
    from colorpower_cli.studies import Request, find_study, parse_settings
    from colorpower_cli.terminal import new_console, say

    flags = {key: value for key, value in (("menu.method", method), ("solver.name", solver)) if value}
    request = Request(find_study(config), parse_settings(settings or []) | flags, out)
    if not quiet:
        why = " (no --config, and no ./study.toml)" if config is None and "built-in" in request.origin else ""
        say(new_console(stderr=True), f"Using {request.origin}{why}", "bold")
    return request
