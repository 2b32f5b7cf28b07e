import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stages.core.model.fleet.block import relax_block
from stages.core.model.fleet.fleet import PumpedHydro
from stages.core.model.fleet.merit import merit_order
from stages.design_menu.curve.water_values import best_storage_mw
from tests.helpers import make_fleet


@settings(max_examples=150)
@given(st.integers(0, 10_000), st.sampled_from([0, 15, 100, 5000]), st.sampled_from([0.5, 0.8, 1]))
def test_water_values_reach_the_optimum_of_the_lp(seed, energy_mwh, efficiency):
    random = np.random.default_rng(seed)
    slots, storage = random.integers(1, 30), PumpedHydro(random.uniform(5, 80), energy_mwh, efficiency)
    units = [{"capacity_mw": random.uniform(20, 90), "marginal_cost": cost} for cost in random.uniform(5, 200, 4)]
    load, wind, shape = random.uniform(0, [[260], [120], [2]], (3, slots))
    fleet = make_fleet(units, load - 20, wind, storage, step_h=random.choice([0.25, 1, 4]))
    size_mw, value, order = random.uniform(5, 40, 3), random.uniform(-20, 400, 3), merit_order(fleet)

    output_mw = best_storage_mw(fleet, storage, order, size_mw, value, shape)
    served_mw = order.serve(np.outer(size_mw, shape), value, output_mw)
    cost = order.cost_eur_h(served_mw.sum(axis=0) - output_mw) + order.other_load_eur_h
    literal = relax_block(fleet, np.outer(size_mw, shape), value)
    assert (value @ served_mw - cost).mean() == pytest.approx(literal.surplus_eur_h, abs=1e-3)
    level_mwh = np.cumsum(-output_mw * np.where(output_mw < 0, efficiency, 1) * fleet.step_h)
    assert level_mwh[-1] == pytest.approx(0, abs=1e-5) and np.ptp(level_mwh) <= energy_mwh + 1e-5
    assert np.abs(output_mw).max() <= storage.power_mw + 1e-6
