import json
import pickle
import shutil

import pytest

from colorpower_cli.api import InputError, load_table, run_stage
from colorpower_cli.tables import stored_names
from stages.core.runtime.steps.keys import every_key, recording
from stages.core.study import load_study
from tests.helpers import CASES, METERS, assert_same_tables, history_study

ROUGH = {"menu.levels": 2, "menu.slices": 6, "simulation.paths": 5, "households.gap": 0.05}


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
    assert "Designed with menu.method = closed-form" in cpw("run", "--verbose").text
    assert load_table("runs/three-hours", "psp/summary")["method"][0] == "closed-form"
    study.write_text(study.read_text() + 'method = "milp"\n')
    cpw("household-choice")
    assert load_table("runs/three-hours", "psp/summary")["method"][0] == "milp"


def test_a_scheme_without_inputs_says_what_it_lacks(cpw, case):
    case("three-hours")
    assert "tlou.consumption" in cpw("design-menu", "--scheme", "tlou", status=2).text
    assert "[households]" in cpw("fuse-limit-valuation", status=2).text


ONLY_BILLED = ("bill-currency", "bill-gaps", "bill-parts", "price-gap")  # most have too few days for a menu
NOT_RUN = (*ONLY_BILLED, "grid-phases")  # Its grid is real, and not in the repository.


@pytest.mark.parametrize("name", [path.name for path in sorted(CASES.iterdir()) if path.name not in NOT_RUN])
def test_every_case_runs_to_a_report(cpw, case_run, name, tmp_path):
    shutil.copytree(case_run(name), tmp_path / "out")
    assert "What the verdict rests on" in (tmp_path / "out/report/report.html").read_text()
    assert ran(cpw, "run", "--config", CASES / name, "--out", "out") == []


def test_the_python_api(tmp_path):
    out = run_stage(
        "design-menu", CASES / "three-hours", out=tmp_path, scheme="psp", overrides={"menu.method": "closed-form"}
    )
    assert load_table(out, "design-menu/psp/menu")["price_eur_mw_h"].tolist() == pytest.approx([12.5, 68.75])
    with pytest.raises(InputError, match="is not a stage"):
        run_stage("design", CASES / "three-hours", out=tmp_path)


def test_one_job_and_two_give_the_same_tables(meters_run, households_on_workers, tmp_path):
    assert_same_tables(meters_run, run_stage("run", meters_run.parent, out=tmp_path, jobs=2))


def test_every_way_of_reading_a_key_is_recorded(tmp_path):
    study = load_study(history_study(tmp_path, METERS))
    with recording(study) as read:
        assert (study.step_h, study.demand, study.system.imports_mw) == (6, None, 0)
        dict(study.solver), pickle.dumps(study.households), study.history.wind.model_copy()
    whole = ("solver.", "households.", "history.wind.")
    sections = {"solver", "households", "history", "history.wind", "system"}
    inside = {key for key, *_ in every_key(study) if key.startswith(whole)}
    assert "households.meters.min_days" in inside
    assert set(read) == {"step_minutes", "demand", "system.imports_mw"} | sections | inside


@pytest.fixture(scope="module")
def rough_toy_run(tmp_path_factory):
    return run_stage("simulate-rolling", "toy", out=tmp_path_factory.mktemp("rough"), overrides=ROUGH, jobs=1)


@pytest.mark.parametrize(
    "setting",
    [
        "households.injection_limit_kw=0",
        "households.lost_load_eur_mwh=900",
        "system.shedding_cost_eur_mwh=100",
        "system.storage={power_mw = 50, energy_mwh = 300, efficiency = 0.8}",
        "menu.comparable=false",
        f"menu.file='{CASES / 'rolling/menu.csv'}'",
        "tlou.target=smooth",
    ],
)
@pytest.mark.slow
def test_a_rerun_after_a_changed_key_gives_what_a_new_run_gives(cpw, rough_toy_run, tmp_path, setting):
    reused, rough = shutil.copytree(rough_toy_run, tmp_path / "reused"), [f"--set={k}={v}" for k, v in ROUGH.items()]
    for out in (reused, tmp_path / "new"):
        cpw("simulate-rolling", "--config", "toy", "--out", out, *rough, "--set", setting)
    for name in stored_names(tmp_path / "new"):
        assert load_table(reused, name).equals(load_table(tmp_path / "new", name)), name
