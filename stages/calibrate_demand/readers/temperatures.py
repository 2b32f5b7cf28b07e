"""The outdoor temperature from its files. Values that no weather has are named, and never used."""

import re
from dataclasses import dataclass, replace

import numpy as np

from stages.calibrate_demand.readers.epw import DRY_BULB, NOMINAL_YEAR, Epw, is_epw, read_epw
from stages.core.errors import InputError
from stages.core.inputs.readers.cells.numbers import read_numbers
from stages.core.inputs.readers.cells.packed import Content
from stages.core.inputs.readers.cells.sheet import Sheet, find_columns
from stages.core.inputs.readers.cells.words import plain
from stages.core.inputs.readers.layouts.known import column_like
from stages.core.inputs.readers.layouts.layout import Layout, filtered, read_table
from stages.core.inputs.readers.layouts.records import read_records
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.series import joined_series
from stages.core.inputs.readers.time.clocks import on_the_clock_of
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY
from stages.core.inputs.readers.time.timeline import Readings, Timeline
from stages.core.inputs.readers.time.zones import fixed_zone, zones_in
from stages.core.study.sources import Temperature
from stages.core.units import Floats

_TO_CELSIUS = {"C": (1, 0), "F": (5 / 9, 32), "K": (1, 273.15), "0.1 C": (0.1, 0)}  # a degree's size, and freezing
_UNIT_WORDS = {
    "0.1 C": r"\b0[. ]1 (?:c|deg|grad)|tenths|tienden|zehntel|dixieme",
    "F": r"\b(?:deg|temp)?f\b| of$|fahrenheit",
    "K": r"\b(?:deg|temp)?k\b|kelvin",
    "C": r"\b(?:deg|temp)?c\b|celsius",
}
_AIR = re.compile(r"temp|\bt2m\b|^t\b|outdoor|outside|dry ?bulb|buiten|aussen|exterieur")
_NOT_AIR = re.compile(
    r"appar|feel|dew|dauw|taup|wet|soil|ground|boden|surface|water|indoor|inside|binnen|innen|min|max"
)
_COLDEST_C, _HOTTEST_C, _HOTTEST_MEDIAN_C = -70, 58, 38
_RARELY_ABOVE_C = 42  # a winter in °F or in tenths can stay below the hottest
_USUAL_CHANGE_K = 3.5  # from one reading to the next, weather stays well below it, and tenths above
_TENTHS = '"0.1 C"'
_HOURS_END = "a file counts hours from 1, and gives the temperature at the end of each"
_LEAP_DAY = 59  # from 0


@dataclass(frozen=True)
class TypicalYear(Timeline):
    """Weather of no real year, which lies on a nominal one until it is laid on others."""

    def laid_on(self, first_year: int, last_year: int) -> Timeline:
        """Over those years, and a day either side so that any zone's days are whole. 29 February repeats the 28th."""
        first, last = (np.datetime64(str(year), "D") for year in (first_year, last_year + 1))
        dates = np.arange(first - 1, last + 1)
        years = dates.astype("datetime64[Y]")
        day, length = ((each - years.astype(dates.dtype)).astype(np.int64) for each in (dates, years + 1))
        day -= (length == 366) & (day >= _LEAP_DAY)
        step, origin = self.step_minutes, np.datetime64(str(NOMINAL_YEAR), "m").astype(np.int64)
        within = np.arange(self.start_minutes % step, MINUTES_PER_DAY, step)
        minutes = (origin + day[:, None] * MINUTES_PER_DAY + within).ravel()
        at = (minutes - self.start_minutes) % (365 * MINUTES_PER_DAY) // step
        start = int(dates[0].astype(np.int64) * MINUTES_PER_DAY + within[0])
        return Timeline(start, step, np.r_[self.values, np.nan][np.minimum(at, len(self.values))], self.origin)


