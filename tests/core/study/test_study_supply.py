"""The keys of supply without a fleet, streets and heating."""

import pytest

from stages.core.errors import InputError
from stages.core.study import load_study

STUDY = """
[households]
count = 100
meters = { synthetic = 1 }
[menu]
method = "meters"
"""
PRICES = {"system.prices.files": "a.csv"}
COST = {"system.cost_eur_kwh": 0.05}
FLEET = {"system.generators": "a.csv", "history.residential_share": 0.2, "history.load.synthetic": True}
SHORTFALL = {"system.shortfall": {"files": "a.csv", "column": "shed", "load_column": "load"}}
HEATING = COST | {"households.heating.temperature.files": "a.csv"}


@pytest.fixture
def load(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "a.csv").touch()
    return lambda keys: load_study(tmp_path / "study.toml", keys)


def test_prices_need_no_fleet_and_sun_stands_alone(load):
    study = load(PRICES | {"history.solar.synthetic": True, "network.eur_kw_year": 60, "menu.tariff": "flat"})
    assert (study.system.generators, study.history.load, study.network.homes) == (None, None, 50)
    assert study.menu_tariff.energy_eur_kwh == study.menu.energy_eur_kwh


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (FLEET | PRICES, "system.prices: this is for a study without a fleet"),
        (FLEET | SHORTFALL, "system.shortfall: this is for a study without a fleet"),
        (FLEET | {"history.solar.synthetic": True}, "history.solar.installed_mw: missing"),
        ({"system.generators": "a.csv", "history.load.synthetic": True}, "history.residential_share: missing"),
        (PRICES | COST, "system.cost_eur_kwh: this stands in place of"),
        (SHORTFALL, "Add system.cost_eur_kwh or [system.prices]"),
        ({"system.design_year": 2023}, "system: names no supply"),
        (COST | {"system.shortfall": {"files": "a.csv", "load_column": "load"}}, "the `column` of load shed"),
        (COST | {"system.imports_mw": 5}, "system.imports_mw: this needs a fleet"),
        (COST | {"history.load.synthetic": True}, "history.load: this needs a fleet"),
        ({"system.cost_eur_kwh": 50}, "looks like cents"),
        (PRICES | {"menu.method": "fast"}, "system.prices: this needs the meters route"),
        (FLEET | {"menu.method": "fast", "network.eur_kw_year": 60}, "network: this needs the meters route"),
        (COST | {"menu.tariff": "night"}, 'menu.tariff: no tariff is called "night". Use one of "flat"'),
        (COST | {"households.max_kwh_day": 50, "households.meters.max_kwh_day": 60}, "is 50 here and 60 under"),
        (HEATING | {"households.heating.cop": [[-7, 0], [7, 4]]}, "households.heating.cop: no pump has a COP of 0"),
        (HEATING | {"households.heating.cop": [[7, 4], [-7, 2]]}, "by rising °C"),
    ],
)
def test_keys_that_cannot_hold_together_are_named(load, keys, words):
    with pytest.raises(InputError) as caught:
        load(keys)
    (problem,) = caught.value.problems
    assert words in problem


def test_schemes_are_known_ones_that_the_route_has(load):
    assert load(COST).schemes is None and load(COST | {"schemes": ["colours", "psp"]}).schemes == ("colours", "psp")
    with pytest.raises(InputError, match=r"schemes, item 2: 'strips' should be 'psp', 'mdsp', 'colours'"):
        load(COST | {"schemes": ["psp", "strips"]})
    with pytest.raises(InputError, match=r'schemes: "colours" needs the meters route'):
        load(FLEET | {"menu.method": "fast", "schemes": ["colours"]})
