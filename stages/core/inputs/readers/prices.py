"""One file of a price series. Negative prices are ordinary."""

import re

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.numbers import add_up
from stages.core.inputs.readers.cells.stated import unit_columns
from stages.core.inputs.readers.layouts.records import Records
from stages.core.inputs.readers.log import Log
from stages.core.inputs.readers.time.timeline import Readings
from stages.core.study.currency import ROUGHLY_A_EURO, sign_of
from stages.core.study.price_units import PriceUnit
from stages.core.study.tariffs.parts import PriceFiles
from stages.core.units import Floats

_USUAL_EUR_KWH = (0.002, 1.5)  # where the higher prices of any real series lie
_UNITS = '"{0}/MWh", "ct/kWh", "{0}/kWh"'
_ROUGHNESS = 4  # of a currency's size
_CURRENCY_HEADERS = ("currency", "valuta", "währung", "devise", "moneda")
_CURRENCY_IN_NOTES = re.compile(rf"(?i)(?:{'|'.join(_CURRENCY_HEADERS)})\W{{1,4}}([a-z]{{3}})\b")
# After a figure, as in "a fee of 2 ct/kWh", it is that figure's.
_UNIT_IN_NOTES = re.compile(r"(?i)(?<![\w€$£])(?<!\d )(?:[^\W\d]|[€$£]){1,10} ?(?:/|per ) ?[km]wh")


def price_readings(
    records: Records, columns: list[int], values: list[Floats], source: PriceFiles, currency: str, log: Log
) -> Readings:
    """The columns' sum, in the study's currency a kWh."""
    sheet, key, column = records.sheet, records.key, columns[0]
    units: list[PriceUnit] = []
    for each in columns:
        units.append(_unit(records, each, source, currency, units[0] if units else PriceUnit.of(""), log))
    scales = [(source.exchange_rate or 1) / (100 if unit.in_hundredths else 1) / (unit.kwh or 1) for unit in units]
    readings = records.readings(add_up([own * scale for own, scale in zip(values, scales, strict=True)]), None, "")
    if readings is None:
        raise InputError(f"{sheet.path}: column {sheet.label(column)} holds no price. Correct {key}.column")
    usual, size = float(np.quantile(np.abs(readings.values), 0.75)), ROUGHLY_A_EURO[currency]
    least, most = _USUAL_EUR_KWH[0] * max(size / _ROUGHNESS, 1), _USUAL_EUR_KWH[1] * size * min(size, _ROUGHNESS)
    if usual and not least <= usual <= most:
        sign = sign_of(currency)
        likely = f"cents or {sign}/MWh" if usual > most else f"{sign}/kWh"
        is_stated = PriceUnit.of(sheet.header(column)).kwh
        mend = "Correct the unit in its header" if is_stated else f"Set {key}.unit to one of {_UNITS.format(currency)}"
        raise InputError(
            f"{sheet.path}, column {sheet.label(column)}: prices of about {usual / scales[0]:,.4g} "
            f"{units[0].spelled(currency)} look like {likely}. {mend}"
            + (f", or check {key}.exchange_rate" if source.exchange_rate else "")
        )
    return readings


def _unit(records: Records, column: int, source: PriceFiles, currency: str, first: PriceUnit, log: Log) -> PriceUnit:
    """What the file states outranks the study's `unit`, and that the first column's."""
    sheet, key = records.sheet, records.key
    place, given = f"{sheet.path}: column {sheet.label(column)}", PriceUnit.of(source.unit or "")
    stated = PriceUnit.of(sheet.header(column)).over(_in_cells(records, column))
    unit = stated.over(_around(records, stated)).over(given).over(first)
    is_own = currency in unit.currencies
    if unit.currencies and not is_own and source.exchange_rate is None:
        named = unit.currencies[0] + (", or money of that name" if len(unit.currencies) > 1 else "")
        raise InputError(
            f'{place} is in {named}, and the study in {currency}. Set currency = "{unit.currencies[0]}", or give '
            f"{key}.exchange_rate: the {currency} for one {unit.currencies[0]}"
        )
    if unit.currencies == (currency,) and source.exchange_rate not in (None, 1):
        raise InputError(f"{place} is in {currency}, as the study is. Drop {key}.exchange_rate, or use {key}.factor")
    if unit.kwh is None:
        own = currency if is_own or not unit.currencies else unit.currencies[0]
        raise InputError(f"{place} has no unit. Set {key}.unit to one of {_UNITS.format(own)}")
    if source.unit and given.over(unit) != unit:
        log.warn(f'{place} states {unit.spelled(currency)}, which outranks {key}.unit = "{source.unit}"')
    exchanged = f", each worth {source.exchange_rate:g} {currency}" if source.exchange_rate else ""
    log.say(f"column {sheet.label(column)} in {unit.spelled(currency)}{exchanged}")
    return unit


def _around(records: Records, in_header: PriceUnit) -> PriceUnit:
    """What a column of units or the lines around the data state, where the header leaves it open."""
    sheet = records.sheet
    if in_header.currencies and in_header.kwh:
        return in_header
    texts = [label for at in unit_columns(sheet) for label in sheet.coded(at).labels]
    texts += _UNIT_IN_NOTES.findall(sheet.notes)
    units = {unit for unit in map(PriceUnit.of, texts) if unit.kwh and unit.in_hundredths is not None}
    unit = units.pop() if len(units) == 1 else PriceUnit.of("")
    named = _CURRENCY_IN_NOTES.search(sheet.notes)
    return unit.over(PriceUnit(PriceUnit.of(f"{named[1]}/kWh").currencies, None, None)) if named else unit


def _in_cells(records: Records, column: int) -> PriceUnit:
    """A sign beside the numbers, or a column of its own for the currency."""
    sheet = records.sheet
    columns = [column, *(at for at in sheet.cells if sheet.header(at).strip().casefold() in _CURRENCY_HEADERS)]
    texts = (f"{cell}/kWh" for at in columns for cell in sheet.cells[at].head(50).unique())
    return PriceUnit(next(filter(None, (PriceUnit.of(text).currencies for text in texts)), ()), None, None)
