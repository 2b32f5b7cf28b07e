"""The entry point of `cpw`."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from colorpower_cli.commands import check, init, show, stages, status, sweep

_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # at Python's own 700, a third of importing goes to collecting garbage


class _PlainFlags:
    """Some versions of Typer write `<bool>` after a flag, as if it took a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        params: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for param in params:
            if getattr(param, "is_flag", False):
                param.metavar = ""
        return params


class _Command(_PlainFlags, TyperCommand):
    pass


class _Commands(_PlainFlags, TyperGroup):
    pass


app = typer.Typer(cls=_Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"cpw {version('colorpower')}")
        raise typer.Exit


@app.callback()
def _cpw(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Design residential electricity menus, and test what they deliver.

    A stage first runs whatever it needs and finds missing or stale.
    """


for name, text in stages.HELP.items():
    app.command(name, cls=_Command, help=text, rich_help_panel="Stages")(stages.stage_command(name))

for command in (init.init, check.check, status.status, show.show, sweep.sweep):
    app.command(cls=_Command, rich_help_panel="Studies and results")(command)


def main() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # spares the last collections, of memory that is about to be given back
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # its idle threads then sleep, and do not spin
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # What is piped is UTF-8 on every system. A terminal that lacks € shows a stand-in.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    app(prog_name="cpw")
