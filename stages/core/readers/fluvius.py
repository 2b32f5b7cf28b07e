"""Exports of Mijn Fluvius, the Flemish grid operator's portal, in Dutch, French or English."""

import re
from dataclasses import dataclass

from stages.core.errors import InputError
from stages.core.readers.layout import Layout
from stages.core.readers.log import Log, some
from stages.core.readers.sheet import Sheet, normal_name
from stages.core.study.sources import Meters

_HEADERS = {
    "date": r"(van|from|de|du|depuis)_(datum|date)|date_de_d[eé]but",
    "time": r"(van|from|de|du|depuis)_(tijdstip|tijd|time|heure)|heure_de_d[eé]but",
    "register": r"regist(er|re)",
    "volume": r"volume",
    "unit": r"eenheid|unit[eé]?",
    "meter": r"(code_)?ean(_?code)?",
    "status": r"validatiestatus|validation_status|statut.*",
}
_OFFTAKE = r"(?i)^(?:afname|offtake|pr[eé]l[eè]vement|consommation)"
_INJECTION = r"(?i)^inje[ck]ti"
_NO_CONSUMPTION = r"(?i)geen verbruik|no consumption|(?:pas de|aucune) consommation"


@dataclass(frozen=True)
class Export:
    layout: Layout  # the offtake rows
    injection: Layout | None
    source: Meters  # with the keys that the format settles


def recognise(layout: Layout, source: Meters, log: Log) -> Export | None:
    sheet = layout.sheet
    names = [normal_name(header) for header in sheet.headers]
    found = {
        role: at for role, pattern in _HEADERS.items() for at, name in enumerate(names) if re.fullmatch(pattern, name)
    }
    if not {"register", "volume", "unit", "meter"} <= set(found):
        return None
    register, in_kwh = sheet.cells[found["register"]], sheet.cells[found["unit"]].str.lower() == "kwh"
    offtake = in_kwh & register.str.contains(_OFFTAKE)
    injection = in_kwh & register.str.contains(_INJECTION)
    if len(unknown := register[in_kwh & ~offtake & ~injection]):
        log.warn(f"{sheet.path.name}: skipped {len(unknown):,} rows of the unknown register {some(unknown.unique())}")
    if not offtake.any():
        raise InputError(f"{sheet.path}: this Fluvius export has no offtake in kWh. Export electricity's quarter-hours")
    times = (found["date"], found["time"]) if {"date", "time"} <= set(found) else layout.time_columns
    settled = {
        "column": found["volume"] + 1,
        "meter_column": found["meter"] + 1,
        "unit": "kWh",
        "decimal": "," if sheet.cells[found["volume"]].str.contains(",").any() else ".",
        "timezone": "Europe/Brussels",
        "date_order": source.date_order or "day-first",
        "stamps": "start",
    }
    keys = {name: value for name, value in settled.items() if not getattr(source, name) or name == "stamps"}
    taken, given = (Layout(_blank_as_zero(sheet.rows(rows.to_numpy()), found), times) for rows in (offtake, injection))
    return Export(taken, given if injection.any() else None, source.model_copy(update=keys))


def _blank_as_zero(sheet: Sheet, found: dict[str, int]) -> Sheet:
    """An interval without consumption has a blank volume. Under any other status a blank is a gap."""
    cells = sheet.cells.copy()
    idle = cells[found["volume"]] == ""
    if "status" in found:
        idle &= cells[found["status"]].str.contains(_NO_CONSUMPTION)
    cells.loc[idle, found["volume"]] = "0"
    return Sheet(sheet.path, cells, sheet.typed, sheet.delimiter, sheet.headers)
