import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.core.model.fleet.fleet import PumpedHydro
from stages.core.model.ideal import ideal as ideal_module
from stages.core.model.ideal import pooled
from stages.core.model.ideal.ideal import ideals
from stages.core.model.policies.policy import Response
from stages.core.model.policies.pricing import RateBook
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import limit_streets, run_market, supply_for
from stages.core.runtime.parallel import SerialExecutor
from stages.core.study.tariffs.tariff import Tariff
from tests.core.model.literal import least_system_cost
from tests.core.model.made_up import on_streets, random_policy, random_population, random_year, year_of
from tests.helpers import make_fleet

SUPPLIES = ("fleet", "prices", "shortfalls")


def ideal_eur_h(population, year):
    return ideals(SerialExecutor(), population, [year])[0].cost_eur_h


@given(
    seed=st.integers(0, 10**6),
    share=st.sampled_from([0, 0.4, 1]),
    supply=st.sampled_from(SUPPLIES),
    streets=st.booleans(),
)
def test_nothing_beats_the_ideal(seed, share, supply, streets):
    population = on_streets(random_population(seed), [1, 2, 4]) if streets else random_population(seed)
    year = year_of(supply, seed, population)
    menu = limit_streets(
        SerialExecutor(), population, year, random_policy(seed, population, year, (4.0, 24.0), Response.of(share)), 500
    )
    rates = RateBook(population, {}).rates(Tariff(name="own", prices="system"), [year])
    least_eur_h = ideal_eur_h(population, year)
    for policy in (menu, tariff_policy(SerialExecutor(), population, year, rates, share)):
        assert run_market(population, year, policy).cost_eur_h >= least_eur_h - 1e-6 * abs(least_eur_h)


@pytest.mark.parametrize(
    ("kinds", "pooling_gain"), [(("plain", "panels", "battery", "pump"), 1e-4), (("plain", "car", "all"), 0.06)]
)
@pytest.mark.parametrize(
    ("seed", "supply"), [(0, "fleet"), (1, "fleet"), (2, "fleet"), (3, "prices"), (4, "shortfalls")]
)
def test_the_ideal_is_the_literal_model_with_homes_pooled(seed, supply, kinds, pooling_gain):
    population = random_population(seed, kinds)
    year = year_of(supply, seed, population)
    literal_eur_h = least_system_cost(population, year, supply_for(population, year))
    assert 1 - pooling_gain <= ideal_eur_h(population, year) / literal_eur_h <= 1 + 1e-5


@pytest.mark.parametrize("built_kw", [0, 1.2])
@pytest.mark.parametrize("supply", SUPPLIES)
def test_on_streets_the_ideal_is_the_literal_model_and_prices_relax_it(supply, built_kw, monkeypatch):
    population = on_streets(
        random_population(5, ("plain", "battery", "pump", "panels", "pump")), [3, 2], built_kw=built_kw
    )
    year = year_of(supply, 5, population)
    literal_eur_h = least_system_cost(population, year, supply_for(population, year))
    assert ideal_eur_h(population, year) == pytest.approx(literal_eur_h, rel=1e-4)
    monkeypatch.setattr(ideal_module, "_ONE_LP_STREET_SLOTS", 0)
    assert 0.97 <= ideal_eur_h(population, year) / literal_eur_h <= 1 + 1e-6


def test_a_free_network_changes_no_cost():
    population = random_population(0, ("plain", "battery", "pump"))
    year = year_of("prices", 0, population)
    assert ideal_eur_h(on_streets(population, [1, 2], 0.0), year) == pytest.approx(
        ideal_eur_h(population, year), rel=1e-4
    )


@pytest.mark.parametrize("seed", range(3))
def test_blocks_give_a_close_bound_on_the_whole_ring(seed, monkeypatch):
    population = random_population(seed, days=120)
    year = random_year(seed, population)
    in_blocks = ideal_eur_h(population, year)
    monkeypatch.setattr(pooled, "_BLOCK_DAYS", 120)
    assert 0.998 <= in_blocks / ideal_eur_h(population, year) <= 1 + 1e-7


def test_pumped_hydro_moves_cheap_energy_to_the_dear_hour():
    units = [{"capacity_mw": 100, "marginal_cost": 10}, {"capacity_mw": 100, "marginal_cost": 90}]
    fleet = make_fleet(units, [50, 100], storage=PumpedHydro(30, 100, 0.8))
    assert pooled.hydro_schedule(fleet, np.array([10.0, 40.0]), 500) == pytest.approx([-30, 24])
