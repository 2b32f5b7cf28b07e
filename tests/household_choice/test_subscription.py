import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stages.core.papers.household.evaluation import lost_by_sampling, lost_on_every_path
from stages.core.papers.household.offer import Offer
from stages.core.papers.household.policy import ValueFunction
from stages.core.papers.household.subscription import choose
from tests.helpers import CASES, random_offer, random_world
from tests.literal import household_tree


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), battery=st.booleans(), hours=st.sampled_from([(24.0,), (8.0, 24.0), (8.0, 16.0)]))
@pytest.mark.slow
def test_the_bound_and_the_total_enclose_the_whole_trees_optimum(seed, battery, hours):
    (home, days), offer = random_world(seed, 3, battery), random_offer(seed, hours)
    choice, exact = choose(home, days, offer, 1e-5, 2000, [seed]), household_tree(home, days, offer)
    assert choice.proven
    assert choice.lower_bound_eur_month <= exact + 1e-6
    assert choice.payment_eur_month + choice.shortage_eur_month == pytest.approx(exact, rel=2e-5, abs=1e-5)
    assert choice.shortage_eur_month >= household_tree(home, days, offer, choice.kw) - 1e-5


def test_sampling_agrees_with_every_path_even_on_poor_cuts():
    (home, days), offer, random = random_world(5, 6), random_offer(5), np.random.default_rng(0)
    policy, kw = ValueFunction(home, days, 0, offer, frugal=False), np.array([0.4, 0.1, 0.5, 0.3])
    policy.train(kw, *policy.sample(2, random))
    sampled = lost_by_sampling(policy.work, policy.day, policy.cuts, *policy.start(kw), *policy.sample(4000, random))
    assert sampled.mean() == pytest.approx(
        lost_on_every_path(policy.work, policy.day, policy.cuts, *policy.start(kw)),
        abs=4 * sampled.std() / 4000**0.5 + 1e-6,
    )


def test_a_tree_too_large_to_walk_is_proven_by_sampling():
    choice = choose(*random_world(2, 24), random_offer(2), 0.02, 2000, [0])
    total = choice.payment_eur_month + choice.shortage_eur_month
    assert choice.proven and choice.stderr_eur_month > 0
    assert choice.lower_bound_eur_month <= total <= 1.02 * choice.lower_bound_eur_month


def test_dropping_dominated_cuts_keeps_the_highest_everywhere():
    (home, days), offer, random = random_world(7, 6), random_offer(7), np.random.default_rng(0)
    policy, kw = ValueFunction(home, days, 0, offer, frugal=False), np.array([0.4, 0.1, 0.5, 0.3])
    for _ in range(60):
        policy.train(kw * random.uniform(0.5, 1.5, 4), *policy.sample(1, random))
    kept, cuts = policy.planes(kw), policy.cuts
    assert len(kept.plane) < cuts.filled.sum()
    states = np.c_[np.ones(300), random.random((300, 3)) * np.r_[home.battery_kwh, offer.credits_kwh(kw)]]
    for period in range(1, 6):
        first = period * cuts.filled.shape[1] * cuts.room
        every, own = (
            cuts.planes[:4, first : first + cuts.filled[period, 0]],
            kept.plane[(kept.period == period) & (kept.node == 0)].T,
        )
        assert (states @ own).max(axis=1, initial=0) == pytest.approx((states @ every).max(axis=1, initial=0))


def test_a_subscription_that_is_not_proven_says_so(cpw, case):
    case("prosumers")
    assert (
        "is not proven within households.gap"
        in cpw("household-choice", "--scheme", "mdsp", "--set", "households.max_rounds=2").text
    )


def test_type_1_of_the_thesis_pays_its_published_bill():
    menu = pd.read_csv(CASES / "prosumers" / "menu.csv").query("duration_h == 24")
    offer, kw = Offer.of(menu), np.array([0.043, 0.156, 1.114])
    assert kw @ offer.price_eur_kw_month == pytest.approx(61.3, abs=0.05)
    assert kw @ (offer.duration_h * offer.reliability) == pytest.approx(30.5, abs=0.05)
