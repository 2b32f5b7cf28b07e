"""How a grid falls into streets, and what each keeps of the rest."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

from stages.core.inputs.readers.grids.reading import read_grid
from stages.core.inputs.readers.log import Log
from stages.core.model.grid.capacity import street_capacity
from stages.core.model.grid.flow import PowerFlow
from stages.core.model.grid.profile import feeder_profile
from stages.core.model.grid.streets import GridStreet, split_into_streets
from tests.core.inputs.grids.made_up import MadeUpGrid, one_home, random_grid, streets
from tests.core.model.grid.literal import BAND_PU, POWER_FACTOR, as_the_library_reads_it


def capacity(street):
    return street_capacity(PowerFlow(street, POWER_FACTOR, BAND_PU))


@pytest.mark.parametrize("closed", [False, True])
def test_transformers_joined_on_their_low_side_make_one_street(tmp_path, closed):
    made = MadeUpGrid()
    mill, church, _ = (
        made.beyond(made.station(name), length_km=0.01, max_i_ka=1) for name in ("mill", "church", "bare")
    )
    first, second = made.home(mill), made.home(church)
    made.add("switch", bus=mill, element=church, et="b", closed=closed)
    found = [
        (each.name, each.grid.homes.id.tolist(), capacity(each).transformer_kva) for each in streets(tmp_path, made)
    ]
    whole, apart = [("church + mill", [first, second], 500)], [("church", [second], 250), ("mill", [first], 250)]
    assert [(name, homes, round(kva)) for name, homes, kva in found] == (whole if closed else apart)


def test_every_street_has_a_name_of_its_own(tmp_path):
    made = MadeUpGrid()
    for name in ("kiosk", "kiosk", None):
        made.home(made.station(name))
    assert [street.name for street in streets(tmp_path, made)] == ["9", "kiosk (3)", "kiosk (6)"]
    assert capacity(streets(tmp_path, made)[0]).bound_by == "transformer"  # with no cable at all


def test_a_transformer_that_is_cut_off_above_lends_neither_name_nor_rating(tmp_path):
    made = one_home()
    made.add("trafo", name="spare", hv_bus=made.add("bus", vn_kv=20), lv_bus=4)
    (street,) = streets(tmp_path, made)
    assert (street.name, round(capacity(street).transformer_kva)) == ("mill", 250)


def test_a_booster_belongs_to_its_street(tmp_path):
    made = one_home()
    made.home(made.station("booster", above=4, vn_hv_kv=0.4, vn_lv_kv=0.42, sn_mva=0.02))
    (street,) = streets(tmp_path, made)
    found = capacity(street)
    assert (street.name, found.bound_by, found.idle_highest_pu) == ("mill", "transformer", pytest.approx(1.05))


def test_a_street_feels_the_way_to_its_supply_as_if_the_others_were_idle(tmp_path):
    made = MadeUpGrid()
    made[0]["vn_kv"] = 110
    made[primary := made.station("primary", sn_mva=2, vn_hv_kv=110, vn_lv_kv=20, vk_percent=12)]["vn_kv"] = 20
    near = made.beyond(primary, length_km=20, c_nf_per_km=250, max_i_ka=0.001)
    far = made.beyond(made.beyond(near, length_km=10), length_km=10)
    made.add("line", from_bus=far, to_bus=primary, length_km=60)
    ends = [
        made.beyond(made.station(name, above, pfe_kw=2, i0_percent=2), c_nf_per_km=250)
        for name, above in (("a", near), ("b", far), ("c", near), ("d", far))
    ]
    made.add("line", from_bus=ends[2], to_bus=ends[3])
    homes = [made.home(bus) for bus in ends for _ in range(10)]
    found, root = streets(tmp_path, made), made.power_grid_model()
    assert [street.name for street in found] == ["a", "b", "c + d"]
    for street in found:
        own = street.grid.homes.id.tolist()
        profile = feeder_profile(street, np.full(len(own), 8.0), POWER_FACTOR)
        whole = as_the_library_reads_it(root, dict.fromkeys(own, 8))
        assert profile.lowest_voltage_pu == pytest.approx([whole[bus][0] for bus in profile.bus_id], abs=1e-5)
    assert capacity(found[0]).capacity_kw > 100  # the thin cable above it is not judged
    idle, busy = (as_the_library_reads_it(root, dict.fromkeys(homes[10:], kw))[near][0] for kw in (0, 1))
    assert found[0].neighbours_drop_pu == pytest.approx(idle - busy, rel=0.02)


def test_streets_on_one_ideal_supply_do_not_feel_each_other(tmp_path):
    made = one_home()
    made.home(made.station("church"))
    assert [street.neighbours_drop_pu for street in streets(tmp_path, made)] == [0, 0]


def test_a_street_survives_text_and_pickling(tmp_path):
    (street,) = streets(tmp_path, random_grid(3, single_phase=True, loops=1))
    for copy in (GridStreet.from_text(street.to_text()), pickle.loads(pickle.dumps(street))):
        assert (copy.name, capacity(copy)) == (street.name, capacity(street))
        for kind, parts in vars(street.grid).items():
            for name, values in vars(parts).items():
                np.testing.assert_array_equal(getattr(getattr(copy.grid, kind), name), values, strict=True)


def test_the_solver_is_not_imported_until_it_is_used():
    modules = (
        "stages.core.model.grid.capacity, stages.core.model.grid.profile, stages.core.inputs.readers.grids.reading"
    )
    script = f"import sys, {modules}; print('power_grid_model' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_voltage_binds_on_every_street_of_schutterwald(shared):
    found = split_into_streets(read_grid(shared / "data/grids/schutterwald.json", {"type": "HH"}, Log()).grid)
    assert (len(found), sum(len(street.grid.homes) for street in found)) == (14, 1506)
    capacities = [capacity(street) for street in found]
    shares = [each.capacity_kw / POWER_FACTOR / each.transformer_kva for each in capacities]
    assert {each.bound_by for each in capacities} == {"voltage"}
    assert (min(shares), max(shares)) == pytest.approx((0.30, 0.66), abs=0.005)
