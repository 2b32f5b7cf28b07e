"""Which columns of a meter file name a meter, hold its offtake and hold its injection."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells import words
from stages.core.inputs.readers.cells.numbers import add_up
from stages.core.inputs.readers.cells.sheet import Sheet, find_column, find_columns, labels_of, normal_name
from stages.core.inputs.readers.cells.stated import column_unit
from stages.core.inputs.readers.cells.words import WATTS, Role, role_of
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.meters.false_homes import FEW, counts_up, total_among
from stages.core.inputs.readers.meters.parts import KEY
from stages.core.inputs.readers.time.registers import looks_cumulative
from stages.core.study.sources import MeterFiles
from stages.core.units import Floats

_METER_HEADER = r"(meter|household|home|house|customer|lcl|ean)_?(id|name|code|number)?|id"
_OTHER_METER_HEADER = (
    r"(ean|mprn|mpan|nmi|prm|pdl|cups|client|account|site|dwelling|dataid|metering_point|usage_point|woning|klant|kunde"
    r"|aansluiting|meetpunt|z(ä|ae)hlpunkt|esiid|icp|customer|household|meter)_?(id|identifier|code|number|no|nr|nummer)?|(code|identifiant)_(ean|prm|pdl)"
)
_LEAST_CODE = 100_000
Values = Callable[[int], Floats]  # a column's numbers, by its position


@dataclass(frozen=True)
class MeterColumn:
    name: str  # empty unless each column is a meter
    offtake: tuple[int, ...]
    injection: tuple[int, ...]

    def described(self, sheet: Sheet, unit: str) -> str:
        return f"in {unit}" if self.name else f"column {labels_of(sheet, self.offtake)} in {unit}"


def name_column(sheet: Sheet, source: MeterFiles, count_names: Callable[[int], int]) -> int | None:
    """`count_names` is 0 for a column that holds no names."""
    if source.meter_column is not None:
        return find_column(sheet, source.meter_column, f"{KEY}.meter_column")
    for pattern, least in ((_METER_HEADER, 1), (_OTHER_METER_HEADER, 2)):
        for at, header in enumerate(sheet.headers):
            if re.fullmatch(pattern, normal_name(header)) and count_names(at) >= least:
                return at
    return None


def sole_code(sheet: Sheet) -> str:
    """The metering point of a file that holds only one, under a header that alone does not rename it."""
    named = (at for at, header in enumerate(sheet.headers) if re.fullmatch(_OTHER_METER_HEADER, normal_name(header)))
    return next((sheet.cells[at].iloc[0] for at in named if at in sheet.cells and len(sheet.coded(at).text) == 1), "")


def meter_columns(
    sheet: Sheet, source: MeterFiles, numeric: list[int], values: Values, is_long: bool, log: Log
) -> list[MeterColumn]:
    """`is_long` if a column names the meter or tells offtake from injection. `values` are one meter's."""
    if source.home_columns:
        return _homes(sheet, _matching(sheet, source.home_columns, numeric), log)
    given = [] if source.column is None else find_columns(sheet, source.column, f"{KEY}.column")
    roles = {at: role_of(sheet.header(at)) for at in numeric if at not in given}
    if source.injection_column is not None:
        injection = find_columns(sheet, source.injection_column, f"{KEY}.injection_column")
    else:
        sent = [at for at, role in roles.items() if role is Role.INJECTION]
        injection = _without_parts(sheet, _without_registers(sheet, sent, values, log), values, log)
        roles = {at: role for at, role in roles.items() if at not in sent}
        if len(injection) > 1 and not _add_up([sheet.header(at) for at in injection]):
            raise InputError(
                f"{sheet.path}: {some(map(sheet.label, injection))} all look like injection. Name one with "
                f"{KEY}.injection_column, or list those to add up"
            )
    roles = {at: role for at, role in roles.items() if at not in injection}
    if not given:
        given = [at for at, role in roles.items() if role in (Role.OFFTAKE, Role.UNKNOWN)]
        if len(given) > 1:
            roles |= {at: Role.IDENTIFIER for at in given if roles[at] is Role.UNKNOWN and _is_code(values(at))}
            given = [at for at in given if roles[at] is not Role.IDENTIFIER]
        others = {at: role for at, role in roles.items() if at not in given}
        _report(sheet, others, bool(given or injection), log)
        if len(given := _without_registers(sheet, given, values, log)) > 1:
            of_one_home = is_long or bool(injection)
            if not of_one_home and _are_homes(sheet, given, set(others.values()), values):
                return _homes(sheet, given, log)
            given = _offtake_of_one_home(sheet, given, values, of_one_home, log)
    elif found := total_among([values(at) for at in given], [sheet.header(at) for at in given]):
        log.warn(f"{KEY}.column adds {sheet.label(given[found[0]])} to its own parts. Name that column alone")
    for name, columns in (("column", given), ("injection_column", injection)):
        registers, uses = _registers_and_uses(columns, values)
        if registers and uses:
            raise InputError(
                f"{sheet.path}: {sheet.label(registers[0])} only rises, so it is a register and no part of "
                f"{sheet.label(uses[0])}. Set {KEY}.{name} = [{', '.join(map(sheet.label, uses))}]"
            )
    if injection:
        log.say(f"injection in column {labels_of(sheet, injection)}")
    return [MeterColumn("", tuple(given), tuple(injection))]


