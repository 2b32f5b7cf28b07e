"""Runs that earlier releases wrote. Each must open whole, so never regenerate one: add a folder for a new format."""

import json
import shutil
from importlib import import_module

import pandas as pd
import pytest

from colorpower_cli.api import load_table
from colorpower_cli.plan import REPORT, results_for, work_of
from colorpower_cli.tables import stored_names
from stages.core.runtime.steps.context import Context
from stages.core.study import load_study
from tests.helpers import ROOT

STORED = sorted(ROOT.glob("tests/stored/*/*"))


@pytest.fixture(params=STORED, ids=lambda path: f"{path.parent.name}-{path.name}")
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path, dirs_exist_ok=True) / "run"


def test_every_table_opens_with_all_its_rows_and_columns(stored):
    written = [
        (path.parent / name).relative_to(stored).with_suffix("").as_posix()
        for path in stored.rglob("manifest.json")
        for name in json.loads(path.read_text())["outputs"]
    ]
    assert written and sorted(written) == sorted(stored_names(stored))
    for name in written:
        raw = pd.read_parquet(stored / f"{name}.parquet")
        pd.testing.assert_frame_equal(load_table(stored, name)[raw.columns], raw, check_exact=True, obj=name)


def test_the_study_loads_and_finds_its_results(cpw, stored):
    steps = json.loads(cpw("status", "--out", stored, "--json").stdout)["steps"]
    assert [step["step"] for step in steps if step["state"] == "missing"] == ["report"]
    assert not [step for step in steps if "damaged" in step["reason"]]


@pytest.mark.slow
def test_a_report_is_written_from_the_stored_tables_alone(stored, tmp_path):
    study = load_study(tmp_path / "study.toml")
    import_module(work_of(study, REPORT).module).run(
        Context(study, None, stored, tmp_path, covers=tuple(results_for(study, None)))
    )
    assert "The psp menu" in (tmp_path / "report.html").read_text()
