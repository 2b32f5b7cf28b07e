"""What each column of a grid file becomes."""

import json
import math
import sys

import numpy as np
import pytest

from stages.core.inputs.readers.log import Log
from tests.core.inputs.grids.made_up import MadeUpGrid, one_home, read


def test_parallel_lines_share_the_current_and_derating_lowers_the_rating(tmp_path):
    made = MadeUpGrid()
    made.home(made.beyond(made.station(), length_km=0.5, parallel=2, df=0.8, c_nf_per_km=200))
    grid = read(tmp_path, made).grid
    assert grid.cables.ohm == pytest.approx([0.1 + 0.02j])
    assert grid.cables.zero_ohm == pytest.approx([0.325 + 0.075j])
    assert grid.cables.rating_a == pytest.approx([320])
    assert grid.buses.siemens.sum() == pytest.approx(2j * math.pi * 50 * 200e-9)


def test_parallel_transformers_add_up_and_derating_leaves_the_impedance(tmp_path):
    own = read(tmp_path, one_home(parallel=2, df=0.9)).grid.transformers
    assert own.nameplate_va == pytest.approx([500e3])
    assert abs(own.impedance_pu) == pytest.approx([0.04])
    assert own.low_rating_a == pytest.approx([450e3 / 400 / math.sqrt(3)])


@pytest.mark.parametrize("write", [lambda made: made.pandapower(2), MadeUpGrid.pandapower, MadeUpGrid.power_grid_model])
@pytest.mark.parametrize(("side", "volts"), [("hv", (21_000, 400)), ("lv", (20_000, 420))])
def test_a_tap_counts_its_steps_from_neutral(tmp_path, write, side, volts):
    own = read(tmp_path, write(one_home(tap_side=side, tap_neutral=3, tap_pos=5))).grid.transformers
    assert (own.high_v[0], own.low_v[0]) == pytest.approx(volts)


def test_a_second_tap_changer_counts_too(tmp_path):
    second = {
        "tap2_side": "lv",
        "tap2_neutral": 0,
        "tap2_pos": -1,
        "tap2_step_percent": 1,
        "tap2_changer_type": "Ratio",
    }
    own = read(tmp_path, one_home(tap_pos=1, **second)).grid.transformers
    assert (own.high_v[0], own.low_v[0]) == pytest.approx((20_500, 396))


def test_a_tap_that_pandapower_ignores_is_ignored_with_a_warning(tmp_path):
    log = Log()
    assert read(tmp_path, one_home(tap_pos=2, tap_changer_type=None), log=log).grid.transformers.high_v == [20_000]
    assert "trafo 3 (mill): it has no tap_changer_type" in log.warnings[0]


def test_open_switches_and_parts_out_of_service_join_nothing(tmp_path):
    made = one_home()
    low, far = 2, made.last("bus")
    made.add("line", from_bus=low, to_bus=far, in_service=False)
    made.add(
        "switch", bus=far, element=made.add("line", from_bus=low, to_bus=far, c_nf_per_km=100), et="l", closed=False
    )
    made.add("switch", bus=low, element=made.add("trafo", hv_bus=0, lv_bus=low), et="t", closed=False)
    made.add("switch", bus=low, element=far, et="b", closed=False)
    made.add("trafo3w", hv_bus=0, in_service=False)
    made[made.beyond(far)]["in_service"] = False
    grid = read(tmp_path, made).grid
    assert (grid.cables.id.tolist(), grid.transformers.id.tolist()) == ([5], [3])
    assert grid.buses.siemens[1:3] == pytest.approx([2j * math.pi * 50 * 10e-9, 0])  # charged from its closed end


def test_where_picks_the_homes_and_the_rest_are_counted(tmp_path):
    made, log = one_home(), Log()
    flat, _, _ = (made.add("load", bus=2, type=kind) for kind in ("flat", "shop", "shop"))
    made.add("load", bus=2, in_service=False)
    made.add("sgen", bus=2, p_mw=0.03)
    found = read(tmp_path, made, {"type": ["home", "flat"]}, log)
    assert found.grid.homes.id.tolist() == [6, flat]
    assert found.not_homes == {"load": 2, "sgen": 1}
    assert "2 load, 1 sgen" in log.understood[1]
    assert len(read(tmp_path, made).grid.homes) == 4
    assert read(tmp_path, made, {"id": flat}).grid.homes.id.tolist() == [flat]


def test_a_home_keeps_the_phases_of_its_load(tmp_path):
    made = one_home("b")
    made.add("asymmetric_load", bus=2, p_a_mw=0.003, p_c_mw=0.001)
    for content in (made.pandapower(), made.power_grid_model()):
        assert read(tmp_path, content).grid.homes.shares.tolist() == [[0, 1, 0], [0.75, 0, 0.25]]


@pytest.mark.parametrize("version", [2, 3])
def test_coordinates_are_read_where_there_are_any(tmp_path, version):
    made = one_home()
    made[2]["place"] = [7.88, 48.45]
    buses = read(tmp_path, made.pandapower(version)).grid.buses
    np.testing.assert_equal([buses.x, buses.y], [[np.nan, 7.88, np.nan], [np.nan, 48.45, np.nan]])


def test_a_capacitor_is_a_shunt_and_a_slack_generator_a_supply(tmp_path):
    made = one_home()
    made[made.supply]["in_service"] = False
    made.add("gen", bus=0, slack=True, vm_pu=1.03)
    made.add("shunt", bus=2, q_mvar=-0.008, p_mw=0, step=2, vn_kv=0.4)
    found = read(tmp_path, made)
    assert found.grid.buses.siemens[1] == pytest.approx(0.1j)
    assert (found.grid.supplies.voltage_pu.tolist(), found.not_homes) == ([1.03], {})


def test_older_wrappings_and_other_encodings_are_read(tmp_path):
    pandapower, other = one_home().pandapower(2), one_home().power_grid_model()
    loads = {"_class": "DataFrame", "_object": json.dumps({"bus": {"6": 4}}), "orient": "columns"}
    for content in (
        pandapower | {"_object": json.dumps(pandapower["_object"])},
        pandapower["_object"] | {"load": loads},
        json.dumps(pandapower).encode("utf-8-sig"),
        json.dumps(other).encode("utf-16"),
        other["data"],
    ):
        grid = read(tmp_path, content).grid
        assert (grid.homes.id.tolist(), grid.buses.id[grid.homes.bus].tolist()) == ([6], [4])


def test_a_line_with_no_rating_gets_a_warning(tmp_path):
    content, log = one_home().power_grid_model(), Log()
    del content["data"]["line"][0]["i_n"]
    assert read(tmp_path, content, log=log).grid.cables.rating_a == [math.inf]
    assert "line 5" in log.warnings[0]


def test_nothing_that_a_file_names_is_imported(tmp_path, monkeypatch):
    (tmp_path / "named_by_grid.py").write_text("class Thing: ...")
    monkeypatch.syspath_prepend(tmp_path)
    content, named = one_home().pandapower(), {"_module": "named_by_grid", "_class": "Thing", "_object": "{}"}
    content["_object"]["extra"] = named
    content["_object"]["bus"]["_module"] = content["_module"] = "named_by_grid"
    assert len(read(tmp_path, content).grid.homes) == 1
    assert "named_by_grid" not in sys.modules
