"""Which columns of a meter file name a meter, hold its offtake and hold its injection."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stages.core.errors import InputError
from stages.core.readers.layout import find_column, header_unit
from stages.core.readers.log import Log, some
from stages.core.readers.records import Records
from stages.core.readers.sheet import Sheet, normal_name
from stages.core.readers.timeline import Readings, Timeline
from stages.core.study.sources import Meters
from stages.core.units import Floats, Ints

KEY = "households.meters"
_METER_HEADER = r"(meter|household|home|house|customer|lcl|ean)_?(id|name|code|number)?|id"
_INJECTION_HEADER = r"(^|_)(inje[ck]t|export|einspeis|terug(ge)?lever|feed_?in|fed_in|returned)"


@dataclass(frozen=True)
class MeterPart:
    """What one file holds of one meter, in kW. A series is None if all its readings are blank."""

    name: str
    drawn: Readings | Timeline | None
    injected: Readings | Timeline | None
    tariff: str | None


@dataclass(frozen=True)
class MeterColumn:
    name: str | None  # where each column is a meter
    positions: tuple[int, ...]  # of its offtake, and of its injection if the file has that
    units: tuple[str, ...]

    def part(self, name: str, records: Records, values: list[Floats], rows: Ints, tariff: str | None) -> MeterPart:
        """`values` are by position. Without a column of injection, negative offtake is taken for it."""
        drawn, *others = (
            records.readings(own, unit, "kW", rows) if np.count_nonzero(~np.isnan(own[rows])) > 1 else None
            for own, unit in zip(values, self.units, strict=True)
        )
        injected = others[0] and replace(others[0], values=np.abs(others[0].values)) if others else None
        if drawn and drawn.values.min() < 0:
            injected = injected or replace(drawn, values=(-drawn.values).clip(min=0))
            drawn = replace(drawn, values=drawn.values.clip(min=0))
        return MeterPart(name, drawn.compact() if drawn else None, injected.compact() if injected else None, tariff)


def name_column(sheet: Sheet, source: Meters, holds_names: Callable[[int], bool]) -> int | None:
    if source.meter_column is not None:
        return find_column(sheet, source.meter_column, f"{KEY}.meter_column")
    named = (at for at, header in enumerate(sheet.headers) if re.fullmatch(_METER_HEADER, normal_name(header)))
    return next(filter(holds_names, named), None)


def meter_columns(
    sheet: Sheet, source: Meters, name_at: int | None, numeric: Callable[[], list[int]], log: Log
) -> list[MeterColumn]:
    given = None if source.column is None else find_column(sheet, source.column, f"{KEY}.column")
    injection = [
        at
        for at, header in enumerate(sheet.headers)
        if re.search(_INJECTION_HEADER, normal_name(header)) and at != given
    ]
    numbers = [at for at in numeric() if at != name_at] if given is None or injection else []
    injection = [at for at in injection if at in numbers]
    if source.injection_column is not None:
        injection = [find_column(sheet, source.injection_column, f"{KEY}.injection_column")]
    offtake = [at for at in numbers if at not in injection] if given is None else [given]
    is_wide = name_at is None and not injection and len({header_unit(sheet, at) for at in offtake}) == 1
    if len(offtake) != 1 and not is_wide:
        found = some(map(sheet.label, numbers), 12) or "none"
        raise InputError(f"{sheet.path}: name the column to read with {KEY}.column. Those with numbers: {found}")
    if len(injection) > 1:
        raise InputError(
            f"{sheet.path}: {some(map(sheet.label, injection))} all look like injection. Name one with "
            f"{KEY}.injection_column"
        )
    columns = []
    for at in offtake:
        if (unit := source.unit or header_unit(sheet, at)) is None:
            raise InputError(
                f'{sheet.path}: column {sheet.label(at)} has no unit. Set {KEY}.unit, such as "kWh" or "kW"'
            )
        log.say(f"a meter a column, in {unit}" if len(offtake) > 1 else f"column {sheet.label(at)} in {unit}")
        units = (unit, *(source.unit or header_unit(sheet, each) or unit for each in injection))
        columns.append(MeterColumn(sheet.label(at).strip('"') if len(offtake) > 1 else None, (at, *injection), units))
    if injection:
        log.say(f"injection in column {sheet.label(injection[0])}")
    return columns
