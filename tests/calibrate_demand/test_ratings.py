"""Streets that a table lists, with their ratings and homes."""

import numpy as np
import pytest

from stages.core.errors import InputError
from stages.core.model.loading import load_population
from stages.core.runtime.steps.context import Context
from stages.core.study.loading import load_study
from tests.calibrate_demand.small_study import STUDY

PLACED = "meter,street,exempt\nhome1,b,Yes\nhome2,A,no\nhome3,b,\nhome4,,\nhome5,,\nhome6,,\n"


@pytest.fixture
def run(study):
    study.write("study.toml", STUDY.replace("count = 1200\n", ""))

    def with_tables(streets, attributes=PLACED, **keys):
        files = {"network__streets": study.write("streets.csv", streets)}
        return study.run(**files, households__attributes=study.write("attributes.csv", attributes), **keys)

    return with_tables


def test_streets_without_a_table_have_what_is_built(study):
    streets = study.run(network={"eur_kw_year": 60, "homes": 3, "built_kw": 2})["streets"]
    assert streets.iloc[:, :4].to_numpy().tolist() == [["street-1", 3, 6, 6], ["street-2", 3, 6, 6]]
    assert streets[["bound_by", "reinforce_eur"]].isna().all(axis=None)


def test_other_meters_fill_streets_before_copies_and_ratings_give_capacities(run):
    table = "street,homes,rating_kva,reinforce_eur\nc,4,,\nb,5,20,900\na,,10,700\n"
    done = run(table, network__built_kw=1.5, network__power_factor=0.9)
    homes, streets = done["homes"], done["streets"].fillna({"bound_by": "", "reinforce_eur": 0})
    assert streets.to_numpy().tolist() == [
        ["a", 1, 9, 9, "rating", 700],
        ["b", 5, 18, 18, "rating", 900],
        ["c", 4, 6, 6, "", 0],
    ]
    assert homes["street"].tolist() == streets["street"].repeat(streets["homes"]).tolist()
    assert sorted(homes["meter"].value_counts()) == [1, 1, 2, 2, 2, 2] and (homes["count"] == 1).all()
    assert homes["household"].is_unique and not homes.duplicated(["meter", "shift_days"]).any()
    first = homes.set_index("household").loc[["home1", "home2", "home3"]]
    assert first[["street", "shift_days"]].to_numpy().tolist() == [["b", 0], ["a", 0], ["b", 0]]
    assert set(homes["meter"][homes["exempt"]]) == {"home1"} and not done.decisive


def test_a_copy_of_a_street_has_its_rating(run):
    done = run("street,homes,rating_kva\na,4,10\nb,4,20\n", households__copies=2, households__count=160)
    homes, streets = done["homes"], done["streets"]
    assert streets["street"].tolist() == ["a #1", "a #2", "b #1", "b #2"]
    assert streets["capacity_kw"].tolist() == pytest.approx([9.5, 9.5, 19, 19])
    assert not homes.duplicated(["meter", "shift_days"]).any() and np.allclose(homes["count"], 10)


def test_what_does_not_fit_is_said(run):
    done = run("street,homes\na,2\nb,1\nc,\n")
    assert done["streets"]["homes"].tolist() == [2, 2]
    for said in ("no room for 2 meters", "1 street without homes: c", "b (2 for 1)"):
        assert said in done.warnings


@pytest.mark.parametrize(
    ("rating", "said"), [(0.004, "is this MVA"), (0.3, "b (1 kW, 3.5 times)"), (400_000, "is this VA for kVA")]
)
def test_an_unlikely_rating_is_decisive(run, rating, said):
    assert said in run(f"street,homes,rating_kva\na,4,10\nb,2,{rating}\n").decisive


@pytest.mark.parametrize(
    ("streets", "attributes", "said"),
    [
        ("street\na\nb\nB\n", PLACED, r'streets.csv, row 4, column "street": street b is repeated'),
        ("street\na\n", PLACED, r'attributes.csv, row 2, column "street": "b" has homes, and no row'),
        ("street,rating_kva\na,5\nb,0\n", PLACED, r'streets.csv, row 3, column "rating_kva": 0 must be above 0'),
        ("street,homes\na,5\nb,1e9\n", PLACED, r'streets.csv, column "homes": .* beyond the limit'),
        ("street\na\n", "meter\nhome1\n", r"streets.csv: no street of network.streets has homes"),
        ("street\na\n", "meter,exempt\nhome1,maybe\n", r'attributes.csv, row 2, column "exempt": "maybe" is unknown'),
    ],
)
def test_wrong_streets_name_their_row(run, streets, attributes, said):
    with pytest.raises(InputError, match=said):
        run(streets, attributes)


def test_without_a_table_the_cost_and_the_count_are_needed(run, study):
    with pytest.raises(InputError, match=r"(?s)network.eur_kw_year: missing.*households.count: give"):
        study.run(network__built_kw=2)


def test_names_have_no_say_in_how_homes_move_in_unseen_years(run, study, tmp_path):
    def moves(numbers):
        names = [f"home{number}" for number in numbers]
        study.write_meters({name: 0.3 + number / 10 for number, name in enumerate(names)})
        done = run("street\na\n", "meter,street\n" + "".join(f"{name},a\n" for name in names))
        keys = {"network.streets": "streets.csv", "households.attributes": "attributes.csv"}
        loaded = load_study(study.folder / "study.toml", keys)
        population, _ = load_population(Context(loaded, None, done.folder, tmp_path), loaded.households)
        return population.moves[np.argsort(population.mean_kw)].tolist()

    assert moves("123456") == moves("461532")
