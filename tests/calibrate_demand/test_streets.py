"""Homes on streets, and the attributes table."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stages.calibrate_demand.meters.streets import quotas, street_count
from stages.core.errors import InputError

EQUIPMENT = "equipment,share,pv_kw\nnone,0.5,0\nsmall,0.5,2\nlarge,0,9\n"


@given(st.lists(st.integers(0, 9), min_size=1, max_size=6).filter(any), st.integers(0, 500))
def test_quotas_deal_every_home_and_miss_no_share_by_a_whole_one(weights, homes):
    shares = np.array(weights) / sum(weights)
    dealt = quotas(shares, homes, np.random.default_rng(0))
    assert dealt.sum() == homes and np.abs(dealt - homes * shares).max() < 1


def test_streets_are_as_near_the_size_as_go_evenly():
    assert [street_count(homes, 50) for homes in (1, 66, 67, 130, 200)] == [1, 1, 2, 3, 4]


def test_homes_have_one_weight_and_are_sorted_by_street(study):
    equipment = study.write("equipment.csv", EQUIPMENT)
    run = study.run(network={"eur_kw_year": 60, "homes": 3}, households__equipment=equipment, households__copies=2)
    homes = run["homes"]
    assert homes["street"].tolist() == [f"street-{number}" for number in range(1, 5) for _ in range(3)]
    assert homes["count"].tolist() == pytest.approx([100] * 12)
    assert not homes.duplicated(["street", "meter"]).any()
    assert homes["equipment"].value_counts().to_dict() == {"none": 6, "small": 6}
    assert run["households"]["household"].tolist() == homes["household"].tolist()
    assert run["households"]["pv_kw"].tolist() == homes["equipment"].map({"none": 0, "small": 2}).tolist()
    assert homes["kwh_day"].tolist() == pytest.approx([24 * (0.3 + int(name[-1]) / 10) for name in homes["meter"]])


def test_named_streets_keep_their_sizes_and_each_copy_is_a_street(study):
    text = "meter,street,group\nhome1,b,poor\nhome2,a,\nhome3,b,rich\nhome4,b,rich\nhome5,,rich\nhome9,b,rich\n"
    attributes = study.write("attributes.csv", text)
    run = study.run(network__eur_kw_year=60, households__attributes=attributes, households__copies=2)
    homes = run["homes"]
    sizes = homes.groupby("street", sort=False).size().to_dict()
    assert list(sizes.items()) == [("a #1", 1), ("a #2", 1), ("b #1", 3), ("b #2", 3), ("street-1", 4)]
    assert homes["group"].value_counts().to_dict() == {"rich": 6, "poor": 2}
    assert (
        "lacks 1 of the 6 meters, which get no group and are assigned their street and equipment: home6" in run.warnings
    )
    assert "names 1 meter that households.meters lacks: home9" in run.warnings


@pytest.mark.parametrize("network", [{}, {"network__eur_kw_year": 60}])
def test_an_attribute_fixes_a_meters_equipment(study, network):
    equipment = study.write("equipment.csv", EQUIPMENT)
    attributes = study.write("attributes.csv", "meter,equipment\nhome2,large\n")
    homes = study.run(households__equipment=equipment, households__attributes=attributes, **network)["homes"]
    assert homes[homes["equipment"] == "large"]["meter"].tolist() == ["home2"]
    assert homes.groupby("meter")["count"].sum().tolist() == pytest.approx([200] * 6)
    assert homes["street"].notna().all() == bool(network)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("meter,group\nhome1,a\nhome1,b\n", r'attributes.csv, row 3, column "meter": meter home1 is repeated'),
        ("meter,equipment\nhome1,boat\n", r'attributes.csv, row 2, column "equipment": "boat" is unknown'),
        ("meter,group\nflat1,a\n", r"attributes.csv.*names none of the 6 meters"),
    ],
)
def test_wrong_attributes_name_their_row(study, text, said):
    with pytest.raises(InputError, match=said):
        study.run(households__attributes=study.write("attributes.csv", text))
