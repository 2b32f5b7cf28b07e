"""What holds on any grid."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stages.core.model.grid.circuit import Circuit
from stages.core.model.grid.flow import PowerFlow
from stages.core.model.grid.profile import feeder_profile
from stages.core.model.grid.reduction import reduced
from stages.core.model.grid.screening import Screen
from tests.core.inputs.grids.made_up import random_grid, streets
from tests.core.model.grid.literal import BAND_PU, POWER_FACTOR, as_the_library_reads_it, sweep

quick = settings(max_examples=12, derandomize=True, deadline=None)
seeds, loop_counts = st.integers(0, 10_000), st.integers(0, 3)


@pytest.fixture(scope="module")
def street_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grids")
    return lambda content: streets(folder, content)[0]


def home_kw(street, seed, periods, most_kw=5.0):
    """Periods from light to heavy, in which homes draw, or export, or do both."""
    chance = np.random.default_rng(seed)
    shape = chance.random((len(street.grid.homes), periods)) - chance.choice([0, 0, 0.5, 1], periods)
    return most_kw * shape * chance.random(periods) ** 3


@quick
@given(seeds, st.booleans())
def test_a_backward_and_forward_sweep_agrees(street_of, seed, single_phase):
    street = street_of(made := random_grid(seed, single_phase, charged=False))
    kw = np.random.default_rng(seed).uniform(-2, 4, len(street.grid.homes))
    volts, amps = sweep(made, dict(zip(street.grid.homes.id.tolist(), kw, strict=True)))
    voltage_pu = {bus: abs(own) * math.sqrt(3) / 400 for bus, own in volts.items()}
    profile = feeder_profile(street, kw, POWER_FACTOR)
    assert profile.lowest_voltage_pu == pytest.approx([voltage_pu[bus].min() for bus in profile.bus_id])
    loads = [made[load] for load in street.grid.homes.id]
    at_homes = [voltage_pu[row["bus"]][n] for row in loads for n in range(3) if row.get(f"p_{'abc'[n]}_mw", 1)]
    found = PowerFlow(street, POWER_FACTOR, BAND_PU).loading(kw[:, None])
    assert (found.lowest_voltage_pu, found.highest_voltage_pu) == pytest.approx((min(at_homes), max(at_homes)))
    lines = made.tables["line"].values()
    loading = max(np.max(abs(amps[row["to_bus"]])) / (1e3 * row["max_i_ka"] * row["parallel"]) for row in lines)
    assert found.cable_loading == pytest.approx(loading, rel=1e-5)


@quick
@given(seeds, st.booleans(), loop_counts)
def test_dropping_dead_ends_and_joining_cables_changes_no_voltage(street_of, seed, single_phase, loops):
    street = street_of(random_grid(seed, single_phase, loops))
    whole, small = Circuit(street.grid, POWER_FACTOR), Circuit(reduced(street.grid), POWER_FACTOR)
    before, after = (each.solve(each.outlet_kw(home_kw(street, seed, 4))) for each in (whole, small))
    assert len(small.grid.buses) < len(whole.grid.buses)
    assert small.at_outlets(after.voltage_pu) == pytest.approx(whole.at_outlets(before.voltage_pu), abs=2e-8)
    assert after.cable_loading.max() == pytest.approx(before.cable_loading.max(), abs=1e-3)


@quick
@given(seeds, st.booleans(), loop_counts, st.sampled_from([10, 40, 300]))
def test_screening_misses_no_overloaded_period_and_no_extreme(street_of, seed, single_phase, loops, most_kw):
    street = street_of(random_grid(seed, single_phase, loops))
    flow, kw = PowerFlow(street, POWER_FACTOR, BAND_PU), home_kw(street, seed, 200, most_kw)
    exact, found = flow.strains(kw), flow.loading(kw)
    assert (found.overloaded == ~(exact <= flow.limits).all(axis=0)).all()
    assert (found.unconverged == np.isnan(exact[0])).all()
    extremes = [-found.lowest_voltage_pu, found.highest_voltage_pu, found.cable_loading, found.transformer_loading]
    assert extremes == pytest.approx(np.nanmax(exact, axis=1), abs=3e-6)
    assert found.solved_periods < 200

    circuit = Circuit(reduced(street.grid), POWER_FACTOR)
    bounds = Screen(circuit).bounds(circuit.outlet_kw(kw))
    assert not ((-exact[0] < bounds.lowest_at_least_pu) | (-exact[0] > bounds.lowest_at_most_pu)).any()
    assert not ((exact[1] < bounds.highest_at_least_pu) | (exact[1] > bounds.highest_at_most_pu)).any()
    assert not ((exact[2] > bounds.cable_at_most) | (exact[3] > bounds.transformer_at_most)).any()


@quick
@given(seeds, st.booleans(), loop_counts)
def test_the_order_of_rows_changes_nothing(street_of, seed, single_phase, loops):
    made, chance = random_grid(seed, single_phase, loops), random.Random(seed)
    assert street_of(made.pandapower(chance=chance)).to_text() == street_of(made.pandapower(2)).to_text()
    shuffled = made.power_grid_model(compact=True)
    shuffled["data"] = {name: chance.sample(rows, len(rows)) for name, rows in reversed(shuffled["data"].items())}
    assert street_of(shuffled).to_text() == street_of(made.power_grid_model()).to_text()


@quick
@given(seeds, st.booleans(), loop_counts)
def test_both_formats_of_one_grid_agree(street_of, seed, single_phase, loops):
    made = random_grid(seed, single_phase, loops)
    one, other = street_of(made.pandapower()), street_of(made.power_grid_model())
    strains = [PowerFlow(each, POWER_FACTOR, BAND_PU).strains(home_kw(one, seed, 4)) for each in (one, other)]
    assert strains[0] == pytest.approx(strains[1], abs=1e-7)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"winding_from": 0, "winding_to": 4, "r_grounding_to": 0.02},
        {"winding_from": 2, "winding_to": 4, "clock": 6},
        {"winding_from": 1, "winding_to": 1, "clock": 0, "r_grounding_from": 30, "i0": 0, "p0": 0},
        {"x_grounding_to": 0.03, "i0_zero_sequence": 1.0},
        {"tap_pos": 4, "uk_max": 0.06, "pk_max": 2000},
        {"tap_pos": -7, "tap_min": 5, "tap_max": -2, "uk_max": 0.03},
        {"from_node": 2, "to_node": 0, "u1": 400, "u2": 20e3, "winding_from": 1, "winding_to": 2, "tap_size": 8}
        | {"tap_side": 0, "tap_pos": 4, "r_grounding_from": 0.01, "i0": 0, "p0": 0},
    ],
)
def test_power_grid_models_files_mean_what_they_mean_to_it(street_of, changes):
    root = random_grid(4, single_phase=True, loops=2).power_grid_model()
    root["data"]["source"][0].update(sk=8e6, rx_ratio=0.4, z01_ratio=2)
    root["data"]["transformer"][0].update(changes)
    root["data"]["shunt"] = [{"id": 999, "node": 8, "status": 1, "g1": 0.001, "b1": 0.03, "g0": 0, "b0": 0.01}]
    street = street_of(root)
    kw = np.random.default_rng(0).uniform(-2, 6, len(street.grid.homes))
    theirs = as_the_library_reads_it(root, dict(zip(street.grid.homes.id.tolist(), kw, strict=True)))
    profile = feeder_profile(street, kw, POWER_FACTOR)
    assert profile.lowest_voltage_pu == pytest.approx([theirs[bus].min() for bus in profile.bus_id], abs=1e-5)
