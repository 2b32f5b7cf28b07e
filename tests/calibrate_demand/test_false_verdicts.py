"""Input that is valid, and would give a verdict that is false."""

import numpy as np
import pytest

from colorpower_cli.api import load_table
from stages.core.errors import InputError
from tests.calibrate_demand.small_study import HEATING, PUMPS, SERIES, system_rows
from tests.helpers import METERS, history_study

FLAT = {"name": "flat", "energy_eur_kwh": 0.05}
DEAR = {"name": "dear", "energy_eur_kwh": 0.35}


@pytest.mark.parametrize(
    "tariff",
    [
        DEAR,
        DEAR | {"windows": [{"hours": [0, 6], "energy_eur_kwh": 0.05}]},
        {"name": "dear", "windows": [{"energy_eur_kwh": 0.35}]},
        {"name": "dear", "prices": SERIES | {"factor": 5}},
        {"name": "dear", "energy_eur_kwh": 0.17, "prices": "system"},
        {"name": "dear", "blocks": [{"above_kwh": 50, "extra_eur_kwh": 0.35}]},
        {"name": "dear", "blocks": [{"above_kwh_day": 2, "extra_eur_kwh": 0.35}]},
        FLAT | {"name": "dear", "changes": [{"from": "2023-01-05", "energy_eur_kwh": 0.35}]},
    ],
)
def test_a_reference_that_prices_a_use_out_is_refused(study, tariff):
    with pytest.raises(InputError, match=r'uses.csv.*"washing" is worth 200.*reference tariff "dear"'):
        study.run(tariffs=[tariff, FLAT])


def test_peak_windows_spikes_and_dear_rivals_are_allowed(study):
    rows = system_rows()
    study.write("system.csv", rows.assign(price=np.where(rows.index.hour == 18, 900, 50)))
    peak = FLAT | {"windows": [{"hours": [12, 18], "energy_eur_kwh": 0.9}], "prices": SERIES}
    assert not study.run(tariffs=[peak, DEAR]).decisive
    long_peak = FLAT | {"windows": [{"hours": [6, 24], "energy_eur_kwh": 0.9, "days": "weekdays"}]}
    assert "exceeds that 54% of the time" in study.run(tariffs=[long_peak]).decisive


def test_the_menus_price_is_checked_where_it_is_used(study):
    with pytest.raises(InputError, match=r'"washing".*menu.tariff "dear"'):
        study.run(tariffs=[FLAT, DEAR], menu__tariff="dear")
    with pytest.raises(InputError, match=r'"washing".*menu.energy_eur_kwh'):
        study.run(menu__tariff="flat", menu__energy_eur_kwh=0.35)
    tuned = DEAR | {"tune": ["energy_eur_kwh"], "capacity": {"eur_kw_month": 2}}
    run = study.run(tariffs=[FLAT, tuned], menu__tariff="dear", menu__energy_eur_kwh=0.35)
    assert 'only the prices of energy and injection from "dear", and not its capacity' in run.warnings


@pytest.mark.slow
def test_far_too_many_homes_for_the_fleet_are_refused(case, solve, cpw):
    case("beats-flat")
    with pytest.raises(InputError, match=r"households.count: 516,000,000 homes"):
        solve("calibrate-demand", households__count=516e6)
    assert "households.count: 1,032,000 homes" in cpw("check", "--set", "households.count=1032000").text
    assert "households.count" not in cpw("check").text


@pytest.mark.slow
def test_a_fleet_that_is_short_without_homes_is_not_blamed_on_their_count(case, cpw):
    (case("beats-flat") / "generators.csv").write_text("name,capacity_mw,marginal_cost\ngas,1,90\n")
    said = cpw("check", "--set", "history.wind.installed_mw=1").text
    assert "short of the other load alone" in said
    assert "households.count" not in said


@pytest.mark.slow
def test_the_papers_route_refuses_them_too(tmp_path, solve):
    with pytest.raises(InputError, match=r"households.count: 300,000,000 homes"):
        solve("calibrate-demand", history_study(tmp_path, METERS), households__count=3e8)


def test_heated_homes_are_kept_and_a_limit_that_drops_much_energy_is_decisive(study):
    study.write_meters({"home1": 1.0, "home2": 3.0, "home3": 0.05})
    run = study.run()
    assert run["homes"]["meter"].tolist() == ["home1", "home2"]
    assert "households.min_kwh_day leaves out 1 of 3 meters, with 1.2% of the energy" in run.warnings
    assert not run.decisive
    for key in ("households.max_kwh_day", "households.meters.max_kwh_day"):
        assert f"{key} leaves out 1 of 3 meters, with 74.1% of the energy: home2" in study.run(**{key: 40}).decisive


def test_a_cold_spell_in_fahrenheit_is_decisive_until_the_unit_is_given(study):
    rows = system_rows()
    study.write("system.csv", rows.assign(outside=18.5 + 9 * np.sin(np.arange(len(rows)) / 5)))
    pumps = study.write("equipment.csv", PUMPS + "all,1,9,0.2,20\n")

    def said(zone="UTC", **temperature):
        heating = HEATING | {"temperature": {"files": "system.csv", "column": "outside"} | temperature}
        return study.run(households__equipment=pumps, households__heating=heating, timezone=zone).decisive

    assert "households.heating.temperature" in said() and "is this °F, for -7 °C?" in said()
    assert not (said(unit="F") or said(unit="C") or said(column="outdoor_c") or said("Australia/Perth"))


def test_a_slip_in_the_networks_keys_is_decisive(study):
    said = study.run(network={"eur_kw_year": 6000, "built_kw": 60}).decisive
    assert "network.eur_kw_year is 6,000" in said and "network.built_kw is 60" in said


def test_tlou_takes_the_references_price_and_follows_it(study):
    def base_prices(**keys):
        folder = study.run("design-menu", "tlou", **keys).folder
        return load_table(folder, "design-menu/tlou/tariff").groupby("period")["low_price"].first().tolist()

    night = FLAT | {"windows": [{"hours": [0, 6], "energy_eur_kwh": 0.02}]}
    assert base_prices(tariffs=[night]) == pytest.approx([0.02, 0.05, 0.05, 0.05])
    assert "takes the price of the reference" in (study.folder / "out/design-menu/tlou/manifest.json").read_text()
    assert base_prices(tariffs=[night | {"energy_eur_kwh": 0.08}]) == pytest.approx([0.02, 0.08, 0.08, 0.08])
    assert base_prices(tariffs=[night], tlou__base_price=0.15) == pytest.approx([0.15] * 4)
