"""The user's folder, machine and system are not ours."""

import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

from stages.core.runtime.artifacts import moving
from tests.helpers import CPW

SCRIPT = "from colorpower_cli.api import run_stage; run_stage('calibrate-demand', 'toy', jobs=1)"


@pytest.mark.slow
def test_the_api_runs_beside_the_users_own_configs_package(tmp_path):
    (tmp_path / "configs").mkdir()
    (tmp_path / "configs/__init__.py").touch()
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, check=True)
    assert (tmp_path / "runs/toy/calibrate-demand/households.parquet").exists()


@pytest.mark.parametrize("command", [(sys.executable, "-c", SCRIPT), (*CPW, "run")])
def test_another_stages_module_is_named(tmp_path, command):
    (tmp_path / "stages.py").touch()
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode and "stages.py hides the package `stages` that cpw needs" in done.stderr
    assert ("Traceback" in done.stderr) == ("-c" in command)


def test_on_windows_a_held_folder_is_moved_once_it_is_let_go(tmp_path, monkeypatch):
    rename, refusals = Path.rename, [PermissionError(), PermissionError()]

    def held(source, target):
        if refusals:
            raise refusals.pop()
        return rename(source, target)

    (tmp_path / "staged").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", held)
        patch.setattr(moving.sys, "platform", "win32")
        moving.move(tmp_path / "staged", tmp_path / "done")
    assert [path.name for path in tmp_path.iterdir()] == ["done"]


def test_on_windows_a_long_folder_is_written_in_the_form_without_a_limit():
    deep = "studies\\" * 15 + "run"
    assert moving.extended(PureWindowsPath("C:/runs")) is None
    assert moving.extended(PureWindowsPath(f"C:/{deep}")) == rf"\\?\C:\{deep}"
    assert moving.extended(PureWindowsPath(f"//server/share/{deep}")) == rf"\\?\UNC\server\share\{deep}"
