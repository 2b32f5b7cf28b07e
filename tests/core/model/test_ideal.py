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
from tests.core.model.made_up import on_streets, random_panel, random_policy, random_year, year_of
from tests.helpers import make_fleet

SUPPLIES = ("fleet", "prices", "shortfalls")


def ideal_eur_h(panel, year):
    return ideals(SerialExecutor(), panel, [year])[0].cost_eur_h


@given(
    seed=st.integers(0, 10**6),
    share=st.sampled_from([0, 0.4, 1]),
    supply=st.sampled_from(SUPPLIES),
    streets=st.booleans(),
)
def test_nothing_beats_the_ideal(seed, share, supply, streets):
    panel = on_streets(random_panel(seed), [1, 2, 4]) if streets else random_panel(seed)
    year = year_of(supply, seed, panel)
    menu = limit_streets(
        SerialExecutor(), panel, year, random_policy(seed, panel, year, (4.0, 24.0), Response.of(share)), 500
    )
    rates = RateBook(panel, {}).rates(Tariff(name="own", prices="system"), [year])
    least_eur_h = ideal_eur_h(panel, year)
    for policy in (menu, tariff_policy(SerialExecutor(), panel, year, rates, share)):
        assert run_market(panel, year, policy).cost_eur_h >= least_eur_h - 1e-6 * abs(least_eur_h)


@pytest.mark.parametrize(
    ("kinds", "pooling_gain"), [(("plain", "panels", "battery", "pump"), 1e-4), (("plain", "car", "all"), 0.06)]
)
@pytest.mark.parametrize(
    ("seed", "supply"), [(0, "fleet"), (1, "fleet"), (2, "fleet"), (3, "prices"), (4, "shortfalls")]
)
def test_the_ideal_is_the_literal_model_with_homes_pooled(seed, supply, kinds, pooling_gain):
    panel = random_panel(seed, kinds)
    year = year_of(supply, seed, panel)
    literal_eur_h = least_system_cost(panel, year, supply_for(panel, year))
    assert 1 - pooling_gain <= ideal_eur_h(panel, year) / literal_eur_h <= 1 + 1e-5


@pytest.mark.parametrize("built_kw", [0, 1.2])
@pytest.mark.parametrize("supply", SUPPLIES)
def test_on_streets_the_ideal_is_the_literal_model_and_prices_relax_it(supply, built_kw, monkeypatch):
    panel = on_streets(random_panel(5, ("plain", "battery", "pump", "panels", "pump")), [3, 2], built_kw=built_kw)
    year = year_of(supply, 5, panel)
    literal_eur_h = least_system_cost(panel, year, supply_for(panel, year))
    assert ideal_eur_h(panel, year) == pytest.approx(literal_eur_h, rel=1e-4)
    monkeypatch.setattr(ideal_module, "_ONE_LP_STREET_SLOTS", 0)
    assert 0.97 <= ideal_eur_h(panel, year) / literal_eur_h <= 1 + 1e-6


def test_a_free_network_changes_no_cost():
    panel = random_panel(0, ("plain", "battery", "pump"))
    year = year_of("prices", 0, panel)
    assert ideal_eur_h(on_streets(panel, [1, 2], 0.0), year) == pytest.approx(ideal_eur_h(panel, year), rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_blocks_give_a_close_bound_on_the_whole_ring(seed, monkeypatch):
    panel = random_panel(seed, days=120)
    year = random_year(seed, panel)
    in_blocks = ideal_eur_h(panel, year)
    monkeypatch.setattr(pooled, "_BLOCK_DAYS", 120)
    assert 0.998 <= in_blocks / ideal_eur_h(panel, year) <= 1 + 1e-7


def test_pumped_hydro_moves_cheap_energy_to_the_dear_hour():
    units = [{"capacity_mw": 100, "marginal_cost": 10}, {"capacity_mw": 100, "marginal_cost": 90}]
    fleet = make_fleet(units, [50, 100], storage=PumpedHydro(30, 100, 0.8))
    assert pooled.hydro_schedule(fleet, np.array([10.0, 40.0]), 500) == pytest.approx([-30, 24])
