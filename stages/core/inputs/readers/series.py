"""One series of history from its files."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from stages.core.errors import InputError, Problems
from stages.core.inputs.readers.cells.numbers import add_up, read_numbers
from stages.core.inputs.readers.cells.packed import Content, contents
from stages.core.inputs.readers.cells.sheet import find_column, find_columns, labels_of
from stages.core.inputs.readers.cells.stated import check_unit, column_unit, stated_capacity_mw, unit_elsewhere
from stages.core.inputs.readers.cells.words import unit_in
from stages.core.inputs.readers.layouts.layout import Layout, filtered, read_table
from stages.core.inputs.readers.layouts.records import Records, read_records
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.prices import price_readings
from stages.core.inputs.readers.time.clocks import refuse_mixed_clocks
from stages.core.inputs.readers.time.timeline import Readings, Timeline, many_are_filled, merge
from stages.core.study.sources import PowerSeries, RenewableSeries, Source
from stages.core.study.tariffs.parts import PriceFiles

_LEAST_PEAK_FACTOR = 0.003  # a thousandth of any real peak lies below it
_MAX_CAPACITY_FACTOR = 1.5  # readings pass a stale capacity a little; far more is a slip of unit


def read_series(source: Source, key: str, zone: str, log: Log, currency: str = "EUR") -> Timeline:
    """MW for a power series, a capacity factor for a renewable one, `currency` a kWh for prices, else as written."""
    read = partial(_read_file, currency=currency)
    return joined_series(source, key, lambda content: read_table(content, source, key, zone, log, read), log)


def joined_series(source: Source, key: str, read: Callable[[Content], Readings | None], log: Log) -> Timeline:
    """What `read` makes of each of the source's files, on one grid and with short gaps filled."""
    problems = Problems()
    parts: list[Readings] = []
    for path in source.files:
        with problems.gathering():
            parts += filter(None, map(read, contents(path, log)))
    problems.raise_any()
    refuse_mixed_clocks(key, log)
    if not parts:
        raise InputError(f"{source.files[0]}: has a header and no rows. Export it again, or correct {key}.files")
    timeline, gaps = (merged := merge(parts, log)).filled()
    if many_are_filled(merged, timeline, gaps):
        log.warn(f'{key}: {gaps:,} gaps were interpolated. If the file omits repeated values, set {key}.gaps = "hold"')
    if isinstance(source, RenewableSeries) and 0 < (peak := np.nanmax(timeline.values)) < _LEAST_PEAK_FACTOR:
        raise InputError(
            f"{source.files[0]}: readings never pass {peak:.2g} of the capacity. Check {key}.unit, and give "
            f"{key}.capacity_mw in MW: 1 kW is 0.001"
        )
    stamps = timeline.stamps()
    log.say(
        f"{timeline.step_minutes}-minute readings from {stamps[0]:%Y-%m-%d %H:%M} to {stamps[-1]:%Y-%m-%d %H:%M} UTC"
    )
    if gaps:
        log.say(f"{gaps:,} gaps of up to 2 hours filled")
    return timeline


