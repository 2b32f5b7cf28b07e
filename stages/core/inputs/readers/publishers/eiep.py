"""New Zealand's EIEP13A files: an HDR record, then a DET record for each register and period."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.numbers import read_numbers
from stages.core.inputs.readers.cells.packed import Content
from stages.core.inputs.readers.cells.sheet import Sheet, sheet_of
from stages.core.inputs.readers.layouts.known import Publisher
from stages.core.inputs.readers.layouts.layout import Layout
from stages.core.inputs.readers.layouts.records import read_records
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.meters.parts import KEY, MeterPart, from_readings, summed_channels, warn_of_estimates
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY
from stages.core.inputs.readers.time.timeline import Readings
from stages.core.study.sources import MeterFiles

_START = re.compile(rb'(?im)^(?:\xef\xbb\xbf)?"?HDR"?[,;\t]"?ICPCONS')
_PUBLISHER = Publisher("EIEP13A", (), zone="Pacific/Auckland")
_FIELDS = ("record", "authorisation", "ICP", "response", "time zone", "serial", "direction", "register", "hours")
_FIELDS_OF_READINGS = ("start", "end", "status", "kWh")
_ICP = 2
_SERIAL, _DIRECTION, _REGISTER, _HOURS, _FROM, _TO, _STATUS, _KWH = range(5, 13)
_COUNT = 8  # in the HDR record
_OFFTAKE, _INJECTION = "X", "I"  # out of the network, and into it


def is_eiep(content: Content) -> bool:
    return _START.search(content.data[:1000]) is not None


def read_eiep(content: Content, source: MeterFiles, log: Log) -> list[MeterPart]:
    """An ICP is a home, and its registers are added up."""
    log.say("layout: EIEP13A")
    keys = {name: getattr(source, name) for name in ("encoding", "timezone", "offsets")}
    source = MeterFiles.model_construct(**keys, date_order=source.date_order or "day-first")
    sheet = _details(sheet_of(content, source.encoding, None, log), log)
    streams = [_ICP, _DIRECTION, _SERIAL, _REGISTER, _HOURS]
    records = read_records(Layout(sheet, (_FROM,), (_TO,), publisher=_PUBLISHER), source, KEY, "UTC", streams, log)
    kwh = read_numbers(sheet, _KWH, "." if sheet.delimiter == "," else None, log)
    flows: dict[str, dict[str, list[Readings]]] = defaultdict(lambda: defaultdict(list))
    for rows in sheet.groups(streams):
        icp, direction = (sheet.cells[at].iloc[rows[0]].upper() for at in (_ICP, _DIRECTION))
        if direction not in (_OFFTAKE, _INJECTION):
            place = sheet.place(sheet.cells.index[rows[0]], _DIRECTION)
            raise InputError(f'{place}: "{direction}" is no direction. Write X for offtake, or I for injection')
        if own := records.readings(kwh, "kWh", "kW", rows):
            flows[icp][direction].append(own)
    is_interval = records.stated_minutes != MINUTES_PER_DAY
    warn_of_estimates(sheet.path, int((sheet.coded(_STATUS).has(["ES", "es"]) & is_interval).sum()), log)
    return [
        from_readings(icp, *(summed_channels(own[way]) for way in (_OFFTAKE, _INJECTION))) for icp, own in flows.items()
    ]


def _details(whole: Sheet, log: Log) -> Sheet:
    cells, width = whole.cells, whole.cells.shape[1]
    if width <= _KWH:
        raise InputError(f"{whole.path}: holds no DET record with a reading. Export it again")
    is_detail, is_header = (whole.coded(0).has([kind, kind.lower()]) for kind in ("DET", "HDR"))
    headers, strays = cells.iloc[np.flatnonzero(is_header)], cells[_FROM].iloc[np.flatnonzero(~is_detail & ~is_header)]
    if len(others := strays.index[strays.str.match(r"\d")]):
        raise InputError(f"{whole.path}, row {others[0]}: this is neither an HDR nor a DET record. Correct it")
    is_detail = is_detail & (cells.index > headers.index.min())  # a row of titles may stand first
    if is_detail.sum() < (
        promised := sum(int(count) for count in headers[_COUNT] if re.fullmatch("[0-9]{1,9}", count))
    ):
        log.warn(
            f"{whole.path.name} has {is_detail.sum():,} of the {promised:,} records that its header counts, so it may "
            "be cut short. Export it again"
        )
    if (refused := is_detail & (cells[_FROM] == "").to_numpy() & (cells[_KWH] == "").to_numpy()).any():
        log.warn(f"{whole.path.name}: the retailer gave no readings for {some(cells[_ICP][refused].unique())}")
    if not (is_detail & ~refused).any():
        raise InputError(f"{whole.path}: holds no DET record with a reading. Export it again")
    names = (*_FIELDS, *_FIELDS_OF_READINGS, *["other"] * width)[:width]
    return replace(whole.rows(is_detail & ~refused), headers=names)