def summed(sheet: Sheet, columns: tuple[int, ...], values: Values, source: MeterFiles) -> tuple[Floats, str | None]:
    """The columns' sum, and its unit if a key or a header gives one."""
    units = [source.unit or column_unit(sheet, at) for at in columns]
    unit = next(filter(None, units), None)
    if unit is None or len(columns) == 1:
        return add_up([values(at) for at in columns]), unit
    if len({each.endswith("h") for each in units if each}) > 1:
        raise InputError(f"{sheet.path}: {labels_of(sheet, columns)} mix power and energy. List columns of one kind")
    scales = [WATTS[(each or unit).removesuffix("h")] / WATTS[unit.removesuffix("h")] for each in units]
    return add_up([values(at) * scale for at, scale in zip(columns, scales, strict=True)]), unit


def no_unit(sheet: Sheet, column: int) -> InputError:
    return InputError(f'{sheet.path}: column {sheet.label(column)} has no unit. Set {KEY}.unit, such as "kWh" or "kW"')


def _matching(sheet: Sheet, patterns: tuple[str, ...], numeric: list[int]) -> list[int]:
    names = {at: sheet.label(at).strip('"') for at in numeric}
    found = {
        pattern: [at for at, name in names.items() if name == pattern or fnmatchcase(name, pattern)]
        for pattern in patterns
    }
    if lacking := [pattern for pattern, own in found.items() if not own]:
        raise InputError(
            f'{sheet.path}: has no column of numbers like "{lacking[0]}". Correct {KEY}.home_columns: it has '
            f"{some(map(sheet.label, numeric), 12) or 'none'}"
        )
    return sorted({at for own in found.values() for at in own})


def _homes(sheet: Sheet, columns: list[int], log: Log) -> list[MeterColumn]:
    names = [sheet.label(at).strip('"') for at in columns]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f'{sheet.path}: the column "{twice}" appears twice. Give each home a header of its own')
    log.say("a meter a column")
    return [MeterColumn(name, (at,), ()) for name, at in zip(names, columns, strict=True)]


def _is_code(values: Floats) -> bool:
    """A long whole number that stays the same, or a count of the rows."""
    steps = np.diff(top := values[:200])
    if len(top) < 3 or (top % 1 != 0).any():
        return False
    return bool((steps == 1).all() or (top.min() >= _LEAST_CODE and np.mean(steps == 0) > 0.9) or top.min() >= 1e9)


def _report(sheet: Sheet, others: dict[int, Role], has_readings: bool, log: Log) -> None:
    named = some((f"{sheet.label(at)} ({role})" for at, role in others.items()), 12)
    if not has_readings:
        found = (
            f"Those with numbers are {named}. If one is offtake after all"
            if others
            else "None holds numbers. If one should"
        )
        raise InputError(f"{sheet.path}: no column holds a home's electricity. {found}, name it with {KEY}.column")
    if (
        len(others) > FEW
        or Role.GENERATION in others.values()
        or any(words.names_a_home(sheet.header(at)) and re.search(r"\d", sheet.header(at)) for at in others)
    ):
        log.warn(
            f"{KEY}: not read: {named}. Name injection with {KEY}.injection_column, and homes with {KEY}.home_columns"
        )
    elif others:
        log.say(f"not read: {named}")


def _are_homes(sheet: Sheet, columns: list[int], beside: set[Role], values: Values) -> bool:
    """`beside` is what the file's other columns hold."""
    headers = [sheet.header(at) for at in columns]
    quantities, has_rates = (
        {frozenset(words.offtake_words(header)) for header in headers},
        any(map(words.names_a_tariff, headers)),
    )
    if len({column_unit(sheet, at) for at in columns}) > 1:
        return False
    if all(map(words.names_a_home, headers)) and len(quantities) == 1 and not has_rates:
        return True
    if len(quantities) > 1 or any(map(words.names_a_part, headers)) or any(map(words.names_a_channel, headers)):
        return False
    if len(columns) > FEW:
        return True
    if not sheet.headers:
        return False
    are_numbered = all(re.search(r"\d", header) for header in headers) and not any(quantities)
    if (has_rates and any(quantities)) or (beside - {Role.OTHER} and not are_numbered):
        return False
    return not _take_turns([values(at) for at in columns], least_turns=0 if has_rates else 4)


