"""Known publishers. Each is told by its header, and declares only what its files leave unsaid."""

import re
from dataclasses import dataclass, field
from typing import Any

from stages.core.inputs.readers.cells.coded import arrow, raw
from stages.core.inputs.readers.cells.numbers import looks_numeric
from stages.core.inputs.readers.cells.sheet import Sheet, normal_name
from stages.core.inputs.readers.log import Log
from stages.core.study.sources import AnySeries, MeterFiles, Temperature


@dataclass(frozen=True)
class Publisher:
    name: str
    headers: tuple[str, ...]  # a pattern for each header that it must have, as `normal_name` writes it
    keys: dict[str, Any] = field(default_factory=dict)  # they stand wherever the study sets none
    columns: dict[str, str] = field(default_factory=dict)  # the same for keys that name a column, by its pattern
    zone: str | None = None
    register: str | None = None  # the column that tells offtake from injection
    name_in_file: str | None = None  # where a file's name holds the meter's
    false_offsets: bool = False  # some releases write local time with a Z
    no_thousands: bool = False  # so a comma is a decimal mark
    max_kwh_day: float | None = None


ANYONE = Publisher("", ())
_EAN = r"(code_)?ean(_?code)?"
_OF_METERS = (
    Publisher(
        "Mijn Fluvius",
        (_EAN, "regist(er|re)", "volume", "eenheid|unit[eé]?"),
        {"date_order": "day-first"},
        {"meter_column": _EAN, "column": "volume"},
        "Europe/Brussels",
        register="regist(er|re)",
        no_thousands=True,
    ),
    Publisher(
        "Fluvius open data",
        ("ean_id", "datum_startuur", "volume_afname_kwh"),
        columns={"meter_column": "ean_id", "time_column": "datum_startuur", "column": "volume_afname_kwh"},
        zone="Europe/Brussels",
        false_offsets=True,
    ),
    Publisher(
        "Elhub",
        ("fra", "til", r"kwh_\d+_\w+"),
        {"date_order": "day-first"},
        zone="Europe/Oslo",
        name_in_file=r"-mp-(.+?)-(?:consumption|production)",
        no_thousands=True,
        max_kwh_day=150,  # many Norwegian homes are heated by electricity
    ),
    Publisher("DSMR-reader", ("hour_start", r"electricity_1_dutch_users\w*"), {"unit": "kWh"}),
    Publisher("HomeWizard", ("time", "import_t1_kwh", "export_t1_kwh")),
    Publisher(
        "ESB Networks",
        ("mprn", "read_value", "read_type", "read_date_and_end_time"),
        {"date_order": "day-first"},
        {"meter_column": "mprn", "column": "read_value"},
        "Europe/Dublin",
        register="read_type",
    ),
    Publisher("Enedis", ("horodate", "valeur"), {"stamps": "end"}, {"column": "valeur"}, "Europe/Paris"),
    Publisher(
        "Spanish distributors",
        ("cups", "fecha", "hora", r"(consumo|ae)(_kwh)?"),
        {"date_order": "day-first", "unit": "kWh"},
        {"meter_column": "cups", "column": r"(consumo|ae)(_kwh)?", "injection_column": r"as_kwh|energia_?vertida\w*"},
        no_thousands=True,
    ),
    Publisher(
        "ComEd",
        ("account_identifier", "interval_reading_date", "interval_hr0100_energy_qty"),
        {"date_order": "month-first", "unit": "kWh", "always_24_hours": True},
        {"meter_column": "account_identifier"},
        "America/Chicago",
    ),
    Publisher(
        "Smart Meter Texas",
        ("esiid", "usage_date", "usage_start_time", "usage_kwh"),
        {"date_order": "month-first"},
        zone="America/Chicago",
    ),
    Publisher(
        "UCI load diagrams",
        ("", "mt_001"),
        {"unit": "kW", "stamps": "end", "always_24_hours": True},
        zone="Europe/Lisbon",
        no_thousands=True,
    ),
)
# A `column` here is that of load, so no other series takes it.
_OF_SERIES = (
    Publisher(
        "ENTSO-E",
        (r"(time|mtu)_(cet_cest|eet_eest|wet_west|utc)",),
        {"date_order": "day-first"},
        {"column": r"actual_total_load\w*"},
    ),
    Publisher(
        "RTE éCO2mix",
        ("périmètre", "nature", "date", "heures"),
        {"always_24_hours": True},
        {"column": "consommation"},
        "Europe/Paris",
    ),
    Publisher("Elia's rows of days", ("dd", "mm", "yyyy", "0?0_15(_00)?"), {"unit": "kW"}, zone="Europe/Brussels"),
    Publisher("Renewables.ninja", ("time", "local_time", "electricity"), columns={"time_column": "time"}, zone="UTC"),
)
_OF_WEATHER = (
    Publisher("KNMI", ("stn", "yyyymmdd", "hh?", "t"), {"unit": "0.1 C"}, {"column": "t"}, "UTC"),
    Publisher("DWD", ("stations_id", "mess_datum"), columns={"column": "tt(_tu|_10|_ter)?"}, zone="UTC"),
)


def recognise(sheet: Sheet, source: AnySeries, key: str, log: Log) -> tuple[Publisher, AnySeries]:
    """The file's publisher, and the source with the keys that it settles."""
    names = "\n".join(map(normal_name, sheet.headers))
    known = (
        _OF_METERS if isinstance(source, MeterFiles) else _OF_WEATHER if isinstance(source, Temperature) else _OF_SERIES
    )
    for publisher in known:
        if all(re.search(rf"(?m)^(?:{pattern})$", names) for pattern in publisher.headers):
            log.say(f"layout: {publisher.name}")
            return publisher, source.model_copy(update=_settled(publisher, sheet, source, key))
    return ANYONE, source


def column_like(sheet: Sheet, pattern: str) -> int | None:
    return next((at for at, header in enumerate(sheet.headers) if re.fullmatch(pattern, normal_name(header))), None)


def _settled(publisher: Publisher, sheet: Sheet, source: AnySeries, key: str) -> dict[str, Any]:
    keys = dict(publisher.keys)
    for name, pattern in publisher.columns.items():
        if (at := column_like(sheet, pattern)) is not None:
            keys[name] = at + 1
    if not isinstance(source, MeterFiles | Temperature) and key != "history.load":
        keys = {name: value for name, value in keys.items() if name not in ("column", "unit")}
    if publisher.no_thousands:
        columns = (own for _, own in sheet.cells.items())
        has_commas = any((raw(arrow(own))[0] == ord(",")).any() and looks_numeric(own) for own in columns)
        keys["decimal"] = "," if has_commas else "."
    return {name: value for name, value in keys.items() if getattr(source, name) is None}
