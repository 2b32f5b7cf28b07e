"""Australia's NEM12 files: a 200 record opens a meter's channel, and each 300 record is one of its days."""

import csv
import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime

import numpy as np

from stages.core.errors import InputError
from stages.core.readers.log import Log, some
from stages.core.readers.meter_parts import MeterPart, from_readings
from stages.core.readers.packed import Content
from stages.core.readers.stamps import MINUTES_PER_DAY
from stages.core.readers.text import decode
from stages.core.readers.timeline import Readings, merge
from stages.core.readers.words import WATTS, unit_in
from stages.core.units import Floats

_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:"?100"?,"?NEM12|200,.*\s+300,\d{8},)')
_OFFSET_MINUTES = 600  # the market's clock, all year
_OFFTAKE, _INJECTION = "E", "B"
Days = dict[int, Floats]  # kW, by the day's start in minutes since 1970, UTC


def is_nem12(content: Content) -> bool:
    return _START.match(content.data[:1000]) is not None


def read_nem12(content: Content, encoding: str | None, log: Log) -> list[MeterPart]:
    log.say("layout: NEM12, on the clock of UTC+10")
    channels = _channels(content, encoding, log)
    if skipped := sorted({suffix for _, suffix in channels if suffix[:1] not in (_OFFTAKE, _INJECTION)}):
        log.say(f"channels {some(skipped)} skipped")
    flows: dict[str, dict[str, list[Days]]] = defaultdict(lambda: defaultdict(list))
    for (meter, suffix), days in channels.items():
        if days:
            flows[meter][suffix[:1]].append(days)
    if not flows:
        log.warn(f"{content.path.name} has no readings of electricity, and was skipped")
    name = content.path.name
    return [
        from_readings(meter, _sum(name, own[_OFFTAKE], log), _sum(name, own[_INJECTION], log))
        for meter, own in flows.items()
    ]


def _channels(content: Content, encoding: str | None, log: Log) -> dict[tuple[str, str], Days]:
    """A later record of a day revises an earlier one. Quality N means that there is no reading."""
    channels: dict[tuple[str, str], Days] = {}
    days: Days = {}
    count, to_kw, day = 0, 0.0, np.zeros(0)
    rows = csv.reader(decode(content.path, content.data, encoding, log).splitlines())
    try:
        for row in ([cell.strip() for cell in row] for row in rows if row):
            if row[0] == "200":
                days, minutes, unit = channels.setdefault((row[1], row[4].upper()), {}), int(row[8]), unit_in(row[7])
                if minutes < 1 or MINUTES_PER_DAY % minutes:
                    raise ValueError
                count, to_kw = MINUTES_PER_DAY // minutes, np.nan
                if row[4].upper()[:1] in (_OFFTAKE, _INJECTION):
                    if not unit:
                        raise ValueError
                    to_kw = WATTS[unit.removesuffix("h")] / 1000 * (60 / minutes if unit.endswith("h") else 1)
            elif row[0] == "300":
                day, quality = np.array([cell or "nan" for cell in row[2 : 2 + count]], float) * to_kw, row[2 + count]
                date = datetime.strptime(row[1], "%Y%m%d")
                if not count or not quality[:1].isalpha() or np.isinf(day).any() or not 1970 < date.year < 2200:
                    raise ValueError
                if not np.isnan(to_kw) and quality != "N":
                    days[(date - datetime(1970, 1, 1)).days * MINUTES_PER_DAY - _OFFSET_MINUTES] = day
            elif row[0] == "400" and row[3] == "N":
                day[int(row[1]) - 1 : int(row[2])] = np.nan
    except (ValueError, IndexError, csv.Error):
        raise InputError(
            f"{content.path}, row {rows.line_num}: this is not a whole NEM12 record. A 200 record gives a unit and "
            "minutes, and a 300 record a date, a number for each interval and a quality. Export the file again"
        ) from None
    return channels


def _sum(origin: str, channels: list[Days], log: Log) -> Readings | None:
    """General supply and a controlled load are one home's. A day that one of them lacks midway is a gap."""
    each = [own for days in channels if len((own := _readings(origin, days)).values)]
    if len(each) < 2:
        return next(iter(each), None)
    grid = merge(each, Log())
    starts, total = grid.start_minutes + grid.step_minutes * np.arange(len(grid.values)), 0 * grid.values
    for own in each:
        first, last = own.span()
        kw = merge([own], log).means_over(grid.start_minutes, grid.step_minutes, len(starts))
        total += np.where((starts < first) | (starts >= last), 0, kw)
    return None if np.isnan(total).all() else replace(grid, values=total, origin=origin).readings()


def _readings(origin: str, days: Days) -> Readings:
    dated = sorted(days.items())
    starts = np.concatenate([start + np.arange(0, MINUTES_PER_DAY, MINUTES_PER_DAY // len(kw)) for start, kw in dated])
    lengths = np.concatenate([np.full(len(kw), MINUTES_PER_DAY // len(kw)) for _, kw in dated])
    values = np.concatenate([kw for _, kw in dated])
    known = ~np.isnan(values)
    return Readings(origin, starts[known], lengths[known], values[known])
