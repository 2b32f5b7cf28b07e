"""Write synthetic stand-ins for the tutorial's exports: `python docs/sample_exports.py FOLDER`."""

import csv
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from stages.core.inputs.synthetic import belgium as synthetic
from stages.core.inputs.synthetic import weather as synthetic_weather

_ZONE = "Europe/Brussels"
_WIND_MW = {"Wind Offshore": 2260, "Wind Onshore": 2740}
_SOLAR_MW = 6500
_HOMES, _DAYS_OF_THE_NEWEST_METER = 31, 12


def write_exports(folder: Path) -> None:
    random = np.random.default_rng(0)
    (folder / "meters").mkdir(parents=True)
    stamps = synthetic.stamps_of(1, 15, _ZONE)

    ranges = _ranges(stamps)
    load_mw, wind = synthetic.load(stamps, random), synthetic.wind(stamps, random)
    load = {
        "Time (CET/CEST)": ranges,
        "Day-ahead Total Load Forecast [MW] - BZN|BE": np.roll(load_mw, 7 * 96),
        "Actual Total Load [MW] - BZN|BE": load_mw,
    }
    output_mw = {"Solar": _SOLAR_MW * synthetic.solar(stamps, random)} | {
        kind: mw * wind for kind, mw in _WIND_MW.items()
    }
    generation = {"Area": "BZN|BE", "MTU": ranges + " (CET/CEST)", "Marine - Actual Aggregated [MW]": "n/e"}
    generation |= {f"{kind} - Actual Aggregated [MW]": mw for kind, mw in output_mw.items()}
    hours = synthetic.stamps_of(2, 60, _ZONE)
    eur_mwh = synthetic_weather.prices(hours, synthetic_weather.temperature(hours, random), random)
    prices = {"MTU (CET/CEST)": _ranges(hours), "Day-ahead Price [EUR/MWh]": eur_mwh, "Currency": "EUR"}
    for name, columns in (("load.csv", load), ("generation.csv", generation), ("prices.csv", prices)):
        pd.DataFrame(columns).round().to_csv(folder / name, index=False, quoting=csv.QUOTE_ALL)

    when = {"Van (datum)": stamps.strftime("%d-%m-%Y"), "Van (tijdstip)": stamps.strftime("%H:%M:%S")}
    register = np.where((stamps.hour >= 7) & (stamps.hour < 22), "Afname Dag", "Afname Nacht")
    for number, (kw, _) in enumerate(synthetic.homes(_HOMES, stamps, random), 1):
        readings = {"EAN-code": f"synthetic-{number}", "Register": register, "Volume": kw / 4, "Eenheid": "kWh"}
        rows = pd.DataFrame(when | readings)[-96 * _DAYS_OF_THE_NEWEST_METER if number == _HOMES else 0 :]
        rows.round(3).to_csv(
            folder / f"meters/home-{number}.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig"
        )


def _ranges(stamps: pd.DatetimeIndex) -> pd.Index:
    wall = stamps.tz_localize(None)
    return wall.strftime("%d.%m.%Y %H:%M - ") + (wall + (stamps[1] - stamps[0])).strftime("%d.%m.%Y %H:%M")


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        sys.exit("Name one folder that does not exist yet")
    write_exports(Path(sys.argv[1]))
