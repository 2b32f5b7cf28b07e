from dataclasses import replace
from itertools import combinations_with_replacement
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from colorpower_cli.api import load_table
from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.runtime.parallel import SerialExecutor
from stages.core.runtime.solver.milp import MilpSolver
from stages.design_menu.publishing import colours, max_regret
from stages.design_menu.valuations import branching, fast, search
from stages.design_menu.valuations.branching import branch
from stages.design_menu.valuations.fast import design_fast
from stages.design_menu.valuations.market import SliceMarket, Terms, lowest_prices
from stages.design_menu.valuations.mccormick import design_by_milp
from stages.design_menu.valuations.proving import Prover
from stages.design_menu.valuations.relaxation import relax
from tests.helpers import make_fleet


def random_market(seed, committed):
    random = np.random.default_rng(seed)
    values = np.sort(random.uniform(10, 300, (5, 1)) * random.uniform(0.3, 1.5, (5, 4)))[:, ::-1]
    rules = {"min_output_mw": 30, "startup_cost": 2000, "no_load_cost": 200} if committed else {}
    units = [
        {"capacity_mw": 150, "marginal_cost": 20},
        {"capacity_mw": 90, "marginal_cost": 60} | rules,
        {"capacity_mw": 50, "marginal_cost": 140},
    ]
    fleet = make_fleet(units, random.uniform(20, 260, 8), step_h=6.0)
    return Dispatcher(fleet, SerialExecutor(), MilpSolver("highs")), SliceMarket.of(
        np.full(5, 30.0), values, np.arange(4), np.array([2, 4])
    )


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), committed=st.booleans())
@pytest.mark.slow
def test_fast_lies_between_the_milp_and_the_bound_and_nobody_would_switch(seed, committed):
    dispatcher, market = random_market(seed, committed)
    relaxed = relax(dispatcher, market)
    design = design_fast(dispatcher, market, Terms(2), relaxed.storage_mw, 1e-6)
    reference = design_by_milp(dispatcher.fleet, market, Terms(2), dispatcher.solver, 1e-6)
    allowed = (0.01 if committed else 2e-4) * reference.benefit_eur_h(market)
    assert reference.surplus_eur_h(market) - allowed <= design.surplus_eur_h(market) <= relaxed.bound_eur_h + 1e-6
    for each in (design, reference):
        price, worth = (
            lowest_prices(market, each.reliability, each.mw),
            market.option_worth(each.reliability).reshape(5, -1),
        )
        assert max_regret(worth, price.ravel(), each.mw.reshape(5, -1), market.demand_mw) < 1e-5
        assert (np.diff(price, axis=0) > -1e-6).all() and (np.diff(price, axis=1) > -1e-6).all()


@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), committed=st.booleans())
def test_the_branched_bound_is_tight_and_holds_at_every_reliability(seed, committed):
    dispatcher, market = random_market(seed, committed)
    fleet, relaxed = dispatcher.fleet, relax(dispatcher, market)
    surplus = search.Surplus(search.Sketch(fleet, market.slot_covers(fleet.slots)), market, 2)
    literal = max(surplus(np.array(pair)) for pair in combinations_with_replacement(np.linspace(0, 1, 33), 2))
    poor = design_fast(dispatcher, market, Terms(2, np.array([0.05, 0.1])), relaxed.storage_mw, 1e-6)
    met = [literal]

    def try_rival(reliability):
        met.append(surplus(reliability))
        return met[-1]

    with patch.object(branching, "_SPLITS", 0):
        bound = branch(fleet, market, relaxed, poor, False, 5, try_rival)
        assert literal - 1e-6 <= bound <= relaxed.bound_eur_h
        assert bound <= max(met) + 0.005 * market.demand_mw @ market.worth[:, -1]
        assert branch(fleet, market, relaxed, poor, True, 0, try_rival) == pytest.approx(surplus(poor.reliability))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_with_whole_units_holds_for_every_committed_design(seed):
    dispatcher, market = random_market(seed, committed=True)
    relaxed = relax(dispatcher, market)
    prover = Prover(dispatcher, market, relaxed, 0, 1e-4, 1e-6, pinned=False)
    proven = prover.prove(design_fast(dispatcher, market, Terms(2), relaxed.storage_mw, 1e-6), may_move=True)
    around = proven.design.reliability + np.random.default_rng(seed).normal(0, 0.03, (20, 2))
    designs = [
        design_fast(dispatcher, market, Terms(2, np.sort(pair).clip(0, 1)), relaxed.storage_mw, 1e-6)
        for pair in (*around, *combinations_with_replacement(np.linspace(0.2, 1, 5), 2))
    ]
    assert max(each.surplus_eur_h(market) for each in (proven.design, *designs) if each) <= proven.bound_eur_h + 1e-6
    pinned = replace(prover, pinned=True).prove(proven.design, may_move=False)
    assert pinned.bound_eur_h == pytest.approx(proven.design.surplus_eur_h(market), rel=1e-3)


def test_a_bound_from_hourly_prices_holds_at_quarter_hours():
    random = np.random.default_rng(0)
    values = np.sort(random.uniform(10, 300, (5, 1)) * random.uniform(0.3, 1.5, (5, 8)))[:, ::-1]
    market = SliceMarket.of(np.full(5, 30.0), values, random.permutation(8), np.array([3, 8]))
    units = [{"capacity_mw": 150, "marginal_cost": 20, "ramp_mw_per_h": 200}, {"capacity_mw": 90, "marginal_cost": 90}]
    fleet = make_fleet(units, np.repeat([60, 180, 120, 30], 4) + random.uniform(0, 8, 16), step_h=0.25)
    dispatcher = Dispatcher(fleet, SerialExecutor(), MilpSolver("highs"))
    relaxed = relax(dispatcher, market)
    surplus = search.Surplus(search.Sketch(fleet, market.slot_covers(fleet.slots)), market, 1)
    literal = max(surplus(np.array([each])) for each in np.linspace(0, 1, 101))
    poor = design_fast(dispatcher, market, Terms(1, np.array([0.1])), relaxed.storage_mw, 1e-6)
    bound = branch(fleet, market, relaxed, poor, False, 1, lambda _: literal)
    assert literal - 1e-6 <= bound < (literal + relaxed.bound_eur_h) / 2


