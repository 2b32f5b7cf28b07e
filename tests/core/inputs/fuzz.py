"""Damaged files for every reader: each must end in a result, or in an error that names it.

`test_damage.py` tries a few. For more: `python -m tests.core.readers.fuzz --rounds 500 --seed 1`.
"""

import argparse
import io
import random
import re
import time
import traceback
import warnings
import zipfile
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from stages.calibrate_demand.readers.sessions import read_sessions
from stages.calibrate_demand.readers.temperatures import read_temperature
from stages.calibrate_demand.tables.reading import read_table
from stages.core.errors import InputError
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.series import read_series
from stages.core.runtime.tables.calibration import Generators
from stages.core.study.sources import Notation, PowerSeries, RenewableSeries, SessionFiles, Temperature
from stages.core.study.tariffs.parts import PriceFiles
from tests.core.inputs import test_temperatures
from tests.core.inputs.exports import ZONE, Home, csv, read, save, workbook, zipped
from tests.core.inputs.meter_layouts import FORMS
from tests.core.inputs.writers import cer

MOST_SECONDS, MOST_MB = 10, 1000  # for a file of a few days, and for the whole process
_JUNK = b'|0|-1|25|1e999|1e300|"|#REF!|24:00|9999-99-99|2023-03-26 02:30|1901-01-01 00:01|\xff|kW|1,5|gas|Total'.split(
    b"|"
)


def _meters(path):
    found = [own for pair in read(path.parent, path.read_bytes()).values() for own in pair if own is not None]
    assert not any((own < 0).any() for own in found)
    return found


def _series(model, **keys):
    return lambda path: [read_series(model(files=[path], **keys), "history.load", ZONE, Log()).values]


READERS = {
    "meters": _meters,
    "power": _series(PowerSeries),
    "sun": _series(RenewableSeries, installed_mw=1),
    "prices": _series(PriceFiles),
    "weather": lambda path: [read_temperature(Temperature(files=[path]), "temperature", ZONE, Log()).values],
    "sessions": lambda path: [read_sessions(SessionFiles(files=[path]), ZONE, Log())["kwh"]],
    "table": lambda path: [read_table(path, Generators, Notation(), Log()).frame["capacity_mw"]],
}
_FLEET = [["name", "capacity_mw", "marginal_cost"], ["a", 250.5, 20], ["b", 90, "#N/A"], ["c", 10, 140]]
_OTHERS = {
    "CER": ("meters", lambda: cer(Home(0, "2009-10-22", zone="Europe/Dublin"))),
    "sessions": (
        "sessions",
        lambda: csv({"vehicle": "a", "plug_in": Home().at(), "plug_out": Home().until(), "kwh": 3}),
    ),
    "a table": ("table", lambda: csv(_FLEET[1::2], header=_FLEET[0])),
    "a table in a workbook": ("table", lambda: workbook(_FLEET)),
    "noise": ("meters", lambda: random.Random(0).randbytes(3000)),
} | {
    f"weather, {name}": ("weather", lambda write=write: write(test_temperatures.weather(days=4)))
    for name, write in test_temperatures.LAYOUTS.items()
}
SAMPLES = [*FORMS, *_OTHERS]


@cache
def sample(name):
    """Its own reader, and its bytes."""
    if form := FORMS.get(name):
        reader, whole = "meters", form.write(Home(0, "2023-10-26", form.minutes, form.zone, days=5))
    else:
        reader, whole = _OTHERS[name][0], _OTHERS[name][1]()
    whole = next(iter(whole.values())) if isinstance(whole, dict) else whole
    return reader, whole.encode() if isinstance(whole, str) else whole


def damaged(data, chance):
    if data.startswith(b"PK") and chance.random() < 0.7:  # damage to the packed bytes seldom gets past a checksum
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = chance.choice([max(members, key=lambda name: len(members[name]) * ("theme" not in name)), *members][:4])
        return zipped(members | {name: damaged(members[name], chance)})
    for _ in range(chance.randint(1, 3)):
        lines = data.split(b"\n")
        at, kind = min(chance.choice([0, 1, 2, -1, chance.randrange(len(lines))]), len(lines) - 1), chance.randrange(9)
        cut = chance.randrange(len(lines[at]) + 1)
        if kind == 0:
            lines = [*lines[:at], lines[at][: chance.choice([cut, None])]]
        elif kind == 1:
            del lines[at : at + chance.choice([1, 50])]
        elif kind == 2:
            lines.insert(at, chance.choice(lines))
        elif kind == 3:
            lines[at] = lines[at][:cut] + chance.randbytes(1) + lines[at][cut + 1 :]
        elif kind == 4:
            lines.insert(at, chance.choice(sample(chance.choice(SAMPLES[:12]))[1].split(b"\n")[:3]))
        else:
            rows = [re.split(rb"([,;<>])", line) for line in lines]
            column, junk = chance.randrange(0, len(rows[at]), 2), chance.choice(_JUNK)
            for row in rows[at:] if kind == 5 else [rows[at]]:
                row[column : column + 1] = [junk]
            lines = [b"".join(row) for row in rows]
        data = b"\n".join(lines)
    return data


def try_one(folder, name, seed):
    """Two in three go to the sample's own reader, and the others to any."""
    chance = random.Random(f"{name} {seed}")
    reader, whole = sample(name)
    (path,) = save(folder, damaged(whole, chance))
    try:
        values = READERS[reader if chance.random() < 2 / 3 else chance.choice(list(READERS))](path)
    except InputError as error:
        assert all(path.name in problem for problem in error.problems), error.problems
    else:
        assert not any(np.isinf(own).any() for own in values)


def main():
    import resource  # Windows has none

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=50, help="damaged files for each sample")
    parser.add_argument("--seed", type=int, default=0)
    given, faults, slowest = parser.parse_args(), 0, 0.0
    warnings.simplefilter("error", RuntimeWarning)
    with TemporaryDirectory() as folder:
        for name, seed in ((name, f"{given.seed}.{n}") for n in range(given.rounds) for name in SAMPLES):
            began = time.process_time()
            try:
                try_one(Path(folder), name, seed)
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)
                own = next(each for each in reversed(place) if "readers" in Path(each.filename).parts[-2:])
                print(f"{name}, seed {seed}: {error!r:.150} at {Path(own.filename).name}:{own.lineno}", flush=True)
                faults += 1
            slowest = max(slowest, time.process_time() - began)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{given.rounds * len(SAMPLES):,} files, {faults} faults. Slowest {slowest:.1f} s, peak {peak_mb:.0f} MB")
    raise SystemExit(faults > 0 or slowest > MOST_SECONDS or peak_mb > MOST_MB)


if __name__ == "__main__":
    main()
