"""The rows of a series file, filtered and put on the UTC clock, ready to be read column by column."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.readers.layout import Layout, find_column, header_words, names_an_end
from stages.core.readers.log import Log, some
from stages.core.readers.numbers import looks_numeric
from stages.core.readers.sheet import Sheet
from stages.core.readers.stamps import MINUTES_PER_DAY, Stamps, parse_stamps, to_utc
from stages.core.readers.timeline import Readings, reading_lengths
from stages.core.study.sources import Source
from stages.core.units import Bools, Floats, Ints

_WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}


@dataclass(frozen=True)
class Records:
    sheet: Sheet
    source: Source
    key: str
    zone: str
    time_column: int
    utc_minutes: Ints
    skipped: Bools  # stamps in the hour that the zone's clock skips

    def readings(self, values: Floats, unit: str | None, to_unit: str, rows: Ints | None = None) -> Readings | None:
        """One value a stamp, as power in `to_unit`; as written if `unit` is None. None if all are blank."""
        rows = np.arange(len(values)) if rows is None else rows
        misplaced = rows[self.skipped[rows] & (np.nan_to_num(values[rows]) != 0)]
        if len(misplaced):
            raise InputError(
                f"{self._place(misplaced[0])}: the clock of {self.zone} skips this time. If the stamps never change "
                f'to summer time, set {self.key}.timezone to "UTC", or to "Etc/GMT-1" for UTC+1'
            )
        rows = rows[~self.skipped[rows] & ~np.isnan(values[rows])]
        if not len(rows):
            return None
        stamps, values = self._one_per_stamp(rows, values)
        marks_end = self.source.stamps == "end"
        lengths = reading_lengths(stamps, marks_end, str(self.sheet.path))
        if unit:
            values = (
                values * _WATTS[unit.removesuffix("h")] / _WATTS[to_unit] * (60 / lengths if unit.endswith("h") else 1)
            )
        return Readings(self.sheet.path.name, stamps - lengths * marks_end, lengths, values)

    def _place(self, at: int) -> str:
        return self.sheet.place(self.sheet.cells.index[at], self.time_column)

    def _one_per_stamp(self, rows: Ints, values: Floats) -> tuple[Ints, Floats]:
        if (np.diff(self.utc_minutes[rows]) > 0).all():
            return self.utc_minutes[rows], values[rows]
        stamps, first, which, counts = np.unique(
            self.utc_minutes[rows], return_index=True, return_inverse=True, return_counts=True
        )
        if self.source.combine == "sum":
            # A sum that lacks a part would pass for a dip, so it counts as a gap.
            whole = counts >= pd.Series(counts).rolling(193, center=True, min_periods=1).median().to_numpy()
            return stamps[whole], np.bincount(which, values[rows])[whole]
        clash = np.flatnonzero(values[rows] != values[rows[first]][which])
        if len(clash):
            earlier = self.sheet.cells.index[rows[first[which[clash[0]]]]]
            raise InputError(
                f"{self._place(rows[clash[0]])}: row {earlier} has another value for the same time. Keep some rows "
                f'with {self.key}.where, add them up with {self.key}.combine = "sum", or, if this is the hour that '
                f"autumn repeats, set {self.key}.timezone"
            )
        return stamps, values[rows[first]]


def read_records(layout: Layout, source: Source, key: str, zone: str, streams: list[int], log: Log) -> Records:
    """`streams` are the columns that tell apart the rows of one stamp, such as a meter's name."""
    layout = Layout(_filtered(layout.sheet, source, key), layout.time_columns)
    sheet, column = layout.sheet, layout.time_columns[0]
    stamps = parse_stamps(
        layout.stamp_cells(), source.date_order, lambda at: sheet.place(sheet.cells.index[at], column), log
    )
    zone = clock_of(layout, stamps, source, key, zone, log)
    if source.combine:
        same_stamp = sheet.cells[stamps.minutes == stamps.minutes[0]]
        labels = [at for at in layout.other_columns() if not looks_numeric(sheet.cells[at])]
        streams = streams + [at for at in labels if same_stamp[at].nunique() > 1]
    stream = sheet.cells.groupby(streams).ngroup().to_numpy() if streams else np.zeros(len(sheet.cells), dtype=np.int64)
    return Records(sheet, source, key, zone, column, *to_utc(stamps, zone, stream, source.stamps == "end"))


def clock_of(layout: Layout, stamps: Stamps, source: Source, key: str, zone: str, log: Log) -> str:
    """The zone of stamps that have no offset."""
    sheet, column = layout.sheet, layout.time_columns[0]
    says_utc = any(header_words(sheet, at) & {"utc", "gmt"} for at in layout.time_columns)
    zone = source.timezone or ("UTC" if says_utc else zone)
    log.say(f"stamps on the clock of {zone}" if np.isnan(stamps.offset_minutes).any() else "stamps with offsets")
    if "stamps" not in source.model_fields_set:
        first, last = stamps.minutes.min() % MINUTES_PER_DAY, stamps.minutes.max() % MINUTES_PER_DAY
        if names_an_end(sheet, column) or (last == 0 and 0 < first <= 60):
            log.warn(
                f"{key}: the stamps look like ends of intervals and were read as starts. "
                f'Set {key}.stamps to "end" or "start"'
            )
    return zone


def _filtered(sheet: Sheet, source: Source, key: str) -> Sheet:
    for name, wanted in source.where.items():
        cells = sheet.cells[find_column(sheet, name, f"{key}.where")]
        values = (wanted,) if isinstance(wanted, str) else wanted
        keep = cells.str.lower().isin([value.strip().lower() for value in values])
        if not keep.any():
            raise InputError(
                f'{sheet.path}: no row has {some(values)} in "{name}". '
                f"Set {key}.where to one of {some(cells.unique(), 12)}"
            )
        sheet = sheet.rows(keep.to_numpy())
    return sheet