def test_the_toys_gap_is_told_in_two_parts(toy_run):
    psp, mdsp = (load_table(toy_run, f"{scheme}/summary").iloc[0] for scheme in ("psp", "mdsp"))
    assert (psp["given_up"], psp["search_gap"]) == (0, psp["gap"])
    assert mdsp["search_gap"] <= 0.005 < mdsp["given_up"]
    assert mdsp["gap"] == pytest.approx(mdsp["search_gap"] + mdsp["given_up"])


def test_the_toys_priority_menu_is_proven(toy_run):
    assert load_table(toy_run, "psp/summary")["status"][0] == "optimal"


def test_prices_are_the_lowest_that_work():
    market = SliceMarket.of(np.ones(3), np.array([[10.0], [50], [100]]), np.array([0]), np.array([1]))
    mw = np.array([[0, 0], [1, 0], [0, 1.0]])[:, :, None]
    assert lowest_prices(market, np.array([0.5, 1]), mw).ravel() == pytest.approx([5, 30])


@pytest.mark.parametrize("method", ["fast", "milp"])
def test_a_comparable_menu_keeps_the_priority_menu(case, solve, method):
    table = solve("design-menu", case("durations"), menu__comparable=True, menu__method=method)
    columns = ["reliability", "price_eur_mw_h"]
    assert table("mdsp/menu").query("duration_h == 24")[columns].to_numpy() == pytest.approx(
        table("psp/menu")[columns].to_numpy()
    )
    assert table("mdsp/summary")["welfare_eur_h"][0] > table("psp/summary")["welfare_eur_h"][0]
    assert table("mdsp/summary")["max_regret_eur_mw_h"][0] < 1e-4


def test_pinned_reliabilities_are_kept_by_both_methods(case, solve):
    tables = [
        solve("design-menu", case("durations"), "psp", out=method, menu__reliabilities=[0.5, 0.9], menu__method=method)
        for method in ("fast", "milp")
    ]
    assert [table("menu")["reliability"].tolist() for table in tables] == [[0.5, 0.9]] * 2
    assert tables[1]("summary")["bound_eur_h"][0] >= tables[0]("summary")["welfare_eur_h"][0] - 1e-6
    assert tables[0]("summary")["welfare_eur_h"][0] >= tables[1]("summary")["welfare_eur_h"][0] - 1e-6


def test_a_system_that_is_never_short_says_that_levels_coincide(cpw, case):
    (case("durations") / "generators.csv").write_text("name,capacity_mw,marginal_cost\nbig,5000,5")
    assert "levels 1 and 2 coincide" in cpw("design-menu", "--scheme", "psp").text


@pytest.mark.slow
def test_the_route_for_large_grids_comes_near_the_one_for_small(solve, monkeypatch):
    whole = solve("design-menu", "toy", "mdsp", out="whole")
    monkeypatch.setattr(search, "_WHOLE_UP_TO_UNIT_SLOTS", 0)
    monkeypatch.setattr(fast, "_ONE_PIECE_UP_TO_INTEGERS", 0)
    sketched = solve("design-menu", "toy", "mdsp", out="sketched")
    for name in ("psp/summary", "mdsp/summary"):
        assert sketched(name)["welfare_eur_h"][0] == pytest.approx(whole(name)["welfare_eur_h"][0], rel=0.02)
        assert sketched(name)["max_regret_eur_mw_h"][0] < 1e-4


def test_a_periods_bid_is_the_mean_over_the_options_that_cover_it(case, solve):
    table = solve("design-menu", case("durations"), "mdsp")
    top, bids = (
        table("mdsp/menu").query("level == 2"),
        table("bids").query("level == 2").set_index("period")["bid_eur_mwh"],
    )
    assert bids[4] == pytest.approx(np.average(top["value_eur_mwh"], weights=top["subscribed_mw"]))
    assert bids[3] == pytest.approx(top["value_eur_mwh"].iloc[-1])


def test_psp_takes_the_24_hour_rows_of_a_file(cpw, case, solve):
    folder = case("prosumers")
    assert solve("design-menu", scheme="psp")("psp/menu")["price_eur_kw_month"].tolist() == pytest.approx(
        [26.4, 39.3, 48.5]
    )
    (folder / "menu.csv").write_text("level,reliability,duration_h,price_eur_kw_month\n1,1,8,20")
    assert "level 1 has no 24-hour row" in cpw("design-menu", "--scheme", "psp", status=2).text


def test_colours():
    assert colours(3) == ["green", "yellow", "red"]
    assert all(len(set(colours(count))) == count for count in range(1, 21))


@pytest.mark.parametrize("method", ["fast", "milp"])
def test_no_method_burns_surplus_in_storage(case, solve, method):
    folder = case("no-burning")
    rows = "".join(f"1,923,{period},1000\n" for period in range(1, 7))
    (folder / "valuations.csv").write_text("slice,demand_mw,period,value_eur_mwh\n" + rows)
    table = solve("design-menu", folder, "psp", menu__method=method, demand={"valuations": "valuations.csv"})
    assert table("summary")["production_cost_eur_h"][0] == pytest.approx(92_300)
