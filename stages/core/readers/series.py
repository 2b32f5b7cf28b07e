"""One series of history from its files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from stages.core.errors import InputError, Problems
from stages.core.readers.layout import Layout, find_column, find_layout, header_unit
from stages.core.readers.log import Log, some
from stages.core.readers.numbers import read_numbers
from stages.core.readers.prices import price_readings
from stages.core.readers.records import Records, read_records
from stages.core.readers.sheet import read_sheet
from stages.core.readers.timeline import Readings, Timeline, merge
from stages.core.study.sources import PowerSeries, RenewableSeries, Source
from stages.core.study.tariffs import Prices

_MAX_CAPACITY_FACTOR = 1.5  # readings pass a stale capacity a little; far more is a slip of unit


def read_series(source: Source, key: str, zone: str, log: Log) -> Timeline:
    """MW for a power series, a capacity factor for a renewable one, €/kWh for prices, and as written for a shape."""
    problems = Problems()
    parts = []
    for path in source.files:
        with problems.gathering():
            parts.append(_read_file(path, source, key, zone, log))
    problems.raise_any()
    timeline, gaps = merge(parts, log).filled()
    stamps = timeline.stamps()
    log.say(
        f"{timeline.step_minutes}-minute readings from {stamps[0]:%Y-%m-%d %H:%M} to {stamps[-1]:%Y-%m-%d %H:%M} UTC"
    )
    if gaps:
        log.say(f"{gaps:,} gaps of up to 2 hours filled")
    return timeline


def _read_file(path: Path, source: Source, key: str, zone: str, log: Log) -> Readings:
    layout = find_layout(read_sheet(path, source.encoding, source.sheet, log), source, key, log)
    column = _value_column(layout, source, key)
    records = read_records(layout, source, key, zone, [], log)
    sheet = records.sheet
    if isinstance(source, Prices):
        return price_readings(records, column, source, log)
    unit = source.unit or header_unit(sheet, column) or ("MW" if isinstance(source, PowerSeries) else None)
    log.say(f"column {sheet.label(column)}" + (f" in {unit}" if unit else ""))
    values = read_numbers(sheet, column, source.decimal, log)
    if not isinstance(source, RenewableSeries) and key != "history.imports" and (values < 0).any():
        at = int((values < 0).argmax())
        raise InputError(
            f"{sheet.place(sheet.cells.index[at], column)}: {values[at]:g} is negative. Correct it, or leave it empty"
        )
    readings = records.readings(values, unit, "MW")
    if readings is None:
        raise InputError(f"{path}: column {sheet.label(column)} holds no reading. Correct {key}.column")
    return _capacity_factors(readings, records, source, unit, log) if isinstance(source, RenewableSeries) else readings


def _value_column(layout: Layout, source: Source, key: str) -> int:
    sheet = layout.sheet
    if source.column is not None:
        return find_column(sheet, source.column, f"{key}.column")
    choices = layout.numeric_columns()
    if isinstance(source, RenewableSeries) and source.capacity_column is not None:
        choices = [at for at in choices if at != find_column(sheet, source.capacity_column, f"{key}.capacity_column")]
    if len(choices) != 1:
        found = some(map(sheet.label, choices), 12) or "none"
        raise InputError(f"{sheet.path}: name the column to read with {key}.column. Those with numbers: {found}")
    return choices[0]


def _capacity_factors(
    readings: Readings, records: Records, source: RenewableSeries, unit: str | None, log: Log
) -> Readings:
    sheet, key = records.sheet, records.key
    capacity = np.full(len(readings.values), source.capacity_mw or 1.0)
    if source.capacity_column is not None:
        column = find_column(sheet, source.capacity_column, f"{key}.capacity_column")
        values = read_numbers(sheet, column, source.decimal, log)
        # A capacity without a unit of its own is in the readings' unit of power.
        capacity_unit = unit and (header_unit(sheet, column) or unit).removesuffix("h")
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
