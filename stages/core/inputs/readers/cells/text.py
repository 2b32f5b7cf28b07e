"""Delimited text: its encoding, its delimiter and its cells."""

import codecs
import csv
import io
import re
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from charset_normalizer import from_bytes

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.coded import arrow
from stages.core.inputs.readers.cells.packed import refuse_beyond
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.stamps import is_stamp
from stages.core.study import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
DELIMITERS = "\t;|,"  # on a tie the comma loses, as it may be a decimal mark
_SAMPLE_LINES, _SAMPLE_BYTES = 200, 2_000_000
_HEAD_BYTES = 1 << 16
_CHUNK_CELLS = 2_000_000


def table_bytes(path: Path, raw: bytes, encoding: str | None, log: Log) -> bytes:
    """As UTF-8, which may keep its mark. Most files are plain, and decoding takes as long as parsing."""
    data, mark = raw, len(codecs.BOM_UTF8) * raw.startswith(codecs.BOM_UTF8)
    is_ascii = np.frombuffer(raw, np.uint8)[mark:].max(initial=0) < 128 and b"\0" not in raw[:400]
    if encoding or not is_ascii or b"sep=" in raw[:9].lower():
        data = decode(path, raw, encoding, log).encode(errors="replace")
    data = data.rstrip(b"\x1a")
    if b"\0" in data:
        raise InputError(f"{path}: this is not a table. Save it as CSV, TSV, xlsx, xls or Parquet")
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty. Export it again")
    return data


def first_lines(data: bytes, count: int, most_bytes: int) -> list[str]:
    size = 1 << 14
    while len(lines := data[:size].splitlines()) <= count and size < min(most_bytes, len(data)):
        size *= 4
    return [line.decode("utf-8-sig", "ignore") for line in lines[:count]]


