from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stages.core.model.homes.inputs import NO_LIMIT
from stages.core.model.policies.policy import CutSchedule, Response, traces_of
from stages.core.model.policies.pricing import RateBook
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.policies.subscribing import subscribe, try_out
from stages.core.model.replay.outcomes import home_outcomes
from stages.core.runtime.parallel import SerialExecutor
from stages.core.study.tariffs.tariff import Tariff
from tests.core.model.literal import least_home_cost
from tests.core.model.made_up import make_population, random_menu, random_population, random_year

seeds = st.integers(0, 10**6)


def regret(seed, kinds, menu, trials, responsive=True):
    """The share of its cost that each home would save with the best of the trials."""
    population = random_population(seed, kinds)
    off = np.random.default_rng(seed).uniform(-4, 3, population.slots // 4).clip(min=0).repeat(4)
    day_ahead, schedule = random_year(seed, population).day_ahead(0.05), CutSchedule.of_system(off, off)
    response = Response.of(responsive)
    kw = subscribe(SerialExecutor(), population, day_ahead, menu, schedule, response, 1e-4)
    assert (kw >= 0).all()
    tried = np.stack([np.vstack([own, trials(own)]) for own in kw])
    costs = (
        720 * (try_out(population, day_ahead, menu, schedule, response, tried) + 0.05 * population.mean_kw[:, None])
        + tried @ menu.price_eur_kw_month
    )
    return costs[:, 0] / costs.min(axis=1) - 1


@given(seed=seeds, firm_kw=st.sampled_from([0.0, 0.4]), responsive=st.booleans())
def test_no_home_without_storage_gains_by_buying_otherwise(seed, firm_kw, responsive):
    grid, nudges = (np.array(list(product(each, repeat=3))) for each in (np.linspace(0, 2.4, 7), (-0.01, 0, 0.01)))
    menu = random_menu(seed, firm_kw=firm_kw)
    assert (
        regret(
            seed, ("plain", "panels"), menu, lambda own: np.vstack([grid, (own + nudges).clip(min=0)]), responsive
        ).max()
        < 1e-6
    )


@settings(max_examples=8)
@given(seed=seeds, hours=st.sampled_from([(24.0,), (4.0, 24.0), (2.0, 8.0, 24.0)]))
def test_a_search_leaves_little_to_gain_by_buying_otherwise(seed, hours):
    random, menu = np.random.default_rng(seed), random_menu(seed, hours)
    others = random.uniform(-2, 2, (300, len(menu.level))).clip(min=0)
    assert (
        regret(
            seed,
            ("plain", "car", "all"),
            menu,
            lambda own: np.vstack([others, own * random.uniform(0.7, 1.3, others.shape)]),
        )
        < [0.005, 0.02, 0.05]
    ).all()


def test_a_mix_of_durations_is_told_as_the_nearest_two():
    menu = random_menu(1, (2.0, 8.0, 24.0))
    assert menu.searched.tolist() == [False] * 3 + [True, False, True] * 2
    assert menu.tidied(np.array([[0, 0, 0, 8, 0, 3, 0, 0, 1.0]]))[0] == pytest.approx([0, 0, 0, 0, 11, 0, 0, 0, 1])


@pytest.mark.parametrize("seed", range(4))
def test_a_home_of_steady_habits_answers_a_tariff_as_with_foresight(seed):
    random = np.random.default_rng(seed)
    sessions = [(0, 24 * day + 18, 5, 8 + 2 * seed) for day in range(30)]
    population = make_population([np.tile(random.uniform(0.5, 1.5, 24), (30, 1))], [(0, 5, 2.5, 0.95, 7.4)], sessions)
    year, eur_kw = random_year(0, population), random.uniform(4, 14)
    windows = [
        {"hours": (7, 21), "energy_eur_kwh": random.uniform(0.3, 0.55)},
        {"hours": (1, 5), "energy_eur_kwh": 0.06},
    ]
    for parts, peak_price in (
        ({"windows": windows}, 0),
        ({"capacity": {"minutes": 60, "eur_kw_month": eur_kw}}, eur_kw),
    ):
        rates = RateBook(population, {}).rates(Tariff(name="own", energy_eur_kwh=0.12, **parts), [year])
        policy = tariff_policy(SerialExecutor(), population, year, rates, 1)
        outcomes = home_outcomes(population, policy, rates[0], year.day_ahead(rates[0]), CutSchedule.none(population))
        total = outcomes["bill_eur_month"][0] + outcomes["shortage_eur_month"][0]
        assert total == pytest.approx(
            least_home_cost(population, year, rates[0].offtake_eur_kwh, peak_price), rel=0.005
        )


@given(seed=st.integers(0, 10**6))
def test_trials_that_replay_only_the_days_near_cuts_pick_as_whole_replays_do(seed):
    population, random = random_population(seed, days=90), np.random.default_rng(seed)
    is_cut = (random.random(90) < 0.1).repeat(population.periods) & (np.arange(population.slots) % 12 >= 8)
    schedule, menu = CutSchedule.of_system(is_cut * 1.0, is_cut * float(seed % 2)), random_menu(1)
    price = random.uniform(0.05, 0.15, population.slots)
    day_ahead, sizes_kw = random_year(seed, population).day_ahead(price), np.array([0, 0.5, 1, 2, 4])
    kw = np.tile(np.outer(sizes_kw, [0, 1, 0]), (len(population), 1, 1))
    near = try_out(population, day_ahead, menu, schedule, Response.of(1), kw) + 0.002 * sizes_kw
    traces = (traces_of(population, menu.contracts(own, NO_LIMIT), day_ahead, schedule) for own in kw.swapaxes(0, 1))
    whole = (
        np.transpose([(each["lost_eur_h"] + price * each["drawn_kw"]).mean(axis=1) for each in traces])
        + 0.002 * sizes_kw
    )
    assert (whole[np.arange(len(population)), near.argmin(axis=1)] <= 1.01 * whole.min(axis=1)).all()
