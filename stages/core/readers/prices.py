"""One file of a price series. Negative prices are ordinary."""

import re

import numpy as np

from stages.core.errors import InputError
from stages.core.readers.log import Log
from stages.core.readers.records import Records
from stages.core.readers.timeline import Readings
from stages.core.study.tariffs import Prices
from stages.core.units import Floats

_EUR_KWH = {"EUR/MWh": 1e-3, "ct/kWh": 1e-2, "EUR/kWh": 1.0}
_IN_HEADER = {"EUR/MWh": r"mwh", "ct/kWh": r"(?<![a-z])(c|ct|cents?)(?![a-z]).*kwh", "EUR/kWh": r"kwh"}
_USUAL_EUR_KWH = (0.002, 1.5)  # where the higher prices of any real series lie


def price_readings(records: Records, column: int, values: Floats, source: Prices, log: Log) -> Readings:
    """In €/kWh."""
    sheet, key = records.sheet, records.key
    header = sheet.header(column).casefold()
    in_header = next((unit for unit, pattern in _IN_HEADER.items() if re.search(pattern, header)), None)
    unit = source.unit or in_header
    choices = ", ".join(f'"{each}"' for each in _EUR_KWH)
    if unit is None:
        raise InputError(f"{sheet.path}: column {sheet.label(column)} has no unit. Set {key}.unit to one of {choices}")
    log.say(f"column {sheet.label(column)} in {unit}")
    readings = records.readings(values * _EUR_KWH[unit], None, "")
    if readings is None:
        raise InputError(f"{sheet.path}: column {sheet.label(column)} holds no price. Correct {key}.column")
    usual = float(np.quantile(np.abs(readings.values), 0.75))
    if usual and not _USUAL_EUR_KWH[0] <= usual <= _USUAL_EUR_KWH[1]:
        likely = "cents or €/MWh" if usual > _USUAL_EUR_KWH[1] else "€/kWh"
        raise InputError(
            f"{sheet.path}, column {sheet.label(column)}: prices of about {usual / _EUR_KWH[unit]:,.4g} {unit} look "
            f"like {likely}. Set {key}.unit to one of {choices}"
        )
    return readings
