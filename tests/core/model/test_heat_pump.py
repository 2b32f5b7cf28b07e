import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.core.model.homes.inputs import NO_LIMIT, Contracts
from stages.core.model.policies.policy import CutSchedule, Response, traces_of, unlimited
from tests.core.model.literal import least_home_cost
from tests.core.model.made_up import HEATING, KITS, make_population, random_policy, random_population, random_year

seeds = st.integers(0, 10**6)


def heat(population, contracts, day_ahead, off=None):
    schedule = CutSchedule.none(population) if off is None else CutSchedule.of_system(off, off)
    return traces_of(population, contracts, day_ahead, schedule, "heat_pump_kw", "indoor_k", "lost_kw")


def cuts_and_prices(seed, population):
    random = np.random.default_rng(seed)
    return random.uniform(-5, 3, population.slots // 2).clip(min=0).repeat(2), random.uniform(
        -0.02, 0.3, population.slots
    )


@given(seed=seeds, responsive=st.booleans())
def test_the_heat_balance_closes(seed, responsive):
    population = random_population(seed, ("pump", "draughty"))
    year, (off, price), kit = (
        random_year(seed, population),
        cuts_and_prices(seed, population),
        population.equipment[:, None],
    )
    traces = heat(
        population,
        random_policy(seed, population, year, response=Response.of(responsive)).contracts,
        year.day_ahead(price),
        off,
    )
    kept, cop = np.exp(-population.step_h / kit["time_constant_h"]), np.interp(year.outdoor_c, [-7, 7], [2.5, 4])
    gain_k = cop * traces["heat_pump_kw"] / kit["heat_loss_kw_k"] - (15 - year.outdoor_c).clip(min=0)
    kelvin = traces["indoor_k"]
    assert kelvin[:, 1:] == pytest.approx(kept * kelvin[:, :-1] + (1 - kept) * gain_k[:, 1:], abs=1e-6)
    assert kelvin.max() <= HEATING.preheat_k * responsive + 1e-6
    assert (traces["heat_pump_kw"] <= kit["heat_pump_kw"] + 1e-9).all()


@given(seed=seeds, pump_kw=st.floats(0.3, 3))
def test_left_alone_a_home_holds_its_set_point_where_its_pump_can_and_pays_for_the_cold_otherwise(seed, pump_kw):
    population = make_population([np.full((8, 12), 0.5)], [(*KITS["pump"][:6], pump_kw, 0.2, 20)])
    traces = heat(
        population,
        unlimited(population, responsive=False),
        random_year(seed, population).day_ahead(cuts_and_prices(seed, population)[1]),
    )
    assert not traces["indoor_k"][traces["heat_pump_kw"] < pump_kw - 1e-9].any()
    assert traces["lost_eur_h"][0, 1:] == pytest.approx(-HEATING.cold_eur_k_h * traces["indoor_k"][0, :-1])


@given(seed=seeds)
def test_a_decision_uses_no_weather_beyond_the_day_ahead(seed):
    population = random_population(seed, ("pump", "draughty"), days=30)
    year, (off, price), now = (
        random_year(seed, population),
        cuts_and_prices(seed, population),
        5 * population.periods + seed % 12,
    )
    contracts, day_ahead, colder_c = (
        random_policy(seed, population, year).contracts,
        year.day_ahead(price),
        year.outdoor_c.copy(),
    )
    colder_c[now + population.periods : 15 * population.periods] -= 12
    before, after = (
        heat(population, contracts, each, off)["heat_pump_kw"]
        for each in (day_ahead, day_ahead._replace(outdoor_c=colder_c))
    )
    assert np.array_equal(before[:, : now + 1], after[:, : now + 1])
    assert after.sum() > before.sum()


@pytest.mark.parametrize("seed", range(4))
def test_a_pump_answers_prices_nearly_as_a_literal_model_with_foresight(seed):
    population = make_population([np.zeros((14, 24))], [KITS["pump"]])
    year, random = random_year(seed, population), np.random.default_rng(seed)
    price = np.tile(0.1 + 0.09 * np.sin(np.arange(24) / 24 * 4 * np.pi), 14) * random.uniform(
        0.5, 1.5, population.slots
    )
    answering, alone = (
        (traces["lost_eur_h"] + price * traces["drawn_kw"]).sum()
        for traces in (
            heat(population, unlimited(population, responsive), year.day_ahead(price)) for responsive in (True, False)
        )
    )
    least = least_home_cost(population, year, price)
    assert least - 1e-6 <= answering <= least + 0.03 * (alone - least)


@given(seed=seeds)
def test_under_one_price_a_home_that_answers_heats_as_one_left_alone(seed):
    population = random_population(seed, ("pump",))
    day_ahead = random_year(seed, population).day_ahead(0.1)
    answering, alone = (
        heat(population, unlimited(population, each), day_ahead)["heat_pump_kw"] for each in (True, False)
    )
    assert answering == pytest.approx(alone)


def test_a_home_warms_ahead_for_the_price_as_far_as_its_limit_lets_it():
    population, is_cheap = make_population([np.full((3, 24), 0.3)], [KITS["pump"]]), np.arange(72) == 30
    day_ahead = random_year(0, population).day_ahead(np.where(is_cheap, 0.01, 0.1))._replace(outdoor_c=np.full(72, 7.0))
    contracts = Contracts.of(np.array([[NO_LIMIT, 1.3]]), NO_LIMIT)
    free_k, held_k = (
        traces_of(population, contracts, day_ahead, CutSchedule.of_system(is_cheap * off, np.zeros(72)), "indoor_k")[
            "indoor_k"
        ][0, 30]
        for off in (0.0, 1.0)
    )
    assert (free_k, held_k) == pytest.approx((HEATING.preheat_k, (1 - np.exp(-1 / 20)) * (4 * 1.0 / 0.2 - 8)))


def test_a_home_warms_ahead_of_an_announced_cut():
    population, off = make_population([np.full((3, 24), 0.3)], [KITS["pump"]]), (np.arange(72) // 2 == 20).astype(float)
    day_ahead = random_year(0, population).day_ahead(0.05)._replace(outdoor_c=np.full(72, 7.0))
    contracts = Contracts.of(np.array([[NO_LIMIT, 0.3]]), NO_LIMIT)
    answering, unheeding = (
        heat(population, Response.of(share).assign(contracts), day_ahead, off)["indoor_k"][0] for share in (1, 0)
    )
    assert answering.min() == pytest.approx(0, abs=1e-6)
    assert unheeding.min() == pytest.approx(-8 * (1 - np.exp(-2 / 20)))