def read_temperature(source: Temperature, key: str, study_zone: str, log: Log) -> Timeline:
    """In °C. A value stands from its instant on. A `TypicalYear` where the file is of no real year."""
    are_typical = []

    def read(content: Content) -> Readings | None:
        epw = read_epw(content, source.encoding, log) if is_epw(content) else None
        are_typical.append(bool(epw and epw.is_typical))
        if any(are_typical) and len(are_typical) > 1:
            raise InputError(f"{content.path}: a typical year cannot be joined to other files. Keep one in {key}.files")
        if epw:
            return _from_epw(epw, source, key, log)
        return read_table(content, source, key, study_zone, log, _from_table)

    timeline = joined_series(source, key, read, log)
    log.say(f"from {np.nanmin(timeline.values):.1f} to {np.nanmax(timeline.values):.1f} °C")
    if any(are_typical):
        return TypicalYear(**vars(timeline))
    if _HOURS_END in log.findings:  # its first day would lack its first hour
        start, values = timeline.start_minutes - timeline.step_minutes, np.r_[timeline.values[0], timeline.values]
        return Timeline(start, timeline.step_minutes, values)
    return timeline


def _from_epw(epw: Epw, source: Temperature, key: str, log: Log) -> Readings:
    if source.column:
        log.warn(f"{key}.column has no effect on an EPW file, which states its own")
    log.say(f"layout: EPW, {'a typical year ' * epw.is_typical}on the clock of {source.timezone or epw.zone}")
    log.findings[_HOURS_END] = epw.sheet.path.name
    celsius = _as_weather(epw.celsius, source.unit or "C", epw.sheet, DRY_BULB, key, log)
    wall = Readings(epw.sheet.path.name, epw.wall_minutes, np.full(len(celsius), epw.step_minutes), celsius)
    return on_the_clock_of(source.timezone or epw.zone, wall.only(~np.isnan(celsius)), log)


def _from_table(layout: Layout, source: Temperature, key: str, zone: str, log: Log) -> Readings | None:
    column = _air_column(layout, source, key)
    layout = filtered(layout, source, key)
    if source.timezone is None and (stated := _open_meteo_zone(layout, column, source)):
        log.say("layout: Open-Meteo")
        source = source.model_copy(update={"timezone": stated})
    records, sheet = read_records(layout, source, key, zone, [], log), layout.sheet
    unit = source.unit or _stated_unit(sheet, column)
    log.say(f"column {sheet.label(column)} in {unit or 'C'}")
    celsius = _as_weather(read_numbers(sheet, column, source.decimal, log), unit or "C", sheet, column, key, log)
    if unit is None and (most_c := np.nanmax(celsius)) > _RARELY_ABOVE_C:
        log.warn(
            f"{sheet.path.name}: column {sheet.label(column)} states no unit, and reaches {most_c:g} °C. Set "
            f'{key}.unit to "F" or {_TENTHS} if it is in those, or to "C" to confirm it'
        )
    if (readings := records.readings(celsius, None, "")) and layout.publisher.name == "KNMI":
        log.findings[_HOURS_END] = sheet.path.name
        return replace(readings, start_minutes=readings.start_minutes + 60)
    return readings


def _air_column(layout: Layout, source: Temperature, key: str) -> int:
    sheet, numeric = layout.sheet, layout.numeric_columns
    if source.column is not None:
        return find_columns(sheet, source.column, f"{key}.column")[0]
    words = {at: plain(sheet.header(at)) for at in numeric}
    air = [at for at in numeric if _AIR.search(words[at]) and not _NOT_AIR.search(words[at])]
    if len(choices := air or numeric) != 1:
        raise InputError(
            f"{sheet.path}: name the outdoor temperature's column with {key}.column. Those with numbers: "
            f"{some(map(sheet.label, numeric), 12) or 'none'}"
        )
    return choices[0]


