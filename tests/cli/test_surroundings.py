"""The user's folder, machine and system are not ours."""

import subprocess
import sys

import pytest

from tests.helpers import CPW

SCRIPT = "from colorpower_cli.api import run_stage; run_stage('calibrate-demand', 'toy', jobs=1)"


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
