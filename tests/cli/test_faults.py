"""After each fault, finished work is intact and the next run gives an undisturbed run's results."""

import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

from colorpower_cli.api import InputError, load_table, run_stage
from colorpower_cli.run_folder import RunFolder
from stages.core.runtime.artifacts import parquet
from stages.core.runtime.solver import cbc
from tests.helpers import CASES, CPW, LINE, assert_same_tables, history_study, start_cpw, wait_for

pytestmark = pytest.mark.slow

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits")
MENU = "design-menu/psp/menu.parquet"


@pytest.fixture
def finished(cpw, case):
    out = case("three-hours") / "out"
    cpw("design-menu", "--out", out)
    return out


def assert_recovers(cpw, out):
    cpw("design-menu", "--out", out)
    cpw("design-menu", "--out", "undisturbed")
    assert_same_tables(out, Path("undisturbed"))


def alive(processes):
    def runs(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(runs, processes))


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    folder = tmp_path_factory.mktemp("year")
    study = history_study(folder, LINE + "[solver]\ngap = 0.2", step=240)
    return study, run_stage("design-menu", study, out=folder / "undisturbed", jobs=1)


@linux_only
@pytest.mark.parametrize(("sent", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 130)])
def test_a_killed_run_keeps_its_weeks_and_leaves_no_worker(cpw, tmp_path, year, sent, status):
    study, undisturbed = year
    command = ("design-menu", "--config", study, "--out", tmp_path / "out")
    run = start_cpw(*command, "--jobs", 2)
    wait_for(lambda: len(list(tmp_path.glob("out/.cpw/checkpoints/*/*.npz"))) > 20)
    workers = psutil.Process(run.pid).children(recursive=True)
    run.send_signal(sent)
    output = run.communicate(timeout=60)[0]
    assert run.returncode == status and "Traceback" not in output
    wait_for(lambda: not alive(workers), 20)
    assert not (tmp_path / "out/design-menu/psp").exists()
    assert "Took up" in cpw(*command).text
    assert_same_tables(tmp_path / "out", undisturbed)


@linux_only
@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT])
def test_no_solver_outlives_its_run(tmp_path, sent):
    run = start_cpw(
        "design-menu",
        "--config",
        "toy",
        "--scheme",
        "psp",
        "--method",
        "milp",
        "--set",
        "menu.slices=80",
        "--set",
        "solver.gap=0",
        cwd=tmp_path,
    )

    def long_solves():
        try:
            return [
                child
                for child in psutil.Process(run.pid).children()
                if child.name() == "cbc" and child.cpu_times().user > 1
            ]
        except psutil.NoSuchProcess:
            return []

    solvers = wait_for(long_solves)
    run.send_signal(sent)
    run.communicate(timeout=60)
    wait_for(lambda: not alive(solvers), 10)
    assert not (tmp_path / "runs/toy/design-menu/psp").exists()


@pytest.mark.parametrize("renames", [1, 2])
def test_a_kill_in_the_middle_of_a_swap_loses_nothing(cpw, finished, renames):
    (finished / "design-menu/psp/notes.txt").write_text("mine")
    code = f"""
import os, pathlib, colorpower_cli.app
rename, done = pathlib.Path.rename, []
def dying(path, target):
    done.append(rename(path, target))
    if len(done) == {renames}:
        os._exit(9)
pathlib.Path.rename = dying
colorpower_cli.app.main()"""
    assert (
        subprocess.run(
            [sys.executable, "-c", code, "design-menu", "--out", finished, "--force"], check=False
        ).returncode
        == 9
    )
    assert "ran" not in cpw("design-menu", "--out", finished).text.split()
    assert (finished / "design-menu/psp/notes.txt").read_text() == "mine"
    assert_recovers(cpw, finished)


def test_a_full_disk(cpw, finished, monkeypatch):
    def full(table, file, **_):
        file.write(b"PAR1")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = (finished / MENU).read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(parquet.pq, "write_table", full)
        assert (
            "No space left on device. Finished stages are kept"
            in cpw("design-menu", "--out", finished, "--force", status=1).text
        )
    assert (finished / MENU).read_bytes() == before
    assert_recovers(cpw, finished)


