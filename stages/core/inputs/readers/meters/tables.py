"""The meters in one table of stamps and readings: one home, or many, long or wide."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.numbers import read_numbers
from stages.core.inputs.readers.cells.sheet import Sheet, find_column, normal_name
from stages.core.inputs.readers.cells.spellings import with_one_spelling
from stages.core.inputs.readers.cells.stated import check_unit, unit_elsewhere
from stages.core.inputs.readers.cells.words import WATTS, are_named_alike, unit_in
from stages.core.inputs.readers.layouts.layout import Layout, filtered
from stages.core.inputs.readers.layouts.records import read_records
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.meters.columns import meter_columns, name_column, no_unit, sole_code, summed
from stages.core.inputs.readers.meters.false_homes import doubt_homes
from stages.core.inputs.readers.meters.parts import KEY, Flow, MeterPart, part_of
from stages.core.inputs.readers.meters.rows import RowKinds, sort_rows
from stages.core.study.sources import MeterFiles
from stages.core.units import Floats, Ints

_SERIAL_HEADER = r"(meter|compteur|z(ä|ae)hler)_?(id|n\w+)?|\w*seri\w+"
_TARIFFS = dict.fromkeys(("flat", "single", "std"), "flat")
_TARIFFS |= dict.fromkeys(("two_part", "day_night", "tou"), "two-part")


def read_meter_table(layout: Layout, source: MeterFiles, key: str, zone: str, log: Log) -> list[MeterPart]:
    layout = filtered(layout, source, key)
    has_choice = len(layout.other_columns()) > 1
    name_at = name_column(layout.sheet, source, lambda at: has_choice and _count_names(layout, at))
    if name_at is not None:
        layout = _with_true_names(_with_one_spelling(layout, name_at, log), name_at, log)
    sheet, kinds = layout.sheet, sort_rows(layout, source, name_at, log)

    @cache
    def values(at: int) -> Floats:
        numbers = read_numbers(sheet, at, source.decimal, log)
        # Under any other status a blank is a gap.
        return np.where(kinds.idle & np.isnan(numbers), 0, numbers) if kinds.idle.any() else numbers

    streams = [at for at in dict.fromkeys((name_at, kinds.register_at, kinds.unit_at)) if at is not None]
    numeric = [at for at in layout.numeric_columns if at != name_at]
    longest = max(sheet.groups(streams), key=len) if streams and len(numeric) > 1 else slice(None)
    is_long = name_at is not None or kinds.register_at is not None
    columns = meter_columns(sheet, source, numeric, lambda at: values(at)[longest], is_long, log)
    _name_empty_homes(layout, [at for column in columns for at in column.offtake], log)
    records = read_records(layout, source, KEY, zone, streams, log)
    parts, is_read = [], kinds.offtake | kinds.injection
    groups = {name: rows for name, rows in _rows_by_name(sheet, name_at).items() if is_read[rows].any()}
    for column in columns:
        offtake = None
        if column.offtake:
            rows_tell = len(numeric) == 1 and not source.unit
            offtake = _in_unit(sheet, column.offtake, summed(sheet, column.offtake, values, source), kinds, rows_tell)
            check_unit(sheet, column.offtake[0], source.unit, KEY, log, is_read)
            log.say(column.described(sheet, offtake[1]))
        injection = offtake if kinds.injection.any() else None
        if column.injection:
            given, unit = summed(sheet, column.injection, values, source)
            injection = _in_unit(sheet, column.injection, (given, unit or (offtake and offtake[1])), kinds)
        sends = kinds.injection | kinds.offtake if column.injection else kinds.injection
        for name, rows in groups.items():
            taken = offtake and Flow(offtake[0], rows[kinds.offtake[rows]], offtake[1])
            sent = injection and Flow(injection[0], rows[sends[rows]], injection[1])
            part = part_of(name or column.name, records, taken, sent)
            parts.append(replace(part, tariff=_tariff(sheet, source, rows), marks_idle=bool(kinds.idle[rows].any())))
    if name_at is None and (code := sole_code(sheet)) and not is_rounded(code):
        parts = [replace(part, code=code) for part in parts]
    doubt_homes(sheet, parts, name_at, source, records.clock.zone, log)
    publisher = layout.publisher
    named = re.findall(publisher.name_in_file, sheet.path.name) if publisher.name_in_file else []
    return [replace(part, name=part.name or "".join(named[:1]), max_kwh_day=publisher.max_kwh_day) for part in parts]


def _name_empty_homes(layout: Layout, read: list[int], log: Log) -> None:
    """Among columns named alike, one without a number would otherwise go unnoticed."""
    sheet, numeric = layout.sheet, set(layout.numeric_columns)
    first = sheet.header(read[0]) if read else ""
    others = (at for at in layout.other_columns() if at not in numeric and first)
    if empty := [at for at in others if sheet.header(at) and are_named_alike([first, sheet.header(at)])]:
        log.warn(f"{sheet.path.name}: no readings in column {some(map(sheet.label, empty))}")


def _in_unit(
    sheet: Sheet, columns: tuple[int, ...], given: tuple[Floats, str | None], kinds: RowKinds, rows_tell: bool = False
) -> tuple[Floats, str]:
    """Where neither a key nor the header gives a unit, each row's own does, or else the lines above the header."""
    values, unit = given
    # Each row's own unit outweighs the header's, where the rows have one number each.
    if kinds.unit_at is not None and (unit is None or rows_tell):
        codes, labels = sheet.coded(kinds.unit_at).codes, sheet.coded(kinds.unit_at).labels
        units = [unit_in(label) for label in labels]
        used = np.flatnonzero(np.bincount(codes[kinds.offtake | kinds.injection]))
        if unit := next(filter(None, (units[code] for code in used)), unit):
            watts = np.array([WATTS[(each or unit).removesuffix("h")] for each in units])
            values = values * (watts / WATTS[unit.removesuffix("h")])[codes]
    if (unit := unit or unit_elsewhere(sheet, columns[0], KEY)) is None:
        raise no_unit(sheet, columns[0])
    return values, unit


