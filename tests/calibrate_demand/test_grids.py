"""A study whose streets come from a grid."""

import json

import pytest

from stages.core.errors import InputError
from stages.core.model.grid.streets import GridStreet
from tests.calibrate_demand.small_study import STUDY
from tests.core.inputs.grids.made_up import MadeUpGrid

MILL, CHURCH = (4, 5, 6), (9, 10, 11, 12, 13)  # the ids of their loads


def village(shared_km=0.0, **supply):
    grid = MadeUpGrid(**supply)
    above = grid.beyond(0, length_km=shared_km, r_ohm_per_km=20) if shared_km else 0
    for name, homes in (("Mill", 3), ("church", 5)):
        bus = grid.station(name, above)
        for _ in range(homes):
            grid.home(bus)
    return grid


@pytest.fixture
def run(study):
    study.write("study.toml", STUDY.replace("count = 1200\n", ""))

    def with_grid(attributes=None, streets=None, grid=None, **keys):
        content = grid if isinstance(grid, dict) else (grid or village()).pandapower()
        keys = {"network__grid__file": study.write("village.json", json.dumps(content))} | keys
        if attributes:
            keys["households__attributes"] = study.write("attributes.csv", attributes)
        if streets:
            keys["network__streets"] = study.write("streets.csv", streets)
        return study.run(**keys)

    return with_grid


def test_meters_go_on_their_loads_and_others_and_copies_fill_the_rest(run):
    done = run(f"meter,load,street\nhome1,{CHURCH[3]},\nhome2,,mill\nhome3,{MILL[0]},MILL\n")
    homes = done["homes"].set_index("household")
    stored = [GridStreet.from_text(text).grid.homes.id.tolist() for text in done["grids"]["grid"]]
    assert homes["load"].tolist() == [*MILL, *CHURCH] == stored[0] + stored[1]
    assert homes.loc[["home1", "home3"], ["load", "shift_days"]].to_numpy().tolist() == [[CHURCH[3], 0], [MILL[0], 0]]
    assert homes["street"]["home2"] == "Mill" and sorted(homes["meter"].value_counts()) == [1, 1, 1, 1, 2, 2]
    assert (homes["count"] == 1).all() and not done.decisive


def test_the_lower_of_a_rating_and_the_grid_holds_and_copies_share_both(run):
    done = run(streets="street,rating_kva,homes\nmill,20,4\nCHURCH,9000,\npond,5,\n", households__copies=2)
    streets = done["streets"].set_index("street")
    assert streets["bound_by"].tolist() == ["rating", "rating", "transformer", "transformer"]
    assert streets["capacity_kw"]["Mill #2"] == pytest.approx(19)
    assert streets["capacity_kw"]["church #2"] == pytest.approx(0.95 * 250, rel=0.03)
    assert done["grids"]["grid"].duplicated().tolist() == [False, True, False, True]
    assert "without homes in the grid: pond" in done.warnings and "another number on mill" in done.warnings


def test_a_band_that_fails_with_no_load_is_decisive(run):
    done = run(grid=village(vm_pu=0.93), network__grid__voltage_pu=[0.95, 1.05])
    assert "outside 0.95 to 1.05 pu on Mill (0.930 pu)" in done.decisive
    assert (done["streets"]["capacity_kw"] == 0).all()


def test_streets_that_share_a_weak_line_are_named(run):
    assert "they would lower its voltage on Mill (by 0.00" in run(grid=village(shared_km=10)).warnings
    assert "would lower" not in run().warnings


@pytest.mark.parametrize(
    ("attributes", "said"),
    [
        ("meter,load\nhome1,5\nhome2,7\n", r'row 3, column "load": 7 is no home of the grid'),
        ("meter,load\nhome1,5\nhome2,\nhome3,5\n", r'row 4, column "load": load 5 is repeated'),
        ("meter,load\nhome1,5.5\n", r'row 2, column "load": 5.5 must be a whole number'),
        ("meter,load,street\nhome1,5,church\n", r'row 2, column "load": 5 is not on "church"'),
        ("meter,street\nhome1,chruch\n", r'"chruch" is no street of the grid. Use one of Mill, church'),
        ("meter,street,load\nhome1,,5\nhome2,mill,\nhome3,mill,\nhome4,mill,\n", r"row 5.*home4 is one more meter"),
    ],
)
def test_a_meter_that_cannot_be_placed_names_its_row(run, attributes, said):
    with pytest.raises(InputError, match=said):
        run(attributes)


def test_an_index_that_two_tables_share_is_refused(run):
    grid = village()
    grid.tables["asymmetric_load"][5] = grid.tables["asymmetric_load"].pop(grid.home(grid[5]["bus"], "a"))
    with pytest.raises(InputError, match="5 is the index of two homes"):
        run("meter,load\nhome1,5\n", grid=grid)
    assert len(run("meter,load\nhome1,5\n", grid=grid, network__grid__where={"table": "load"})["homes"]) == 8


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"streets": "street\nmill\nchruch\n"}, "has homes on church, and there is no row.*correct the names chruch"),
        ({"network__grid__voltage_pu": [207, 253]}, "network.grid.voltage_pu.*no band in per unit"),
        ({"network__grid__voltage_pu": [1.1, 0.9]}, "the lowest and then the highest"),
        ({"network__grid__where": {"type": "shop"}}, "`where` leaves no load"),
        ({"grid": {}}, "village.json holds no grid"),
    ],
)
def test_wrong_keys_say_how_to_mend_them(run, keys, said):
    with pytest.raises(InputError, match=said):
        run(**keys)


def test_loads_without_a_grid_are_said_to_have_no_effect(study):
    done = study.run(households__attributes=study.write("attributes.csv", "meter,load\nhome1,3\n"))
    assert "no effect without [network.grid]" in done.warnings and done["homes"]["load"].isna().all()
