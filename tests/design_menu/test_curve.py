from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.core.model.fleet.block import relax_block
from stages.core.model.fleet.merit import merit_order
from stages.core.papers.household.demand_curve import Curve
from stages.design_menu.curve import policies
from stages.design_menu.curve.breakpoints import SupplySketch
from stages.design_menu.curve.classes import step_prices
from tests.helpers import LINE, history_study, make_fleet


@given(seed=st.integers(0, 10**6))
def test_breakpoints_are_the_best_of_all_sets(seed):
    random = np.random.default_rng(seed)
    fleet = make_fleet(
        [{"capacity_mw": 60, "marginal_cost": cost} for cost in random.uniform(10, 150, 3)],
        random.uniform(0, 190, 5),
        20,
    )
    values, mw, shape = np.sort(random.uniform(0, 250, 6)), random.uniform(5, 40, 6), random.uniform(0.5, 1.5, 5)
    curve = Curve(values, values, mw, shape / shape.mean(), np.zeros(5, dtype=int), mw[:, None])

    def surplus(edges):
        return relax_block(
            fleet, curve.class_demand_mw(np.array(edges)), curve.class_value_eur_mwh(np.array(edges))
        ).surplus_eur_h

    best = max(surplus([*lower, 6]) for lower in combinations(range(6), 2))
    assert surplus(SupplySketch.of(curve, merit_order(fleet), fleet.weight).best_edges(2)) == pytest.approx(best)


def test_prices_follow_the_belgium_papers_table_3():
    reliability = np.array([0.0146, 0.249, 0.343, 0.469, 0.568, 0.817, 0.883, 0.989, 1])
    floors = np.array([19.748, 50, 57, 60, 67, 81, 100, 223, 797.275])
    assert step_prices(reliability, floors) == pytest.approx(
        [0.288, 12, 17.37, 24.94, 31.58, 51.7, 58.3, 81.95, 90.94], abs=0.25
    )


@pytest.mark.parametrize("target", [-3000, 2000, 7500, 12000, 20000])
def test_fast_meets_low_and_high_targets_as_the_milp_does(case, solve, target):
    folder = case("best-breakpoints")
    keys = {"menu__breakpoints": [20, 80, 160, 400], "menu__profit_target_eur_h": target}
    fast, milp = (
        solve("design-menu", folder, out=method, menu__method=method, **keys)("summary").iloc[0]
        for method in ("fast", "milp")
    )
    assert fast["profit_eur_h"] == pytest.approx(target, abs=1e-4)
    assert fast["welfare_eur_h"] == pytest.approx(milp["bound_eur_h"], rel=1e-4)
    assert fast["bound_eur_h"] >= milp["welfare_eur_h"] - 1e-4
    assert fast["max_regret_eur_mw_h"] < 1e-6


@pytest.mark.parametrize("method", ["fast", "milp", "admm"])
@pytest.mark.parametrize("target", [-1e6, 1e6])
def test_an_unattainable_target_gives_the_range_and_keeps_the_old_menu(cpw, case, method, target):
    menu = case("two-generators") / "runs/two-generators/design-menu/psp/menu.parquet"
    cpw("design-menu", "--set", "demand.slices=81")
    before = menu.read_bytes()
    said = cpw(
        "design-menu",
        "--method",
        method,
        "--set",
        "demand.slices=81",
        "--set",
        f"menu.profit_target_eur_h={target}",
        status=3,
    )
    assert "profit can range from -3,207.2 to" in said.text
    assert menu.read_bytes() == before


def test_the_flat_target_is_the_flat_tariffs_profit_and_slices_choose_as_designed(case, solve):
    table = solve("simulate-rolling", case("best-breakpoints"), menu__profit_target_eur_h="flat")
    rows, menu = table("comparison").set_index("policy"), table("psp/menu")
    assert rows.loc["psp", "profit_eur_h"] == pytest.approx(rows.loc["flat", "profit_eur_h"])
    assert 0.5 < rows.loc["psp", "share_of_gain"] < 1
    assert table("subscriptions").groupby("level")["kw"].sum().to_numpy() / 1000 == pytest.approx(menu["subscribed_mw"])
    assert table("reliability")["delivered"].to_numpy() == pytest.approx(menu["reliability"], abs=1e-6)


def test_own_shapes_lose_what_the_thesis_says(case, solve):
    shapes = pd.DataFrame({"type": [1, 1, 1, 2, 2, 2], "period": [1, 2, 3] * 2, "shape": [0.5, 1, 1.5, 1.5, 1, 0.5]})
    shapes.to_csv(case("three-hours") / "shapes.csv", index=False)
    table = solve("design-menu", demand__shapes="shapes.csv")
    welfare = 3 * table("comparison").set_index("policy")["welfare_eur_h"]
    assert (welfare["psp"], welfare["rtp"]) == pytest.approx((250, 280))
    assert 3 * table("summary")["own_shapes_loss_eur_h"][0] == pytest.approx(30)


