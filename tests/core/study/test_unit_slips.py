"""Keys in the wrong unit, and bounds that follow the currency."""

import pytest

from stages.core.errors import InputError
from stages.core.study import load_study
from stages.core.study.unit_slips import network_slips, tariff_slips
from tests.core.study.test_study_supply import COST, STUDY


@pytest.fixture
def slips(tmp_path):
    def of(**keys):
        (tmp_path / "study.toml").write_text(STUDY)
        study = load_study(tmp_path / "study.toml", COST | {"network": {"eur_kw_year": 0}} | keys)
        return "\n".join([*network_slips(study.network, study.currency), *tariff_slips(study)])

    return of


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"network": {"eur_kw_year": 6000}}, "network.eur_kw_year is 6,000"),
        ({"network": {"eur_kw_year": 0.06}}, "network.eur_kw_year is 0.06"),
        ({"network": {"eur_kw_year": 60}, "currency": "HUF"}, "far below"),
        ({"network": {"eur_kw_year": 60, "built_kw": 60}}, "network.built_kw is 60"),
        ({"tariffs": [{"name": "a", "capacity": {"eur_kw_month": 4000}}]}, "tariffs.a.capacity.eur_kw_month is 4,000"),
        ({"tariffs": [{"name": "a", "capacity": [{"eur_kw_month": 4}, {"eur_kw_month": 400}]}]}, "capacity.2.eur_kw"),
        ({"tariffs": [{"name": "a", "control": {"home_kw": 2500}}]}, "is this W, for 2.5 kW?"),
        ({"tariffs": [{"name": "a", "control": {"device_kw": 4200}}]}, "tariffs.a.control.device_kw is 4,200"),
    ],
)
def test_a_slip_is_named_once_with_its_key(slips, keys, said):
    assert said in slips(**keys) and "\n" not in slips(**keys)


def test_money_is_judged_in_the_studys_currency(slips):
    tariff = {"name": "a", "capacity": {"eur_kw_month": 4000}, "control": {"home_kw": 2.5, "device_kw": 0}}
    assert not slips(currency="HUF", network={"eur_kw_year": 24000, "built_kw": 2.5}, tariffs=[tariff])
    with pytest.raises(InputError, match=r"network.eur_kw_year: 24,000 looks like €/MW.*set `currency`"):
        slips(network={"eur_kw_year": 24000})