def _count_names(layout: Layout, column: int) -> int:
    """An `id` that counts the rows names no meter, and neither does a column of readings headed `home`."""
    names = layout.sheet.coded(column).values
    are_names = len(names) <= max(len(layout.sheet.cells) / 20, 1) and not names.str.fullmatch(r"\d+[.,]\d+").any()
    return len(names) * (are_names and column in layout.other_columns())


def _with_one_spelling(layout: Layout, name_at: int, log: Log) -> Layout:
    """Codes may differ in case alone. Then each has a reading for the same times."""
    cells = layout.sheet.cells
    written = layout.sheet.coded(name_at).values
    if with_one_spelling(written, True, Log()) is written:
        return layout
    labels = [cells[at] for at in cells if at != name_at and at not in layout.numeric_columns]
    repeats = [
        pd.concat([with_one_spelling(cells[name_at], any_case, Log()), *labels], axis=1).duplicated().mean()
        for any_case in (False, True)
    ]
    names = with_one_spelling(cells[name_at], repeats[1] - repeats[0] < 0.001, log)
    return replace(layout, sheet=layout.sheet.with_column(name_at, names))


def is_rounded(name: str) -> bool:
    """A spreadsheet shows a long code as 5,41449E+17, and keeps only 15 of an EAN's 18 digits."""
    if re.fullmatch(r"[0-9]{15}000", name):
        return sum(int(digit) * (1 if at % 2 else 3) for at, digit in enumerate(name)) % 10 != 0  # its check digit
    return re.fullmatch(r"\d(?:[.,]\d+)?[Ee]\+\d\d", name) is not None


def _with_true_names(layout: Layout, name_at: int, log: Log) -> Layout:
    """Neighbours share a rounded code, so the meter's serial or else its file must name it."""
    sheet, names = layout.sheet, layout.sheet.cells[name_at]
    if not (codes := list(filter(is_rounded, sheet.coded(name_at).labels))):
        return layout
    rounded, cells = names.isin(codes).to_numpy(), sheet.cells
    others = [at for at in layout.other_columns() if at != name_at]
    serials = (at for at in others if re.fullmatch(_SERIAL_HEADER, normal_name(sheet.header(at))))
    serial_at = next((at for at in serials if all(each and not is_rounded(each) for each in cells[at].unique())), None)
    labels = [*layout.time_columns, *(at for at in others if at not in layout.numeric_columns)]
    if serial_at is None and (names.nunique() > 1 or cells.duplicated(labels).mean() > 0.05):
        raise InputError(
            f"{sheet.place(cells.index[rounded][0], name_at)}: a spreadsheet has rounded this code to {codes[0]}, so "
            "meters cannot be told apart. Export the file again, and do not save it from a spreadsheet"
        )
    names = names.mask(rounded, "" if serial_at is None else cells[serial_at])
    named = "its file" if serial_at is None else f"column {sheet.label(serial_at)}"
    log.warn(f"{sheet.path.name}: a spreadsheet has rounded the meter's code to {codes[0]}, so {named} names it")
    return replace(layout, sheet=sheet.with_column(name_at, names))


def _rows_by_name(sheet: Sheet, name_at: int | None) -> dict[str, Ints]:
    if name_at is None:
        return {"": np.arange(len(sheet.cells))}
    groups = dict(zip(sheet.coded(name_at).labels, sheet.groups([name_at]), strict=True))
    if len(groups) > 1 and "" in groups:
        raise InputError(f"{sheet.place(sheet.cells.index[groups[''][0]], name_at)}: is empty. Name the meter")
    return groups


def _tariff(sheet: Sheet, source: MeterFiles, rows: Ints) -> str | None:
    if source.tariff_column is None:
        return None
    column = find_column(sheet, source.tariff_column, f"{KEY}.tariff_column")
    label = sheet.cells[column].iloc[rows[0]]
    if label and normal_name(label) not in _TARIFFS:
        place = sheet.place(sheet.cells.index[rows[0]], column)
        raise InputError(f'{place}: "{label}" is not a tariff. Write "flat" or "two-part"')
    return _TARIFFS.get(normal_name(label))
