"""Made-up weather, written as each service does, reads back in °C on the right hours."""

import re

import numpy as np
import pandas as pd
import pytest

from stages.calibrate_demand.readers.temperatures import TypicalYear, read_temperature
from stages.core.errors import InputError
from stages.core.inputs.readers.log import Log
from stages.core.study.sources import Temperature
from tests.core.inputs.exports import ZONE, assert_same, csv, european, save, zipped


def weather(first="2023-10-25", days=8, zone="UTC"):
    starts = pd.date_range(first, periods=24 * days, freq="h", tz=zone).tz_convert("UTC")
    hours = np.arange(len(starts))
    return pd.Series(5 + 5 * np.sin(hours * np.pi / 12) - 9 * np.cos(hours / 41), starts).round(1)


def read(folder, files, log=None, **keys):
    return read_temperature(Temperature(files=save(folder, files), **keys), "temperature", ZONE, log or Log())


def assert_weather(timeline, celsius):
    """A file whose hours end holds its first value for the hour before too."""
    found = pd.Series(timeline.values, timeline.stamps())
    assert len(found) - len(celsius) in (0, 1) and found.iloc[0] == pytest.approx(celsius.iloc[0])
    assert_same(found.iloc[-len(celsius) :], celsius.index, celsius)


def by_hour_before(celsius):
    """KNMI and EPW number the hour at whose end the temperature was measured."""
    return celsius.shift(-1, "h").items()


def knmi(celsius, hour="HH"):
    legend = "# Een bron, met komma's;\n# T        = in tienden;\n# \n"
    rows = (f"  260,{at:%Y%m%d},{at.hour + 1:5},  200,{10 * own:5.0f},     " for at, own in by_hour_before(celsius))
    return f"{legend}# STN,YYYYMMDD,{hour:>5},   DD,    T,   TD\n# \n" + "\n".join(rows)


def dwd(celsius):
    rows = (f"   44;{at:%Y%m%d%H};    3;{own:6.1f};  80.0;eor" for at, own in celsius.items())
    return "\n".join(["STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor", *rows])


def open_meteo(celsius, clock="Etc/GMT-2"):
    above = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    above += "52.5,13.4,38.0,7200,Europe/Berlin,GMT+2\n\n"
    columns = {"time": celsius.index.tz_convert(clock).strftime("%Y-%m-%dT%H:%M"), "dew_point_2m (°F)": 3}
    return csv(columns | {"temperature_2m (°F)": celsius * 1.8 + 32, "apparent_temperature (°F)": 1}, above)


def epw(celsius, mixed=False):
    lines = ["LOCATION,Here,-,BEL,Measured,1,50.9,4.5,1.0,58", 'COMMENTS 1,"One, two"', "DATA PERIODS,1,1,Data,Sunday"]
    for at, own in by_hour_before(celsius.tz_convert("Etc/GMT-1")):
        year = 1990 + at.month % 5 if mixed else at.year
        lines.append(f"{year},{at.month},{at.day},{at.hour + 1},60,?9?9,{own},-3.0,80,101000")
    return "\n".join(lines)


LAYOUTS = {
    "a table": lambda c: csv({"timestamp": c.index, "price": 0.1, "outdoor_c": c}),
    "local kelvins": lambda c: european({"tijd": c.index.tz_convert(ZONE).tz_localize(None), "T [K]": c + 273.15}),
    "a unit above": lambda c: csv({"time": c.index, "value": c * 1.8 + 32}, "Unit: °F\n"),
    "KNMI": knmi,
    "KNMI's newer header": lambda c: knmi(c, "H"),
    "DWD": lambda c: zipped({"produkt_tu.txt": dwd(c), "Metadaten_Geraete.txt": "Stations_ID;Von\n44;20070401"}),
    "Open-Meteo": open_meteo,
    "Open-Meteo on a changing clock": lambda c: open_meteo(c, "Europe/Berlin"),
    "Open-Meteo with a table of days": lambda c: (
        open_meteo(c) + csv({"time": c.index[::24].date, "temperature_2m_max (°F)": 60}, "\n")
    ),
    "EPW": epw,
    "EPW in its zip": lambda c: zipped({"a.epw": epw(c), "a.ddy": "! Design", "a.stat": "Statistics", "a.wea": "1 1"}),
}


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("first", ["2023-03-22", "2023-10-25"])
def test_layouts(tmp_path, name, first):
    log = Log()
    timeline = read(tmp_path, LAYOUTS[name](weather(first)), log)
    assert_weather(timeline, weather(first))
    assert not isinstance(timeline, TypicalYear)
    assert not log.warnings