def _read_file(layout: Layout, source: Source, key: str, zone: str, log: Log, currency: str) -> Readings:
    columns = _value_columns(layout, source, key)
    records = read_records(filtered(layout, source, key), source, key, zone, [], log)
    sheet, column, label = records.sheet, columns[0], labels_of(layout.sheet, columns)
    each = [read_numbers(sheet, at, source.decimal, log) for at in columns]
    if isinstance(source, PriceFiles):
        return price_readings(records, columns, each, source, currency, log)
    units = {source.unit or column_unit(sheet, at) for at in columns}
    if len(units - {None}) > 1:
        raise InputError(f"{sheet.path}: {label} differ in unit. List columns of one unit in {key}.column")
    check_unit(sheet, column, source.unit, key, log)
    unit = next(filter(None, units), None)
    if isinstance(source, PowerSeries):
        in_name = unit_in(re.sub(r"(?i)\d ?[kmg]?w", "", sheet.path.name))
        unit = unit or unit_elsewhere(sheet, column, key) or in_name
        if not unit and (code := re.search(r"[(\[]\w+[)\]]$|(?i:unit)\W+\w+", f"{sheet.notes} {sheet.header(column)}")):
            log.warn(f'{sheet.path.name}: "{code[0]}" is no known unit, so {label} was read in MW. Set {key}.unit')
        unit = unit or "MW"
    elif not _is_a_factor(sheet.header(column)):
        unit = unit or unit_elsewhere(sheet, column, key)
    if isinstance(source, RenewableSeries) and source.capacity_mw is None and source.capacity_column is None:
        if not _is_a_factor(sheet.header(column)) and (capacity_mw := stated_capacity_mw(sheet, column, unit, key)):
            log.say(f"divided by the capacity that the file states, {capacity_mw:g} MW")
            if not unit:
                raise InputError(
                    f"{sheet.path}: it states a capacity, and no unit for its readings. Set {key}.unit. If they are "
                    f"capacity factors already, set {key}.capacity_mw = 1"
                )
            source = source.model_copy(update={"capacity_mw": capacity_mw})
        elif unit not in (None, "MW", "MWh"):
            raise InputError(
                f"{sheet.path}: column {label} is in {unit}, and no capacity is given to divide it by. Give "
                f"{key}.capacity_column, or {key}.capacity_mw: 1 kW is 0.001"
            )
    log.say(f"column {label}" + (f" in {unit}" if unit else ""))
    values = add_up(each)
    if not isinstance(source, RenewableSeries) and key != "history.imports" and (values < 0).any():
        at = int((values < 0).argmax())
        raise InputError(
            f"{sheet.place(sheet.cells.index[at], column)}: {values[at]:g} is negative. Correct it, or leave it empty"
        )
    readings = records.readings(values, unit, "MW", cumulative=bool(source.cumulative))
    if readings is None:
        raise InputError(f"{sheet.path}: column {label} holds no reading. Correct {key}.column")
    return _capacity_factors(readings, records, source, unit, log) if isinstance(source, RenewableSeries) else readings


def _is_a_factor(header: str) -> bool:
    return re.search(r"(?i)factor|facteur|faktor|\bcf\b|p\.u\.|%", header) is not None


def _value_columns(layout: Layout, source: Source, key: str) -> list[int]:
    sheet = layout.sheet
    if source.column is not None:
        return find_columns(sheet, source.column, f"{key}.column")
    choices = layout.numeric_columns
    if isinstance(source, RenewableSeries) and source.capacity_column is not None:
        choices = [at for at in choices if at != find_column(sheet, source.capacity_column, f"{key}.capacity_column")]
    if len(choices) != 1:
        found = some(map(sheet.label, choices), 12) or "none"
        raise InputError(f"{sheet.path}: name the column to read with {key}.column. Those with numbers: {found}")
    return choices


def _capacity_factors(
    readings: Readings, records: Records, source: RenewableSeries, unit: str | None, log: Log
) -> Readings:
    sheet, key = records.sheet, records.key
    capacity = np.full(len(readings.values), source.capacity_mw or 1.0)
    if source.capacity_column is not None:
        column = find_column(sheet, source.capacity_column, f"{key}.capacity_column")
        values = read_numbers(sheet, column, source.decimal, log)
        # A capacity without a unit of its own is in the readings' unit of power.
        capacity_unit = unit and (column_unit(sheet, column) or unit).removesuffix("h")
        known = records.readings(np.where(values > 0, values, np.nan), capacity_unit, "MW")
        if known is None:
            raise InputError(f"{sheet.path}: column {sheet.label(column)} holds no capacity. Give {key}.capacity_mw")
        capacity = (
            pd.Series(known.values, known.start_minutes)
            .reindex(readings.start_minutes, method="ffill")
            .bfill()
            .to_numpy()
        )
    factors = readings.values / capacity
    if np.quantile(factors, 0.99) > _MAX_CAPACITY_FACTOR:
        raise InputError(
            f"{sheet.path}: readings reach {factors.max():,.1f} times the capacity. Give {key}.capacity_column or "
            f"{key}.capacity_mw, and check {key}.unit"
        )
    if ((factors < 0) | (factors > 1)).any():
        log.say("readings below 0 or above the capacity put on that limit")
    return replace(readings, values=factors.clip(0, 1))
