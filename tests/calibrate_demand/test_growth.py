"""The growth table, and the keys of reinforcement."""

import pytest

from stages.core.errors import InputError

STREETS = "street,homes,rating_kva,reinforce_eur\na,4,10,900\nb,3,10,800\n"
GROWTH = "year,pv\n2025,0.1\n2030,0.45\n"


@pytest.fixture
def run(study):
    def with_tables(growth=GROWTH, streets=STREETS, **keys):
        return study.run(
            network={"streets": study.write("streets.csv", streets)} if streets else {"eur_kw_year": 60},
            households__equipment=study.write("equipment.csv", "equipment,share,pv_kw\nnone,0.55,0\nsun,0.45,4\n"),
            reinforcement={"growth": study.write("growth.csv", growth)} | keys,
        )

    return with_tables


def test_an_absent_column_stays_empty_and_whole_homes_may_miss_the_last_share(run):
    done = run()
    assert (done["households"]["pv_kw"] > 0).sum() == 3
    assert done["growth"][["year", "pv", "load_factor"]].to_numpy().tolist() == [[2025, 0.1, 1], [2030, 0.45, 1]]
    assert done["growth"][["ev", "heat_pump", "battery"]].isna().all(axis=None)
    assert "reinforcement.growth" not in done.warnings


def test_a_row_of_units_may_be_all_dashes(run):
    assert run("year,pv\n,-\n2025,0.45\n")["growth"]["pv"].tolist() == [0.45]


def test_equipment_beyond_the_last_year_is_said(run):
    assert 'ends with "pv" in 10% of homes, and 43% have pv_kw' in run("year,pv\n2025,0.1\n").warnings


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"growth": "year\n2030\n2025\n"}, r'growth.csv, row 3, column "year": 2025 is out of order'),
        ({"growth": "year\n2030\n2030\n"}, r'growth.csv, row 3, column "year": 2030 is out of order'),
        ({"growth": "year,pv\n2025,0.3\n2030,0.2\n"}, r'row 3, column "pv": 0.2 is below the share of the year before'),
        ({"growth": "year,pv\n2025,0.3\n2030,0.5\n"}, r'row 3, column "pv": 0.5 is above the 0.45 .*households.equip'),
        ({"growth": "year,ev\n2025,0\n2030,0.2\n"}, r'row 3, column "ev": 0.2 is above the 0 of homes'),
        ({"growth": "year,pv\n2025,30\n"}, r'row 2, column "pv": 30 must be at most 1 \(a share'),
        ({"growth": "year,load_factor\n2025,1.2\n2030,\n"}, r'row 3, column "load_factor": is empty'),
        ({"streets": "street,homes\na,4\n"}, r'streets.csv: the column "reinforce_eur" is missing'),
        ({"streets": STREETS + "c,2,10,\n"}, r'streets.csv, row 4, column "reinforce_eur": is empty'),
        ({"streets": None}, r"reinforcement: .*Add network.streets"),
        ({"discount_rate": 4}, r"reinforcement.discount_rate: 4 looks like a percentage. Write 0.04"),
    ],
)
def test_wrong_input_names_its_key_or_row(run, keys, said):
    with pytest.raises(InputError, match=said):
        run(**keys)