def _stated_unit(sheet: Sheet, column: int) -> str | None:
    """In the header, or else the one that the lines above it name."""
    words = plain(sheet.header(column))
    if unit := next((unit for unit, pattern in _UNIT_WORDS.items() if re.search(pattern, words)), None):
        return unit
    above = {
        "".join(found).upper()
        for found in re.findall(r"(?i)[°º] ?([CF])\b|\b([CFK])(?:elsius|ahrenheit|elvin)", sheet.notes)
    }
    return above.pop() if len(above) == 1 else None


def _open_meteo_zone(layout: Layout, air_at: int, source: Temperature) -> str | None:
    """It names a place's zone, yet keeps one offset all year. Stamps that skip or repeat follow the place."""
    sheet, place_at = layout.sheet, column_like(layout.sheet, "location_id")
    place = "" if place_at is None else re.escape(f"{sheet.cells[place_at].iloc[0]} | ")
    line = rf"{place}(?:[^|\n]*\| ){{3}}(-?\d{{1,5}}) \| ([A-Z].*)"
    found = re.search(rf"utc_offset_seconds.*\n(?:.*\n)*?{line}", sheet.notes)
    if not found or abs(int(found[1])) > 14 * 3600:
        return None
    stamps = layout.stamps(source, Log())
    if not np.isnan(stamps.offset_minutes).all():
        return None
    steps = np.diff(stamps.minutes[sheet.cells[air_at].to_numpy() != ""])  # a table of days may follow
    if (np.abs(np.diff(steps)) == 60).any() and (places := [each for each in zones_in(found[2]) if "/" in each]):
        return places[0]
    return fixed_zone(int(found[1]) // 60)


def _celsius(values: Floats, unit: str) -> Floats:
    size, freezing = _TO_CELSIUS[unit]
    return (values - freezing) * size


def _is_weather(values: Floats, unit: str) -> bool:
    """A mark for a missing value is one number, however often it comes. A wrong unit gives many that cannot be."""
    celsius = _celsius(values[~np.isnan(values)], unit)
    possible = (celsius >= _COLDEST_C) & (celsius <= _HOTTEST_C)
    if possible.sum() < 2 or len(np.unique(celsius[~possible])) > 3 + len(celsius) / 2000:
        return False
    leaps = not (values % 1 > 0).any() and np.median(np.abs(np.diff(celsius[possible]))) > _USUAL_CHANGE_K
    return bool(np.median(celsius[possible]) <= _HOTTEST_MEDIAN_C and not leaps)


def _as_weather(values: Floats, unit: str, sheet: Sheet, column: int, key: str, log: Log) -> Floats:
    """In °C, with gaps for values that no weather has."""
    if np.count_nonzero(~np.isnan(values)) < 2:
        raise InputError(f"{sheet.path}: column {sheet.label(column)} holds no temperatures. Correct {key}.column")
    celsius = _celsius(values, unit)
    wrong = (celsius < _COLDEST_C) | (celsius > _HOTTEST_C)
    place = sheet.place(sheet.cells.index[wrong.argmax()], column)
    if not _is_weather(values, unit):
        fitting = [f'"{each}"' for each in ("C", "K", "F", "0.1 C") if _is_weather(values, each)]
        if (values % 1 > 0).any() and len(fitting) > 1:  # tenths are whole numbers
            fitting = [each for each in fitting if each != _TENTHS]
        mend = f"Set {key}.unit = {' or '.join(fitting)}" if fitting else f"Correct them, or check {key}.column"
        raise InputError(
            f"{place}: values from {np.nanmin(values):g} to {np.nanmax(values):g} are no weather in the unit "
            f'"{unit}". {mend}{", which is tenths of a degree" * mend.endswith(_TENTHS)}'
        )
    if wrong.any():
        log.warn(
            f"{place.replace(str(sheet.path), sheet.path.name)}: {values[wrong][0]:g} is no outdoor temperature. "
            f"{wrong.sum():,} such values count as gaps"
        )
    return np.where(wrong, np.nan, celsius)
