"""Progress on standard error, and results on standard output."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from colorpower_cli import layout
from colorpower_cli.results import RunResult, StepResult
from colorpower_cli.runner import Listener
from colorpower_cli.tables import model_of
from stages.core.runtime.artifacts.presentation import SYNTHETIC_LABEL, printable
from stages.core.runtime.artifacts.signs import showing
from stages.core.runtime.tables.reinforcement import PlanFindings
from stages.core.runtime.tables.reporting import VERDICT, Findings

_STYLES = {"ran": "green", "fresh": "dim", "copied": "dim", "stale": "yellow", "missing": "red"}
_PIPED_WIDTH = 140
_LOGGED_FROM_TASKS = 50


def new_console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console.width = max(console.width, _PIPED_WIDTH)
    return console


def say(console: Console, text: str, style: str = "") -> None:
    console.print(Text(printable(text), style), soft_wrap=True)


class TerminalListener(Listener):
    def __init__(self, progress: Progress, steps: bool) -> None:
        self._progress, self._prints_steps, self._step = progress, steps, ""
        self._told_of_compiling = False
        self._warned: set[str] = set()
        self._task = progress.add_task("", total=None, visible=False, count="")

    def began(self, run: str) -> None:
        say(self._progress.console, run, "bold")

    def started(self, step: str) -> None:
        self._step = step
        self._progress.reset(self._task, description=step, visible=True, count="")

    def compiling(self) -> None:
        if not self._told_of_compiling:
            say(
                self._progress.console,
                "Compiling for this machine. That can take a minute or two, and is kept for later runs",
                "dim",
            )
        self._told_of_compiling = True

    def progress(self, label: str, done: int, total: int) -> None:
        self._progress.update(
            self._task,
            description=f"{self._step}: {label}",
            completed=done,
            total=total + 1e-9,
            count=f"{done}/{total}",
        )
        console = self._progress.console
        logs = self._prints_steps and not console.is_terminal and total >= _LOGGED_FROM_TASKS
        if logs and done * 4 // total > (done - 1) * 4 // total:
            say(console, f"        {self._step}: {label} {done}/{total}")

    def finished(self, result: StepResult) -> None:
        self._progress.update(self._task, visible=False)
        if self._prints_steps:
            print_step(self._progress.console, result, self._warned)
        self._warned.update(result.warnings)


@contextmanager
def listening(quiet: bool, steps: bool = True) -> Iterator[Listener]:
    if quiet:
        yield Listener()
        return
    console = new_console(stderr=True)
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TextColumn("{task.fields[count]}"),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        yield TerminalListener(progress, steps)


def print_step(console: Console, result: StepResult, warned: Collection[str] = ()) -> None:
    """A warning among those already `warned` of is not said again."""
    took = f" in {result.seconds:.1f} s" if result.state == "ran" else ""
    console.print(
        Text.assemble(
            (f"{result.state:<8}", _STYLES[result.state]), result.step, (printable(f"{took}: {result.reason}"), "dim")
        ),
        soft_wrap=True,
    )
    for note in result.notes:
        say(console, f"        note: {note}")
    for warning in result.warnings:
        if warning not in warned:
            say(console, f"        warning: {warning}", "yellow")


def print_table(console: Console, name: str, rows: list[dict[str, Any]], brief: bool) -> None:
    model = model_of(name)
    if model in (Findings, PlanFindings):
        bullets = Table.grid(padding=(0, 1))
        for row in rows:
            if not (brief and row["topic"] == VERDICT):
                bullets.add_row("•", Text(printable(row["finding"])))
        if bullets.row_count:
            console.print(Text("Findings", "bold"), bullets, "")
        return
    say(console, name, "bold")
    for table in (layout.brief if brief else layout.whole)(model, rows, console.width):
        console.print(table, "")


def print_result(result: RunResult, as_json: bool, brief: bool = True) -> None:
    if as_json:
        print(result.model_dump_json(indent=1))
        return
    console = new_console()
    console.print()
    with showing(result.currency):
        for name, rows in result.tables.items():
            print_table(console, name, rows, brief)
    for remark in result.remarks:
        say(console, remark, "yellow" if remark.startswith("warning") else "")
    print_close(console, result, with_verdict=brief)


def print_close(console: Console, result: RunResult, with_verdict: bool) -> None:
    if result.synthetic:
        say(console, SYNTHETIC_LABEL, "yellow")
    if result.out:
        say(console, f"Tables: {result.out}")
    if result.report:
        say(console, f"Report: {result.report}")
    findings = result.tables.get("report/findings") or result.tables.get("reinforce/findings", [])
    said = [printable(row["finding"]) for row in findings if row["topic"] == VERDICT]
    if said and with_verdict:
        console.print("", Text(" ").join([Text(f"Verdict: {said[0]}", "bold"), *map(Text, said[1:])]), sep="\n")
