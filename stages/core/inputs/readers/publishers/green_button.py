"""Green Button XML: an Atom feed whose entries are usage points, reading types and blocks of readings."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.packed import Attributes, Content, walk_xml
from stages.core.inputs.readers.log import ELSEWHERE, Log, some
from stages.core.inputs.readers.meters.parts import KEY, MeterPart, from_readings, summed_channels, warn_of_estimates
from stages.core.inputs.readers.time.clocks import on_the_clock_of
from stages.core.inputs.readers.time.lengths import MAX_READING_MINUTES
from stages.core.inputs.readers.time.registers import looks_cumulative, rises, with_outages
from stages.core.inputs.readers.time.stamps import YEAR_2200_S
from stages.core.inputs.readers.time.timeline import Readings, merge
from stages.core.study.sources import MeterFiles

# The others are those of current, voltage, volumes, apparent and reactive power, and therms.
_WH, _W, _OTHER_UNITS = "72", "38", ("5", "29", "42", "61", "63", "71", "73", "119", "128", "134", "169")
_DIRECTIONS = {"forward": ("1", "0"), "net": ("4",), "reverse": ("19",)}  # 0 is unstated
_OF_A_CLOCK = ("tzOffset", "dstOffset", "timezone")
_GAS_COMMODITIES = ("7", "8")
_EXTREMES = ("8", "9", "16", "17", "23", "24", "25")  # qualifiers of a maximum or a minimum
_COUNTS_UP = ("1", "2", "3", "9")  # behaviours of a register
_ESTIMATED = ("8", "9", "12")
_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
_OF_A_READING = ("start", "duration", "value", "quality")


class _Reading(NamedTuple):
    start_s: str  # its block's, where it has none of its own
    duration_s: str
    value: str
    place: int  # in its block, if it has no start of its own; else 0
    quality: str


@dataclass
class _Entry:
    line: int
    kind: str = ""
    links: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[_Reading] = field(default_factory=list)


def is_xml(content: Content) -> bool:
    return re.match(rb"(?:\xef\xbb\xbf)?\s*<[?!\w]|\xff\xfe<\0", content.data[:200]) is not None


def read_green_button(content: Content, source: MeterFiles, log: Log) -> list[MeterPart]:
    entries, path = _entries(content), content.path
    if not any(entry.kind == "ReadingType" for entry in entries):
        raise InputError(f"{path}: this XML or HTML is no Green Button feed with a ReadingType. Export it as CSV")
    log.say("layout: Green Button XML")
    described = [(at, entry) for at, entry in enumerate(entries) if not entry.readings or entry.kind != "IntervalBlock"]
    points: dict[int | None, dict[int, list[_Reading]]] = defaultdict(lambda: defaultdict(list))
    # Of two blocks for one time, the one updated later revises the other.
    for at, entry in sorted(enumerate(entries), key=lambda each: each[1].fields.get("updated", "")):
        if entry.readings:
            points[_owner(described, "UsagePoint", at, entry)][_reading_type(described, at, entry)] += entry.readings
    names = _names({at: entries[at] for at in points if at is not None and entries[at].fields.get("kind", "0") == "0"})
    if any(re.search("[1-9]", entry.fields.get(name, "")) for entry in entries for name in _OF_A_CLOCK):
        log.findings.setdefault(ELSEWHERE, f"{path}: states an offset from UTC")
    local = source.timezone if source.offsets == "ignore" else None  # Unix seconds are on UTC, unless they are false
    parts, unread = [], sum(len(entry.readings) for entry in entries)
    for point, blocks in ((point, own) for point, own in points.items() if point is None or point in names):
        flows: dict[str, list[Readings]] = {way: [] for way in _DIRECTIONS}
        for way, directions in _DIRECTIONS.items():
            for kind_at in _best_types({at: entries[at].fields for at in blocks}, directions):
                if own := _readings(content, entries[kind_at], blocks[kind_at], log):
                    flows[way].append(on_the_clock_of(local, own, log) if local else own)
                    unread -= len(blocks[kind_at])
        drawn, sent = _both_ways(flows["forward"], flows["net"], flows["reverse"])
        parts += [from_readings(names.get(point, ""), own, None) for own in drawn]
        parts += [from_readings(names.get(point, ""), None, own) for own in sent]
    if unknown := {entries[at].fields.get("uom") for own in points.values() for at in own} - {_WH, _W, *_OTHER_UNITS}:
        log.warn(f"{path.name}: readings in the unknown unit {some(unknown)} were skipped. Wh is {_WH}")
    if parts and unread:
        log.say(f"{unread:,} readings of gas, water, peaks or totals skipped")
    if not parts and any(entry.readings for entry in entries):
        raise InputError(
            f"{path}: holds gas, water, peaks or daily totals, and no electricity by the hour or finer. Export those "
            f"readings, or correct {KEY}.files"
        )
    if not parts:
        log.warn(f"{path.name} has no readings, and was skipped")
    return parts


def _both_ways(forward: list[Readings], net: list[Readings], reverse: list[Readings]) -> tuple[list[Readings], ...]:
    """Offtake and injection. A net flow is the first less the second, so beside either it gives the other."""
    if not net or bool(forward) == bool(reverse):
        return forward or net, reverse
    sign = -1 if forward else 1
    given, signed = (merge(each, Log()).readings() for each in (forward or reverse, net))
    other = summed_channels([replace(given, values=np.abs(given.values)), replace(signed, values=signed.values * sign)])
    found = [replace(other, values=other.values.clip(min=0))] if other and other.values.max() > 0 else []
    return (forward, found) if forward else (found, reverse)


def _names(points: dict[int, _Entry]) -> dict[int | None, str]:
    """The end of each address, or as much of it as tells them apart. A sole one is named by its file."""
    paths = {at: "".join(entry.links["self"][:1]).split("/") for at, entry in points.items()}
    distinct = len({tuple(path) for path in paths.values()} - {("",)}) + sum(path == [""] for path in paths.values())
    for depth in range(1, max(map(len, paths.values()), default=0) + 1):
        names = {at: "/".join(path[-depth:]) or str(at) for at, path in paths.items()}
        if len(set(names.values())) == distinct:
            return {at: name * (distinct > 1) for at, name in names.items()}
    return {}


def _best_types(types: dict[int, dict[str, str]], directions: tuple[str, ...]) -> list[int]:
    """Energy comes before mean power, and a peak is never read."""
    ranks = {
        at: (own["uom"] != _WH, directions.index(own.get("flowDirection", "1")))
        for at, own in types.items()
        if own.get("uom") in (_WH, _W)
        and own.get("commodity") not in _GAS_COMMODITIES
        and own.get("dataQualifier") not in _EXTREMES
        and own.get("flowDirection", "1") in directions
    }
    return [at for at, rank in ranks.items() if rank == min(ranks.values())]


def _entries(content: Content) -> list[_Entry]:
    entries, reading, block_start_s, place = [_Entry(1)], dict[str, str](), "", 0

    def start(tag: str, attributes: Attributes, line: int) -> None:
        if tag == "entry":
            entries.append(_Entry(line))
        elif tag == "link":
            entries[-1].links[attributes.get("rel", "")].append(attributes.get("href", "").rstrip("/"))
        elif tag in _KINDS and entries[-1].kind != "ReadingType":
            entries[-1].kind = tag
        if tag in ("IntervalReading", "IntervalBlock"):
            reading.clear()

    def end(tag: str, text: str) -> None:
        nonlocal block_start_s, place
        if tag == "IntervalReading":
            start_s, duration_s, value, quality = (reading.get(name, "") for name in _OF_A_READING)
            entries[-1].readings.append(
                _Reading(start_s or block_start_s, duration_s, value, 0 if start_s else place, quality)
            )
            place += 1
        elif tag in ("interval", "IntervalBlock"):
            block_start_s, place = reading.get("start", "") if tag == "interval" else "", 0
        else:
            (reading if tag in _OF_A_READING else entries[-1].fields)[tag] = text

    try:
        walk_xml(content.data.lstrip(), start, end)
    except ValueError as error:
        raise InputError(f"{content.path}: is not whole XML of a feed ({error}). Export it again") from None
    return entries


def _owner(described: list[tuple[int, _Entry]], kind: str, position: int, block: _Entry) -> int | None:
    """The entry of that kind that a block's links lie under; else the nearest before it; else the first."""
    own, links = [(at, entry) for at, entry in described if entry.kind == kind], block.links["up"] + block.links["self"]
    for at, entry in own:
        if any(
            f"{link}/".startswith(f"{above}/")
            for link in links
            for above in entry.links["self"] + entry.links["related"]
        ):
            return at
    return max((at for at, _ in own if at <= position), default=own[0][0] if own else None)


