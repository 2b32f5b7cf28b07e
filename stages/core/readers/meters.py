"""Smart-meter files: one home a file, or many in one, long or wide."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from stages.core.errors import InputError
from stages.core.readers import fluvius
from stages.core.readers.layout import Layout, find_column, find_layout, header_unit
from stages.core.readers.log import Log, some
from stages.core.readers.numbers import read_numbers
from stages.core.readers.records import read_records
from stages.core.readers.sheet import Sheet, normal_name, read_sheet
from stages.core.readers.timeline import Readings
from stages.core.study.sources import Meters
from stages.core.units import Ints

KEY = "households.meters"
_METER_HEADER = r"(meter|household|home|house|customer|lcl|ean)_?(id|name|code|number)?|id"
_TARIFFS = {
    "flat": "flat",
    "single": "flat",
    "std": "flat",
    "two_part": "two-part",
    "day_night": "two-part",
    "tou": "two-part",
}


@dataclass(frozen=True)
class MeterPart:
    """What one file holds of one meter."""

    name: str
    readings: Readings | None  # kW; None if all are blank
    tariff: str | None


@dataclass(frozen=True)
class MeterFile:
    parts: list[MeterPart] = field(default_factory=list)
    log: Log = field(default_factory=Log)
    problems: list[str] = field(default_factory=list)


def read_meter_file(path: Path, default_name: str, source: Meters, zone: str) -> MeterFile:
    """A task for the executor, so it returns its problems: one bad file must not hide the next."""
    log = Log()
    try:
        return MeterFile(_read_parts(path, default_name, source, zone, log), log)
    except InputError as error:
        return MeterFile(problems=error.problems)


def _read_parts(path: Path, default_name: str, source: Meters, zone: str, log: Log) -> list[MeterPart]:
    layout = find_layout(read_sheet(path, source.encoding, source.sheet, log), source, KEY, log)
    if export := fluvius.recognise(layout, source, log):
        log.say("a Mijn Fluvius export, offtake only")
        layout, source = export.layout, export.source
    name_column = _name_column(layout, source)
    columns = _value_columns(layout, source, name_column)
    records = read_records(layout, source, KEY, zone, [] if name_column is None else [name_column], log)
    sheet = records.sheet
    groups = {"": np.arange(len(sheet.cells))} if name_column is None else sheet.cells.groupby(name_column).indices
    if len(groups) > 1 and "" in groups and name_column is not None:
        raise InputError(f"{sheet.place(sheet.cells.index[groups[''][0]], name_column)}: is empty. Name the meter")
    parts = []
    for column in columns:
        unit = source.unit or header_unit(sheet, column)
        if unit is None:
            raise InputError(f'{path}: column {sheet.label(column)} has no unit. Set {KEY}.unit, such as "kWh" or "kW"')
        log.say(f"a meter a column, in {unit}" if len(columns) > 1 else f"column {sheet.label(column)} in {unit}")
        values = read_numbers(sheet, column, source.decimal, log)
        if (values < 0).any():
            log.warn(f"{path.name}: negative readings were taken for injection, and count as 0")
            values = values.clip(min=0)
        own_name = sheet.label(column).strip('"') if len(columns) > 1 else default_name
        for name, rows in groups.items():
            lone = np.count_nonzero(~np.isnan(values[rows])) < 2
            readings = None if lone else records.readings(values, unit, "kW", rows)
            parts.append(MeterPart(name or own_name, readings, _tariff(sheet, source, rows)))
    return parts


def _name_column(layout: Layout, source: Meters) -> int | None:
    sheet = layout.sheet
    if source.meter_column is not None:
        return find_column(sheet, source.meter_column, f"{KEY}.meter_column")
    named = (at for at, header in enumerate(sheet.headers) if re.fullmatch(_METER_HEADER, normal_name(header)))
    # An `id` that counts the rows names no meter, and neither does a column of readings headed `home`.
    return next((at for at in named if _holds_names(sheet, at) and len(layout.other_columns()) > 1), None)


def _holds_names(sheet: Sheet, column: int) -> bool:
    cells = sheet.cells[column]
    return bool(cells.nunique() <= max(len(cells) / 20, 1) and not cells.str.fullmatch(r"\d+[.,]\d+").any())


def _value_columns(layout: Layout, source: Meters, name_column: int | None) -> list[int]:
    sheet = layout.sheet
    if source.column is not None:
        return [find_column(sheet, source.column, f"{KEY}.column")]
    choices = [at for at in layout.numeric_columns() if at != name_column]
    is_wide = name_column is None and len({header_unit(sheet, at) for at in choices}) == 1
    if len(choices) != 1 and not is_wide:
        found = some(map(sheet.label, choices), 12) or "none"
        raise InputError(f"{sheet.path}: name the column to read with {KEY}.column. Those with numbers: {found}")
    return choices


def _tariff(sheet: Sheet, source: Meters, rows: Ints) -> str | None:
    if source.tariff_column is None:
        return None
    column = find_column(sheet, source.tariff_column, f"{KEY}.tariff_column")
    label = sheet.cells[column].iloc[rows[0]]
    if label and normal_name(label) not in _TARIFFS:
        place = sheet.place(sheet.cells.index[rows[0]], column)
        raise InputError(f'{place}: "{label}" is not a tariff. Write "flat" or "two-part"')
    return _TARIFFS.get(normal_name(label))
