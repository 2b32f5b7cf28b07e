import numpy as np
import pandas as pd
import pytest

from stages.core.errors import InputError

STAMPS = pd.date_range("2023-10-01", "2023-11-05", freq="15min", tz="Europe/Brussels", inclusive="left")
KWH = pd.DataFrame(
    {"north": 0.1, "south": np.tile([0.125, 0.25], len(STAMPS) // 2)}, STAMPS.tz_localize(None).rename("time")
)
FLUVIUS = {
    "english": (
        "From (date);From (time);Until (date);Until (time);EAN code;Meter;Register;Volume;Unit;Validation status",
        "%d/%m/%Y",
        "Offtake",
        "Injection",
        "Day",
        "Night",
        "No consumption",
    ),
    "dutch": (
        "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Meter;Register;Volume;Eenheid;Validatiestatus",
        "%d-%m-%Y",
        "Afname",
        "Injectie",
        "Dag",
        "Nacht",
        "Geen verbruik",
    ),
    "older dutch": (
        "Van datum;Van tijdstip;Tot datum;Tot tijdstip;EAN;Meter;Register;Volume;Eenheid;Validatiestatus",
        "%d-%m-%Y",
        "Afname",
        "Injectie",
        "Dag",
        "Nacht",
        "Geen verbruik",
    ),
    "french": (
        "Du (date);De (heure);Au (date);À (heure);Code EAN;Compteur;Registre;Volume;Unité;Statut de validation",
        "%d/%m/%Y",
        "Prélèvement",
        "Injection",
        "Jour",
        "Nuit",
        "Pas de consommation",
    ),
}


@pytest.fixture
def calibrate(tmp_path, solve):
    def run(zone="Europe/Brussels", **keys):
        (tmp_path / "study.toml").write_text(f'timezone = "{zone}"\n[households.meters]\nfiles = "*.csv"')
        return solve("calibrate-demand", **{f"households__meters__{name}": value for name, value in keys.items()})

    return run


def one_a_file(folder):
    for name in KWH:
        KWH[name].rename("kWh").to_csv(folder / f"{name}.csv")


def long(folder):
    KWH.stack().rename_axis(["time", "Meter ID"]).rename("energy (kWh)").to_csv(folder / "all.csv")


def long_in_two_files(folder):
    rows = KWH.melt(var_name="home", value_name="kWh", ignore_index=False)
    rows[rows.index < "2023-10-20"].to_csv(folder / "a.csv")
    rows[rows.index >= "2023-10-15"].to_csv(folder / "b.csv")


@pytest.mark.parametrize(
    ("write", "keys"),
    [
        (one_a_file, {}),
        (long, {}),
        (long_in_two_files, {}),
        (lambda folder: (KWH * 4000).to_csv(folder / "wide.csv"), {"unit": "W"}),
    ],
    ids=["one a file", "long", "long in two files", "wide"],
)
def test_layouts(tmp_path, calibrate, write, keys):
    write(tmp_path)
    meters = calibrate(**keys)("meters")
    assert meters[["meter", "days", "used"]].to_numpy().tolist() == [["north", 35, True], ["south", 35, True]]
    assert meters["energy_kwh"].to_numpy() == pytest.approx(KWH.sum())


def test_readings_without_a_unit_are_refused(tmp_path, calibrate):
    KWH.to_csv(tmp_path / "wide.csv")
    with pytest.raises(InputError, match=r"households\.meters\.unit"):
        calibrate()


def test_unusable_meters_are_left_out_by_name(tmp_path, calibrate, cpw):
    KWH.assign(idle=0.001, brief=np.where(KWH.index < "2023-10-08", 0.2, np.nan)).to_csv(tmp_path / "wide.csv")
    assert calibrate(unit="kWh")("meters").query("used")["meter"].tolist() == ["north", "south"]
    said = cpw("check", "--set", "households.meters.unit=kWh").text
    assert (
        "brief (it has 7 whole days" in said
        and "idle (it averages 0.096 kWh" in said
        and "Day types missing from north, south" in said
    )
    assert "no meter is usable" in cpw("check", "--set", "households.meters.unit=Wh", status=2).text


@pytest.mark.parametrize("language", FLUVIUS)
def test_fluvius_needs_only_its_files(tmp_path, calibrate, cpw, language):
    header, date, offtake, injection, day, night, idle = FLUVIUS[language]
    lines = [header]
    for stamp in STAMPS.tz_localize(None).sort_values():
        start, end = (each.strftime(f"{date};%H:%M:%S") for each in (stamp, stamp + pd.Timedelta(minutes=15)))
        band = day if 7 <= stamp.hour < 22 else night
        used = f";kWh;{idle}" if 12 <= stamp.hour < 16 else "0,125;kWh;OK"
        lines += [
            f'{start};{end};="541400";1SAG;{offtake} {band};{used}',
            f'{start};{end};="541400";1SAG;{injection} {band};1,500;kWh;OK',
        ]
    lines.append(lines[-1].replace(injection, "Other"))
    (tmp_path / "export.csv").write_text("\n".join(lines), "utf-8-sig")
    meter = calibrate()("meters").iloc[0]
    assert (meter["meter"], meter["days"], meter["energy_kwh"]) == ("541400", 35, pytest.approx(0.125 * (35 * 80 + 4)))
    assert "skipped 1 rows of the unknown register Other" in cpw("check").text


def test_zeros_before_a_meter_joins_are_no_days(tmp_path, calibrate, cpw):
    late, away = np.where(KWH.index < "2023-10-04 12:00", 0, 0.1), np.where(KWH.index.day == 20, 0, 0.1)
    KWH.assign(late=late, away=away).to_csv(tmp_path / "wide.csv")
    assert calibrate(unit="kWh")("meters").set_index("meter")["days"][["away", "late"]].tolist() == [35, 31]
    said = cpw("check", "--set", "households.meters.unit=kWh").text
    assert "are left out: late (3)" in said and "count as days without load: away (1)" in said


def test_days_marked_as_no_consumption_are_no_days(tmp_path, calibrate, cpw):
    idle = KWH.index.day.isin([10, 11])
    rows = {"EAN": "5414", "Register": "Afname Dag", "Volume": np.where(idle, np.nan, 0.1), "Eenheid": "kWh"}
    pd.DataFrame(rows | {"Status": np.where(idle, "Geen verbruik", "OK")}, KWH.index).to_csv(tmp_path / "export.csv")
    assert calibrate()("meters")["days"].item() == 33
    said = cpw("check").text
    assert "5414 (2)" in said and "Mijn Fluvius" in said


def test_a_norwegian_home_may_be_heated_by_electricity(tmp_path, calibrate):
    ends = (STAMPS + pd.Timedelta("15min")).tz_localize(None)
    pd.DataFrame({"Fra": KWH.index, "Til": ends, "KWH 15 Forbruk": 0.75}).to_csv(tmp_path / "home.csv", index=False)
    assert calibrate()("meters")["used"].item()
    with pytest.raises(InputError, match=r"outside 2\.5 to 40"):
        calibrate(max_kwh_day=40)
