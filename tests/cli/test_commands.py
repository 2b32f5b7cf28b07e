import json
import os
import subprocess
import sys

import pandas as pd
import pytest

from colorpower_cli.api import load_table
from colorpower_cli.studies import built_in_names
from colorpower_cli.sweeping import parse_sweep
from stages.core.study import load_study
from tests.helpers import CASES, CPW


@pytest.mark.slow
def test_toy_runs_end_to_end_and_is_labelled_synthetic(cpw):
    said = cpw("run", "--config", "toy", "--verbose")
    assert "Using the built-in study toy" in said.text and "Synthetic data" in said.text and "Findings" in said.text
    assert {step["state"] for step in json.loads(cpw("status", "--config", "toy", "--json").stdout)["steps"]} == {
        "fresh"
    }
    costs = [load_table("runs/toy", f"{scheme}/costs")["total_eur_month"] for scheme in ("psp", "mdsp")]
    assert (costs[1] <= 1.02 * costs[0]).all()


def test_the_default_study_is_named(cpw):
    assert "the built-in study belgium-2050 (no --config, and no ./study.toml)" in cpw("status").text
    assert "or a built-in name" in cpw("run", "--config", "nowhere", status=2).text


@pytest.mark.parametrize("command", [(), ("run",), ("show",)])
def test_help_shows_no_value_after_a_flag(cpw, command):
    said = cpw(*command, "--help").text
    assert "--help" in said and "bool" not in said.lower()


def test_help_imports_no_maths():
    code = "import sys, colorpower_cli.app; print({'numpy', 'pydantic', 'pandas'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.strip()
        == "set()"
    )


@pytest.mark.parametrize("name", built_in_names())
def test_init_writes_a_whole_study_and_never_overwrites(cpw, tmp_path, name):
    cpw("init", "mine", "--from", name)
    study = load_study(tmp_path / "mine/study.toml")
    assert (study.name, (study.system.generators or study.households.uses).parent, study.synthetic) == (
        "mine",
        tmp_path / "mine",
        True,
    )
    assert "exists already" in cpw("init", "mine", "--from", name, status=2).text


def test_check_shows_what_it_understood_and_writes_nothing(cpw, case):
    folder = case("prosumers")
    before = set(folder.iterdir())
    said = cpw("check").text
    assert (
        "3 rows of name, capacity_mw, marginal_cost" in said
        and "4 periods of 360 minutes" in said
        and "tlou cannot be designed" in said
    )
    assert set(folder.iterdir()) == before


def test_show_lists_prints_and_exports(cpw, toy_run, tmp_path):
    assert "design-menu/mdsp/menu" in cpw("show", "--out", toy_run).text
    assert "yellow" in cpw("show", "psp/menu", "--out", toy_run).text
    assert "fits several tables" in cpw("show", "menu", "--out", toy_run, status=2).text
    assert (
        len(json.loads(cpw("show", "mdsp/menu", "--out", toy_run, "--json").stdout)["tables"]["design-menu/mdsp/menu"])
        == 9
    )
    cpw("show", "psp/menu", "--out", toy_run, "--to", "menu.csv")
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "menu.csv"), load_table(toy_run, "psp/menu").assign(synthetic=True)
    )
    assert "exists already" in cpw("show", "psp/menu", "--out", toy_run, "--to", "menu.csv", status=2).text


def test_every_table_prints_and_exports(cpw, toy_run):
    for name in cpw("show", "--out", toy_run).stdout.split():
        assert name.replace("report/findings", "Findings") in cpw("show", name, "--out", toy_run, "--rows", 2).text
        assert "synthetic" in cpw("show", name, "--out", toy_run, "--csv").stdout.partition("\n")[0]


def test_a_failure_is_json_too_and_has_a_traceback_only_on_request(cpw):
    assert (
        json.loads(cpw("run", "--config", "toy", "--set", "menu.levels", "--json", status=2).stdout)["exit_status"] == 2
    )
    assert "Traceback" in cpw("run", "--config", "toy", "--set", "menu.levels=0", "--debug", status=2).text


@pytest.mark.slow
def test_a_sweep_reruns_only_what_the_key_affects(cpw, tmp_path):
    result = json.loads(cpw("sweep", "menu.levels=1,2", "--config", "toy", "--scheme", "psp", "--json").stdout)
    states = {step["step"]: step["state"] for step in result["steps"]}
    assert [states[f"2: {step}"] for step in ("calibrate-demand", "fuse-limit-valuation", "design-menu/psp")] == [
        "copied",
        "copied",
        "ran",
    ]
    rows = load_table("runs/toy", "sweep")
    assert rows["value"].tolist() == ["1", "2"] and rows["welfare_eur_h"].is_monotonic_increasing
    assert "<svg" in (tmp_path / result["report"]).read_text()
    cpw("design-menu", "--config", "toy", "--scheme", "psp", "--set", "menu.levels=2")
    assert load_table("runs/toy", "psp/summary")["welfare_eur_h"][0] == rows["welfare_eur_h"][1]


def test_a_sweep_checks_every_value_first(cpw, tmp_path):
    assert "menu.levels" in cpw("sweep", "menu.levels=2,0", "--config", CASES / "best-breakpoints", status=2).text
    assert not list(tmp_path.iterdir())
    assert parse_sweep("menu.duration_hours=[8, 24],[24]") == ("menu.duration_hours", ["[8, 24]", "[24]"])


def test_output_is_utf8_whatever_the_locale(toy_run):
    command = [*CPW, "show", "psp/menu", "--out", toy_run]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True)
    assert "(€/kW-month)" in done.stdout.decode("utf-8")