@linux_only
def test_a_write_that_the_system_cuts_short(cpw, finished):
    limited = ["sh", "-c", 'ulimit -f 2; exec "$@"', "sh", *CPW, "design-menu", "--out", finished, "--force"]
    done = subprocess.run(
        limited, capture_output=True, text=True, check=False, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    )
    assert done.returncode == 1 and "File too large" in done.stderr and "Traceback" not in done.stderr
    assert_recovers(cpw, finished)


@pytest.mark.parametrize(
    "harm",
    [
        lambda path: path.write_bytes(path.read_bytes()[:100]),
        lambda path: pd.read_parquet(path).assign(reliability=0.5).to_parquet(path),
    ],
    ids=["damaged", "edited"],
)
def test_a_harmed_table_is_refused_then_set_aside_and_redone(cpw, finished, harm):
    harm(finished / MENU)
    harmed = (finished / MENU).read_bytes()
    with pytest.raises(InputError, match="damaged or was edited"):
        load_table(finished, "psp/menu")
    assert "menu.parquet is missing, damaged or edited" in cpw("household-choice", "--out", finished).text
    assert (finished / "set-aside/1" / MENU).read_bytes() == harmed
    assert load_table(finished, "psp/menu")["reliability"].tolist() == pytest.approx([0.25, 1])


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_text("{")], ids=["lost", "damaged"])
@pytest.mark.parametrize("file", ["design-menu/psp/manifest.json", MENU])
def test_a_lost_or_damaged_file_is_redone(cpw, finished, harm, file):
    harm(finished / file)
    assert_recovers(cpw, finished)


def test_a_newer_format_is_refused_by_name(cpw, finished):
    path = finished / "design-menu/psp/manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    for command in (("design-menu", "--force"), ("show", "psp/menu"), ("status",)):
        assert "manifest.json: written in format 99" in cpw(*command, "--out", finished, status=2).text
    assert json.loads(path.read_text())["format_version"] == 99


def test_the_users_files_are_never_replaced(cpw, case):
    mine = case("three-hours") / "out/report/report.html"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    assert "report.html: was not written by cpw" in cpw("run", "--out", "out", status=2).text
    kept = mine.rename(mine.with_name("my-report.html"))
    cpw("run", "--out", "out")
    cpw("run", "--out", "out", "--force")
    assert kept.read_text() == "mine"
    assert "cannot be written to" in cpw("run", "--out", "study.toml", status=2).text


def test_a_second_run_on_one_folder_is_turned_away(cpw, finished):
    with RunFolder(finished).locked():
        second = start_cpw("design-menu", "--out", finished, "--force")
        assert "another cpw run is writing here" in second.communicate(timeout=120)[0] and second.returncode == 2
    assert_recovers(cpw, finished)


@linux_only
def test_a_solver_that_crashes(cpw, tmp_path, monkeypatch):
    command = ("design-menu", "--config", CASES / "commitment", "--out", "out")
    cpw(*command)
    before, crashing = (tmp_path / "out" / MENU).read_bytes(), tmp_path / "cbc"
    crashing.write_text("#!/bin/sh\nkill -SEGV $$")
    crashing.chmod(0o755)
    monkeypatch.setattr(cbc, "cbc_path", lambda: str(crashing))
    assert "CBC crashed" in cpw(*command, "--force", status=3).text
    assert (tmp_path / "out" / MENU).read_bytes() == before


def test_a_solver_out_of_time_is_not_called_optimal(cpw):
    command = (
        "design-menu",
        "--config",
        "toy",
        "--scheme",
        "psp",
        "--method",
        "milp",
        "--solver",
        "highs",
        "--set",
        "menu.slices=60",
    )
    assert "within its time limit" in cpw(*command, "--set", "solver.time_limit_s=1e-6", status=3).text
    assert "not proven optimal" in cpw(*command, "--set", "solver.time_limit_s=3", "--set", "solver.gap=0").text
    assert load_table("runs/toy", "psp/summary")["status"][0] == "feasible"
