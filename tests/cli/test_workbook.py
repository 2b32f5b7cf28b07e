"""`cpw show --to` a workbook, read back with another library than the one that wrote it."""

import io
import math
import zipfile
from datetime import UTC, date, datetime

import pandas as pd
import pyarrow as pa
import pytest

from colorpower_cli.api import load_table
from stages.core.runtime.artifacts import workbook


def read(content):
    return pd.read_excel(content, engine="calamine", dtype=object, keep_default_na=False)


def test_a_users_text_stays_text():
    names = ["=1+1", "+32 2 555", "-1", "@home", "#N/A", "007", "541449000000000017", "1-2", "Liège"]
    content = workbook.as_xlsx(pa.table({"meter": [*names, "bell\x07"]}), "meters", synthetic=False)
    assert read(io.BytesIO(content))["meter"].tolist() == [*names, "bell\ufffd"]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_what_a_sheet_cannot_hold_is_written_as_text():
    columns = {
        "kw": [1.5, math.inf, math.nan],
        "timestamp": [datetime(2024, 3, 31, 1, tzinfo=UTC)] * 3,
        "day": [date(2024, 3, 31)] * 3,
        "load_kw": [[1.0, 2.5]] * 3,
    }
    rows = read(io.BytesIO(workbook.as_xlsx(pa.table(columns), "days", synthetic=True)))
    assert rows["kw"].tolist() == [1.5, "inf", ""]
    assert rows.iloc[0, 1:].tolist() == ["2024-03-31T01:00:00+00:00", datetime(2024, 3, 31), "1.0 2.5", True]


def test_a_stored_table_is_exported_unless_it_is_too_long(cpw, toy_run, monkeypatch):
    cpw("show", "psp/menu", "--out", toy_run, "--to", "menu.xlsx")
    menu, rows = load_table(toy_run, "psp/menu"), read("menu.xlsx")
    assert rows["colour"].tolist() == menu["colour"].tolist() and rows["synthetic"].all()
    assert rows["price_eur_kw_month"].tolist() == pytest.approx(menu["price_eur_kw_month"].tolist())
    monkeypatch.setattr(workbook, "MOST_ROWS", 1)
    assert "a sheet holds 1. Use .csv" in cpw("show", "psp/menu", "--out", toy_run, "--to", "long.xlsx", status=2).text
