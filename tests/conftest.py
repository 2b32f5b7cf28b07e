import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from colorpower_cli.api import load_table, run_stage
from colorpower_cli.app import app
from tests.helpers import CASES, HOMES, METERS, SHARED, history_study

settings.register_profile(
    "quick", max_examples=25, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
# Long files go first, so that the workers end together. Neighbours compile different kernels.
LONGEST = (
    "packaging",
    "real_data",
    "route",
    "cases",
    "engine",
    "choice",
    "cluster",
    "runner",
    "faults",
    "docs",
    "report",
)
# A test is slow if it is marked so, or takes one of these, even through another fixture.
SLOW_FIXTURES = {"shared", "run_once", "browser"}
SLOW_FILES = {"test_route"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames) or item.path.stem in SLOW_FILES:
            item.add_marker(pytest.mark.slow)
    place = {f"test_{name}": at for at, name in enumerate(LONGEST)}
    items.sort(key=lambda item: place.get(item.path.stem, len(place)))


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
def run_once(tmp_path_factory):
    """A whole run for tests that only read, made by the first worker that asks. Its study lies beside it."""
    own = tmp_path_factory.getbasetemp()
    common = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def run(name, study_in):
        folder = common / f"once-{name}"
        with FileLock(folder.with_suffix(".lock")):
            if not (folder / "out/report").exists():
                folder.mkdir(exist_ok=True)
                run_stage("run", study_in(folder), out=folder / "out", jobs=1)
        return folder / "out"

    return run


@pytest.fixture(scope="session")
def toy_run(run_once):
    return run_once("toy", lambda _: "toy")


@pytest.fixture(scope="session")
def case_run(run_once):
    return lambda name: run_once(name, lambda _: CASES / name)


@pytest.fixture(scope="session")
def meters_run(run_once):
    """Household types from meters, on the papers' route."""
    return run_once("meters", lambda folder: history_study(folder, METERS + '[simulation]\nbids = "promise"'))


@pytest.fixture(scope="session")
def homes_run(run_once):
    return run_once("homes", lambda folder: history_study(folder, HOMES))


@pytest.fixture
def households_on_workers(monkeypatch):
    """Small studies hand out their households and paths, as large ones do."""
    for limit in (
        "fuse_limit_valuation.valuations.run._LIGHT_TYPE_PERIODS",
        "core.papers.household.subscription._LIGHT_TYPE_PERIODS",
        "core.papers.rolling.simulator._LIGHT_TYPE_PERIODS",
        "core.papers.rolling.batches._LIGHT_HOME_PERIODS",
    ):
        monkeypatch.setattr(f"stages.{limit}", 0)


@pytest.fixture(scope="session")
def shared() -> Path:
    if not (SHARED / "data").is_dir():
        pytest.skip("the real data are not beside this checkout")
    return SHARED