def _reading_type(described: list[tuple[int, _Entry]], position: int, block: _Entry) -> int:
    meter_reading = _owner(described, "MeterReading", position, block)
    related = [] if meter_reading is None else dict(described)[meter_reading].links["related"]
    linked = [at for at, entry in described if entry.kind == "ReadingType" and set(entry.links["self"]) & set(related)]
    # Customers in one feed may each have a ReadingType/1.
    nearest = min(linked, key=lambda at: abs(at - (meter_reading or 0)), default=None)
    return nearest or _owner(described, "ReadingType", position, block) or 0


def _readings(content: Content, kind: _Entry, rows: list[_Reading], log: Log) -> Readings | None:
    usual_s, usual_quality = kind.fields.get("intervalLength", ""), kind.fields.get("defaultQuality")
    try:
        start_s, duration_s, values, place = np.array(
            [(row.start_s, row.duration_s or usual_s, row.value or "nan", row.place) for row in rows], float
        ).T
        start_s = start_s + place * duration_s
        values = values * 10.0 ** int(kind.fields.get("powerOfTenMultiplier") or 0) / 1000
        if not ((start_s > 0) & (start_s < YEAR_2200_S) & (duration_s >= 60)).all() or np.isinf(values).any():
            raise ValueError
    except (ValueError, OverflowError):
        raise InputError(
            f"{content.path}, line {kind.line}: a reading of this type lacks a start in Unix seconds, a duration "
            "of a minute or more, or a number. Export the file again"
        ) from None
    fine = np.flatnonzero((duration_s <= 60 * MAX_READING_MINUTES) & ~np.isnan(values))[::-1]  # a later one revises
    starts, first = np.unique(start_s[fine].astype(np.int64) // 60, return_index=True)
    lengths, values = np.round(duration_s[fine[first]] / 60).astype(np.int64), values[fine[first]]
    estimated = sum((rows[at].quality or usual_quality) in _ESTIMATED for at in fine[first])
    warn_of_estimates(content.path, estimated, log)
    if len(starts) and len(starts) < len(rows):
        log.say(f"{len(rows) - len(starts):,} readings that are revised, blank or coarser than 6 hours skipped")
    if kind.fields["uom"] == _WH:
        # Publishers often mark an interval's energy as a register's, so the values must bear it out.
        is_marked = kind.fields.get("accumulationBehaviour") in _COUNTS_UP and len(values) > 2 and np.ptp(values) > 0
        if looks_cumulative(values) or (is_marked and (np.diff(values) >= 0).all()):
            stamps, spans, kwh, _ = rises(starts + lengths, values)
            return with_outages(Readings(content.path.name, stamps, spans, kwh * 60 / spans), int(lengths.max()))
        values = values * 60 / lengths
    lengths = np.minimum(lengths, np.r_[np.diff(starts), lengths[-1:]])
    return Readings(content.path.name, starts, lengths, values) if len(starts) else None
