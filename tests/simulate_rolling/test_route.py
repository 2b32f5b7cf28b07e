"""The meters route from end to end."""

import json

import numpy as np
import pandas as pd
import pytest

from colorpower_cli.api import InputError, load_table, run_stage
from stages.core.model.homes import population as populations
from stages.simulate_rolling.meters import run as replaying
from tests.helpers import CASES, HOMES, assert_same_tables, history_study

SESSIONS = "vehicle,plug_in,plug_out,kwh\n"


@pytest.fixture
def table(homes_run):
    return lambda name: load_table(homes_run, name)


def test_the_league_ranks_every_policy_at_equal_profit(table):
    league, homes = table("league").set_index("policy"), table("calibrate-demand/homes")
    assert set(league.index) == {"ideal", "psp", "mdsp", "colours", "tlou", "flat", "=night", "tight", "peak", "live"}
    assert league.index[0] == "ideal"
    assert league["system_cost_eur_month"].is_monotonic_increasing
    assert league["share_of_gain"][["flat", "ideal"]].tolist() == [0, 1]
    assert league["share_of_gain"]["psp"] > 0.3
    for policy, gains in table("gains").groupby("policy"):  # the homes get all that the system saves
        saving = league["system_cost_eur_month"]["flat"] - league["system_cost_eur_month"][policy]
        assert homes["count"] @ gains["gain_eur_month"].to_numpy() == pytest.approx(saving, abs=5), policy


@pytest.mark.parametrize("scheme", ["psp", "mdsp"])
def test_homes_buy_what_the_design_expects_and_its_fixed_charge_holds_profit(table, scheme):
    count, menu, summary = (
        table("calibrate-demand/homes")["count"],
        table(f"{scheme}/menu"),
        table(f"{scheme}/summary").iloc[0],
    )
    kw = table(f"{scheme}/subscriptions")["kw"].to_numpy().reshape(len(count), -1)
    assert count @ kw / 1000 == pytest.approx(menu["subscribed_mw"].to_numpy())
    paid = count @ (table(f"{scheme}/costs")["payment_eur_month"] + summary["fixed_eur_month"])
    assert paid == pytest.approx(720 * summary["revenue_eur_h"], rel=0.01)
    assert summary["status"] == "feasible"
    assert table("psp/summary")["welfare_eur_h"][0] <= summary["welfare_eur_h"] < summary["bound_eur_h"]


def test_the_dispatch_tells_the_same_story_as_the_totals(table):
    dispatch, system = table("psp/dispatch"), table("psp/system").iloc[0]
    years = table("years").drop_duplicates("year")
    assert dispatch["year"].unique().tolist() == years["year"][years["weather"] != "design"].tolist()
    on = [(level - dispatch["levels_off"]).clip(0, 1).mean() for level in (1, 2, 3)]
    assert table("psp/reliability")["delivered"].tolist() == pytest.approx(on)
    assert table("psp/interruptions")["hours_limited_per_year"][0] == pytest.approx(8760 * (1 - on[0]))
    assert (dispatch["residential_mw"] + dispatch["injected_mw"]).mean() * 0.72 == pytest.approx(
        system["supply_gwh_month"]
    )
    assert dispatch["residential_mw"].max() == system["peak_mw"]
    lost = table("calibrate-demand/homes")["count"] @ table("psp/households")["shortage_eur_month"]
    assert lost == pytest.approx(system["shortage_cost_eur_month"])


def test_a_tighter_limit_loses_more(table):
    shortage = table("shortage").pivot(index="household", columns="fuse_kw", values="shortage_eur_month")
    assert (shortage.diff(axis=1).iloc[:, 1:] <= 0.01 * shortage.iloc[:, :1].to_numpy()).all(axis=None)
    assert table("curve")["drawn_mw"].is_monotonic_increasing


def test_a_tariffs_name_stays_text(homes_run, cpw):
    assert "\n'=night," in cpw("show", "league", "--out", homes_run, "--csv").stdout


