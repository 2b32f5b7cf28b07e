"""Heat pumps and their weather."""

import numpy as np
import pandas as pd
import pytest

from stages.calibrate_demand.meters.heating_checks import cold_slope_kw_k
from stages.core.errors import InputError
from stages.core.inputs.readers.time.timeline import Days
from tests.calibrate_demand.small_study import HEATING, PUMPS, system_rows


def heated(study, row, **keys):
    equipment = study.write("equipment.csv", f"{PUMPS}none,0.5,0,0,0\npump,0.5,{row}\n")
    return study.run(households__equipment=equipment, **keys)


@pytest.mark.parametrize(
    ("row", "keys", "said"),
    [
        ("3,0.2,20", {}, r'row 3, column "heat_pump_kw".*Add \[households.heating\]'),
        ("3,0.2,0", {"households__heating": HEATING}, r'row 3, column "time_constant_h"'),
        ("3,,20", {"households__heating": HEATING}, r'row 3, column "heat_loss_kw_k"'),
    ],
)
def test_a_pump_needs_weather_and_a_building(study, row, keys, said):
    with pytest.raises(InputError, match=said):
        heated(study, row, **keys)


@pytest.mark.parametrize(("kw", "is_small"), [(1.4, True), (1.6, False)])
def test_a_pump_too_small_for_the_coldest_day_is_a_warning(study, kw, is_small):
    rows = system_rows().assign(outdoor_c=10.0)
    rows.loc["2023-01-10", "outdoor_c"] = 0  # 15 K × 0.3 kW/K over a COP of 3
    study.write("system.csv", rows)
    run = heated(study, f"{kw},0.3,20", households__heating=HEATING)
    assert ("needs 1.50 kW, and heat_pump_kw is 1.4. It falls short on 1 of 35 days" in run.warnings) == is_small
    assert run["homes"].set_index("equipment")["time_constant_h"].dropna().to_dict() == {"pump": 20}


def test_a_meter_that_follows_the_cold_is_named_before_it_gets_a_pump(study):
    rows = system_rows().assign(outdoor_c=np.repeat(np.arange(35) % 9, 4) + 0.5)
    study.write("system.csv", rows)
    study.write_meters({"home1": 0.4, "home2": 0.4 + 0.1 * (15 - rows["outdoor_c"].to_numpy())})
    said = heated(study, "3,0.2,20", households__heating=HEATING).warnings
    assert "1 of the 2 meters that get a heat pump already follows the cold" in said
    assert "home2 (0.10 kW for each degree)" in said


def test_a_meter_of_another_year_is_judged_by_its_seasons():
    own, other = (pd.date_range(f"{year}-01-01", f"{year}-12-31") for year in (2013, 2023))
    cold_k = 6 + 6 * np.cos(2 * np.pi * np.arange(365) / 365)
    for kw_k in (0, 0.08):
        load = Days(own, 0.5 + kw_k * cold_k[:, None])
        assert cold_slope_kw_k(load, pd.Series(cold_k, other)) == pytest.approx(kw_k, abs=0.002)


def test_cold_that_is_cheaper_than_heat_is_a_warning(study):
    run = heated(study, "3,0.3,20", households__heating=HEATING | {"cold_eur_k_h": 0.004})
    assert "one degree of warmth costs some homes 0.005 € an hour" in run.decisive


def test_a_fleet_carries_the_pumps_on_its_own_days(case, solve):
    folder = case("beats-flat")
    plain = solve("calibrate-demand", out="plain")("years")
    (folder / "pumps.csv").write_text(f"{PUMPS}pump,1,3,0.03,20\n")
    keys = {"households__equipment": "pumps.csv", "households__heating": HEATING | {"temperature": {"files": "t.csv"}}}
    pd.DataFrame({"timestamp": plain["timestamp"], "outdoor_c": 5.5}).to_csv(folder / "t.csv", index=False)
    rows = solve("calibrate-demand", **keys)("years")
    np.testing.assert_allclose(rows["residual_mw"] - plain["residual_mw"], 516 * 9.5 * 0.03 / 3)
    assert (rows["outdoor_c"] == 5.5).all() and rows["price_eur_mwh"].isna().all()
    system_rows("2019-01-01", "2019-02-01")[["outdoor_c"]].to_csv(folder / "t.csv")
    with pytest.raises(InputError, match=r"households.heating.temperature.*does not overlap"):
        solve("calibrate-demand", **keys)
