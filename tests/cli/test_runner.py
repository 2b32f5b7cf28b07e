import json
import shutil
from dataclasses import replace

import pytest
from pydantic import BaseModel

from colorpower_cli import runner
from colorpower_cli.api import InputError, load_table, run_stage
from tests.helpers import CASES, LINE, METERS, assert_same_tables, history_study


def states(cpw, *args):
    return {step["step"]: (step["state"], step["reason"]) for step in json.loads(cpw(*args, "--json").stdout)["steps"]}


def ran(cpw, *args):
    return [step for step, (state, _) in states(cpw, *args).items() if state == "ran"]


def test_a_stage_runs_what_it_needs_and_only_that(cpw):
    command = ("design-menu", "--config", "toy", "--scheme", "psp")
    assert ran(cpw, *command) == ["calibrate-demand", "fuse-limit-valuation", "design-menu/psp"]
    assert "skipped, as its inputs, study keys and outputs are unchanged" in cpw(*command).text
    assert ran(cpw, *command, "--force") == ["design-menu/psp"]
    assert ran(cpw, *command, "--set", "simulation.paths=3") == []
    assert states(cpw, *command, "--set", "menu.levels=2")["design-menu/psp"] == ("ran", "menu.levels changed")


def test_an_edited_input_reruns_only_what_it_changes(cpw, case):
    menu = case("rolling") / "menu.csv"
    cpw("household-choice", "--scheme", "psp")
    menu.write_text(menu.read_text() + "\n")
    assert ran(cpw, "household-choice", "--scheme", "psp") == ["calibrate-demand", "design-menu/psp"]
    menu.write_text(menu.read_text().replace(",15,", ",16,"))
    assert states(cpw, "status")["household-choice/psp"] == ("stale", "calibrate-demand must run first")
    assert states(cpw, "household-choice", "--scheme", "psp")["household-choice/psp"] == (
        "ran",
        "design-menu/psp/menu changed",
    )


def test_a_moved_study_stays_fresh(cpw, case, tmp_path_factory, monkeypatch):
    folder = case("tlou")
    cpw("run")
    monkeypatch.chdir(shutil.copytree(folder, tmp_path_factory.mktemp("moved") / "here"))
    assert ran(cpw, "run") == []


def test_later_stages_keep_the_method_that_a_flag_chose(cpw, case):
    study = case("three-hours") / "study.toml"
    cpw("design-menu", "--method", "closed-form", "--solver", "highs")
    assert "Designed with menu.method = closed-form" in cpw("run").text
    assert load_table("runs/three-hours", "psp/summary")["method"][0] == "closed-form"
    study.write_text(study.read_text() + 'method = "milp"\n')
    cpw("household-choice")
    assert load_table("runs/three-hours", "psp/summary")["method"][0] == "milp"


def test_a_scheme_without_inputs_says_what_it_lacks(cpw, case):
    case("three-hours")
    assert "tlou.consumption" in cpw("design-menu", "--scheme", "tlou", status=2).text
    assert "[households]" in cpw("fuse-limit-valuation", status=2).text


@pytest.mark.parametrize("name", [path.name for path in sorted(CASES.iterdir())])
def test_every_case_runs_to_a_report(cpw, name, tmp_path):
    cpw("run", "--config", CASES / name, "--out", "out")
    assert "Findings" in (tmp_path / "out/report/report.html").read_text()
    assert ran(cpw, "run", "--config", CASES / name, "--out", "out") == []


def test_the_python_api(tmp_path):
    out = run_stage(
        "design-menu", CASES / "three-hours", out=tmp_path, scheme="psp", overrides={"menu.method": "closed-form"}
    )
    assert load_table(out, "design-menu/psp/menu")["price_eur_mw_h"].tolist() == pytest.approx([12.5, 68.75])
    with pytest.raises(InputError, match="is not a stage"):
        run_stage("design", CASES / "three-hours", out=tmp_path)


def test_one_job_and_two_give_the_same_tables(tmp_path):
    study = history_study(tmp_path, METERS, step=120)
    assert_same_tables(*(run_stage("run", study, out=tmp_path / str(jobs), jobs=jobs) for jobs in (1, 2)))


class Watched:
    """A study that notes which of its keys are read."""

    def __init__(self, section, prefix, seen):
        vars(self).update(_section=section, _prefix=prefix, _seen=seen)

    def __iter__(self):
        return ((name, getattr(self, name)) for name, _ in self._section)

    def __getattr__(self, name):
        kind = type(self._section)
        if isinstance(rule := getattr(kind, name, None), property) and name != "uses_synthetic_data":
            return rule.fget(self)
        value = getattr(self._section, name)
        if isinstance(value, BaseModel) and not self._prefix:
            return Watched(value, f"{name}.", self._seen)
        if name in kind.model_fields and value is not None:
            self._seen.add(self._prefix + name)
        return value


@pytest.mark.parametrize("study", ["toy", "meters", "line", CASES / "durations", CASES / "rolling"])
def test_stages_declare_every_key_that_they_read(tmp_path, monkeypatch, study):
    execute, checked = runner._execute, []

    def watched(job, keys, context):
        seen = set()
        manifest = execute(
            job, keys, context if job.covers else replace(context, study=Watched(context.study, "", seen))
        )
        assert not {key for key in seen if not any(f"{each}.".startswith(f"{key}.") for each in keys)}, job.step
        checked.append(job.step)
        return manifest

    monkeypatch.setattr(runner, "_execute", watched)
    config = (
        history_study(tmp_path, {"meters": METERS, "line": LINE + "[solver]\ngap = 0.5"}[study])
        if study in ("meters", "line")
        else study
    )
    run_stage("run", config, out=tmp_path / "out", jobs=1)
    assert len(checked) > 3
