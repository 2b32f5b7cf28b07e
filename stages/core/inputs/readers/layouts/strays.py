"""Rows among a series' data that have no stamp: further tables, titles, totals, footers and readings without a date."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.coded import arrow, raw
from stages.core.inputs.readers.cells.numbers import is_number
from stages.core.inputs.readers.cells.sheet import Sheet
from stages.core.inputs.readers.cells.words import is_unit, plain
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.ranges import range_start
from stages.core.inputs.readers.time.stamps import is_stamp, is_time_of_day
from stages.core.units import Ints

_TOTAL, _MONTH = r"tota|summe|\bsum|\bsom|gesamt", r"\d{4}[-/.]\d\d?|\d\d?[-/.]\d{4}|[^\W\d]+\.?[ -]\d{4}"
_SUMMARY = re.compile(rf"{_TOTAL}|average|mean|gemiddeld|moyenne|mittel|\bm(?:in|ax)")
_MOST_UNDATED = 10  # more are no footer
_MOST_STRAYS = 200_000
_MOST_TABLES = 2000
Row = list[str]


def is_all_words(row: Row) -> bool:
    return sum(map(bool, row)) > 1 and not any(is_number(cell) or is_stamp(cell) for cell in row)


def count_undated(sheet: Sheet, rows: dict[int, Row], date_at: int, log: Log) -> None:
    """`rows` lie outside the data, by their numbers. Those that hold a reading never go unnamed."""
    if not rows:
        return
    numeric = [at for at, cell in enumerate(sheet.top(1)[0]) if is_number(cell) and at != date_at]
    read = [number for number, row in rows.items() if any(is_number(row[at]) for at in numeric)]
    undated = [number for number in read if not _is_summary(rows[number])]
    if len(undated) < len(read):
        log.say(f"{len(read) - len(undated):,} rows of totals left out")
    if len(undated) > _MOST_UNDATED:
        raise InputError(
            f"{sheet.place(undated[0], date_at)}: from here, {len(undated):,} rows have readings and no date. Write "
            "their dates, or delete them"
        )
    if undated:
        log.warn(f"{sheet.path.name}: left out {len(undated)} rows with a number and no date, from row {undated[0]}")


def without_strays(sheet: Sheet, date_at: int, title: str, log: Log) -> Sheet:
    """`title` stands above the first header. A reading amid the data that has no stamp stays, to be an error later."""
    strays = _strays((sheet := _without_dated_totals(sheet, date_at, log)).cells[date_at])
    if not len(strays):
        return sheet
    index, keep = sheet.cells.index, np.ones(len(sheet.cells), dtype=bool)
    rows: list[Row] = sheet.cells.iloc[strays[:_MOST_STRAYS]].to_numpy().tolist()
    tables, totals = [(0, sheet.headers, title)], 0
    for run in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(strays[: len(rows)]) > 1) + 1):
        own, places = [rows[at] for at in run], strays[run]
        if places[-1] + 1 == len(keep):
            keep[places] = False
            count_undated(sheet, dict(zip(index[places], own, strict=True)), date_at, log)
            sheet = replace(
                sheet, notes="\n".join([sheet.notes, *(" | ".join(filter(None, row)) for row in own[-20:])])
            )
            log.say("rows below the last stamp skipped")
        elif sheet.headers and (found := _header_in(own, sheet.headers, date_at)):
            keep[places] = False
            undated = {index[at]: row for at, row in zip(places, own, strict=True) if any(map(is_number, row))}
            count_undated(sheet, undated, date_at, log)
            if found[0] != tables[-1][1] or found[1]:
                tables.append((places[-1] + 1, *found))
        else:
            keep[places] = [not _is_summary(row) for row in own]
            totals += int((~keep[places]).sum())
    warn_of_totals(sheet, totals, log)
    if len(tables) > _MOST_TABLES:
        raise InputError(f"{sheet.path}: stacks more than {_MOST_TABLES:,} tables. Split it into several files")
    return _side_by_side(sheet, tables, keep, date_at, log) if len(tables) > 1 else sheet.rows(keep)


def warn_of_totals(sheet: Sheet, count: int, log: Log) -> None:
    if count:
        log.warn(f"{sheet.path.name}: left out {count:,} totals of days or months that stand among the readings")


def _without_dated_totals(sheet: Sheet, date_at: int, log: Log) -> Sheet:
    """Rows that have a month alone for a stamp, or a date and then a word such as "Total" or nothing for a time."""
    is_total, after = np.zeros(len(sheet.cells), dtype=bool), [row[date_at + 1 : date_at + 2] for row in sheet.top(4)]
    has_times = any(is_time_of_day(range_start(cell)) for row in after for cell in row)
    for at in range(date_at, date_at + 1 + (has_times or any(row in (["1"], ["2"]) for row in after))):
        data, edges = raw(arrow(cells := sheet.cells[at]))
        last = np.r_[data, np.uint8(0)].take(edges[1:] - 1)  # few rows are short or end in a rare letter
        is_odd = (np.diff(edges) < (8 if at == date_at else 1)) | ((last > ord("9")) & (last != np.median(last[:9])))
        words = rf"(?i)^(?:{_MONTH})$|^\d.*(?:{_TOTAL})" if at == date_at else f"(?i){_TOTAL}" + "|^$" * has_times
        if len(odd := np.flatnonzero(is_odd)):
            own, dates = cells.iloc[odd].str, sheet.cells[date_at].iloc[odd].str
            is_total[odd] |= (own.contains(words) & dates.contains("[0-9]")).to_numpy()
    is_total &= is_total.mean() < 0.3
    warn_of_totals(sheet, int(is_total.sum()), log)
    return sheet.rows(~is_total)


def without_a_cut_number(sheet: Sheet, log: Log) -> Sheet:
    """A file with no last end of line may end inside a number, which then has fewer digits than those above."""
    if not sheet.may_be_cut or len(sheet.cells) < 20:
        return sheet
    at = max(at for at, cell in sheet.cells.iloc[-1].items() if cell)
    *above, last = filter(None, sheet.cells[at].tail(1000).tolist())
    digits = [len(re.sub(r"^[^.,]*" if re.search("[.,]", "".join(above)) else "", "", cell)) for cell in (*above, last)]
    if not is_number(last) or (as_short := sum(each <= digits[-1] for each in digits[:-1])) > len(above) / 20:
        return sheet
    place = f"{sheet.path.name}, row {sheet.cells.index[-1]}"
    log.warn(f'{place}: the file may be cut short, inside "{last}". That was {"read" if as_short else "left out"}')
    return sheet.rows(np.arange(len(sheet.cells)) < len(sheet.cells) - (not as_short))


def _strays(cells: pd.Series) -> Ints:
    """The positions of cells that cannot be stamps like the first."""
    first = cells.iloc[0]
    if first[0].isdigit():
        data, edges = raw(arrow(cells))
        return np.flatnonzero(
            (np.r_[data, np.uint8(0)].take(edges[:-1]) - np.uint8(ord("0")) > 9) | (edges[1:] == edges[:-1])
        )
    return np.flatnonzero(~cells.str.contains(r"\d.*\d\d").to_numpy())


def _is_summary(row: Row) -> bool:
    filled = [*filter(None, row), ""]  # a meter's name may come first
    is_a_month = re.fullmatch(_MONTH, filled[0]) and any(map(is_number, row))
    return bool(is_a_month or _SUMMARY.search(plain(filled[0])) or re.match(_TOTAL, plain("".join(filled[1:2]))))


def _header_in(rows: list[Row], first: tuple[str, ...], date_at: int) -> tuple[tuple[str, ...], str] | None:
    """The header that ends these rows, with its units, and the title above it."""
    units = [""] * len(first)
    if len(rows) > 1 and is_all_words(rows[-2]) and any(map(is_unit, rows[-1])) and rows[-1][date_at] != first[date_at]:
        *rows, units = rows
    *above, header = rows
    if (
        not is_all_words(header)
        and (header[date_at] != first[date_at] or not header[date_at])
        and tuple(header) != first
    ):
        return None
    if tuple(header) != first:
        header = [f"{name} {unit}".strip() for name, unit in zip(header, units, strict=True)]
    return tuple(header), " ".join(filter(None, above[-1])) if above and not _is_summary(above[-1]) else ""


def _side_by_side(
    sheet: Sheet, tables: list[tuple[int, tuple[str, ...], str]], keep: np.ndarray, date_at: int, log: Log
) -> Sheet:
    """One table, with a column for each header. Titles become a column too, where they tell tables apart."""
    log.say(f"{len(tables):,} tables, one below the other")
    starts, headers, titles = zip(*tables, strict=True)
    table = np.searchsorted(starts, np.arange(len(keep)), "right") - 1
    alike = defaultdict(list)
    for at, own in enumerate(headers):
        alike[own].append(at)
    names, cells, typed = list(sheet.headers), [], []
    for own, numbers in alike.items():
        part, moved = sheet.rows(keep & np.isin(table, numbers)), {}
        for at, name in enumerate(own):
            if name != names[at] and at != date_at and name not in names:
                names.append(name)
            moved[at] = at if name == names[at] or at == date_at else names.index(name)
        used = list({to: at for at, to in reversed(moved.items())}.values())
        cells.append(part.cells[used].rename(columns=moved))
        typed += [] if part.typed is None else [part.typed[used].rename(columns=moved)]
    joined = replace(
        sheet,
        cells=pd.concat(cells).sort_index().sort_index(axis=1).fillna(""),
        typed=pd.concat(typed).sort_index().sort_index(axis=1) if typed else None,
        table_rows=tuple(sheet.cells.index[list(starts[1:])]),
    )
    if len(alike) < len(tables) and any(titles[1:]):
        joined = joined.with_column(
            len(names), pd.Series(pd.array(titles, dtype="str").take(table[keep]), joined.cells.index)
        )
        joined = replace(joined, notes=joined.notes.removesuffix(titles[0]))
        names.append("title")
    units = sheet.units and (*sheet.units, *[""] * (len(names) - len(sheet.units)))
    return replace(joined, headers=tuple(names), units=units)
