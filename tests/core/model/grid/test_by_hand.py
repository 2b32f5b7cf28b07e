"""Circuits whose voltages, loadings and capacities follow from a formula."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from stages.core.model.grid.capacity import street_capacity
from stages.core.model.grid.flow import PowerFlow
from stages.core.model.grid.profile import feeder_profile
from tests.core.inputs.grids.made_up import MadeUpGrid, one_home, streets, transformer_ohm
from tests.core.model.grid.literal import BAND_PU, POWER_FACTOR, far_end_pu

LINE_OHM, LINE_ZERO_OHM = 0.04 + 0.008j, 0.13 + 0.03j
TRANSFORMER_OHM = transformer_ohm(one_home()[3])


@pytest.fixture
def flow(tmp_path):
    return lambda content: PowerFlow(streets(tmp_path, content)[0], POWER_FACTOR, BAND_PU)


def test_one_home_on_one_cable(flow):
    found = flow(one_home()).loading(np.array([[10.0, 50, -30]]))
    lowest_pu = far_end_pu(TRANSFORMER_OHM + LINE_OHM, 50e3)
    amps = 50e3 / POWER_FACTOR / (math.sqrt(3) * 400 * lowest_pu)
    assert found.lowest_voltage_pu == pytest.approx(lowest_pu)
    assert found.highest_voltage_pu == pytest.approx(far_end_pu(TRANSFORMER_OHM + LINE_OHM, -30e3))
    assert found.cable_loading == pytest.approx(amps / 200)
    assert found.transformer_loading == pytest.approx(amps * math.sqrt(3) * 400 / 250e3)
    assert (found.lowest_period, found.highest_period, found.overloaded.any()) == (1, 2, False)


@pytest.mark.parametrize("shift", [0, 30, 150, 180])
def test_a_home_on_one_phase_is_judged_on_that_phase(flow, shift):
    found = flow(one_home("b", shift_degree=shift)).loading(np.array([[10.0]]))
    own_ohm = TRANSFORMER_OHM + (2 * LINE_OHM + LINE_ZERO_OHM) / 3
    assert found.lowest_voltage_pu == found.highest_voltage_pu == pytest.approx(far_end_pu(own_ohm, 3 * 10e3))


def test_pandapowers_magnetising_impedance_lies_across_the_high_sides_leakage(flow):
    found = flow(one_home("a", mag0_percent=100, si0_hv_partial=0.5)).loading(np.array([[10.0]]))
    half, across = TRANSFORMER_OHM / 2, 1j * abs(TRANSFORMER_OHM)
    zero_ohm = LINE_ZERO_OHM + half + half * across / (half + across)
    own_ohm = (2 * (TRANSFORMER_OHM + LINE_OHM) + zero_ohm) / 3
    assert found.lowest_voltage_pu == pytest.approx(far_end_pu(own_ohm, 3 * 10e3))


def test_a_loop_shares_the_current(flow):
    made = one_home()
    made.add("line", from_bus=made.beyond(2), to_bus=4)
    found = flow(made).loading(np.array([[60.0]]))
    assert found.lowest_voltage_pu == pytest.approx(far_end_pu(TRANSFORMER_OHM + LINE_OHM * 2 / 3, 60e3))
    amps = 60e3 / POWER_FACTOR / (math.sqrt(3) * 400 * found.lowest_voltage_pu)
    assert found.cable_loading == pytest.approx(amps * 2 / 3 / 200)


def test_a_supplys_impedance_counts_as_in_its_formats_solver(flow):
    made = one_home()
    made[made.supply].update(vm_pu=1.02, s_sc_max_mva=5, rx_max=0)
    weak = made.power_grid_model()
    weak["data"]["source"][0].update(sk=5e6, rx_ratio=0)
    for content, supply_ohm in ((made, 0), (weak, 1j * 400**2 / 5e6)):
        lowest_pu = flow(content).loading(np.array([[80.0]])).lowest_voltage_pu
        assert lowest_pu == pytest.approx(far_end_pu(supply_ohm + TRANSFORMER_OHM + LINE_OHM, 80e3, 1.02))


@pytest.mark.parametrize(("km", "ka", "binding"), [(1, 0.2, "voltage"), (0.05, 0.1, "cable"), (0.01, 1, "transformer")])
def test_capacity_is_where_the_first_limit_is_met(flow, km, ka, binding):
    made = MadeUpGrid()
    far = made.beyond(made.station(), length_km=km, max_i_ka=ka)
    made.home(far), made.home(far)
    ohm = TRANSFORMER_OHM + LINE_OHM * km / 0.1

    def spare(watts):
        voltage_pu = far_end_pu(ohm, watts)
        va = abs(watts) / POWER_FACTOR / voltage_pu
        return {"voltage": 0.1 - abs(voltage_pu - 1), "cable": ka * 4e5 * 3**0.5 - va, "transformer": 250e3 - va}[
            binding
        ]

    found, beyond_w = street_capacity(flow(made)), 70e3 if binding == "voltage" else 300e3
    assert found.capacity_kw == pytest.approx(brentq(spare, 0, beyond_w) / 1e3, rel=1e-5)
    assert found.export_capacity_kw == pytest.approx(-brentq(spare, -beyond_w, 0) / 1e3, rel=1e-5)
    assert (found.bound_by, found.export_bound_by, found.outside_band_idle) == (binding, binding, False)
    assert found.transformer_kva == pytest.approx(250)


@pytest.mark.parametrize(("tap", "none", "some"), [(5, "", "export_"), (-5, "export_", "")])
def test_outside_the_band_with_no_load_there_is_no_capacity_that_way(flow, tap, none, some):
    own = flow(one_home(tap_pos=tap))
    found = street_capacity(own)
    assert found.outside_band_idle and found.idle_lowest_pu == pytest.approx(1 / (1 + tap / 40))
    assert (getattr(found, f"{none}capacity_kw"), getattr(found, f"{none}bound_by")) == (0, "voltage")
    assert getattr(found, f"{some}bound_by") == "cable"
    assert own.loading(np.zeros((1, 40))).overloaded.all()


def test_a_period_that_does_not_converge_is_overloaded_and_spoils_no_other(flow):
    own = flow(one_home())
    found = own.loading(np.array([[10.0, 5000, 20]]))
    assert found.unconverged.tolist() == found.overloaded.tolist() == [False, True, False]
    assert found.lowest_voltage_pu == pytest.approx(far_end_pu(TRANSFORMER_OHM + LINE_OHM, 20e3))
    none = own.loading(np.array([[5000.0]]))
    assert none.overloaded.all() and math.isnan(none.cable_loading) and none.lowest_period is None


def test_a_period_just_short_of_collapse_converges(flow):
    found = flow(one_home()).loading(np.array([[634.0]]))
    assert found.lowest_voltage_pu == pytest.approx(far_end_pu(TRANSFORMER_OHM + LINE_OHM, 634e3), rel=1e-4)


def test_a_missing_reading_does_not_pass_for_sound(flow):
    with pytest.raises(ValueError, match="finite"):
        flow(one_home()).loading(np.array([[np.nan]]))


def test_the_profile_follows_the_feeder_out_to_its_dead_end(tmp_path):
    made = one_home()
    made[end := made.beyond(4, length_km=0.05)]["place"] = [3, 5]
    made.add("line", from_bus=4, to_bus=end, length_km=0.07)
    profile = feeder_profile(streets(tmp_path, made)[0], np.array([40.0]), POWER_FACTOR)
    assert (profile.bus_id.tolist(), profile.parent.tolist()) == ([2, 4, end], [-1, 0, 1])
    assert (profile.distance.tolist(), profile.distance_unit) == ([0, 100, 150], "m")
    assert profile.lowest_voltage_pu[1:] == pytest.approx(far_end_pu(TRANSFORMER_OHM + LINE_OHM, 40e3))
    assert (profile.has_home.tolist(), profile.x[2], profile.y[2]) == ([False, True, False], 3, 5)
    profile = feeder_profile(streets(tmp_path, made.power_grid_model())[0], np.array([40.0]), POWER_FACTOR)
    assert (profile.distance[1], profile.distance_unit) == (pytest.approx(abs(LINE_OHM), rel=1e-5), "ohm")
