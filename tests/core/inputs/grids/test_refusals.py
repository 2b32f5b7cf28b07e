"""A grid that would be solved wrongly is refused, by its file and its element."""

import re

import pytest

from stages.core.errors import InputError
from stages.core.inputs.readers.grids import reading
from stages.core.inputs.readers.log import Log
from tests.core.inputs.grids.made_up import one_home, read

SUPPLY, LOW_BUS, TRAFO, FAR_BUS, LINE, HOME = range(1, 7)  # the ids in `one_home`


def refused(words):
    return pytest.raises(InputError, match=f"^village.json.*{re.escape(words)}")


@pytest.mark.parametrize(
    ("label", "columns", "words"),
    [
        (LINE, {"in_service": False}, "load 6: nothing feeds this home"),
        (FAR_BUS, {"in_service": False}, "load 6: nothing feeds this home, as its bus is out of service"),
        (TRAFO, {"in_service": False}, "has no transformer"),
        (SUPPLY, {"in_service": False}, "has no supply"),
        (HOME, {"in_service": False}, "has no load in service"),
        (SUPPLY, {"bus": LOW_BUS}, "load 6: this home is supplied at low voltage"),
        (HOME, {"bus": 0}, "load 6: a home cannot be on a bus above 1000 V"),
        (HOME, {"bus": 99}, "load 6: bus is 99, and the file has no such bus"),
        (HOME, {"const_z_p_percent": 30}, "load 6: const_z_p_percent is not supported"),
        (LINE, {"length_km": -1}, "line 5: length_km is -1"),
        (LINE, {"r_ohm_per_km": None}, "line 5: r_ohm_per_km is missing"),
        (LINE, {"in_service": "no"}, "line 5: in_service is 'no'"),
        (LINE, {"parallel": 1.5}, "line 5: parallel is 1.5"),
        (FAR_BUS, {"vn_kv": 0.23}, "line 5: it joins buses of 400 V and 230 V"),
        (TRAFO, {"hv_bus": LOW_BUS, "lv_bus": 0}, "trafo 3 (mill): a winding of 20000 V"),
        (TRAFO, {"vkr_percent": 5}, "vkr_percent is 5. Give a number from 0 to 4"),
        (TRAFO, {"shift_degree": 10}, "a shift_degree of 10 is not supported"),
        (TRAFO, {"tap_pos": 1, "tap_step_degree": 5}, "only a tap that changes the ratio"),
        (TRAFO, {"tap_pos": 1, "tap_changer_type": "Ideal"}, "only a tap that changes the ratio"),
        (TRAFO, {"tap_dependency_table": True}, "tap_dependency_table is not supported"),
    ],
)
def test_a_bad_value_is_named(tmp_path, label, columns, words):
    made = one_home()
    made[label].update(columns)
    with refused(words):
        read(tmp_path, made)


@pytest.mark.parametrize(
    ("table", "columns", "words"),
    [
        ("trafo3w", {"hv_bus": 0}, "trafo3w 7: trafo3w is not supported"),
        ("impedance", {"from_bus": 2, "to_bus": 4}, "impedance is not supported"),
        ("of_a_later_version", {"bus": 2}, "of_a_later_version is not supported"),
        ("controller", {"object": {"_object": '{"element": "trafo"}'}}, "controller is not supported"),
        ("switch", {"bus": 0, "element": LINE, "et": "l", "closed": False}, "does not end at its bus"),
        ("asymmetric_load", {"bus": 2, "type": "delta"}, "a home between phases"),
        ("asymmetric_load", {"bus": 2}, "its phase is unknown"),
    ],
)
def test_an_unsupported_part_is_named(tmp_path, table, columns, words):
    made = one_home()
    made.add(table, **columns)
    with refused(words):
        read(tmp_path, made)


@pytest.mark.parametrize(
    ("label", "columns"),
    [(LINE, {"r0_ohm_per_km": None}), (TRAFO, {"vk0_percent": None}), (TRAFO, {"vector_group": "Yyn"})],
)
def test_only_single_phases_need_the_zero_sequence(tmp_path, label, columns):
    made = one_home()
    made[label].update(columns)
    made.home(made.station("other"), "a")
    assert len(read(tmp_path, made).grid.homes) == 2
    made.home(FAR_BUS, "a")
    with refused("homes on single phases need its impedance in the zero sequence"):
        read(tmp_path, made)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda root: root.update(type="update"), "is not one dataset of type input"),
        (lambda root: root.update(version="2.0"), "has version '2.0'"),
        (lambda root: root["data"].update(generic_branch=[{"id": 9, "from_status": 1}]), "generic_branch 9: "),
        (lambda root: root["data"].update(transformer_tap_regulator=[{"id": 9, "status": 1}]), "regulator 9: "),
        (lambda root: root["data"]["node"].append({"id": 4, "u_rated": 400}), "node 4: two rows have this id"),
        (lambda root: root["data"]["node"].append([9, 400]), "do not match its attributes"),
        (lambda root: root["data"]["sym_load"][0].update(type=1), "sym_load 6: only constant power"),
        (lambda root: root["data"]["line"][0].update(to_status=0), "sym_load 6: nothing feeds this home"),
    ],
)
def test_power_grid_models_format_is_checked_too(tmp_path, change, words):
    root = one_home().power_grid_model()
    change(root)
    with refused(words):
        read(tmp_path, root)


@pytest.mark.parametrize(
    ("content", "where", "words"),
    [
        (b'{"bus":\n  oops', None, "line 2, column 3: this is not JSON"),
        (b"[" * 100_000, None, "is not JSON"),
        ({"type": "FeatureCollection"}, None, "holds no grid"),
        ({"bus": {}, "version": "1.6.1"}, None, "Save it with version 2 or 3"),
        (one_home().pandapower()["_object"] | {"user_pf_options": {"tdpf": True}}, None, "tdpf is not supported"),
        (one_home(), {"kind": "home"}, "`where` names kind"),
        (one_home(), {"type": "HH"}, "with type = 'HH'. Use one of: 'home'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_or_selection_is_named(tmp_path, content, where, words):
    with refused(words):
        read(tmp_path, content, where)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.json cannot be read"):
        reading.read_grid(tmp_path / "absent.json", None, Log())


@pytest.mark.parametrize("limit", ["MAX_GRID_BYTES", "MAX_STREETS", "MAX_STREET_HOMES"])
def test_sizes_have_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(reading, limit, 0)
    with refused("and the limit"):
        read(tmp_path, one_home())