def read_delimited(path: Path, data: bytes, given: str | None) -> tuple[list[pa.Array], str]:
    """Each column's cells, a cell for every line, and the delimiter."""
    if declared := re.match(rb'(?i)"?sep=([^\r\n\x80-\xff])"?(?=[\r\n])', data):
        data = data[declared.end() :]
    lines = first_lines(data, _SAMPLE_LINES, _SAMPLE_BYTES)
    delimiter, widths = _layout(lines, given or (declared[1].decode() if declared else DELIMITERS))
    width = max(widths, default=1)
    if len(data) * width > limits.MAX_FILE_CELLS:  # a smaller file is not worth counting
        refuse_beyond(path, max(data.count(b"\n"), data.count(b"\r")) * width, limits.MAX_FILE_CELLS, "cells")
    if _is_plainly_quoted(data, delimiter):
        columns = _read_regular(data, delimiter, width) if len(widths) == 1 else None
        # Most often only a title is short, or the first line of a format with several kinds of record.
        if (
            not columns
            and (cut := data.find(b"\n", _HEAD_BYTES) + 1)
            and len(lines) > 1
            and lines[-2].count(delimiter) + 1 >= width
        ):
            columns = _read_regular(_padded(data[:cut], delimiter, width) + memoryview(data)[cut:], delimiter, width)
        if columns := columns or _read_regular(_padded(data, delimiter, width), delimiter, width):
            return columns, delimiter
    text = data.decode("utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")
    try:
        # A first line of full width stops pandas from taking a short title for the table's width.
        chunks = pd.read_csv(
            io.BytesIO((delimiter.join("x" * width) + "\n" + text).encode()),
            sep=delimiter,
            header=None,
            dtype="str",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
            chunksize=max(_CHUNK_CELLS // width, 2),
        )
        return [arrow(own.fillna("")) for _, own in pd.concat(chunks).iloc[1:].items()], delimiter
    except pd.errors.ParserError as error:
        if long_line := re.search(r"in line (\d+), saw (\d+)", str(error)):
            place = f"row {int(long_line[1]) - 1}: has {long_line[2]} cells where the rows above have {width}"
            raise InputError(f'{path}, {place}. Put quotes around text that holds a "{delimiter}"') from None
        row = re.search(r"row (\d+)", str(error))
        raise InputError(
            f"{path}{f', row {row[1]}' if row else ''}: a quote never closes. Close or remove it"
        ) from None


def _is_plainly_quoted(data: bytes, delimiter: str) -> bool:
    """Arrow would take an open quote for the rest of the file, and one after a space for text."""
    if b'"' not in data:
        return True
    chars = np.frombuffer(data, np.uint8)
    quotes = sum(np.count_nonzero(chars[at : at + (1 << 18)] == ord('"')) for at in range(0, len(chars), 1 << 18))
    return not quotes % 2 and f'{delimiter} "'.encode() not in data[:_HEAD_BYTES] + data[-_HEAD_BYTES:]


def _padded(data: bytes, delimiter: str, width: int) -> bytes:
    """With empty cells to fill each short line, such as a title's."""
    chars = np.frombuffer(data if data.endswith(b"\n") else data + b"\n", np.uint8)
    ends, cuts = np.flatnonzero(chars == ord("\n")), np.flatnonzero(chars == ord(delimiter))
    if b'"' in data:
        quotes = np.flatnonzero(chars == ord('"'))
        ends, cuts = (each[np.searchsorted(quotes, each) % 2 == 0] for each in (ends, cuts))
    lacking = (width - 1 - np.diff(np.searchsorted(cuts, ends), prepend=0)).clip(min=0)
    ends -= chars[ends - 1] == ord("\r")
    return np.insert(chars, np.repeat(ends, lacking), ord(delimiter)).tobytes()


def _read_regular(data: bytes, delimiter: str, width: int) -> list[pa.Array] | None:
    """Arrow is several times faster and leaner than pandas, where all rows are equally long."""
    names = [str(at) for at in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            arrow_reader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return [own.chunk(0) if own.num_chunks == 1 else own.combine_chunks() for own in table.columns]


def arrow_reader(data: bytes) -> pa.BufferReader:
    """Arrow gets its own copy: its reading thread would abort the process if it freed Python's bytes during exit."""
    content = pa.allocate_buffer(len(data))
    memoryview(content).cast("B")[:] = data
    return pa.BufferReader(content)


def decode(path: Path, raw: bytes, encoding: str | None, log: Log) -> str:
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    head = raw[:400]
    if not (marked or encoding) and head.count(0) > len(head) / 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(
            f'{path}: "{encoding}" is not an encoding. Set notation.encoding to one such as "cp1252"'
        ) from None
    except UnicodeDecodeError as error:
        if marked or encoding:
            row = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, row {row}: this is not {marked or encoding} text. Save it as UTF-8") from None
    # A few accents cannot tell code pages apart, so the commonest one stands unless it reads as noise.
    sample = raw[:100_000]
    guess = from_bytes(sample, cp_isolation=["cp1252"], threshold=0.5).best() or from_bytes(sample).best()
    name = guess.encoding if guess else "cp1252"
    log.warn(f"{path.name} is not UTF-8 and was read as {name}. If names look wrong, set notation.encoding")
    return raw.decode(name, errors="replace")


def _layout(lines: list[str], delimiters: str) -> tuple[str, set[int]]:
    """The delimiter that cuts the most lines into equally many cells, and the lines' widths under it."""
    lines = [f"{line}\n" for line in lines]
    telling = [line for line in lines if line[0] != "#"] or lines
    unquoted = re.sub(r'"[^"\n]*"', "", "".join(telling))

    @cache
    def rows(delimiter: str) -> list[list[str]]:
        try:
            return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t"))
        except csv.Error:
            return [line.split(delimiter) for line in lines]

    def agreeing_lines(delimiter: str) -> int:
        widths = (len(row) for row in rows(delimiter) if len(row) > 1 and (row[0][:1] != "#" or len(telling) < 2))
        return max(Counter(widths).values(), default=0)

    def parts_a_stamp_and_a_number(delimiter: str) -> tuple[bool, bool]:
        has_a_stamp = any(is_stamp(cell.strip()) for row in rows(delimiter)[-3:] for cell in row[:50])
        cells = (cell for row in rows(delimiter)[::5] + rows(delimiter)[-3:] for cell in row[:50])
        return has_a_stamp, has_a_stamp and any(re.fullmatch(r" *-?\d+(?:[.,]\d+)?\s*", cell) for cell in cells)

    scores = {delimiter: agreeing_lines(delimiter) if delimiter in unquoted else 0 for delimiter in delimiters}
    # Decimal commas can agree as well as the true delimiter does, and title rows may tip the count.
    fitting = [each for each in delimiters if scores[each] >= 0.7 * max(scores.values())]
    best = max(fitting, key=parts_a_stamp_and_a_number) if len(fitting) > 1 else fitting[0]
    return best, set(map(len, rows(best))) - {0}
