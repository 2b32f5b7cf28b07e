"""Australia's NEM12 files: a 200 record opens a meter's channel, and each 300 record is one of its days."""

import csv
import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.packed import Content
from stages.core.inputs.readers.cells.text import decode
from stages.core.inputs.readers.cells.words import WATTS, unit_in
from stages.core.inputs.readers.log import ELSEWHERE, Log, some
from stages.core.inputs.readers.meters.parts import MeterPart, from_readings, summed_channels, warn_of_estimates
from stages.core.inputs.readers.time.clocks import on_the_clock_of, to_utc
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY, Stamps
from stages.core.inputs.readers.time.timeline import Readings, Timeline
from stages.core.study.sources import MeterFiles

_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:"?100"?,"?NEM1[23]|200,.*\s+300,\d{8},)')
_ZONE = "UTC+10:00"  # the eastern market's clock, all year
_OFFTAKE, _INJECTION = "E", "B"
_ESTIMATED = ("E", "S", "F")  # a forward estimate, a substitute and a final substitute


@dataclass(frozen=True)
class _Day:
    values: list[float]  # NaN where quality N says that there is no reading
    to_kw: float
    estimated: set[int]  # its intervals, from 0
    updated: str  # as 20240131134500; empty if not given


Days = dict[int, _Day]  # by the day's start in minutes since 1970, as written


def is_nem12(content: Content) -> bool:
    return _START.match(content.data[:1000]) is not None


def read_nem12(content: Content, source: MeterFiles, log: Log) -> list[MeterPart]:
    if b"NEM13" in content.data[:20]:
        raise InputError(f"{content.path}: NEM13 holds a meter's totals, and no intervals. Ask for NEM12")
    log.say(f"layout: NEM12, on the clock of {(zone := source.timezone or _ZONE)}")
    log.findings.setdefault(ELSEWHERE, f"{content.path}: is on {zone}")
    channels, name = _channels(content, source.encoding, log), content.path.name
    if skipped := sorted({suffix for _, suffix in channels if suffix[:1] not in (_OFFTAKE, _INJECTION)}):
        log.say(f"channels {some(skipped)} skipped")
    flows: dict[str, dict[str, list[Readings]]] = defaultdict(lambda: defaultdict(list))
    updated: dict[str, dict[int, str]] = defaultdict(dict)
    for (meter, suffix), days in channels.items():
        if days and len((own := _readings(name, days)).values):
            flows[meter][suffix[:1]].append(on_the_clock_of(zone, own, log))
            starts = np.array(list(days))
            starts = to_utc(Stamps(starts, np.full(len(days), np.nan)), zone, starts * 0, False).utc_minutes.tolist()
            for start, day in zip(starts, days.values(), strict=True):
                updated[meter][start] = max(day.updated, updated[meter].get(start, ""))
    if not flows:
        log.warn(f"{name} has no readings of electricity, and was skipped")
    warn_of_estimates(content.path, sum(len(day.estimated) for own in channels.values() for day in own.values()), log)
    return [
        replace(
            from_readings(meter, *(summed_channels(own[way]) for way in (_OFFTAKE, _INJECTION))), updated=updated[meter]
        )
        for meter, own in flows.items()
    ]


def without_revised_days(parts: list[MeterPart]) -> list[MeterPart]:
    """Of one meter's files, the one that updated a day last keeps it."""
    if sum(bool(part.updated) for part in parts) < 2:
        return parts

    def current(part: MeterPart, flow: str) -> Readings | Timeline | None:
        others = [other for other in parts if getattr(other, flow)]
        old = [day for day, own in part.updated.items() if any(each.updated.get(day, "") > own for each in others)]
        if not (series := getattr(part, flow)) or not old:
            return series
        own = series.readings() if isinstance(series, Timeline) else series
        days = np.array(sorted(part.updated))
        kept = ~np.isin(days[np.searchsorted(days, own.start_minutes, "right") - 1], old)
        return own.only(kept) if kept.any() else None

    return [replace(part, drawn=current(part, "drawn"), injected=current(part, "injected")) for part in parts]


