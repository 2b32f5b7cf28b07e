"""Time zones as files name them, when their clocks change, and the hour that is then skipped or repeated."""

import re
from dataclasses import dataclass
from functools import cache
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from stages.core.units import Bools, Floats, Ints

_BY_NAME = {
    r"CES?T|MES?Z|Central European": "Europe/Brussels",
    r"EES?T|Eastern European": "Europe/Athens",
    r"WES?T(?=\W*(?:WEST|\)|$))|Western European": "Europe/Lisbon",
    r"GMT ?/ ?BST|BST": "Europe/London",
    r"EST ?/ ?EDT|EPT|Eastern (?:Prevailing )?Time": "America/New_York",
    r"PST ?/ ?PDT|Pacific (?:Prevailing )?Time": "America/Los_Angeles",
    r"AEST(?! ?/)|NEM [Tt]ime": "UTC+10:00",
    r"(?i:UTC|GMT)(?! ?[+-] ?\d)": "UTC",
}
# Windows writes (UTC+01:00) Brussels for a zone that has summer time, so that form states no fixed offset.
_NAMED = re.compile(
    r"(?<![A-Za-z])(?:(?P<place>[A-Z][a-z]+/[A-Z][\w/+-]+)"
    r"|(?i:UTC|GMT) ?(?P<sign>[+-]) ?(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?(?![\d:]|\) [A-Z][a-z])"
    rf"|(?P<name>{'|'.join(_BY_NAME)}))(?![A-Za-z])"
)
_GLUED = re.compile(
    r"(?i:(?:(?<=time|date|hour|tamp)|(?<![a-z]))(?:utc|gmt|[ce]es?t)(?=time|date|hour|[^a-z+/-]|$))"
    r"|(?<=[a-z])(?:UTC|Utc|GMT|Gmt|CES?T|EES?T)(?![a-z])"
)
_AFTER_A_TIME = re.compile(r"\d:\d\d(?::\d\d)?\s*(?:[AP]M)?[\s(]*$")


@dataclass(frozen=True)
class ClockChange:
    """The span of the wall clock that is skipped or repeated, in minutes since 1970."""

    start_minutes: int
    end_minutes: int
    offset_before_minutes: int
    offset_after_minutes: int

    @property
    def skips(self) -> bool:
        return self.offset_after_minutes > self.offset_before_minutes


def zones_in(text: str) -> list[str]:
    """A zone right after a time of day belongs to that time, such as when the file was made."""
    found = (_zone(each) for each in _NAMED.finditer(text) if not _AFTER_A_TIME.search(text[: each.start()][-20:]))
    return list(dict.fromkeys(filter(None, found)))


def zones_in_header(header: str) -> list[str]:
    """Also of one that runs its words together, as `HourUTC` and `timecet` do."""
    return zones_in(" ".join(_GLUED.sub(lambda found: f" {found[0].upper()} ", header).split()))


def zone_of_column(notes: str, header: str) -> str | None:
    """As in `time in UTC, local_time in Europe/Oslo`."""
    for said in re.finditer(rf"(?<!\w){re.escape(header)}\W{{1,4}}(?:(?:is |are )?in )?", notes) if header else ():
        if named := _NAMED.match(notes, said.end()):
            return _zone(named)
    return None


def fixed_zone(minutes: int) -> str:
    return f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" if minutes else "UTC"


def _zone(named: re.Match[str]) -> str | None:
    if named["place"]:
        return named["place"] if named["place"] in _known_zones() else None
    if named["sign"]:
        return fixed_zone(int(f"{named['sign']}1") * (60 * int(named["hours"]) + int(named["minutes"] or 0)))
    return next((zone for pattern, zone in _BY_NAME.items() if re.fullmatch(pattern, named["name"])), None)


@cache
def _known_zones() -> set[str]:
    return available_timezones()


def changes_over(zone: str, wall_minutes: Ints) -> tuple[int, list[ClockChange]]:
    """The offset from UTC before these stamps begin, and the changes of clock in their years."""
    edges = np.array([wall_minutes.min() - 1440, wall_minutes.max() + 1440]).astype("datetime64[m]")
    first, last = edges.astype("datetime64[Y]").astype(int) + 1970
    years = [_year(zone, int(year)) for year in range(first, last + 1)]
    return years[0][0], [change for _, changes in years for change in changes]


def repeated_time_of_day(zone: str) -> int:
    """The minute at which the hour that autumn repeats begins; 02:00 where the clock stays."""
    return next((change.start_minutes % 1440 for change in _year(zone, 2020)[1] if not change.skips), 120)


@cache
def _year(zone: str, year: int) -> tuple[int, list[ClockChange]]:
    """Looking a year's changes up once is far faster than localising every stamp of every file."""
    first, last = (np.datetime64(str(each), "m").astype(np.int64) for each in (year, year + 1))
    days = np.arange(first, last + 1, 1440)
    by_day, changes = _offsets(zone, days), []
    for day in days[np.flatnonzero(np.diff(by_day))]:
        offsets = _offsets(zone, day + np.arange(1441))
        before, after, when = int(offsets[0]), int(offsets[-1]), int(day + np.argmax(offsets != offsets[0]))
        changes.append(ClockChange(when + min(before, after), when + max(before, after), before, after))
    return int(by_day[0]), changes


def _offsets(zone: str, utc_minutes: Ints) -> Ints:
    utc = pd.DatetimeIndex((utc_minutes * 60).astype("datetime64[s]"), tz="UTC")
    return utc.tz_convert(zone).tz_localize(None).asi8 // 60 - utc_minutes


def holds_copies(values: Floats, skipped: Bools) -> bool:
    """Whether the skipped hour only repeats readings beside it, in a series that seldom repeats itself."""
    at = np.flatnonzero(skipped)
    if np.mean(np.diff(values) == 0) > 0.05 or at[0] == 0 or at[-1] == len(values) - 1:
        return False
    for run in np.split(at, np.flatnonzero(np.diff(at) > 1) + 1):
        beside = (run[:1] - 1, run[-1:] + 1, run - len(run), run + len(run))
        if not any((values[run] == values.take(each, mode="clip")).all() for each in beside):
            return False
    return True


def with_both_passes(stamps: Ints, values: Floats, repeated: Bools, is_energy: bool) -> tuple[Ints, Floats]:
    """Where autumn's hour comes once and holds the sum of its two passes, each gets half."""
    at = np.flatnonzero(repeated)
    for run in np.split(at, np.flatnonzero(np.diff(at) > 1) + 1)[::-1] if len(at) else ():
        if run[0] == 0 or run[-1] == len(values) - 1 or stamps[run[-1] + 1] - stamps[run[-1]] <= 60:
            continue
        beside = values.take(np.r_[run - len(run), run + len(run)], mode="clip")
        if is_energy or values[run].mean() > 1.5 * beside.mean():
            values = np.insert(values, run[-1] + 1, values[run] / 2)
            values[run] /= 2
            stamps = np.insert(stamps, run[-1] + 1, stamps[run] + 60)
    return stamps, values


def winter_zone(zone: str, minutes: Ints) -> str:
    """The fixed clock that `zone` keeps in winter, as `timezone` takes it."""
    offset = min(change.offset_before_minutes for change in changes_over(zone, minutes)[1])
    hours = offset // 60
    return f'"UTC", or to "Etc/GMT{-hours:+}" for UTC{hours:+}' if hours and not offset % 60 else '"UTC"'