@pytest.mark.parametrize(("write", "mark"), [(dwd, -999), (epw, 99.9)])
def test_a_mark_for_a_missing_value_is_named_and_not_used(tmp_path, write, mark):
    celsius, log = weather(), Log()
    celsius.iloc[[7, *range(50, 60)]] = mark
    values = read(tmp_path, write(celsius), log).values[-len(celsius) :]
    assert values[7] == pytest.approx(celsius.iloc[[6, 8]].mean())
    assert np.isnan(values[50:60]).all()
    assert f"{mark} is no outdoor temperature. 11 such values" in log.warnings[0]


@pytest.mark.parametrize(("size", "freezing"), [(10, 0), (1.8, 32), (1, 273.15)])
def test_the_advice_on_a_wrong_unit_gives_the_weather(tmp_path, size, freezing):
    celsius = weather()
    text = csv({"time": celsius.index, "value": (celsius * size + freezing).round(6)})
    with pytest.raises(InputError, match="no weather") as error:
        read(tmp_path, text)
    assert_weather(read(tmp_path, text, unit=re.search(r'unit = "(.+?)"', str(error.value))[1]), celsius)


def test_a_winter_in_fahrenheit_that_could_be_celsius_gets_a_warning(tmp_path):
    text = csv({"time": weather().index, "temp": (weather() - 6) * 1.8 + 32})
    read(tmp_path, text, log := Log())
    assert 'Set temperature.unit to "F"' in log.warnings[0]
    assert_weather(read(tmp_path, text, unit="F"), weather() - 6)


def test_two_stations_are_not_offered_a_sum(tmp_path):
    text = knmi(weather()) + knmi(weather() + 1).partition("TD\n# ")[2].replace("  260,", "  280,")
    with pytest.raises(InputError, match=re.escape('Keep some rows with temperature.where = { "# STN" = "260" }')):
        read(tmp_path, text)
    assert_weather(read(tmp_path, text, where={"# STN": "260"}), weather())


@pytest.mark.parametrize("place", [0, 1])
def test_each_place_of_open_meteo_has_its_own_offset(tmp_path, place):
    above = "location_id,latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    above += "0,52.5,13.4,38.0,7200,Europe/Berlin,GMT+2\n1,40.7,-74.0,9.0,-14400,America/New_York,GMT-4\n\n"
    tables = (
        pd.DataFrame({"location_id": at, "time": weather().index.tz_convert(clock).strftime("%Y-%m-%dT%H:%M")})
        .assign(temperature_2m=weather().to_numpy() + at)
        for at, clock in enumerate(("Etc/GMT-2", "Etc/GMT+4"))
    )  # fmt: skip
    assert_weather(read(tmp_path, csv(pd.concat(tables), above), where={"location_id": str(place)}), weather() + place)


def test_a_timezone_holds_for_an_epw_file(tmp_path):
    assert_weather(read(tmp_path, epw(weather()), timezone="UTC"), weather().shift(1, "h"))


def test_a_typical_year_is_laid_on_any_years(tmp_path):
    celsius = weather("2023-01-01 01:00", 365, "Etc/GMT-1")
    typical = read(tmp_path, epw(celsius, mixed=True))
    assert isinstance(typical, TypicalYear)
    laid = typical.laid_on(2023, 2024)
    found = pd.Series(laid.values, laid.stamps())
    assert found.notna().all()
    assert_same(found[celsius.index], celsius.index, celsius)
    for day, same in (("2024-02-29", "2023-02-28"), ("2024-03-01", "2023-03-01"), ("2024-12-30", "2023-12-30")):
        assert found[day].tolist() == celsius[same].tolist()


@pytest.mark.parametrize("unit", ["°F", "℉", "f"])
def test_a_unit_may_have_a_degree_sign(tmp_path, unit):
    assert Temperature(files=save(tmp_path, "x"), unit=unit).unit == "F"
