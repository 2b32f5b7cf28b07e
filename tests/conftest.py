import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from colorpower_cli.api import load_table, run_stage
from colorpower_cli.app import app
from tests.helpers import CASES, SHARED

settings.register_profile(
    "quick", max_examples=25, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@dataclass
class Said:
    status: int
    text: str  # both streams, on one line
    stdout: str


@pytest.fixture
def cpw(tmp_path, monkeypatch):
    """The command line, in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")

    def run(*args, status=0):
        result = CliRunner().invoke(app, [str(arg) for arg in args])
        said = Said(result.exit_code, " ".join(result.output.split()), result.stdout)
        assert said.status == status, result.output
        assert "Traceback" not in result.output or "--debug" in args
        return said

    return run


@pytest.fixture
def case(tmp_path):
    """Copies a case into the test's folder, where it is ./study.toml."""

    def copy(name):
        shutil.copytree(CASES / name, tmp_path, dirs_exist_ok=True)
        return tmp_path

    return copy


@pytest.fixture
def solve(tmp_path):
    """Runs a stage, and returns a way to load its tables."""

    def run(stage, config=tmp_path, scheme=None, out="out", **overrides):
        keys = {name.replace("__", "."): value for name, value in overrides.items()}
        folder = run_stage(stage, config, out=tmp_path / out, scheme=scheme, overrides=keys, jobs=1)
        return lambda name: load_table(folder, name)

    return run


@pytest.fixture(scope="session")
def toy_run(tmp_path_factory):
    """For tests that only read."""
    return run_stage("run", "toy", out=tmp_path_factory.mktemp("toy"), jobs=1)


@pytest.fixture(scope="session")
def shared() -> Path:
    if not (SHARED / "data").is_dir():
        pytest.skip("the real data are not beside this checkout")
    return SHARED
