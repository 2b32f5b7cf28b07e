import json
import subprocess
import sys

import pytest
from rich.console import Console

from colorpower_cli import layout
from colorpower_cli.ending import print_ending
from colorpower_cli.results import RunResult, StepResult
from stages.core.runtime.artifacts.row import Row, column
from tests.helpers import CASES


class Wide(Row):
    foremost = ("policy", "saving_eur_month", "saving_low_eur_month", "street_peak_kw")
    details = ("rebate_eur_month",)

    policy: str = column("", "")
    system_cost_eur_month: float = column("€/month", "")
    network_cost_eur_month: float = column("€/month", "")
    worst_loss_eur_month: float = column("€/month", "")
    median_gain_eur_month: float = column("€/month", "")
    rebate_eur_month: float = column("€/month", "")
    unused_kw: float | None = column("kW", "")
    saving_eur_month: float = column("€/month", "")
    saving_low_eur_month: float | None = column("€/month", "")
    saving_high_eur_month: float | None = column("€/month", "")
    street_peak_kw: float = column("kW", "")


ROWS = [
    dict(zip(Wide.model_fields, (f"critical-peak-{at}", 7e7, 4e6, 3.5, -1e-06, 7.77, None, *saving, 2.25), strict=True))
    for at, saving in enumerate([(12_345_678, 10.91e6, 13.84e6)] * 4 + [(0, 0, 0), (2e7, None, None)])
]


def drawn(tables, width):
    console = Console(width=width)
    with console.capture() as capture:
        console.print(*tables)
    return capture.get()


def test_a_narrow_screen_keeps_the_foremost_columns_and_a_wide_one_the_rest():
    narrow, wide = (drawn([layout.at_a_glance(Wide, ROWS, width)], width) for width in (56, 120))
    assert narrow.splitlines()[-3].split() == ["critical-peak-3", "12.3", "10.9", "to", "13.8", "2.25"]
    assert narrow.splitlines()[-2].split() == ["critical-peak-4", "0.0", "0.0", "2.25"]
    assert "million" in narrow and "Network" not in narrow and "Network" in wide
    assert not any(text in wide for text in ("Rebate", "Unused", " -0"))


def test_a_glance_names_the_interval_and_spares_a_column_of_zeros():
    text = drawn([layout.at_a_glance(Wide, [row | {"network_cost_eur_month": 0.0} for row in ROWS], 120)], 120)
    assert "90% interval" in text and "Network" not in text


def test_a_streets_peak_is_shown_in_kw_and_a_countrys_in_mw():
    class Peaks(Row):
        policy: str = column("", "")
        peak_mw: float = column("MW", "")

    shown = [
        drawn([layout.at_a_glance(Peaks, [{"policy": "a", "peak_mw": mw}], 80)], 80).split() for mw in (0.106, 9572)
    ]
    assert [(words[2], words[-1]) for words in shown] == [("(kW)", "106"), ("(MW)", "9,572")]


@pytest.mark.parametrize("width", [60, 80, 120])
def test_a_whole_table_is_split_and_breaks_no_figure(width):
    parts = layout.whole(Wide, ROWS, width)
    text = drawn(parts, width)
    assert len(parts) > 1 and text.count("critical-peak-0") == len(parts)
    assert [text.count(cell) for cell in ("70,000,000", "12,345,678", "13,840,000", "7.77")] == [6, 4, 4, 6]


def test_the_ending_shows_what_could_change_the_verdict_once(capsys):
    def step(name, warnings, decisive=()):
        return StepResult(step=name, state="fresh", reason="", warnings=warnings, decisive_warnings=decisive)

    steps = [
        step("calibrate-demand", ["A column was ignored"]),
        step("design-menu/psp", ["Load is shed: 5 MW", "A level stays empty"], ["Load is shed: 5 MW"]),
        step("design-menu/mdsp", ["Load is shed: 1,200 MW", "A level stays empty"], ["Load is shed: 1,200 MW"]),
    ]
    print_ending(RunResult(study="any", synthetic=False, steps=steps))
    said = capsys.readouterr().out
    assert [said.count(text) for text in ("A column was", "Load is shed", "stays empty")] == [1, 1, 0]
    assert "--verbose adds 2 more warnings and" in said


@pytest.mark.parametrize("name", ["two-generators", "prosumers", "tlou", "flexible-home"])
def test_a_run_ends_on_one_screen(cpw, case_run, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    run = ("run", "--config", CASES / name, "--out", case_run(name))
    short, long = cpw(*run), cpw(*run, "--verbose")
    assert len(short.stdout.splitlines()) <= 24 and short.stdout.split("\n\n")[-1].startswith("Verdict: ")
    assert "Nothing had changed" in short.text and "report.html" in short.text
    assert "skipped" not in short.text and "skipped" in long.text
    result = json.loads(cpw(*run, "--json").stdout)
    assert set(result) >= {"study", "synthetic", "out", "steps", "tables", "remarks", "report"}


def test_an_unchanged_rerun_imports_no_maths(toy_run):
    code = (
        "import sys; from colorpower_cli.app import app; app(sys.argv[1:], standalone_mode=False); "
        "print({'pandas', 'scipy', 'numba', 'matplotlib'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, "run", "--config", "toy", "--out", toy_run]
    assert subprocess.check_output(command, encoding="utf-8").splitlines()[-1] == "set()"
