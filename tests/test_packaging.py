"""Install outside the checkout, make the install read-only, and run the main job in an empty folder.

These fetch every dependency. `make test-all` runs those marked slow, and `make packaging` runs all.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.helpers import ROOT

pytestmark = pytest.mark.packaging
LOWEST_TESTS = (
    "test_cases.py",
    "core/runtime/test_solver.py",
    "core/runtime/test_pool.py",
    "core/inputs",
    "cli/test_cluster.py::test_a_worker_with_other_code_is_refused",
)


def find_python(version):
    candidates = [shutil.which(f"python{version}"), *Path.home().glob(f".pyenv/versions/{version}.*/bin/python")]
    for python in filter(None, candidates):
        if subprocess.run([python, "-V"], capture_output=True, check=False).returncode == 0:
            return python
    return pytest.skip(f"Python {version} is not installed")


def as_unprivileged():
    """Root writes to read-only folders unless it gives up that right."""
    if os.geteuid():
        return []
    prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    works = shutil.which("setpriv") and subprocess.run([*prefix, "true"], check=False).returncode == 0
    return prefix if works else pytest.skip("root cannot give up its right to write here")


@pytest.mark.parametrize(
    ("source", "version"),
    [
        pytest.param("wheel", "3.11", marks=pytest.mark.slow),
        pytest.param("git", "3.13", marks=pytest.mark.slow),
        ("wheel", "3.13"),
        ("git", "3.11"),
    ],
)
def test_a_read_only_install_runs_the_main_job(tmp_path, source, version):
    install, work, prefix = tmp_path / "install", tmp_path / "work", as_unprivileged()
    subprocess.run([find_python(version), "-m", "venv", install], check=True)
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT], check=True)
        package = next(tmp_path.glob("*.whl"))
    subprocess.run([install / "bin/pip", "install", "--quiet", package], check=True)
    work.mkdir()
    subprocess.run(["chmod", "-R", "a-w", install], check=True)
    try:
        environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
        for command in (["design-menu", "--scheme", "psp"], ["run", "--config", "toy"]):
            subprocess.run([*prefix, install / "bin/cpw", *command], cwd=work, env=environment, check=True)
    finally:
        subprocess.run(["chmod", "-R", "u+w", install], check=True)
    assert (work / "runs/belgium-2050/design-menu/psp/menu.parquet").exists()
    assert (work / "runs/toy/report/report.html").exists()
    assert not list(install.rglob("stages/**/*.nbi"))
    shutil.rmtree(install)


@pytest.mark.slow
def test_the_cases_hold_on_the_lowest_versions(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed = project["dependencies"] + project["optional-dependencies"]["cluster"]
    lowest = ["{}=={}".format(*re.match(r"(.+)>=([\d.]+)", each).groups()) for each in needed]
    install = tmp_path / "install"
    subprocess.run([find_python("3.11"), "-m", "venv", install], check=True)
    subprocess.run(
        [
            install / "bin/pip",
            "install",
            "--quiet",
            "--no-compile",
            ROOT,
            *lowest,
            "pytest",
            "hypothesis",
            "openpyxl",
            "xlwt",
        ],
        check=True,
    )
    # Outside the checkout, so that neither its code nor its compiled kernels stand in for the install's.
    shutil.copytree(ROOT / "tests", tmp_path / "tests", ignore=shutil.ignore_patterns("__pycache__", "stored"))
    chosen = [f"tests/{name}" for name in LOWEST_TESTS]
    subprocess.run(
        [install / "bin/python", "-m", "pytest", "-q", "--import-mode=importlib", *chosen], cwd=tmp_path, check=True
    )
    for command in (["--help"], ["run", "--config", "toy"]):
        subprocess.run([install / "bin/cpw", *command], cwd=tmp_path, check=True)
    shutil.rmtree(install)
