"""Charging sessions of electric cars."""

from pathlib import Path

import numpy as np
import pandas as pd

from stages.calibrate_demand.tables.reading import GivenTable
from stages.core.errors import InputError, Problems
from stages.core.inputs.readers.cells.numbers import is_blank, read_numbers
from stages.core.inputs.readers.cells.sheet import Sheet, find_column, header_words, normal_name, read_sheet
from stages.core.inputs.readers.cells.spellings import with_one_spelling
from stages.core.inputs.readers.cells.stated import column_unit
from stages.core.inputs.readers.layouts.date_parts import with_numbers_as_dates
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.time.stamps import is_stamp, parse_stamps
from stages.core.study.sources import SessionFiles

KEY = "households.ev"
_COLUMN_KEYS = ("vehicle_column", "plug_in_column", "plug_out_column", "column")
_HEADER_WITHIN_ROWS = 100
_MOST_KWH = 250  # of the median session


def read_sessions(source: SessionFiles, zone: str, log: Log) -> pd.DataFrame:
    """Columns `vehicle`, `plug_in`, `plug_out` and `kwh`, in order. Times are minutes since 1970 on `zone`'s clock."""
    problems, parts = Problems(), []
    for path in source.files:
        with problems.gathering():
            parts.append(_read_file(path, source, zone, log))
    problems.raise_any()
    sessions = pd.concat(parts, ignore_index=True)
    sessions["vehicle"] = with_one_spelling(sessions["vehicle"], True, log)
    sessions = sessions.sort_values(["vehicle", "plug_in", "plug_out", "kwh"])
    if repeated := int(sessions.duplicated().sum()):
        log.warn(f"{KEY}: left out {repeated:,} sessions that are listed twice")
    sessions = sessions.drop_duplicates().reset_index(drop=True)
    first, last = sessions["plug_in"].agg(["min", "max"]).to_numpy().astype("datetime64[m]").astype("datetime64[D]")
    log.say(f"{len(sessions):,} sessions of {sessions['vehicle'].nunique():,} vehicles, from {first} to {last}")
    hours = (sessions["plug_out"] - sessions["plug_in"]).median() / 60
    log.say(f"the median one takes {sessions['kwh'].median():.1f} kWh and is plugged in for {hours:.1f} h")
    return sessions


def _read_file(path: Path, source: SessionFiles, zone: str, log: Log) -> pd.DataFrame:
    sheet = read_sheet(path, source.encoding, source.sheet, log, source.delimiter)
    sheet = with_numbers_as_dates(
        sheet, sheet.top(_HEADER_WITHIN_ROWS), (source.plug_in_column, source.plug_out_column), log
    )
    sheet = _below_header(sheet, source)
    vehicle, *times, energy = (find_column(sheet, getattr(source, name), f"{KEY}.{name}") for name in _COLUMN_KEYS)
    sheet = _without_blanks(
        sheet, {vehicle: "vehicle", times[0]: "plug-in", times[1]: "plug-out", energy: "energy"}, log
    )
    unit = source.unit or column_unit(sheet, energy) or "kWh"
    if unit not in ("Wh", "kWh"):
        raise InputError(f"{path}: column {sheet.label(energy)} is in {unit}. Set {KEY}.column to the sessions' energy")
    log.say(f"columns {', '.join(map(sheet.label, (vehicle, *times, energy)))} in {unit}")
    kwh = read_numbers(sheet, energy, source.decimal, log) / (1000 if unit == "Wh" else 1)
    if np.median(kwh) > _MOST_KWH:
        raise InputError(
            f"{path}, column {sheet.label(energy)}: sessions of {np.median(kwh):,.0f} kWh look like Wh. "
            f'Set {KEY}.unit = "Wh"'
        )
    (plug_in, plug_out), hours = _local_minutes(sheet, times, source, zone, log)
    sessions = pd.DataFrame(
        {"vehicle": sheet.cells[vehicle], "plug_in": plug_in, "plug_out": np.maximum(plug_in, plug_out), "kwh": kwh}
    )
    table = GivenTable(path, sessions.assign(came=sheet.cells[times[0]], left=sheet.cells[times[1]]))
    plug_out_name, energy_name = (sheet.label(at).strip('"') for at in (times[1], energy))
    if problems := [
        *table.faults(
            hours < 0, plug_out_name, "the plug-out, {left}, is before the plug-in, {came}. Correct or delete the row"
        ),
        *table.faults(kwh < 0, energy_name, "{kwh:g} kWh is negative. Correct or delete the row"),
    ]:
        raise InputError(problems)
    return sessions


def _below_header(sheet: Sheet, source: SessionFiles) -> Sheet:
    """The header is the row above the first date, or the one that holds the named columns."""
    top = sheet.cells.head(_HEADER_WITHIN_ROWS)
    wanted = {normal_name(each) for name in _COLUMN_KEYS if isinstance(each := getattr(source, name), str)}
    known = [len(wanted.intersection(map(normal_name, row))) for row in top.itertuples(index=False)]
    dated = [sum(map(is_stamp, row)) >= 2 for row in top.itertuples(index=False)]
    header = int(np.argmax(known)) if any(known) else int(np.argmax(dated)) - 1
    if header < 0:
        return sheet
    sheet = sheet.below(top.index[header])
    return sheet.rows(~(sheet.cells == pd.Series(sheet.headers)).all(axis=1).to_numpy())


def _without_blanks(sheet: Sheet, needed: dict[int, str], log: Log) -> Sheet:
    for at, what in needed.items():
        if len(rows := sheet.cells.index[is_blank(sheet.cells[at])]):
            log.warn(f"{sheet.path.name}: left out {len(rows):,} sessions with no {what}, in rows {some(rows)}")
            sheet = sheet.rows(~sheet.cells.index.isin(rows))
    if sheet.cells.empty:
        raise InputError(f"{sheet.path}: holds no whole session. Each needs a vehicle, a plug-in, a plug-out and kWh")
    return sheet


def _local_minutes(
    sheet: Sheet, columns: list[int], source: SessionFiles, zone: str, log: Log
) -> tuple[np.ndarray, np.ndarray]:
    """[column, row] on the study's clock, and the real hours from the first column to the second."""
    rows = len(sheet.cells)
    # Both columns together settle whether the day or the month comes first.
    cells = pd.concat([sheet.cells[at] for at in columns])
    stamps = parse_stamps(cells, source.date_order, lambda at: sheet.place(cells.index[at], columns[at // rows]), log)
    own_zone = source.timezone or ("UTC" if header_words(sheet, columns[0]) & {"utc", "gmt"} else zone)
    written = pd.DatetimeIndex((stamps.minutes * 60).astype("datetime64[s]"))
    # In the hour that autumn repeats, a car came the first time round and left the second.
    on_own_clock = written.tz_localize(own_zone, ambiguous=np.arange(2 * rows) < rows, nonexistent="shift_forward")
    has_offset = ~np.isnan(stamps.offset_minutes)
    log.say("stamps with offsets" if has_offset.all() else f"stamps on the clock of {own_zone}")
    utc = np.where(has_offset, stamps.minutes - np.nan_to_num(stamps.offset_minutes), on_own_clock.asi8 // 60).astype(
        np.int64
    )
    local = pd.DatetimeIndex((utc * 60).astype("datetime64[s]"), tz="UTC").tz_convert(zone).tz_localize(None).asi8 // 60
    return local.reshape(2, rows), (utc[rows:] - utc[:rows]) / 60
