"""Find where a series' data begin, and the header, the units and the notes above them."""

import re
from dataclasses import replace

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.numbers import is_number
from stages.core.inputs.readers.cells.sheet import Sheet, normal_name
from stages.core.inputs.readers.cells.words import is_unit, unit_in
from stages.core.inputs.readers.layouts.date_parts import with_whole_dates
from stages.core.inputs.readers.layouts.day_blocks import with_a_date_on_each_row
from stages.core.inputs.readers.layouts.other_columns import own_table, with_labels_below
from stages.core.inputs.readers.layouts.strays import count_undated, is_all_words, without_a_cut_number, without_strays
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.ranges import has_words, without_words
from stages.core.inputs.readers.time.stamps import is_stamp, is_time_of_day
from stages.core.inputs.readers.time.zones import zones_in
from stages.core.study.sources import Source

_DATA_WITHIN_ROWS = 100
_DATE_FORMAT = re.compile(r"(?i)[\[(]?(?:[dmyjaths]{2,4}\W{0,2})*[\])]?|-")
Rows = list[list[str]]


def find_data(sheet: Sheet, source: Source, key: str, log: Log, named_only: bool = False) -> Sheet | None:
    """The data rows, with what stands above them. None if there is only a header."""
    for at, cells in enumerate(zip(*(top := sheet.top(_DATA_WITHIN_ROWS))[-9:], strict=True)):
        if not is_number(cells[0]) and has_words(cells):
            top = (sheet := sheet.with_column(at, without_words(sheet.cells[at]))).top(_DATA_WITHIN_ROWS)
    if (first := _first_data_row(top)) is None:
        sheet = with_whole_dates(sheet, top, source, key, log)
        first = _first_data_row(top := sheet.top(_DATA_WITHIN_ROWS))
    if first is None:
        sheet = with_a_date_on_each_row(sheet, top, log)
        first = _first_data_row(top := sheet.top(_DATA_WITHIN_ROWS))
    if first is None:
        if len(top) < _DATA_WITHIN_ROWS and _is_only_a_header(top):
            return None
        if len(top) > 1 and all(sum(map(bool, row)) == 1 and is_stamp(max(row)) for row in top[-2:]):
            raise InputError(f"{sheet.path}: has dates and times, and no values beside them. Export it again")
        raise InputError(
            f"{sheet.path}: no column of dates and times was found in its first {_DATA_WITHIN_ROWS} rows. Write stamps "
            f"as 2024-01-31 13:45, or list the year's, month's, day's and hour's columns in {key}.time_column"
        )
    above, data = top[:first], top[first:]
    date_at = next(at for at, cell in enumerate(data[0]) if is_stamp(cell))
    units = above.pop() if len(above) > 1 and _is_units(above[-1], above[-2], date_at) else []
    if (header := _header_row(above, source, sum(any(column) for column in zip(*data, strict=True)))) is None:
        log.say("no header")
        above, units = [*above, units], []
    undated = {
        sheet.cells.index[at]: row
        for at, row in enumerate(above)
        if row and (_is_undated_data(row) if header is None else at > header)
    }
    title = " ".join(filter(None, above[header - 1])) if header else ""
    headers = () if header is None else tuple(above.pop(header))
    notes = "\n".join(" | ".join(filter(None, row)) for row in above)
    sheet = replace(sheet.rows(np.arange(len(sheet.cells)) >= first), headers=headers, units=tuple(units), notes=notes)
    if source.column is not None and source.time_column is not None:
        sheet, date_at = own_table(sheet, date_at, source, named_only)
    count_undated(sheet, undated, date_at, log)
    return with_labels_below(without_a_cut_number(without_strays(sheet, date_at, title, log), log), source)


def _first_data_row(top: Rows) -> int | None:
    """Titles may hold dates too, so the data begin where a column's stamps go on, with no header among them."""
    stamped: dict[int, list[bool]] = {}
    for number, row in enumerate(top):
        for at in (at for at, cell in enumerate(row) if is_stamp(cell)) if sum(map(bool, row)) > 1 else ():
            if at not in stamped:
                stamped[at] = [is_stamp(each[at]) for each in top]
            below = stamped[at][number:]
            is_run = all(below[:2]) and 2 * sum(below) > len(below)
            if is_run and not _precedes_the_header(top, number, below):
                return number
    return None


def _precedes_the_header(top: Rows, number: int, is_stamped: list[bool]) -> bool:
    """Joined files repeat their header further down, and a footer has no stamps after it."""
    for at in (at for at, stamped in enumerate(is_stamped[:20]) if not stamped):
        row = top[number + at]
        if sum(is_stamped[at:]) > sum(is_stamped[:at]) and is_all_words(row) and row not in top[:number]:
            return at <= 6 or not all(any(map(is_number, each)) for each in top[number : number + at])
    return False


def _is_only_a_header(top: Rows) -> bool:
    """A sentence such as "No data" may follow it."""
    wide = [row for row in top if sum(map(bool, row)) > 1]
    return len(top) <= 20 and bool(wide) and is_all_words(wide[-1]) and len(wide[-1]) == len(top[0])


def _is_units(row: list[str], above: list[str], date_at: int) -> bool:
    under_date, others = row[date_at], [cell for at, cell in enumerate(row) if cell and at != date_at]
    if not (
        _DATE_FORMAT.fullmatch(under_date) or under_date.strip("[]()") in zones_in(under_date) or is_unit(under_date)
    ):
        return False
    has_header = sum(map(bool, above)) >= max(len(others), 2) and not any(map(is_stamp, above))
    units = sum(is_unit(cell) or (bool(above[date_at]) and unit_in(cell) is not None) for cell in others)
    plain = sum(bool(_DATE_FORMAT.fullmatch(cell)) for cell in others)
    if has_header and others and set(others) == {"-"}:  # none has a unit
        return True
    return (
        has_header
        and units > 0
        and 2 * (units + plain) >= len(others)
        and (above[date_at] != "" or any(map(is_unit, others)))
    )


def _is_undated_data(row: list[str]) -> bool:
    return any(map(is_number, row)) and 1 <= sum(map(is_time_of_day, row)) <= 2


def _header_row(above: Rows, source: Source, data_width: int) -> int | None:
    nearest_first = range(len(above) - 1, -1, -1)
    if isinstance(source.column, str):
        for at in nearest_first:
            if normal_name(source.column) in map(normal_name, above[at]):
                return at
    widths = [sum(map(bool, row)) for row in above]
    undated = [at for at in nearest_first if not any(map(is_stamp, above[at])) or any(map(is_time_of_day, above[at]))]
    undated = [at for at in undated if not _is_undated_data(above[at])]
    wide = [at for at in undated if widths[at] >= max(data_width - 1, 1 + (above[at][0] != ""))]
    return max(wide, key=lambda at: min(widths[at] + (above[at][0] == ""), data_width)) if wide else None