def _channels(content: Content, encoding: str | None, log: Log) -> dict[tuple[str, str], Days]:
    """Of two records of a day, the one updated later stands, or else the later in the file."""
    channels: dict[tuple[str, str], Days] = {}
    days: Days = {}
    count, to_kw, revised, row, day = 0, 0.0, 0, [""], _Day([], 0, set(), "")
    rows = csv.reader(decode(content.path, content.data, encoding, log).splitlines(), skipinitialspace=True)
    try:
        for row in filter(any, rows):
            if row[0] == "200":
                days = channels.setdefault((row[1].strip(), row[4].strip().upper()), {})
                count, to_kw = _channel(row)
            elif row[0] == "300" and not math.isnan(to_kw):
                start, day = _day(row, count, to_kw)
                if not all(map(math.isnan, day.values)):
                    revised += start in days
                    if start not in days or not "" < day.updated < days[start].updated:
                        days[start] = day
            elif row[0] == "400" and not math.isnan(to_kw):
                for at in range(len(day.values))[int(row[1]) - 1 : int(row[2])]:
                    (day.estimated.add if row[3][:1] in _ESTIMATED else day.estimated.discard)(at)
                    day.values[at] *= math.nan if row[3].strip() == "N" else 1
            elif row[0].strip() not in ("100", "300", "400", "500", "900"):
                raise ValueError
    except (ValueError, IndexError, csv.Error):
        raise InputError(
            f"{content.path}, row {rows.line_num}: this is not a whole NEM12 record. A 200 record gives a unit and "
            "minutes, and a 300 record a date, a number for each interval and a quality. Export the file again"
        ) from None
    if revised:
        log.say(f"{revised:,} days come twice, and their later update stands")
    if row[0].strip() != "900":
        log.warn(f"{content.path.name} lacks its closing 900 record, so it may be cut short. Export it again")
    return channels


def _channel(row: list[str]) -> tuple[int, float]:
    """Its intervals a day, and what turns a reading into kW. That is NaN if it is neither offtake nor injection."""
    minutes, unit = int(row[8]), unit_in(row[7])
    if minutes < 1 or MINUTES_PER_DAY % minutes:
        raise ValueError
    if row[4].upper()[:1] not in (_OFFTAKE, _INJECTION):
        return MINUTES_PER_DAY // minutes, np.nan
    if not unit:
        raise ValueError
    return MINUTES_PER_DAY // minutes, WATTS[unit.removesuffix("h")] / 1000 * (60 / minutes if unit[-1] == "h" else 1)


def _day(row: list[str], count: int, to_kw: float) -> tuple[int, _Day]:
    written, quality = row[1].strip(), row[2 + count].strip()
    when, cells = date.fromisoformat(written), row[2 : 2 + count]
    values = list(map(float, [cell or "nan" for cell in cells] if "" in cells else cells))
    if not count or not quality[:1].isalpha() or abs(sum(values)) > 1e15 or not 1970 < when.year < 2200:
        raise ValueError
    updated = "".join(row[5 + count : 6 + count]).strip()
    return (when - date(1970, 1, 1)).days * MINUTES_PER_DAY, _Day(
        [math.nan] * count if quality == "N" else values,
        to_kw,
        set(range(count) if quality[0] in _ESTIMATED else ()),
        updated.ljust(14, "0") if updated.isdigit() else "",
    )


def _readings(origin: str, days: Days) -> Readings:
    starts = np.array(sorted(days))
    counts = np.array([len(days[start].values) for start in starts])
    lengths = np.repeat(MINUTES_PER_DAY // counts, counts)
    within = (np.cumsum(lengths) - lengths) % MINUTES_PER_DAY
    values = np.concatenate([days[start].values for start in starts]) * np.repeat(
        [days[start].to_kw for start in starts], counts
    )
    return Readings(origin, np.repeat(starts, counts) + within, lengths, values).only(np.isfinite(values))
