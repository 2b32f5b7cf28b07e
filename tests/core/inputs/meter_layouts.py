"""A writer for each layout of meter file."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.core.inputs.exports import ZONE, csv, european, gzipped, plain, zipped
from tests.core.inputs.writers import (
    chained,
    comed,
    counted_day_rows,
    day_blocks,
    eiep,
    elhub,
    ends_in_a_workbook,
    fluvius,
    green_button,
    in_three_files,
    london,
    nem12,
    parquet,
    rates,
    registers,
    sensor_rows,
    serials,
    spanish,
    timed_day_rows,
    two_ways,
    with_a_25th_hour,
)


@dataclass
class Form:
    write: object
    minutes: int = 30
    injects: bool = False
    zone: str = ZONE
    study_zone: str | None = None  # another, where the file must tell its own


FORMS = {
    "Mijn Fluvius": Form(fluvius, 15, True, study_zone="UTC"),
    "Low Carbon London": Form(london),
    "dates without leading zeros": Form(lambda h: csv({"time": h.at("%-d/%-m/%Y %-H:%M"), "kWh": h.kwh})),
    "EIEP13A": Form(eiep, injects=True, zone="Pacific/Auckland", study_zone=ZONE),
    "Elhub": Form(
        lambda h: in_three_files(h, elhub, "meteringvalues-mp-7070-consumption-{}.csv"), 15, study_zone="UTC"
    ),
    "DSMR-reader": Form(
        lambda h: csv(
            {"Hour Start": h.iso}
            | rates(h, h.kwh, "Electricity 1 (Dutch Users: Low Tariff)", "Electricity 2 (Dutch Users: Normal Tariff)")
            | rates(
                h,
                h.sent,
                "Electricity 1 Returned (Dutch Users: Low Tariff)",
                "Electricity 2 Returned (Dutch Users: Normal Tariff)",
            )
            | {"Gas": h.kwh / 3}
        ),
        60,
        True,
    ),
    "HomeWizard": Form(
        lambda h: csv(
            registers(h, "Import T1 kWh", "Import T2 kWh", "Export T1 kWh", "Export T2 kWh") | {"L1 max W": 900}
        ),
        15,
        True,
    ),
    "Fluvius open data": Form(
        lambda h: csv(
            {
                "EAN_ID": 4,
                "Datum": h.at("%Y-%m-%d"),
                "Datum_Startuur": (h.wall if len(h.wall) % 96 else h.starts.tz_convert("UTC")).strftime(
                    "%Y-%m-%dT%H:%M:%S.000Z"
                ),
            }
            | {"Volume_Afname_KWh": h.kwh, "Volume_Injectie_KWh": h.sent, "PV_Installatie_Indicator": 1}
        ),
        15,
        True,
    ),
    "ESB in kW": Form(
        lambda h: csv(
            two_ways(
                h,
                {"MPRN": 10012345678, "Meter Serial Number": 31, "Read Date and End Time": h.until("%d-%m-%Y %H:%M")},
                "Read Type",
                ("Active Import Interval (kW)", "Active Export Interval (kW)"),
                "Read Value",
            )
            .pipe(lambda rows: rows.assign(**{"Read Value": 60 / h.minutes * rows["Read Value"].to_numpy()}))
            .iloc[::-1]
        ),
        injects=True,
        zone="Europe/Dublin",
        study_zone=ZONE,
    ),
    "Enedis": Form(
        lambda h: european(
            {
                "Horodate": h.ends.map(pd.Timestamp.isoformat),
                "Valeur": (h.kwh * 60_000 / h.minutes).round().astype(int),
            },
            "Identifiant PRM;Date de debut;Date de fin;Unite\n1234;01/01/2023;31/12/2023;W\n",
        )
    ),
    "hours counted on": Form(lambda h: spanish(h, h.count), 60, True),
    "hours by their start": Form(lambda h: spanish(h, h.wall.hour + 1), 60, True),
    "hours by their end": Form(lambda h: spanish(h, (h.ends.hour - 1) % 24 + 1), 60, True),
    "hours as times": Form(lambda h: spanish(h, [f"{n:02}:00" for n in h.count]), 60, True),
    "settlement periods": Form(
        lambda h: csv({"Date": h.at("%d/%m/%Y"), "Settlement Period": h.count, "kWh": h.kwh}), zone="Europe/London"
    ),
    "date in parts": Form(
        lambda h: csv(
            {name: getattr(h.wall, name) for name in ("year", "month", "day", "hour", "minute")} | {"kWh": h.kwh}
        )
    ),
    "date in parts, hours from 0": Form(
        lambda h: european(
            {"Tag": h.wall.day, "Monat": h.wall.month, "Jahr": h.wall.year, "Stunde": h.wall.hour, "Bezug [kWh]": h.kwh}
        ),
        60,
    ),
    "hours and quarters": Form(
        lambda h: csv(
            {"date": h.at("%Y-%m-%d"), "hour": h.wall.hour + 1, "quarter": h.wall.minute // 15 + 1, "kWh": h.kwh}
        ),
        15,
    ),
    "Unix seconds": Form(lambda h: csv({"timestamp": h.starts.as_unit("s").asi8, "Wh": (h.kwh * 1000).round()})),
    "ranges of times": Form(
        lambda h: european(
            {"Datum": h.at("%d.%m.%Y"), "Zeit": h.at("%H:%M-") + h.until("%H:%M"), "Verbrauch (kWh)": h.kwh}
        )
    ),
    "ranges that look like offsets": Form(
        lambda h: csv({"t": h.at("%d.%m.%Y %H:%M-") + h.until("%H:%M"), "kWh": h.kwh})
    ),
    "hours with a zone's letters": Form(
        lambda h: csv({"Hour Ending": h.ends.strftime("%m/%d/%Y %I %p %Z").str.replace("AM", "a.m."), "kWh": h.kwh}),
        60,
        zone="America/Denver",
        study_zone=ZONE,
    ),
    "a zone's letters in a column": Form(
        lambda h: csv({"Time": h.at(), "Time Zone": h.starts.strftime("%Z"), "kWh": h.kwh}),
        zone="America/New_York",
        study_zone=ZONE,
    ),
    "a unit glued to its header": Form(lambda h: csv({"intervalEnd": h.until(), "usageKwh": h.kwh})),
    "a unit spelt out": Form(lambda h: csv({"time": h.at(), "Watt-hours": (1000 * h.kwh).round()})),
    "a bar in every row": Form(lambda h: csv({"time": h.at(), "Area": "BZN|BE", "kWh": h.kwh})),
    "a bar in quotes": Form(lambda h: csv({"time": h.at(), "Area": "BZN|BE", "kWh": h.kwh}, quoting=1)),
    "one name in several spellings": Form(
        lambda h: csv(
            {"meter": np.resize(["Café 1", "Cafe\u0301\u00a01", "CAFÉ  1"], len(h.kwh)), "t": h.iso, "kWh": h.kwh}
        )
    ),
    "serial numbers": Form(lambda h: european({"Zeit": serials(h).round(5), "kWh": h.kwh})),
    "serial numbers with three decimals": Form(lambda h: csv({"time": serials(h).round(3), "kWh": h.kwh}), 15),
    "serial dates and times": Form(
        lambda h: csv({"Date": serials(h).astype(int), "Time": (serials(h) % 1).round(6), "kWh": h.kwh})
    ),
    "a date on a day's first row": Form(
        lambda h: csv({"Date": np.where(h.count == 1, h.at("%d/%m/%Y"), ""), "Time": h.at("%H:%M"), "kWh": h.kwh})
    ),
    "a date in a day's first stamp": Form(
        lambda h: csv({"time": np.where(h.count == 1, h.at("%d/%m/%Y %H:%M"), h.at("%H:%M")), "kWh": h.kwh})
    ),
    "a date in a phrase above each day": Form(
        lambda h: day_blocks(h, "Time;kWh\n", "# Usage for [{:%Y-%m-%d}]\n", h.at("%I:%M %p"))
    ),
    "a date above each day, newest first": Form(
        lambda h: day_blocks(h, "Heure;Puissance (W)\n", "{:%d/%m/%Y};\n", h.until("%H:%M:%S"), 60_000 / h.minutes, -1)
    ),
    "a date and a header above each day": Form(lambda h: day_blocks(h, "", "Date: {:%d.%m.%Y}\nHour;kWh\n", h.count)),
    "a table for each direction": Form(
        lambda h: csv({"time": h.at(), "Import kWh": h.kwh}) + "\n" + csv({"when": h.at(), "Export kWh": h.sent}),
        injects=True,
    ),
    "a title for each direction": Form(
        lambda h: "".join(
            csv({"time": h.at(), "kWh": flow}, f"{title}\n") + f"Total,{flow.sum():.3f}\n\n"
            for title, flow in (("Injection", h.sent), ("Gas", 3 * h.kwh), ("Consumption", h.kwh))
        ),
        injects=True,
    ),
    "stamps across": Form(sensor_rows, injects=True),
    "a column for the 25th hour": Form(with_a_25th_hour, 60, zone="Europe/Lisbon"),
    "ComEd": Form(comed, zone="America/Chicago", study_zone=ZONE),
    "weekdays": Form(lambda h: csv({"time": h.at("%A, %d %B %Y %H:%M"), "kWh": h.kwh})),
    "the year last": Form(lambda h: csv({"time": h.starts.strftime("%a %b %d %H:%M:%S %Z %Y"), "kWh": h.kwh})),
    "the time first": Form(lambda h: csv({"time": h.at("%H:%M %d/%m/%Y"), "kWh": h.kwh})),
    "a zone spelt out": Form(
        lambda h: csv({"time": h.starts.strftime("%a %b %d %Y %H:%M:%S GMT%z (Central European Time)"), "kWh": h.kwh})
    ),
    "short years first": Form(lambda h: csv({"time": h.at("%y-%m-%d %H:%M"), "kWh": h.kwh})),
    "years without a century": Form(lambda h: csv({"time": h.at("00%y-%m-%d %H:%M"), "kWh": h.kwh})),
    "each start the last end": Form(chained, 15, zone="America/Chicago"),
    "times without a colon": Form(lambda h: csv({"Date": h.at("%Y%m%d"), "Time": h.at("%H%M"), "kWh": h.kwh})),
    "files of one code": Form(
        lambda h: in_three_files(h, lambda _: csv({"MPAN": 12000, "t": h.iso, "kWh": h.kwh}), "download ({}).csv")
    ),
    "ISO intervals": Form(lambda h: csv({"period": h.iso + "/" + h.ends.map(pd.Timestamp.isoformat), "kWh": h.kwh})),
    "ends to 24:00": Form(ends_in_a_workbook),
    "ends to 00:00 of the same date": Form(
        lambda h: csv({"date": h.at("%Y-%m-%d"), "time": h.until("%H:%M"), "kWh": h.kwh})
    ),
    "last minutes, with cost and unit": Form(
        lambda h: csv(
            {
                "TYPE": "Electric usage",
                "DATE": h.at("%Y-%m-%d"),
                "START TIME": h.at("%H:%M"),
                "END TIME": h.at("%H:59"),
                "USAGE": h.kwh,
                "UNITS": "kWh",
                "COST": [f"${x / 3:.2f}" for x in h.kwh],
            },
            "Name,A. Customer\nAccount Number,1234567890\n\n",
        ),
        60,
        zone="America/Los_Angeles",
    ),
    "a row a day, counted": Form(lambda h: csv(counted_day_rows(h, "H{:02}").assign(unit="kWh", total=9)), 60),
    "a row a day, timed": Form(timed_day_rows, 60),
    "German rates and money": Form(
        lambda h: european(
            {"Zeitpunkt": h.at("%d.%m.%Y %H:%M")}
            | rates(h, h.kwh, "Bezug HT (kWh)", "Bezug NT (kWh)")
            | {"Einspeisung (kWh)": h.sent, "Kosten": h.kwh / 4, "Zählernummer": 1234}
        ),
        injects=True,
    ),
    "French rates": Form(
        lambda h: european(
            {"date": h.at()} | rates(h, h.kwh, "Heures pleines (kWh)", "Heures creuses (kWh)") | {"Gaz (kWh)": 0.5}
        )
    ),
    "Dutch registers": Form(
        lambda h: european(
            registers(
                h,
                "Levering normaal (kWh)",
                "Levering dal (kWh)",
                "Teruglevering normaal (kWh)",
                "Teruglevering dal (kWh)",
            )
        ),
        injects=True,
    ),
    "OBIS rows": Form(
        lambda h: csv(two_ways(h, {"time": h.at(), "unit": "kWh"}, "obis", ("1-0:1.8.0", "1-0:2.8.0"))), injects=True
    ),
    "gas rows": Form(lambda h: csv(two_ways(h, {"time": h.at()}, "what", ("Elektriciteit", "Gas"), "kWh"))),
    "a code by its values": Form(
        lambda h: csv({"time": h.iso, "x": 735999123456, "n": np.arange(len(h.kwh)), "kWh": h.kwh})
    ),
    "a row of units": Form(lambda h: plain(h).replace("time,kWh", "time,use\n,[kWh]")),
    "dates above the header": Form(lambda h: "Report\n2023-01-01,first day\n2023-12-31,last day\n" + plain(h)),
    "a zone above the header": Form(
        lambda h: csv(
            {"time": h.starts.tz_convert("Etc/GMT-2").strftime("%Y-%m-%d %H:%M"), "use": h.kwh},
            "Made 2024-01-01 10:00 CET\nTime zone: UTC+2\nUnit: kWh\n",
        )
    ),
    "files by date": Form(lambda h: in_three_files(h, plain, "flat 2023-0{}.csv")),
    "NEM12": Form(nem12, injects=True, zone="Australia/Brisbane", study_zone=ZONE),
    "Green Button": Form(green_button, injects=True),
    "zip": Form(
        lambda h: zipped(in_three_files(h, plain, "data/2023_0{}.csv") | {"README.txt": "Hello", "__MACOSX/._a": "\0"})
    ),
    "gzip": Form(lambda h: gzipped(plain(h))),
    "typed Parquet": Form(
        lambda h: parquet(
            {"time": h.starts, "serial": 5}
            | rates(h, h.kwh, "Import T1 kWh", "Import T2 kWh")
            | {"export": h.sent, "cost": h.kwh}
        ),
        injects=True,
    ),
}
