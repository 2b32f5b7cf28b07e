"""An upgrade that keeps the version number must not reuse what the old code stored."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from stages.core.runtime.parallel import checkpoints
from tests.helpers import CASES, CPW, ROOT

pytestmark = pytest.mark.slow
KERNEL = """
from stages.core.runtime.solver.compiled import compiled
from stages.core.units import HOURS_PER_WEEK

@compiled
def hours():
    return HOURS_PER_WEEK
"""
CALL = "from stages.kernel import hours; print(hours(), len(hours.stats.cache_hits))"


@pytest.fixture
def install(tmp_path):
    shutil.copytree(ROOT / "stages", tmp_path / "stages", ignore=shutil.ignore_patterns("__pycache__"))

    def run(*command):
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}, "text": True}
        return subprocess.check_output([*map(str, command)], **options)

    return run


def upgrade(folder):
    units = folder / "stages/core/units.py"
    units.write_text(units.read_text().replace("HOURS_PER_WEEK = 168", "HOURS_PER_WEEK = 1680"))


def test_results_go_stale_and_still_open(install, tmp_path):
    study = ("--config", CASES / "tlou", "--out", "out", "--json")
    install(*CPW, "calibrate-demand", *study)
    upgrade(tmp_path)
    first = json.loads(install(*CPW, "status", *study))["steps"][0]
    assert (first["state"], first["reason"]) == ("stale", "it was written by other code of this version of cpw")
    assert json.loads(install(*CPW, "show", "consumption", *study))["tables"]["calibrate-demand/consumption"]


def test_compiled_code_follows_a_constant_in_another_file(install, tmp_path):
    (tmp_path / "stages/kernel.py").write_text(KERNEL)
    assert [install(sys.executable, "-c", CALL).split() for _ in range(2)] == [["168", "0"], ["168", "1"]]
    upgrade(tmp_path)
    assert install(sys.executable, "-c", CALL).split() == ["1680", "0"]


def test_compiling_is_told_only_when_the_cache_lacks_the_code(install, tmp_path):
    (tmp_path / "stages/kernel.py").write_text(KERNEL)
    call = (
        f"from stages.core.runtime.solver.compiling import listeners; listeners.append(lambda: print('told')); {CALL}"
    )
    assert ["told" in install(sys.executable, "-c", call) for _ in range(2)] == [True, False]


def test_checkpoints_are_named_after_the_code(tmp_path, monkeypatch):
    before = checkpoints.task_name(len, (1,))
    monkeypatch.setattr(checkpoints, "source_hash", lambda: "other")
    assert checkpoints.task_name(len, (1,)) != before
