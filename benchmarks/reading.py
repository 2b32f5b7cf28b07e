"""Reading meters from CSV files: 1,000 meter-years of quarter-hours, and one in each layout."""

import shutil
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.measuring import print_table, stage
from colorpower_cli.api import load_table
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.meters.files import gather, read_meter_file
from stages.core.inputs.synthetic import belgium
from stages.core.study.sources import MeterFiles
from tests.core.inputs.exports import Home, assert_home, read, save
from tests.core.inputs.meter_layouts import FORMS

_METERS, _ZONE = 1000, "Europe/Brussels"
_REPEATS = 5
_NOT_CSV = {"Green Button", "typed Parquet", "ends to 24:00", "a row a day, timed"}
_STUDY = f"""
timezone = "{_ZONE}"
households.meters = {{ files = "meters/*.csv", unit = "kWh" }}
tariffs = [{{ name = "flat", energy_eur_kwh = 0.3 }}]
"""


def csv_meters(scratch: Path) -> None:
    """Times all of `cpw bill` with one flat tariff, which is mostly reading, and checks the energy that it read."""
    stamps = belgium.stamps_of(1, 15, _ZONE)
    kwh = [(kw / 4).round(3) for kw, _ in belgium.homes(_METERS, stamps, np.random.default_rng(0))]
    iso, local = pa.array(stamps.map(pd.Timestamp.isoformat)), pa.array(stamps.strftime("%d/%m/%Y %H:%M"))

    def with_commas(values: np.ndarray) -> pd.Series:
        return pa.array(values).cast(pa.string()).to_pandas().str.replace(".", ",")

    layouts = {
        "A home a file, ISO stamps with offsets": (1, ",", lambda at: {"time": iso, "use": kwh[at]}),
        "A home a file, local dates, decimal commas": (1, ";", lambda at: {"time": local, "use": with_commas(kwh[at])}),
        "Wide, 100 homes a file": (100, ",", lambda at: {"time": iso} | {f"m{n}": kwh[n] for n in range(at, at + 100)}),
    }
    (scratch / "study.toml").write_text(_STUDY)
    rows = []
    for number, (name, (per_file, delimiter, columns)) in enumerate(layouts.items()):
        (scratch / "meters").mkdir()
        options = pyarrow.csv.WriteOptions(delimiter=delimiter, quoting_style="none")
        for at in range(0, _METERS, per_file):
            pyarrow.csv.write_csv(pa.table(columns(at)), scratch / "meters" / f"m{at}.csv", options)
        run = stage("bill", scratch / "study.toml", out := scratch / f"out-{number}")
        np.testing.assert_allclose(load_table(out, "months")["energy_kwh"].sum(), np.sum(kwh))
        rows.append((name, run.seconds, run.cpu_seconds, round(run.total_mb), "20 s"))
        shutil.rmtree(scratch / "meters")
    print_table(("1,000 meter-years as CSV", "Seconds", "CPU seconds", "All processes, MB", "Target"), rows)


def each_layout(scratch: Path) -> None:
    """A year in each layout that the tests write: of quarter-hours, unless they write that layout by the hour."""
    rows = []
    for number, (name, form) in enumerate(FORMS.items()):
        if name in _NOT_CSV:
            continue
        home, folder = Home(0, "2023-01-01", 60 if form.minutes == 60 else 15, form.zone, 365), scratch / str(number)
        files, zone = form.write(home), form.study_zone or form.zone
        assert_home(read(folder, files, zone), home, form.injects)
        source, seconds = MeterFiles(files=save(folder, files)), []
        for _ in range(_REPEATS):
            began = time.process_time()
            gather([read_meter_file(path, source, zone) for path in source.files], source, Log())
            seconds.append(time.process_time() - began)
        rows.append((name, home.minutes, sum(path.stat().st_size for path in source.files) / 1e6, 1000 * min(seconds)))
    rows.sort(key=lambda row: -row[-1])
    print_table(("Layout", "Minutes", "MB", "CPU ms a meter-year; the target on two cores is 60"), rows)
