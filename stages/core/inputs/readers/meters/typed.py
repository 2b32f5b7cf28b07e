"""Parquet files of meters whose columns have types. They are read as numbers, which is many times faster than as text.

A file that is anything but plain goes to the general reader, which also has the words for what is wrong with it.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.sheet import Sheet, as_text, check_parquet_size, find_column
from stages.core.inputs.readers.cells.spellings import with_one_spelling
from stages.core.inputs.readers.layouts.known import ANYONE, recognise
from stages.core.inputs.readers.layouts.layout import Layout
from stages.core.inputs.readers.layouts.records import Records
from stages.core.inputs.readers.log import ELSEWHERE, Log
from stages.core.inputs.readers.meters.columns import MeterColumn, meter_columns, name_column, no_unit, summed
from stages.core.inputs.readers.meters.false_homes import doubt_homes
from stages.core.inputs.readers.meters.parts import KEY, Flow, MeterPart, part_of
from stages.core.inputs.readers.meters.tables import is_rounded
from stages.core.inputs.readers.time.clocks import settle_clock
from stages.core.inputs.readers.time.ranges import range_start
from stages.core.inputs.readers.time.stamps import YEAR_1901_S, YEAR_2200_S, Stamps, is_stamp, parse_stamps
from stages.core.study.sources import MeterFiles
from stages.core.units import Floats, Ints

_TICKS_A_MINUTE = {"s": 60, "ms": 60_000, "us": 60_000_000, "ns": 60_000_000_000}


def read_typed_meters(path: Path, source: MeterFiles, zone: str, log: Log) -> list[MeterPart] | None:
    if source.where or source.combine or source.tariff_column or isinstance(source.time_column, tuple):
        return None
    try:
        check_parquet_size(path, pq.read_metadata(path))
        texts = [field.name for field in pq.read_schema(path) if _is_text(field.type)]
        with path.open("rb") as file:
            table = pq.ParquetFile(file, pre_buffer=False, read_dictionary=texts).read(use_threads=False)
    except (OSError, UnicodeDecodeError, pa.ArrowException):
        return None
    table = table.drop_columns(
        [field.name for field in table.schema if field.name.startswith("__index_level") and _is_number(field.type)]
    )
    sheet = Sheet(path, pd.DataFrame(index=pd.RangeIndex(1, len(table) + 1)), headers=tuple(table.column_names))
    if recognise(sheet, source, KEY, Log())[0] is not ANYONE:
        return None
    timed = [at for at, column in enumerate(table.columns) if _holds_stamps(column)] if len(table) else []
    time_at = timed[0] if source.time_column is None and len(timed) == 1 else None
    if source.time_column is not None:
        time_at = find_column(sheet, source.time_column, f"{KEY}.time_column")
    name_at = name_column(sheet, source, lambda at: table.num_columns > 2 and _count_names(table[at]))
    numbers = [
        at for at, field in enumerate(table.schema) if _is_number(field.type) and table[at].null_count < len(table)
    ]
    others = [table[at] for at in range(table.num_columns) if at not in (*timed, *numbers, name_at)]
    if time_at is None or time_at not in timed or others or (name_at is not None and table[name_at].null_count):
        return None
    groups = [("", np.arange(len(table)))] if name_at is None else _rows_by_name(table[name_at])
    names = pd.Series([name for name, _ in groups])
    if any(map(is_rounded, names)) or with_one_spelling(names, True, Log()).duplicated().any():
        return None
    numbers = [at for at in numbers if at != name_at]
    longest = max((rows for _, rows in groups), key=len)
    columns = meter_columns(
        sheet, source, numbers, lambda at: table[at].to_numpy()[longest].astype(float), name_at is not None, log
    )
    if not all(at in numbers for column in columns for at in (*column.offtake, *column.injection)):
        return None
    parts = _parts(table, Layout(sheet, (time_at,)), groups, columns, source, zone, log)
    doubt_homes(sheet, parts, name_at, source, source.timezone or zone, log)
    return parts


def _parts(
    table: pa.Table,
    layout: Layout,
    groups: list[tuple[str, Ints]],
    columns: list[MeterColumn],
    source: MeterFiles,
    zone: str,
    log: Log,
) -> list[MeterPart]:
    sheet, (time_at,) = layout.sheet, layout.time_columns
    stamps = _stamps(table[time_at], sheet, time_at, source, log)
    values = {at: table[at].to_numpy() for column in columns for at in (*column.offtake, *column.injection)}

    def flow(positions: tuple[int, ...], rows: Ints, usual_unit: str | None) -> Flow | None:
        if not positions:
            return None
        numbers, unit = summed(sheet, positions, lambda at: _finite(sheet, at, values[at], rows), source)
        if not (unit := unit or usual_unit):
            raise no_unit(sheet, positions[0])
        return Flow(numbers, np.arange(len(rows)), unit)

    parts = []
    written: np.ndarray = np.empty(0)
    for name, rows in groups:
        own = Stamps(stamps.minutes[rows], stamps.offset_minutes[rows])
        # Meters often share their stamps.
        if not np.array_equal(key := own.minutes - np.nan_to_num(own.offset_minutes), written):
            written, clock = key, settle_clock(layout, own, 0 * rows, source, KEY, zone, log)
        records = Records(replace(sheet, cells=pd.DataFrame(index=rows + 1)), source, KEY, time_at, clock, log)
        for column in columns:
            if offtake := flow(column.offtake, rows, None):
                log.say(column.described(sheet, offtake.unit))
            injection = flow(column.injection, rows, offtake.unit if offtake else None)
            parts.append(part_of(name or column.name, records, offtake, injection))
    return parts


def _finite(sheet: Sheet, at: int, values: Floats, rows: Ints) -> Floats:
    numbers = values[rows].astype(float)
    if (infinite := np.isinf(numbers)).any():
        raise InputError(f"{sheet.place(rows[infinite.argmax()] + 1, at)}: the number is infinite. Correct it")
    return numbers


def _is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_dictionary(kind))


def _is_number(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def _holds_stamps(column: pa.ChunkedArray) -> bool:
    if column.null_count:
        return False
    first = str(column[0].as_py()) if _is_text(column.type) else ""
    return bool(pa.types.is_timestamp(column.type)) or (
        _is_text(column.type) and is_stamp(first) and ":" in first and range_start(first) == first
    )


def _count_names(column: pa.ChunkedArray) -> int:
    if _is_text(column.type):
        return len(column.unique())
    count = len(column.unique()) if pa.types.is_integer(column.type) else 0
    return count if count <= max(len(column) / 20, 1) else 0


def _coded(column: pa.ChunkedArray) -> tuple[Ints, pd.Series]:
    """Each row's place among the column's distinct values, and those as text."""
    coded = column.dictionary_encode().unify_dictionaries()
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in coded.chunks])
    return codes, as_text(pa.chunked_array([coded.chunk(0).dictionary])).to_pandas().str.strip()


def _stamps(column: pa.ChunkedArray, sheet: Sheet, at: int, source: MeterFiles, log: Log) -> Stamps:
    if pa.types.is_timestamp(column.type):
        minute = _TICKS_A_MINUTE[column.type.unit]
        minutes = (column.cast(pa.int64()).to_numpy() + minute // 2) // minute
        if minutes.min() < YEAR_1901_S // 60 or minutes.max() > YEAR_2200_S // 60:
            row = int(np.abs(minutes).argmax()) + 1
            raise InputError(f"{sheet.place(row, at)}: the stamp lies outside the years 1901 to 2199. Correct it")
        if column.type.tz not in (None, "UTC", "Etc/UTC", "+00:00"):
            log.findings.setdefault(ELSEWHERE, f"{sheet.path}: is on {column.type.tz}")
        return Stamps(minutes, np.broadcast_to(0.0 if column.type.tz else np.nan, len(minutes)))
    codes, texts = _coded(column)
    distinct = parse_stamps(
        texts, source.date_order, lambda code: sheet.place(int(np.argmax(codes == code)) + 1, at), log
    )
    return Stamps(distinct.minutes[codes], distinct.offset_minutes[codes])


def _rows_by_name(column: pa.ChunkedArray) -> list[tuple[str, Ints]]:
    codes, names = _coded(column)
    order = np.argsort(codes.astype(np.min_scalar_type(len(names))), kind="stable")
    groups = np.split(order, np.bincount(codes, minlength=len(names)).cumsum()[:-1])
    return [(name, rows) for name, rows in zip(names, groups, strict=True) if len(rows)]
