"""Whole runs on rated streets and on a grid."""

import json

import numpy as np
import pandas as pd
import pytest

from colorpower_cli.api import load_table, run_stage
from stages.core.model.homes.population import Population
from tests.calibrate_demand.small_study import SmallStudy, stamps
from tests.core.inputs.grids.made_up import random_grid
from tests.helpers import CASES, assert_same_tables

ONLY_TARIFFS = {"schemes": ["tariffs"]}


@pytest.fixture(scope="module")
def rated_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rated")
    attributes = pd.read_csv(CASES / "ratings/attributes.csv")
    attributes.assign(group=attributes["exempt"].map({"yes": "ill"})).to_csv(folder / "groups.csv", index=False)
    keys = ONLY_TARIFFS | {"households.attributes": str(folder / "groups.csv"), "tariffs.fuse.control.eur_year": 9}
    return run_stage("run", CASES / "ratings", out=folder / "out", overrides=keys, jobs=1), keys


def verdict_of(out):
    return " ".join(load_table(out, "report/findings").query("topic == 'verdict'")["finding"])


@pytest.mark.slow
def test_overloaded_streets_stand_beside_the_verdict(rated_run):
    flat, fuse = verdict_of(rated_run[0]).split('Under the tariff "')[1:]
    assert "2 streets are overloaded" in flat and "cedar (1,864 hours), ash (117 hours)" in flat
    assert "cedar" in fuse and "ash" not in fuse


@pytest.mark.slow
def test_control_is_part_of_the_cost_the_profit_and_the_gap(rated_run):
    out = rated_run[0]
    league, system = (load_table(out, name) for name in ("report/league", "simulate-rolling/tariffs/system"))
    league, system = league.set_index("policy"), system.set_index("tariff")
    parts = system[[f"{part}_cost_eur_month" for part in ("production", "shortage", "network", "control")]]
    assert parts.sum(axis=1).tolist() == pytest.approx(system["system_cost_eur_month"].tolist())
    gap = load_table(out, "report/gap_costs").set_index("cost")["gap_eur_month"]
    assert gap["control"] == league["control_cost_eur_month"]["fuse"] == pytest.approx(8 * 9 * 720 / 8760)
    assert gap.sum() == pytest.approx(league["saving_eur_month"]["ideal"] - league["saving_eur_month"]["fuse"])
    gains = load_table(out, "report/gains").query("policy == 'fuse'")["gain_eur_month"]
    assert gains.sum() == pytest.approx(league["saving_eur_month"]["fuse"])
    months = load_table(out, "simulate-rolling/tariffs/months").query("tariff == 'fuse'")["cost_eur_month"]
    assert months.sum() == pytest.approx(system["system_cost_eur_month"]["fuse"])


@pytest.mark.slow
def test_bills_and_cuts_are_given_for_all_homes_and_by_group(rated_run):
    rows = load_table(rated_run[0], "report/typical_homes").query("policy == 'fuse'").set_index("group")
    homes = load_table(rated_run[0], "simulate-rolling/tariffs/homes").query("tariff == 'fuse'")
    assert rows["count"].to_dict() == {"all homes": 24, "ill": 2, "no group": 22}
    assert rows["mean_cuts_year"].tolist() == pytest.approx(homes["cuts_year"].sum() * np.array([1 / 24, 0, 1 / 22]))
    assert rows["longest_cut_h"].tolist() == [homes["longest_cut_h"].max(), 0, homes["longest_cut_h"].max()]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ratings", "grid"])
def test_streets_on_workers_give_the_same_tables(name, tmp_path, monkeypatch):
    monkeypatch.setattr(Population, "is_light", False)
    monkeypatch.setattr("stages.calibrate_demand.network.grids._LIGHT_HOMES", 0)
    runs = [
        run_stage("simulate-rolling", CASES / name, out=tmp_path / str(jobs), scheme="tariffs", jobs=jobs)
        for jobs in (1, 2)
    ]
    assert_same_tables(*runs)


@pytest.mark.slow
def test_a_grid_is_drawn_and_mapped_and_a_collapse_is_warned_of(tmp_path):
    study, kw = SmallStudy(tmp_path), np.ones(len(stamps("2023-01-02", "2023-02-05")))
    kw[7] = 900
    study.write_meters({"home1": kw, "home2": 0.5 * kw})
    grid = study.write("village.json", json.dumps(random_grid(1, single_phase=True).pandapower()))
    out = study.run("run", network__grid__file=grid, households__max_kwh_day=1e4, **ONLY_TARIFFS).folder
    page, (row,) = (
        (out / "report/report.html").read_text(),
        load_table(out, "simulate-rolling/tariffs/grid").itertuples(),
    )
    assert "The voltage along the feeders of mill" in page and "Where the voltage" in page
    assert "the power flow does not converge on mill" in page and "1 street is overloaded" in verdict_of(out)
    assert row.overloaded_hours >= row.unconverged_hours > 0


@pytest.mark.slow
def test_export_is_free_and_warned_of_without_ratings(cpw, case):
    study = case("ratings") / "study.toml"
    study.write_text(study.read_text().replace('streets = "streets.csv"\n', ""))
    said = cpw("simulate-rolling", "--scheme", "tariffs", "--out", "out")
    assert "the highest export passes the highest draw on 1 street: cedar (31 kW against 10)" in said.text
    peak_kw = load_table("out", "simulate-rolling/tariffs/streets").query("tariff == 'flat'")["peak_kw"].sum()
    cost = load_table("out", "simulate-rolling/tariffs/system")["network_cost_eur_month"][0]
    assert cost == pytest.approx(84 * peak_kw * 720 / 8760)