def test_results_are_the_same_for_any_jobs_and_with_a_sample(tmp_path, monkeypatch):
    for name, value in (
        ("_CHUNK_HOME_SLOTS", 10_000),
        ("SAMPLED_HOMES", 12),
        ("_VARIED_HOME_SLOTS", 0),
        ("VARIED_HOMES", 6),
    ):
        monkeypatch.setattr(populations, name, value)
    study = history_study(tmp_path, HOMES)
    one, two = (run_stage("simulate-rolling", study, out=tmp_path / str(jobs), jobs=jobs) for jobs in (1, 2))
    assert_same_tables(one, two)
    assert "A weighted sample of" in (one / "calibrate-demand/manifest.json").read_text()
    assert len(load_table(one, "psp/households")) == len(load_table(one, "calibrate-demand/homes"))


def test_a_designed_menu_given_as_a_file_is_bought_alike(case, solve):
    folder = case("beats-flat")
    designed = solve("household-choice", scheme="psp")
    designed("psp/menu")[["level", "reliability", "price_eur_kw_month", "value_eur_mwh"]].to_csv(
        folder / "menu.csv", index=False
    )
    given = solve("household-choice", scheme="psp", out="given", menu__file="menu.csv")
    assert given("costs")["total_eur_month"].tolist() == pytest.approx(
        designed("costs")["total_eur_month"].tolist(), rel=0.002
    )


def test_a_given_menu_without_bids_gets_those_that_keep_its_promise(case, solve):
    menu = case("uses-and-cuts") / "menu.csv"
    pd.read_csv(menu).drop(columns="value_eur_mwh").to_csv(menu, index=False)
    levels = solve("simulate-rolling", scheme="psp")("reliability")
    assert (levels["delivered"] >= levels["promised"] - 1e-4).all()


def test_firm_kw_is_free_and_a_profit_target_sets_the_fixed_charge(case, solve):
    case("beats-flat")
    table = solve("household-choice", scheme="psp", menu__firm_kw=0.4, menu__profit_target_eur_h=1000)
    plain = solve("household-choice", scheme="psp", out="plain")
    assert table("summary")["profit_eur_h"][0] == pytest.approx(1000)
    assert table("psp/menu")["subscribed_mw"].iloc[-1] < plain("psp/menu")["subscribed_mw"].iloc[-1] - 100
    kw, price = table("subscriptions")["kw"].to_numpy().reshape(12, 3), table("psp/menu")["price_eur_kw_month"]
    assert (table("costs")["payment_eur_month"] - kw @ price < 0.05 * 30 * table("homes")["kwh_day"]).all()


def test_a_system_that_is_never_short_has_nothing_to_gain(case, cpw):
    (case("beats-flat") / "generators.csv").write_text("name,capacity_mw,marginal_cost\nbase,5000,30\n")
    said = cpw("run", "--out", "out").text
    assert "never short, so a menu has nothing to gain" in said
    assert not load_table("out", "mdsp/menu")["price_eur_kw_month"].any()
    assert load_table("out", "league").set_index("policy")["winners_share"]["psp"] == 0


def test_an_mdsp_menu_that_is_the_psp_menu_is_not_designed_again(case, solve, monkeypatch):
    case("beats-flat")
    factors, design_again = [], replaying.design_again
    monkeypatch.setattr(replaying, "design_again", lambda *args: factors.append(args[2]) or design_again(*args))
    table = solve("simulate-rolling", menu__duration_hours=[24])
    assert factors == [0.5, 2.0, 1.0]
    psp, mdsp = (table(f"{each}/other_values")["system_cost_eur_month"].tolist() for each in ("psp", "mdsp"))
    assert psp == mdsp


def test_without_uses_the_report_says_why_a_menu_gains_little(case, cpw):
    study = case("beats-flat") / "study.toml"
    study.write_text(study.read_text().replace('uses = "uses.csv"', ""))
    assert "All load has the same value" in cpw("report", "--scheme", "psp").text


def test_the_league_comes_first_and_says_when_a_tariff_beats_the_menu(cpw):
    said = cpw("run", "--config", CASES / "flexible-home", "--out", "out", "--scheme", "psp")
    assert said.stdout.split()[0] == "report/league"
    assert 'Verdict: The tariff "capacity" beats the menu' in said.text


