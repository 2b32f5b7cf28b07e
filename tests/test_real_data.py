"""The real Belgian study. These skip where the data are absent."""

import numpy as np
import pandas as pd
import pytest

from colorpower_cli.api import load_table, run_stage


@pytest.fixture(scope="module")
def table(shared, tmp_path_factory):
    study = shared / "studies/belgium-2022/households.toml"
    keys = {"simulation.bids": "promise", "households.profiles": 1}
    out = run_stage("run", study, out=tmp_path_factory.mktemp("real"), overrides=keys, jobs=1)
    return lambda name: load_table(out, name)


def test_series_have_their_published_figures(table):
    series = table("history").query("timestamp >= '2021-12-31 23:00Z'").groupby("series")["value"]
    assert series.size()["load"] == 35_040
    assert (series.mean()["load"], series.max()["load"]) == pytest.approx((9329.7, 13_234), abs=0.5)
    assert series.mean()[["wind", "solar"]].tolist() == pytest.approx([0.253, 0.124], abs=0.0005)
    assert table("calibrate-demand/meters").query("not used")["meter"].tolist() == [
        "MAC000004",
        "MAC000012",
        "MAC000016",
    ]


@pytest.mark.parametrize("scheme", ["psp", "mdsp"])
def test_nobody_would_switch_and_the_promise_is_kept(table, scheme):
    costs, levels = table(f"{scheme}/costs"), table(f"{scheme}/reliability")
    assert table(f"{scheme}/summary")["max_regret_eur_mw_h"][0] < 1e-3
    assert (costs["total_eur_month"] <= 1.02 * costs["lower_bound_eur_month"]).all()
    assert (costs["total_eur_month"] <= 1.02 * table("psp/costs")["total_eur_month"]).all()
    assert levels["delivered"].to_numpy() == pytest.approx(
        np.minimum(levels["promised"], levels["attainable"]), abs=0.01
    )
    assert table(f"{scheme}/system")["max_imbalance_mw"][0] < 1e-3


@pytest.mark.parametrize("scheme", ["psp", "mdsp", "tlou"])
def test_every_used_meter_has_a_bill(table, scheme):
    assert (table(f"{scheme}/meters")["bill_eur_month"] > 0).sum() == 15


def test_a_fluvius_export(shared, tmp_path, solve):
    (tmp_path / "study.toml").write_text(
        f"timezone = 'Europe/Brussels'\nhouseholds.meters.files = '{shared}/data/fluvius/*.csv'"
    )
    meter = solve("calibrate-demand")("meters").iloc[0]
    assert (meter["days"], meter["energy_kwh"]) == (71, pytest.approx(1462, abs=0.5))


def test_a_fluvius_export_is_billed_with_its_injection(shared, tmp_path, solve):
    export = shared / "data/fluvius/customer-export-en.csv"
    (tmp_path / "study.toml").write_text(
        f"households.meters.files = '{export}'\n[[tariffs]]\nname = 'own'\ninjection_eur_kwh = 1"
    )
    rows = pd.read_csv(export, sep=";", decimal=",")
    injected_kwh = rows["Volume"][rows["Register"].str.startswith("Inj")].sum()
    totals = solve("bill")("totals").iloc[0]
    assert totals[["energy_kwh", "total_eur"]].tolist() == pytest.approx([1462, -injected_kwh], abs=0.5)


def test_the_meters_study_reads_its_cars_and_prices_as_they_are(shared, solve):
    table = solve("calibrate-demand", shared / "studies/belgium-2022/meters.toml")
    assert table("years")["year"].unique().tolist() == [2022, 2021, 2020]
    assert table("prices")["eur_kwh"][0].mean() == pytest.approx(0.24453, abs=5e-5)
    assert table("prices")["own_weather"].tolist() == [True, False, False]
    assert table("charging")["kwh"].median() == pytest.approx(9.03, rel=0.15)
