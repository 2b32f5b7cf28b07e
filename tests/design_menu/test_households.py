"""Menus from valuations, against what households then buy."""

from unittest.mock import Mock, patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from colorpower_cli.api import load_table, run_stage
from stages.core.model.fleet.merit import merit_order
from stages.core.runtime.parallel import executor
from stages.core.runtime.solver.highs import WarmLp
from stages.core.runtime.solver.program import Builder
from stages.design_menu.valuations import durations
from stages.design_menu.valuations.bids import Bidder
from stages.design_menu.valuations.closed_form import design_by_formula, formula_prices, trajectory
from stages.design_menu.valuations.durations import duration_prices
from stages.design_menu.valuations.market import SliceMarket
from tests.helpers import CASES, make_fleet

UNITS = [
    {"capacity_mw": 100, "marginal_cost": 20},
    {"capacity_mw": 60, "marginal_cost": 90},
    {"capacity_mw": 30, "marginal_cost": 200},
]


@given(kw_share=st.floats(0, 1), counts=st.tuples(*[st.integers(0, 6)] * 3))
def test_no_bundle_has_an_options_kw_and_credits_for_less(kw_share, counts):
    hours, kw = np.array([8.0, 16, 24]), np.array(counts) / 2
    (price,) = duration_prices(np.array([40.0]), hours, kw_share)
    for option in range(3):
        assert kw.sum() < 1 or kw @ hours < hours[option] or kw @ price >= price[option] - 1e-9


@given(holds_from=st.floats(0, 1), cheapest=st.floats(0, 0.8))
def test_the_walk_finds_the_share_that_trying_all_would(holds_from, cheapest):
    def trial(kw_share, *_):
        return durations._PriceTrial(kw_share, abs(kw_share - min(cheapest, holds_from)), kw_share >= holds_from, 1)

    context = Mock(executor=executor.SerialExecutor())
    trials = durations.Trials(context, None, None, Mock(), None, np.ones(1), np.array([8.0, 24]))
    with patch.object(durations, "sketched_choice"), patch.object(durations.Trials, "_try", side_effect=trial):
        tried, improving = trials._walk(Mock())
    holding = [each for each in map(trial, (*durations._SHARES, 1)) if each.profit_eur_month]
    assert improving[-1] == min(holding, key=lambda each: each.total_cost_eur_month)
    shares = [each.kw_share for each in tried]
    assert len(set(shares)) == len(shares)
    assert (0.6 in shares) == (holds_from <= 0.75)


def test_durations_hold_profit_and_lower_cost_on_toy(toy_run):
    psp, mdsp = (load_table(toy_run, f"{scheme}/system").iloc[0] for scheme in ("psp", "mdsp"))
    profit = [each["payment_eur_month"] - each["production_cost_eur_month"] for each in (psp, mdsp)]
    assert profit[1] >= profit[0] - 0.02 * psp["payment_eur_month"]
    assert mdsp["total_cost_eur_month"] <= psp["total_cost_eur_month"] * (1 + 1e-12)
    kw_share, menu = load_table(toy_run, "mdsp/summary")["kw_price_share"][0], load_table(toy_run, "mdsp/menu")
    whole_day = load_table(toy_run, "psp/menu")["price_eur_kw_month"].to_numpy()[menu["level"] - 1]
    assert menu["price_eur_kw_month"].to_numpy() == pytest.approx(
        whole_day * (kw_share + (1 - kw_share) * menu["duration_h"] / 24)
    )
    assert load_table(toy_run, "duration_prices").query("chosen")["kw_price_share"].tolist() == [kw_share]


def test_what_is_bought_is_published_beside_the_design(toy_run):
    uptake, count = load_table(toy_run, "mdsp/uptake"), load_table(toy_run, "calibrate-demand/households")["count"]
    assert uptake["bought_eur_month"].sum() == pytest.approx(
        count @ load_table(toy_run, "mdsp/costs")["payment_eur_month"]
    )
    assert uptake["designed_eur_month"].sum() == pytest.approx(
        720 * load_table(toy_run, "mdsp/summary")["revenue_eur_h"][0]
    )
    assert "stays empty" not in (toy_run / "design-menu/mdsp/manifest.json").read_text()


def two_periods():
    """Slices worth (400, 100) and (150, 50), on a day of a tight period and an easy one."""
    fleet = make_fleet(UNITS, [140, 40], step_h=12)
    market = SliceMarket.of(
        np.array([10.0, 30]), np.array([[400.0, 100], [150, 50]]), np.array([0, 1]), np.array([1, 2])
    )
    return Bidder(market, fleet, merit_order(fleet))


def test_a_level_without_slices_bids_what_keeps_its_promise_and_its_place():
    mw = np.zeros((2, 3, 2))
    mw[0, 1, 0] = 10
    bids = two_periods().mean_values(np.array([0.5, 1, 1]), mw)
    assert bids.tolist() == [[20, 20], [400, 90], [400, 90]]


