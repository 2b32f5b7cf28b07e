"""Made-up homes, ways to write them as publishers do, and a way to read them back."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd

from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.meters.files import gather, read_meter_file
from stages.core.inputs.readers.time.timeline import merge
from stages.core.study.sources import MeterFiles

ZONE = "Europe/Brussels"


class Home:
    """Offtake and injection in kWh, over whole days."""

    def __init__(self, seed=0, first="2023-10-25", minutes=30, zone=ZONE, days=6):
        last = pd.Timestamp(first) + pd.Timedelta(days=days)
        self.starts = pd.date_range(first, last, freq=f"{minutes}min", tz=zone, inclusive="left")
        self.ends, self.minutes = self.starts + pd.Timedelta(minutes=minutes), minutes
        random = np.random.default_rng(seed)
        self.kwh = random.integers(50, 900, len(self.starts)) / 1000
        self.sent = (
            random.integers(1, 900, len(self.starts)) / 1000 * ((self.starts.hour >= 9) & (self.starts.hour < 17))
        )
        self.by_day = (self.starts.hour >= 7) & (self.starts.hour < 22)
        self.wall = self.starts.tz_localize(None)
        self.iso = self.starts.map(pd.Timestamp.isoformat)
        self.count = pd.Series(1, self.starts.date).groupby(level=0).cumsum().to_numpy()  # within the day, from 1

    def at(self, pattern="%Y-%m-%d %H:%M"):
        return self.wall.strftime(pattern)

    def until(self, pattern="%Y-%m-%d %H:%M"):
        return self.ends.tz_localize(None).strftime(pattern)


def csv(columns, above="", **options):
    return above + pd.DataFrame(columns).to_csv(index=False, lineterminator="\n", **options)


def european(columns, above=""):
    return csv(columns, above, sep=";", decimal=",")


def stacked(*tables):
    """Their rows in turn."""
    return pd.concat(map(pd.DataFrame, tables)).sort_index(kind="stable")


def workbook(rows):
    file = io.BytesIO()
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if pd.isna(cell) else cell for cell in row])
    book.save(file)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def gzipped(text):
    return gzip.compress(text.encode(), mtime=0)


def plain(home):
    return csv({"time": home.iso, "kWh": home.kwh})


def save(folder, files):
    paths = []
    for name, content in (files if isinstance(files, dict) else {"home.csv": files}).items():
        paths.append(path := folder / name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return paths


def read(folder, files, zone=ZONE, log=None, **keys):
    """Each meter's offtake and injection, as kWh by the start of their intervals."""
    source, log = MeterFiles(files=save(folder, files), **keys), log or Log()
    meters = gather([read_meter_file(path, source, zone) for path in source.files], source, log)

    def kwh(parts):
        if not (parts := list(filter(None, parts))):
            return None
        timeline = merge(parts, log)
        return pd.Series(timeline.values * timeline.step_minutes / 60, timeline.stamps()).dropna()

    return {name: (kwh(p.drawn for p in own), kwh(p.injected for p in own)) for name, own in meters.items()}


def assert_same(found, starts, kwh):
    assert list(found.index) == list(starts)
    np.testing.assert_allclose(found, kwh, atol=1e-6)


def assert_home(meters, home, injects=False):
    ((drawn, injected),) = meters.values()
    assert_same(drawn, home.starts, home.kwh)
    if injects:
        assert_same(injected, home.starts, home.sent)
    else:
        assert injected is None
