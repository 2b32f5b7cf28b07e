"""Write synthetic stand-ins for the tutorial's exports: `python docs/sample_exports.py FOLDER`."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from stages.core.readers import synthetic

_ZONE = "Europe/Brussels"
_WIND_MW = {"Offshore": 2260, "Flanders": 1570, "Wallonia": 1160}
_HOMES, _DAYS_OF_THE_NEWEST_METER = 7, 12


def write_exports(folder: Path) -> None:
    random = np.random.default_rng(0)
    (folder / "meters").mkdir(parents=True)
    stamps = synthetic.stamps_of(1, 15, _ZONE)
    with_offsets = stamps.map(pd.Timestamp.isoformat)

    def save(name: str, rows: pd.DataFrame, **notation: str) -> None:
        rows.round(3).to_csv(folder / name, sep=";", index=False, encoding="utf-8-sig", **notation)

    load_mw = synthetic.load(stamps, random)
    load = {"Datetime": with_offsets, "Total Load": load_mw, "Day-ahead forecast": np.roll(load_mw, 7 * 96)}
    save("load.csv", pd.DataFrame(load)[::-1])
    wind = pd.DataFrame({"Datetime": with_offsets, "Measured & Upscaled": synthetic.wind(stamps, random)})
    wind = wind.merge(pd.DataFrame(_WIND_MW.items(), columns=["Region", "Monitored capacity"]), "cross")
    wind["Measured & Upscaled"] *= wind["Monitored capacity"]
    save("wind.csv", wind)
    solar = {"Tijdstip": stamps.strftime("%d/%m/%Y %H:%M"), "Productie (kW)": 250 * synthetic.solar(stamps, random)}
    save("solar.csv", pd.DataFrame(solar), decimal=",")

    when = {"Van (datum)": stamps.strftime("%d-%m-%Y"), "Van (tijdstip)": stamps.strftime("%H:%M:%S")}
    register = np.where((stamps.hour >= 7) & (stamps.hour < 22), "Afname Dag", "Afname Nacht")
    for number, (kw, _) in enumerate(synthetic.homes(_HOMES, stamps, random), 1):
        readings = {"EAN-code": f"synthetic-{number}", "Register": register, "Volume": kw / 4, "Eenheid": "kWh"}
        rows = pd.DataFrame(when | readings)
        save(
            f"meters/home-{number}.csv",
            rows[-96 * _DAYS_OF_THE_NEWEST_METER :] if number == _HOMES else rows,
            decimal=",",
        )


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        sys.exit("Name one folder that does not exist yet")
    write_exports(Path(sys.argv[1]))