def _take_turns(columns: list[Floats], least_turns: int) -> bool:
    """As a meter's rates do: one moves at a time, but for the interval in which the turn passes."""
    steps = np.nan_to_num(np.diff(columns, axis=1))
    are_registers = np.count_nonzero(steps < 0) < np.count_nonzero(steps > 0) / 15
    moves = steps > 0 if are_registers else np.nan_to_num(columns) != 0
    turns = np.count_nonzero(np.diff(moves.argmax(axis=0)[moves.any(axis=0)]))
    return bool(turns >= least_turns and np.count_nonzero(moves.sum(axis=0) > 1) <= turns)


def _registers_and_uses(columns: list[int], values: Values) -> tuple[list[int], list[int]]:
    """Of a few columns, those that count up or stand far above any use, and those that go up and down."""
    known = {at: values(at)[~np.isnan(values(at))] for at in columns if 1 < len(columns) <= 2 * FEW}
    turns = {at: min((np.diff(own) < 0).sum(), (np.diff(own) > 0).sum()) for at, own in known.items()}
    rising = [at for at, own in known.items() if looks_cumulative(own) or looks_cumulative(own[::-1])]
    uses = [at for at in known if turns[at] > 2 and at not in rising]
    most = max((known[at].max() for at in uses), default=np.inf)
    above = [at for at, own in known.items() if at not in uses and (own > 3 * most).sum() > len(own) / 2]
    return sorted({*rising, *above}), uses


def _without_registers(sheet: Sheet, columns: list[int], values: Values, log: Log) -> list[int]:
    """Beside the use that they count, registers are not more of it."""
    registers, uses = _registers_and_uses(columns, values)
    flows = [*map(values, uses), np.nansum([values(at) for at in uses], axis=0)] if uses and registers else []
    counts = [*map(values, registers), np.sum([values(at) for at in registers], axis=0)]
    if not any(counts_up(count, flow) for count in counts for flow in flows):
        return columns
    # A column of a rate that the first meter never uses may hold another's readings.
    idle = [at for at in columns if words.offtake_words(sheet.header(at)) and not np.nanmedian(np.r_[0, values(at)])]
    kept = [at for at in columns if at in uses or (at in idle and at not in registers)]
    log.say(f"not read: the registers {some(sheet.label(at) for at in columns if at not in kept)}")
    return kept


def _without_parts(sheet: Sheet, columns: list[int], values: Values, log: Log) -> list[int]:
    """Of one home's columns, a total stands for those that it adds up."""
    if not (found := total_among([values(at) for at in columns], [sheet.header(at) for at in columns])):
        return columns
    parts = [columns[at] for at in found[1]]
    log.say(f"column {sheet.label(columns[found[0]])} is the total of {labels_of(sheet, parts)}")
    return [at for at in columns if at not in parts]


def _add_up(headers: list[str]) -> bool:
    """Rates do, and so do several sensors of the grid under one header."""
    if len(set(headers)) == 1:
        return words.names_the_grid(headers[0])
    return all(words.names_a_tariff(each) and not words.names_a_part(re.sub("(?i)grid", "", each)) for each in headers)


def _offtake_of_one_home(sheet: Sheet, columns: list[int], values: Values, is_one_home: bool, log: Log) -> list[int]:
    worded = [at for at in columns if words.offtake_words(sheet.header(at))]
    # Beside offtake in a stated unit, a column that has neither its words nor its unit is something else.
    units = {column_unit(sheet, at) for at in worded}
    own = [at for at in columns if at in worded or not worded or None in units or column_unit(sheet, at) in units]
    own = [at for at in own if at in worded and words.names_the_grid(sheet.header(at))] or own
    own = _without_parts(sheet, own, values, log)
    are_rates = _add_up([sheet.header(at) for at in own])
    are_rates &= len({column_unit(sheet, at) for at in own}) == 1
    if len(own) == 1 or (are_rates and (is_one_home or worded or _take_turns([values(at) for at in own], 0))):
        if own != columns:
            log.say(f"not read: {some(sheet.label(at) for at in columns if at not in own)}")
        return own
    homes = "" if is_one_home else f' If each is a home, list them in {KEY}.home_columns, or set it to ["*"] for all.'
    raise InputError(
        f"{sheet.path}: name the column to read with {KEY}.column, or list those that add up to the home's offtake."
        f"{homes} Those with numbers: {some(map(sheet.label, columns), 12)}"
    )
