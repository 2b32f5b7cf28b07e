"""Small studies with known answers: the thesis' own figures, and the optima of the papers' literal models."""

import json

import pandas as pd
import pytest

from tests.helpers import CASES

SLOW = dict.fromkeys(("beats-flat", "commitment", "placebo", "shortfall", "streets", "tuned-tariff"), pytest.mark.slow)
REAL = {"grid-phases": {"network.grid.file": "data/grids/ieee-european-lv.json"}}  # which are not in the repository
RUNS = [
    pytest.param(path.parent, run, id=f"{path.parent.name}-{at}", marks=SLOW.get(path.parent.name, ()))
    for path in sorted(CASES.glob("*/expected.json"))
    for at, run in enumerate(json.loads(path.read_text()))
]


def figure(check, where):
    rows = pd.read_parquet(f"out/{check['table']}.parquet")
    for column, wanted in where.items():
        rows = rows[rows[column] == wanted]
    assert len(rows) == 1 or (len(rows) > 1 and check.get("sum")), check
    return rows[check["column"]].astype(float).sum(skipna=False)


@pytest.mark.parametrize(("folder", "run"), RUNS)
def test_case(cpw, request, folder, run):
    real = [
        f"--set={key}={request.getfixturevalue('shared') / path}" for key, path in REAL.get(folder.name, {}).items()
    ]
    said = cpw(*run["args"], *real, "--config", folder, "--out", "out", status=run.get("exit", 0))
    assert run.get("says", "") in said.text.lower()
    for check in run["expect"]:
        value = figure(check, check["where"]) / (figure(check, check["over"]) if "over" in check else 1)
        assert check["min"] <= value <= check["max"], check
