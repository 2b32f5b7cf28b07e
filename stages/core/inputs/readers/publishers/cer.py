"""Ireland's CER trial: no header, and rows of a meter, a five-digit code of day and half-hour, and kWh."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.packed import Content
from stages.core.inputs.readers.cells.text import arrow_reader
from stages.core.inputs.readers.log import ELSEWHERE, Log
from stages.core.inputs.readers.meters.parts import MeterPart, from_readings
from stages.core.inputs.readers.time.clocks import to_utc
from stages.core.inputs.readers.time.counted_hours import stamps_of_periods
from stages.core.inputs.readers.time.timeline import Readings
from stages.core.study.sources import MeterFiles
from stages.core.units import Bools, Floats, Ints

_START = re.compile(rb"(?:\xef\xbb\xbf)?(?:[0-9]{1,9}([ \t,;])[0-9]{3}[0-5][0-9]\1[0-9.]+\r?\n){3}")
_ZONE, _DAY_0 = "Europe/Dublin", 14_244  # day 1 is 1 January 2009
_TYPES = {"meter": pa.int32(), "code": pa.int32(), "kwh": pa.float64()}


def is_cer(content: Content) -> bool:
    return _START.match(content.data[:200]) is not None


def read_cer(content: Content, source: MeterFiles, log: Log) -> list[MeterPart]:
    zone = source.timezone or _ZONE
    log.say(f"layout: CER trial, in kWh on the clock of {zone}")
    log.findings.setdefault(ELSEWHERE, f"{content.path}: is on {zone}")
    meter, code, kwh = _columns(content)
    parts, left_out, order = [], np.zeros(len(meter), dtype=bool), np.argsort(meter, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(meter[order])) + 1):
        own, is_read = _readings(content, code[rows], kwh[rows], zone)
        parts.append(from_readings(str(meter[rows[0]]), own, None))
        left_out[rows] = ~is_read
    if left_out.mean() > 0.1:
        raise InputError(
            f"{content.path}, row {left_out.argmax() + 1}: {code[left_out][0]} is no code of a day and a half-hour "
            "of its own, as in Ireland's CER trial. Give other files a header, and stamps such as 2024-01-31 13:45"
        )
    if left_out.any():
        log.warn(
            f"{content.path.name}: left out {left_out.sum():,} rows that are blank, repeat another or name a "
            f"half-hour that their day lacks, from row {left_out.argmax() + 1}"
        )
    return parts


def _columns(content: Content) -> tuple[Ints, Ints, Floats]:
    delimiter = re.findall(rb"[ \t,;]", content.data[:20])[0].decode()
    try:
        table = pyarrow.csv.read_csv(
            arrow_reader(content.data),
            pyarrow.csv.ReadOptions(column_names=list(_TYPES), use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(column_types=_TYPES),
        )
        meter, code, kwh = (table[name].to_numpy() for name in _TYPES)
        if table["meter"].null_count or table["code"].null_count or np.isinf(kwh).any():
            raise pa.ArrowInvalid
    except pa.ArrowInvalid:
        lines = enumerate(content.data.splitlines(), 1)
        row = next((at for at, line in lines if at > 1 and line and not _START.fullmatch((line + b"\n") * 3)), 1)
        raise InputError(
            f"{content.path}, row {row}: this is not a meter's number, a five-digit code and kWh, as in the rows "
            "above. Correct it"
        ) from None
    return meter, code, kwh


def _readings(content: Content, code: Ints, kwh: Floats, zone: str) -> tuple[Readings | None, Bools]:
    """Also marks the rows that were read."""
    day, number = np.divmod(code.astype(np.int64), 100)
    rows = np.flatnonzero(~pd.Index(code).duplicated() & (day >= 0) & (day < 1000) & (number >= 1) & (number <= 50))
    is_read = np.zeros(len(code), dtype=bool)
    if not len(rows):
        return None, is_read
    stamps, spills = stamps_of_periods(day[rows] + _DAY_0, number[rows] - 1, 48, 0 * rows, zone)
    clock = to_utc(stamps, zone, 0 * rows, marks_end=False)
    known = ~(spills | clock.skipped | np.isnan(kwh[rows]))
    starts, first = np.unique(clock.utc_minutes[known], return_index=True)
    is_read[rows := rows[known][first]] = True
    return Readings(content.path.name, starts, np.full(len(rows), 30), 2 * kwh[rows]) if len(rows) else None, is_read
