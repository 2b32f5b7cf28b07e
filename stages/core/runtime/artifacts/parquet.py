"""Write and read one table, checked column by column against its row model."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from stages.core.errors import InputError
from stages.core.runtime.artifacts.row import Column, Row, columns_of

if TYPE_CHECKING:
    import pandas as pd

TableData: TypeAlias = "pd.DataFrame | pa.Table | Mapping[str, Any]"

ROUNDING = 1e-6  # a solver's answer may pass a limit by this much, and is then put on it
_BATCH_ROWS, _SHORT_ROWS = 20_000, 300
WRITER_KEY = b"cpw.table"
_ARROW_TYPES = {
    str: pa.string(),
    int: pa.int64(),
    float: pa.float64(),
    bool: pa.bool_(),
    date: pa.date32(),
    datetime: pa.timestamp("us", tz="UTC"),
    list[float]: pa.list_(pa.float64()),
}


def arrow_schema(model: type[Row]) -> pa.Schema:
    fields = [
        pa.field(each.name, _ARROW_TYPES[each.kind], each.nullable, {"unit": each.unit, "meaning": each.meaning})
        for each in columns_of(model)
    ]
    return pa.schema(fields, {WRITER_KEY: f"{model.stage_name}/{model.table_name}"})


def write_table(path: Path, model: type[Row], data: TableData, synthetic: bool = False) -> None:
    """`data` maps columns to arrays or to one value for all rows. An absent column takes its default."""
    names = data.column_names if isinstance(data, pa.Table) else list(data)
    if unknown := set(names) - set(model.model_fields):
        raise ValueError(f"{model.table_name} has no column {sorted(unknown)}")
    length = max((len(data[name]) for name in names if not _is_scalar(data[name])), default=1)
    arrays = [
        _to_arrow(each, data[each.name] if each.name in names or each.required else each.default, length)
        for each in columns_of(model)
    ]
    schema = arrow_schema(model)
    schema = schema.with_metadata(schema.metadata | {b"cpw.synthetic": str(synthetic).lower()})
    table = pa.Table.from_arrays(arrays, schema=schema)
    if problems := _problems(table, model):
        raise ValueError(f"{model.table_name}: {'; '.join(problems)}")
    with path.open("wb") as file:
        pq.write_table(table, file, compression="zstd")


def read_parquet_file(path: Path) -> pa.Table:
    """On this thread alone. One of Arrow's that still holds the file when Python exits aborts the process."""
    with path.open("rb") as file:
        return pq.ParquetFile(file, pre_buffer=False).read(use_threads=False)


def read_arrow(path: Path, model: type[Row]) -> pa.Table:
    mend = f"Run `cpw {model.stage_name}` to write it again"
    try:
        table = read_parquet_file(path)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot be read ({error}). {mend}") from None
    for each in columns_of(model):
        # A column added since the table was written has a default, so stored runs keep opening.
        if each.name not in table.column_names and not each.required:
            table = table.append_column(each.name, _to_arrow(each, each.default, len(table)))
    if problems := _problems(table, model):
        raise InputError(f"{path}: {problem}. {mend}" for problem in problems)
    return table


def read_batches(path: Path, model: type[Row]) -> Iterator[pa.RecordBatch]:
    """For a table that is too large to hold at once."""
    try:
        with path.open("rb") as file:
            yield from pq.ParquetFile(file, pre_buffer=False, buffer_size=1 << 20).iter_batches(
                _BATCH_ROWS, use_threads=False
            )
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot be read ({error}). Run `cpw {model.stage_name}` to write it again") from None


def written_by_cpw(path: Path) -> bool:
    try:
        return WRITER_KEY in (pq.read_schema(path).metadata or {})
    except (OSError, pa.ArrowException):
        return False


def _is_scalar(values: Any) -> bool:
    return values is None or np.isscalar(values)


def _to_arrow(spec: Column, values: Any, length: int) -> pa.Array | pa.ChunkedArray:
    kind = _ARROW_TYPES[spec.kind]
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values.cast(kind)
    if spec.kind is float:
        numbers = np.broadcast_to(np.asarray(values, dtype=float), length)
        limited = np.clip(numbers, spec.limits.get("ge", -np.inf), spec.limits.get("le", np.inf))
        with np.errstate(invalid="ignore"):
            return pa.array(np.where(abs(limited - numbers) <= ROUNDING, limited, numbers) + 0.0, from_pandas=True)
    if _is_scalar(values):
        return pa.repeat(pa.scalar(values, kind), length)
    return pa.array(values, from_pandas=True).cast(kind) if length else pa.array([], kind)


def _numbers(values: pa.ChunkedArray) -> np.ndarray:
    """`to_numpy` imports pandas, which would take a third of a rerun that only prints a few short tables."""
    if len(values) > _SHORT_ROWS:
        return np.asarray(values.to_numpy())
    numbers = values.to_pylist()
    return np.array(numbers, dtype=float if None in numbers else None)


def _problems(table: pa.Table, model: type[Row]) -> list[str]:
    problems = []
    for spec in columns_of(model):
        if spec.name not in table.column_names:
            problems.append(f"column {spec.name} is missing")
        elif table[spec.name].type != _ARROW_TYPES[spec.kind]:
            problems.append(f"column {spec.name} is {table[spec.name].type}, not {_ARROW_TYPES[spec.kind]}")
        elif table[spec.name].null_count and not spec.nullable:
            problems.append(f"column {spec.name} has empty values")
        elif spec.kind in (int, float):
            numbers, limits = _numbers(table[spec.name]), spec.limits
            outside = np.isinf(numbers) | (numbers < limits.get("ge", -np.inf)) | (numbers > limits.get("le", np.inf))
            outside |= numbers <= limits.get("gt", -np.inf)
            if outside.any():
                row = int(outside.argmax())
                problems.append(f"column {spec.name}, row {row + 1}: {numbers[row]} is out of range")
    return problems
