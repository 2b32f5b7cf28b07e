"""The one screen that ends `cpw run` and `cpw reinforce`: the main table, the weighty warnings, and the verdict."""

import math

from colorpower_cli import layout
from colorpower_cli.results import RunResult, StepResult
from colorpower_cli.tables import model_of
from colorpower_cli.terminal import new_console, print_close, say
from stages.core.figures import SAME_RESULT, counted
from stages.core.runtime.artifacts.manifest import kind_of_warning
from stages.core.runtime.artifacts.signs import showing
from stages.core.runtime.steps.stage import CALIBRATION

_MAIN_TABLES = ("/league", "/comparison", "/psp/menu", "/mdsp/menu", "/bills")  # the first that the run has
_MOST_ROWS = 20
_MOST_INPUT_WARNINGS = 3


def print_ending(result: RunResult) -> None:
    console = new_console()
    if name := next((name for end in _MAIN_TABLES for name in result.tables if name.endswith(end)), None):
        rows = _without_twin(result.tables[name])
        say(console, name + (f", the first {_MOST_ROWS} of {len(rows)} rows" if len(rows) > _MOST_ROWS else ""), "bold")
        with showing(result.currency):
            console.print(layout.at_a_glance(model_of(name), rows[:_MOST_ROWS], console.width))
    shown = _weighty_warnings(result.steps)
    for warning in shown:
        say(console, f"warning: {warning}", "yellow")
    others = len({warning for step in result.steps for warning in step.warnings}) - len(shown)
    more = f"{counted(others, 'more warning' if shown else 'warning')} and " if others else ""
    say(console, f"{_work_done(result.steps)}. --verbose adds {more}the findings, and `cpw show` the tables.", "dim")
    print_close(console, result, with_verdict=True)


def _without_twin(rows: layout.Rows) -> layout.Rows:
    """An mdsp that equals psp would only repeat its row."""
    cost = {row.get("policy"): row.get("system_cost_eur_month") for row in rows}
    psp, mdsp = cost.get("psp"), cost.get("mdsp")
    is_twin = psp is not None and mdsp is not None and math.isclose(psp, mdsp, rel_tol=SAME_RESULT)
    return [row for row in rows if not (is_twin and row["policy"] == "mdsp")]


def _weighty_warnings(steps: list[StepResult]) -> list[str]:
    """Those that their steps call decisive, and the first on the input: a misread file can change any verdict.

    A later step often gives the same warning with other figures, which is left out.
    """
    shown: list[str] = []
    given: set[str] = set()
    for step in steps:
        on_input = step.warnings[:_MOST_INPUT_WARNINGS] if step.step == str(CALIBRATION) else []
        own = [
            each for each in dict.fromkeys([*step.decisive_warnings, *on_input]) if kind_of_warning(each) not in given
        ]
        shown += [f"{warning} ({step.step})" for warning in own]
        given.update(map(kind_of_warning, own))
    return shown


def _work_done(steps: list[StepResult]) -> str:
    ran = [step.seconds for step in steps if step.state == "ran"]
    if not ran:
        return "Nothing had changed"
    return f"Ran {counted(len(ran), 'step')} in {sum(ran):.0f} s"
