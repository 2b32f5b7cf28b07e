"""Smart-meter files: one home a file, or many in one, long or wide."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from stages.core.errors import InputError
from stages.core.readers import fluvius, synthetic
from stages.core.readers.input_files import InputFiles
from stages.core.readers.layout import Layout, find_column, find_layout
from stages.core.readers.log import Log
from stages.core.readers.meter_columns import KEY, MeterPart, meter_columns, name_column
from stages.core.readers.numbers import read_numbers
from stages.core.readers.records import read_records
from stages.core.readers.sheet import Sheet, normal_name, read_sheet
from stages.core.readers.typed_meters import read_typed_meters
from stages.core.study.sources import Meters
from stages.core.units import Ints

_FILES_WORTH_WORKERS = 100
_TARIFFS = {
    "flat": "flat",
    "single": "flat",
    "std": "flat",
    "two_part": "two-part",
    "day_night": "two-part",
    "tou": "two-part",
}


@dataclass(frozen=True)
class MeterFile:
    parts: list[MeterPart] = field(default_factory=list)
    log: Log = field(default_factory=Log)
    problems: list[str] = field(default_factory=list)


def read_meter_parts(files: InputFiles, source: Meters, log: Log) -> dict[str, list[MeterPart]]:
    """By meter, in the order of their names."""
    zone = files.study.timezone
    with files.scratch() as folder:
        if source.synthetic:
            paths = synthetic.write_meters(source.synthetic, folder, files.context.random(KEY), zone)
            source = source.model_copy(update={"files": paths, "decimal": "."})
        stems = [path.stem for path in source.files]
        if len(set(stems)) < len(stems):
            stems = [f"{path.parent.name}/{path.stem}" for path in source.files]
        keys = files.with_notation(source).model_copy(update={"files": ()})
        tasks = [(path.resolve(), stem, keys, zone) for path, stem in zip(source.files, stems, strict=True)]
        read = files.context.executor.beside_files().map(
            read_meter_file, tasks, "meter files", light=len(tasks) < _FILES_WORTH_WORKERS
        )
    if problems := [problem for file in read for problem in file.problems]:
        raise InputError(problems)
    parts = defaultdict(list)
    for file in read:
        log.absorb(file.log)
        for part in file.parts:
            parts[part.name].append(part)
    return dict(sorted(parts.items()))


def read_meter_file(path: Path, default_name: str, source: Meters, zone: str) -> MeterFile:
    """A task for the executor, so it returns its problems: one bad file must not hide the next."""
    log = Log()
    try:
        parts = read_typed_meters(path, default_name, source, zone, log)
        return MeterFile(parts or _read_parts(path, default_name, source, zone, log), log)
    except InputError as error:
        return MeterFile(problems=error.problems)


def _read_parts(path: Path, default_name: str, source: Meters, zone: str, log: Log) -> list[MeterPart]:
    layout = find_layout(read_sheet(path, source.encoding, source.sheet, log), source, KEY, log)
    if not (export := fluvius.recognise(layout, source, log)):
        return _parts_of(layout, default_name, source, zone, log)
    log.say("a Mijn Fluvius export")
    injection = _parts_of(export.injection, default_name, export.source, zone, log) if export.injection else []
    taken = _parts_of(export.layout, default_name, export.source, zone, log)
    return taken + [MeterPart(part.name, None, part.drawn, None) for part in injection]


def _parts_of(layout: Layout, default_name: str, source: Meters, zone: str, log: Log) -> list[MeterPart]:
    has_choice = len(layout.other_columns()) > 1
    name_at = name_column(layout.sheet, source, lambda at: has_choice and _holds_names(layout.sheet, at))
    columns = meter_columns(layout.sheet, source, name_at, layout.numeric_columns, log)
    records = read_records(layout, source, KEY, zone, [] if name_at is None else [name_at], log)
    sheet = records.sheet
    groups = {"": np.arange(len(sheet.cells))} if name_at is None else sheet.cells.groupby(name_at).indices
    if len(groups) > 1 and "" in groups and name_at is not None:
        raise InputError(f"{sheet.place(sheet.cells.index[groups[''][0]], name_at)}: is empty. Name the meter")
    parts = []
    for column in columns:
        values = [read_numbers(sheet, at, source.decimal, log) for at in column.positions]
        for name, rows in groups.items():
            tariff = _tariff(sheet, source, rows)
            parts.append(column.part(name or column.name or default_name, records, values, rows, tariff))
    return parts


def _holds_names(sheet: Sheet, column: int) -> bool:
    """An `id` that counts the rows names no meter, and neither does a column of readings headed `home`."""
    cells = sheet.cells[column]
    return bool(cells.nunique() <= max(len(cells) / 20, 1) and not cells.str.fullmatch(r"\d+[.,]\d+").any())


def _tariff(sheet: Sheet, source: Meters, rows: Ints) -> str | None:
    if source.tariff_column is None:
        return None
    column = find_column(sheet, source.tariff_column, f"{KEY}.tariff_column")
    label = sheet.cells[column].iloc[rows[0]]
    if label and normal_name(label) not in _TARIFFS:
        place = sheet.place(sheet.cells.index[rows[0]], column)
        raise InputError(f'{place}: "{label}" is not a tariff. Write "flat" or "two-part"')
    return _TARIFFS.get(normal_name(label))