def test_the_marginal_bid_is_the_value_of_the_last_period_that_a_duration_adds():
    mw = np.zeros((2, 1, 2))
    mw[0, 0, 1], mw[1, 0, 0] = 10, 30
    bidder = two_periods()
    assert bidder.marginal_values(np.ones(1), mw).tolist() == [[150, 100]]
    assert bidder.mean_values(np.ones(1), mw)[0] == pytest.approx([(10 * 250 + 30 * 150) / 40, 250])


@pytest.mark.slow
def test_a_given_menu_without_values_bids_its_promise_and_marginal_bids_are_used(case, solve):
    menu = case("rolling") / "menu.csv"
    pd.read_csv(menu).drop(columns="value_eur_mwh").to_csv(menu, index=False)
    without, promised = (
        solve("simulate-rolling", scheme="psp", out=rule, simulation__bids=rule) for rule in ("valuation", "promise")
    )
    pd.testing.assert_frame_equal(without("reliability"), promised("reliability"))
    table = solve("simulate-rolling", "toy", "psp", "toy", simulation__bids="marginal")
    assert (
        table("simulate-rolling/psp/bids")["bid_eur_mwh"].tolist()
        == table("design-menu/psp/bids")["marginal_eur_mwh"].tolist()
    )


def welfare_by_lp(market, fleet, order):
    """Thesis (3.3) to (3.5) on days of three periods: any slice may hold any mix of durations, served by the day."""
    builder, days = Builder(), fleet.slots // 3
    held = builder.variables(market.worth.shape)
    served = builder.variables((*held.shape, days), cost=-market.worth[:, :, None] / days)
    widths = np.diff(order.reach_from_nothing_mw.clip(min=0), axis=0)
    supply = builder.variables(widths.shape, upper=widths, cost=np.outer(order.cost_eur_mwh, fleet.weight))
    builder.rows(len(held), [(1, held.T)], upper=market.demand_mw)
    builder.rows(served.shape, [(1, served), (-1, held[:, :, None])], upper=0)
    builder.rows(
        (days, 3), [(market.covers[:, None, :], served[..., None]), (-1, supply.reshape(-1, days, 3))], upper=0
    )
    return -WarmLp(builder.build()).optimum()


@pytest.mark.parametrize("seed", range(3))
def test_the_classical_menu_nears_the_lp_on_fine_slices(seed):
    random, slices = np.random.default_rng(seed), 200
    fleet = make_fleet(UNITS, random.uniform(40, 150, 12).repeat(3), step_h=8)
    values = np.outer(np.linspace(500, 5, slices), [1, random.uniform(0.4, 0.8), random.uniform(0.1, 0.3)])
    market, order = SliceMarket.of(np.full(slices, 0.6), values, np.arange(3), np.array([1, 2, 3])), merit_order(fleet)
    design = design_by_formula(market, fleet, order, 20, 0)
    assert design.surplus_eur_h(market) == pytest.approx(welfare_by_lp(market, fleet, order), rel=0.005)
    assert len(np.unique(trajectory(market, fleet, order).duration)) > 1
    price = formula_prices(market, design)
    surplus = market.option_worth(design.reliability) - price
    regret = surplus.max(axis=(1, 2)).clip(min=0) - (surplus * design.mw).sum(axis=(1, 2)) / 0.6
    assert regret.max() < 0.01 * price.max()


def test_closed_form_designs_durations_without_the_priority_menu(solve):
    table = solve("design-menu", CASES / "durations", "mdsp", menu__method="closed-form")
    fast = solve("design-menu", CASES / "durations", "mdsp", out="fast", menu__comparable=False)
    assert table("summary")["method"][0] == "closed-form"
    assert table("summary")["welfare_eur_h"][0] == pytest.approx(fast("summary")["welfare_eur_h"][0], rel=0.05)


def test_priority_service_sees_only_the_mean_of_a_valuation_that_varies(case, solve):
    """Thesis 2.E.1.1."""
    path = case("durations") / "valuations.csv"
    varying, rows = solve("design-menu", scheme="psp")("psp/menu"), pd.read_csv(path)
    rows.assign(value_eur_mwh=rows.groupby("slice")["value_eur_mwh"].transform("mean")).to_csv(path, index=False)
    pd.testing.assert_frame_equal(solve("design-menu", scheme="psp")("psp/menu"), varying, rtol=1e-3)


@pytest.mark.slow
def test_later_stages_take_up_the_trials_and_give_what_they_would_alone(tmp_path):
    def solved_in(stage, **options):
        with patch.object(executor, "run_here", wraps=executor.run_here) as run_here:
            run_stage(stage, "toy", out=tmp_path, scheme="mdsp", jobs=1, **options)
        return [call.args[0].__name__ for call in run_here.mock_calls if call.args[1]]

    solved = solved_in("simulate-rolling")
    trials = len(load_table(tmp_path, "duration_prices"))
    assert (solved.count("choose"), solved.count("populate")) == (trials, trials)
    together = load_table(tmp_path, "mdsp/system")
    assert "choose" in solved_in("household-choice", force=True)
    assert "populate" in solved_in("simulate-rolling", force=True)
    pd.testing.assert_frame_equal(load_table(tmp_path, "mdsp/system"), together, check_exact=True)