def test_side_tables_can_be_checked_by_hand(case, solve):
    table = solve("design-menu", case("three-hours"), demand__current_price_eur_mwh=90)
    assert table("comparison").set_index("policy").loc["today", "profit_eur_h"] == pytest.approx(
        2 * 90 - 2 * (30 + 80 + 80) / 3
    )
    assert table("unit_profits").query("policy == 'psp'")["profit_eur_mw_h"].tolist() == pytest.approx([0, 20 / 3])
    assert table("design-menu/psp/interruption_pattern")["served"].tolist() == pytest.approx([0.75, 0, 0])
    assert table("interruptions")["longest_cut_h"].tolist() == [3, 0]
    assert table("revealed_demand").to_numpy().round(4).tolist() == [[100, 2, 100, 1, 1], [50, 4, 50, 0.25, 0.3333]]
    assert table("duration_curves").query("policy == 'psp'")["price_eur_mwh"].iloc[[0, -1]].tolist() == pytest.approx(
        [80, 50]
    )


@pytest.mark.slow
def test_closed_form_is_checked_against_commitment_and_claims_no_proof(case, solve):
    table = solve("design-menu", case("commitment"), menu__method="closed-form")
    assert table("realised")["realised"].to_numpy() == pytest.approx(
        solve("design-menu", out="fast")("menu")["reliability"], abs=1e-6
    )
    assert (table("realised")["promised"] - table("realised")["realised"]).abs().max() > 0.01
    assert table("summary")["status"][0] == "feasible" and pd.isna(table("summary")["bound_eur_h"][0])


@pytest.mark.slow
def test_sampled_outages_approach_the_listed_ones(case, solve):
    folder = case("two-generators")
    (folder / "scenarios.csv").write_text("scenario,probability,period\nall,1,1")
    keys = {
        "system__availability": 1,
        "system__forced_outage_rate": 0.167,
        "system__outage_samples": 300,
        "demand__slices": 81,
    }
    assert solve("design-menu", menu__method="closed-form", **keys)("psp/menu")[
        "reliability"
    ].tolist() == pytest.approx([0.833, 1 - 0.167**2], abs=0.05)


def test_merged_slices_lose_next_to_nothing_of_real_time_pricing(case, solve, monkeypatch):
    exact = solve("design-menu", case("best-breakpoints"), demand__slices=400)("comparison")["welfare_eur_h"]
    monkeypatch.setattr(policies, "_EXACT_SLICE_SLOTS", 0)
    assert solve("design-menu", out="merged", demand__slices=400)("comparison")[
        "welfare_eur_h"
    ].tolist() == pytest.approx(exact.tolist(), abs=1)


def test_an_empty_class_is_named(cpw, case):
    case("three-hours")
    assert (
        "no slice lies between 60 and 75"
        in cpw("design-menu", "--set", "menu.breakpoints=[50, 60, 75, 100]", status=2).text
    )


@pytest.mark.slow
def test_a_year_from_history_holds_on_unseen_years(tmp_path, solve):
    table = solve("run", history_study(tmp_path, LINE), menu__profit_target_eur_h="flat", solver__gap=0.05)
    summary, levels = table("psp/summary").iloc[0], table("reliability")
    assert summary["status"] == "optimal" and summary["gap"] <= 0.05
    assert levels["delivered"].to_numpy() == pytest.approx(levels["promised"], abs=0.08)
    assert (levels["delivered"] != levels["promised"]).any()
    assert table("system")["max_imbalance_mw"][0] < 1e-5


@pytest.mark.parametrize("method", ["fast", "milp", "admm"])
def test_no_method_burns_surplus_in_storage(case, solve, method):
    summary = solve("design-menu", case("no-burning"), "psp", menu__method=method)("summary")
    assert summary["production_cost_eur_h"][0] == pytest.approx(92_300)


def test_a_service_charge_meets_the_target_and_leaves_the_prices_alone(case, solve):
    case("two-generators")
    free = solve("design-menu", out="free")
    keys = {"menu__service_charge": True, "demand__homes": 1e6}
    low, high = (solve("simulate-rolling", out=str(at), menu__profit_target_eur_h=at, **keys) for at in (1000, 50_000))
    pd.testing.assert_frame_equal(low("psp/menu"), high("psp/menu"))
    summary, system = high("summary").iloc[0], high("system").iloc[0]
    assert summary["profit_eur_h"] == pytest.approx(50_000)
    assert summary["welfare_eur_h"] >= free("summary")["welfare_eur_h"][0]
    assert summary["fixed_eur_month"] - low("summary")["fixed_eur_month"][0] == pytest.approx(49_000 * 720 / 1e6)
    assert system["payment_eur_month"] - system["production_cost_eur_month"] == pytest.approx(720 * 50_000, rel=1e-3)


def test_admm_publishes_its_bound_and_residuals_and_a_day_is_dispatched(case, solve):
    case("two-generators")
    table = solve("design-menu", menu__method="admm")
    steps, revealed = table("iterations"), table("revealed_demand")
    assert steps["bound_eur_h"].is_monotonic_decreasing
    assert steps["bound_eur_h"].iloc[-1] == pytest.approx(table("summary")["bound_eur_h"][0], rel=1e-6)
    assert steps.query("method == 'admm'")["primal_residual"].notna().all()
    assert revealed["efficient_reliability"].is_monotonic_decreasing
    assert set(revealed["reliability"]) - {0} == set(table("psp/menu")["reliability"]) - {0}
    assert table("sample_day")["demand_mw"].tolist() == pytest.approx(table("sample_day")["generated_mw"].tolist())
