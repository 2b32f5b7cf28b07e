from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.core.model.fleet.merit import merit_order
from stages.core.papers.household.policy import Planes
from stages.core.papers.rolling.protocol import Headroom, roll
from stages.core.papers.rolling.subscribers import populate
from stages.core.papers.rolling.utility import BidRules, headroom
from tests.helpers import CASES, make_fleet, random_offer, random_world
from tests.simulate_rolling.off_training import regrets

NO_CUTS = Planes(np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros((0, 4)))


def rolled(home, days, offer, kw, room_mw, ceiling_mw):
    homes = populate([home], days, 0, offer, np.array([kw], dtype=float), [NO_CUTS], [0])
    room_mw, periods = np.array([room_mw], dtype=float), len(room_mw)
    room = Headroom(room_mw, room_mw, np.ones(2), np.tile([1, 0], (periods, 1)), np.array([ceiling_mw], dtype=float))
    return roll(homes, room, np.zeros((1, periods), dtype=np.int64))


@pytest.fixture
def plain():
    """A thousand homes of 1 kW, so that their kW are the system's MW."""
    home, days = random_world(0, 3, battery=False)
    return replace(home, load_kw=np.ones((1, 3)), pv_kw=0.0), days, random_offer(0, (24.0,))


def test_a_level_that_nobody_asks_for_stays_off_while_its_first_mw_would_not_be_served(plain):
    result = rolled(*plain, [1, 0], [[0, 9], [0, 9], [5, 9]], [9, 9, 9])
    assert result.on[0, :, 0].tolist() == [0, 0, 1]
    assert result.drawn_mw[0] == pytest.approx([0, 0, 1])


def test_a_level_is_cut_in_part_and_homes_turn_to_the_next(plain):
    result = rolled(*plain, [1, 0.25], [[0.5, 9]] * 3, [9] * 3)
    assert (result.on[0, 0, 0], result.drawn_mw[0, 0]) == pytest.approx((0.5, 0.75))


def test_what_cannot_be_produced_is_cut_further(plain):
    result = rolled(*plain, [1, 1], [[0, 0.6]] * 3, [0.6] * 3)
    assert result.on[0, 0] == pytest.approx([0, 0.6], abs=1e-4)
    assert result.lost_kwh[0, 0] == pytest.approx(0.4 * 24, abs=1e-2)


@given(seed=st.integers(0, 10**6))
def test_energy_balances_and_credits_hold(seed):
    (home, days), offer, random = random_world(seed, 6), random_offer(seed), np.random.default_rng(seed)
    kw, ceiling_mw = random.uniform(0, 1, 4), random.uniform(0, 2, 6)
    result = rolled(home, days, offer, kw, np.sort(random.uniform(-0.5, 1, (6, 2))) * ceiling_mw[:, None], ceiling_mw)
    assert (result.drawn_mw[0] <= ceiling_mw + result.injected_mw[0] + 1e-6).all()
    assert (result.drawn_mw[0] <= result.on[0] @ offer.level_kw(kw) + 1e-6).all()
    assert result.imbalance_mw[0] < 1e-8
    assert result.drawn_kwh[0, 0] <= offer.credits_kwh(kw).sum() + 1e-8
    assert result.drawn_kwh[0, 0] == pytest.approx(result.drawn_mw.sum() * days.step_h)
    assert (
        result.drawn_kwh[0, 0] + result.lost_kwh[0, 0]
        >= home.net_load_kw(0, days.sun[0])[:, 0].sum() * days.step_h - 1e-8
    )


@pytest.mark.slow
def test_the_policy_is_good_under_partial_and_long_cuts():
    found = regrets(homes=4)
    assert found.min() > -1e-6
    assert found.max() < 0.002


def test_flat_serves_every_home_in_full_where_power_is_never_short(solve):
    table = solve("simulate-rolling", CASES / "frugal-battery", "psp")
    load_kwh_day = 4 * (0.7 * 4.284 + 0.3 * 7.536)
    flat = table("flat").iloc[0]
    assert (flat["shortage_cost_eur_month"], flat["reliability"]) == (0, 1)
    assert flat["supply_gwh_month"] == pytest.approx(load_kwh_day * 30 * 100_000 / 1e6)
    assert flat["production_cost_eur_month"] == pytest.approx(90_000 * flat["supply_gwh_month"])
    assert flat["price_eur_mwh"] * flat["supply_gwh_month"] * 1000 == pytest.approx(
        table("system")["payment_eur_month"][0]
    )


def test_promise_bids_serve_a_share_at_a_units_cost(solve):
    table = solve("simulate-rolling", CASES / "rolling", "psp", simulation__bids="promise")
    assert table("reliability")["delivered"].tolist() == pytest.approx([0.7, 1], abs=0.002)
    green = table("simulate-rolling/psp/bids").iloc[0]
    assert (green["bid_eur_mwh"], green["share_at_bid"]) == pytest.approx((90, (0.7 - 19 / 30) / (11 / 30)), abs=0.005)


def test_a_promise_beyond_the_fleet_says_by_how_much(cpw, case, solve):
    (case("rolling") / "generators.csv").write_text("name,capacity_mw,marginal_cost\ngas,100,90")
    said = cpw("simulate-rolling", "--scheme", "psp", "--set", "simulation.bids=promise")
    assert "the fleet can deliver 63.3%, 36.7 points short" in said.text


@pytest.mark.parametrize("bid", [90 * (1 - 2e-16), 90, 90 * (1 + 2e-16)])
def test_a_bid_that_equals_a_units_cost_up_to_rounding_is_served(bid):
    fleet = make_fleet([{"capacity_mw": 100, "marginal_cost": 90}], [30])
    bids = BidRules(np.array([[bid, 90]]), np.ones(2))
    room = headroom(merit_order(fleet), fleet, bids)
    assert room.at_mw.ravel().tolist() == [70, 70] and (room.below_mw <= 0).all()
    assert room.priority.tolist() == [[1, 0]]
    assert merit_order(fleet).serve(np.array([[50.0]]), np.array([bid])) == 50


@pytest.mark.parametrize(("limit_kw", "injected_mw"), [(9, 20 * (3.32 - 0.69 + 3.48 - 0.53) / 4), (1, 10), (0, 0)])
def test_injected_sun_saves_production_under_the_menu_and_under_flat(solve, limit_kw, injected_mw):
    table = solve("simulate-rolling", CASES / "injected-sun", "psp", households__injection_limit_kw=limit_kw)
    drawn_mw = (100 * (0.95 + 0.51) + 80 * (0.69 + 0.53)) / 4
    for name in ("system", "flat"):
        assert table(name)["production_cost_eur_month"][0] == pytest.approx(90 * 720 * (drawn_mw - injected_mw))


def test_injected_sun_keeps_neighbours_on_where_the_fleet_has_nothing_left(solve, case):
    (case("injected-sun") / "generators.csv").write_text("name,capacity_mw,marginal_cost\ngas,500,90")
    table = solve("simulate-rolling", scheme="psp")
    assert table("interruption_pattern")["served"].tolist() == pytest.approx([0, 52.6 / (80 * 0.95), 1, 0], abs=1e-4)
    assert table("system")["max_imbalance_mw"][0] < 1e-6