def test_a_sweep_has_a_row_for_every_policy_and_set_reaches_one_tariff(cpw):
    args = (
        "--config",
        CASES / "flexible-home",
        "--scheme",
        "tariffs",
        "--json",
        "--set",
        "tariffs.evening.energy_eur_kwh=0.02",
    )
    (rows,) = json.loads(cpw("sweep", "households.responsive_share=0,1", *args).stdout)["tables"].values()
    cost = pd.DataFrame(rows).pivot(index="scheme", columns="value", values="total_cost_eur_month")
    assert sorted(cost.index) == ["capacity", "evening", "flat", "ideal"]
    assert cost["0"]["capacity"] == pytest.approx(cost["0"]["flat"])
    assert cost["1"]["capacity"] < cost["0"]["capacity"]


def test_the_method_flag_picks_the_route_for_later_stages_too(case, cpw):
    study = case("beats-flat") / "study.toml"
    study.write_text(study.read_text().replace('method = "meters"', ""))
    assert 'needs menu.method = "meters"' in cpw("simulate-rolling", "--scheme", "tariffs", status=2).text
    cpw("design-menu", "--scheme", "psp", "--method", "meters")
    assert "Designed with menu.method = meters" in cpw("simulate-rolling", "--scheme", "psp").text
    assert len(load_table("runs/beats-flat", "dispatch")) == 1344
    assert "nothing to do for tariffs" in cpw("household-choice", "--scheme", "tariffs", status=2).text


def test_homes_are_named_by_meter_and_by_equipment_and_copy_where_there_are_several(case, solve, table):
    case("beats-flat")
    assert solve("calibrate-demand")("homes")["household"].tolist()[:2] == ["home1", "home10"]
    assert solve("calibrate-demand", households__copies=2)("homes")["household"].tolist()[:2] == [
        "home1 #1",
        "home1 #2",
    ]
    assert table("calibrate-demand/homes")["household"][1] == "synthetic-0001 car"


def test_without_copies_there_are_500_homes_and_more_of_the_common_equipment(tmp_path, solve):
    homes = solve("calibrate-demand", history_study(tmp_path, HOMES.replace("copies = 1", "")))("homes")
    by_kind = homes.groupby("equipment")["count"].agg(["size", "sum"])
    assert 500 <= len(homes) < 540
    assert by_kind["size"]["none"] > 5 * by_kind["size"]["panels-battery"]
    assert by_kind["sum"]["none"] == pytest.approx(0.45 * 300_000)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("uses.csv", "use,share,value_eur_mwh\na,0.5,900\nb,0.4,300\n", r"uses.csv.*share.*0\.9"),
        ("uses.csv", "use,share,value_eur_mwh\na,0.5,900\nb,0.5,0.3\n", r'uses.csv.*"b" is worth 0.3.*energy_eur_kwh'),
        (
            "sessions.csv",
            SESSIONS + "a,2023-04-02 18:00,2023-04-02 07:00,5\n",
            r"sessions.csv, row 2.*before the plug-in",
        ),
        ("sessions.csv", SESSIONS + "a,2023-04-02 18:00,2023-04-03 07:00,9000\n", r"look like Wh"),
        ("sessions.csv", SESSIONS, r"sessions.csv: holds no whole session"),
        ("sessions.csv", "car,plug_in,plug_out,kwh\na,2023-04-02 18:00,2023-04-03 07:00,5\n", r"vehicle_column"),
    ],
)
def test_bad_input_names_its_place(case, solve, name, text, said):
    (case("flexible-home") / name).write_text(text)
    with pytest.raises(InputError, match=said):
        solve("calibrate-demand")


def test_cars_without_sessions_are_refused(case, solve):
    study = case("flexible-home") / "study.toml"
    study.write_text(study.read_text().replace('[households.ev]\nfiles = "sessions.csv"\nvalue_eur_mwh = 600', ""))
    with pytest.raises(InputError, match=r"equipment.csv, row 2.*has a car and no sessions"):
        solve("calibrate-demand")


def test_check_shows_the_sessions_and_names_the_rows_left_out(case, cpw):
    sessions = case("flexible-home") / "sessions.csv"
    sessions.write_text(sessions.read_text() + "car,2023-04-03 02:00,NA,4\n")
    said = cpw("check").text
    assert "left out 1 sessions with no plug-out, in rows 32" in said
    assert "tariffs can be replayed" in said
    assert np.all([word in said for word in ("30 sessions", "10.8 kWh")])
