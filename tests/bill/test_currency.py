"""Price series in other money, and the sign that results show."""

import re

import pandas as pd
import pytest

from colorpower_cli.api import InputError
from stages.core.runtime.artifacts.signs import showing, signed
from stages.core.study import Study, load_study
from stages.core.study.price_units import PriceUnit
from tests.bill.made_up import stamps

DAY = stamps(end="2023-02-02", step="h")


@pytest.fixture
def paid_a_kwh(billed, tmp_path):
    def run(currency, columns, keys=""):
        pd.DataFrame({"time": DAY} | columns).to_csv(tmp_path / "prices.csv", index=False)
        tariff = f'name = "own"\nprices = {{ files = "prices.csv"{keys and ", "}{keys} }}'
        return (
            billed(pd.DataFrame({"time": DAY, "kwh": 1}), tariff, top=f'currency = "{currency}"')["total_eur"][0] / 24
        )

    return run


@pytest.mark.parametrize(
    ("header", "currency", "in_hundredths", "kwh"),
    [
        ("Day-ahead Price [EUR/MWh]", "EUR", False, 1000),
        ("price_gbp_per_mwh", "GBP", False, 1000),
        ("Preis in €ct/kWh", "EUR", True, 1),
        ("Unit rate (p/kWh)", "GBP", True, 1),
        ("Pris (øre/kWh)", "NOK", True, 1),
        ("LMP ($/MWh)", "USD", False, 1000),
        ("RRP (AUD $/MWh)", "AUD", False, 1000),
        ("SpotPriceDKK", "DKK", False, None),
        ("Tariff (R/kWh)", "ZAR", False, 1),
        ("All in price per kWh", None, None, 1),
        ("Top hour, try again", None, None, None),
        ("European price", None, None, None),
    ],
)
def test_a_header_tells_its_money(header, currency, in_hundredths, kwh):
    unit = PriceUnit.of(header)
    assert (next(iter(unit.currencies), None), unit.in_hundredths, unit.kwh) == (currency, in_hundredths, kwh)


@pytest.mark.parametrize(
    ("currency", "columns", "keys", "price"),
    [
        ("GBP", {"p/kWh": 24}, "", 0.24),
        ("JPY", {"JPY/kWh": 31}, "", 31),
        ("CAD", {"$/MWh": 80}, "", 0.08),
        ("EUR", {"NOK/MWh": 900}, "exchange_rate = 0.1", 0.09),
        ("EUR", {"EUR/MWh": 80}, 'unit = "EUR/kWh"', 0.08),
        ("EUR", {"price per kWh": 8}, 'unit = "ct/kWh"', 0.08),
        ("EUR", {"EUR/MWh": 80, "tax (ct/kWh)": 2}, "column = [2, 3]", 0.1),
    ],
)
def test_a_series_is_billed_in_the_studys_currency(paid_a_kwh, currency, columns, keys, price):
    assert paid_a_kwh(currency, columns, keys) == pytest.approx(price)


@pytest.mark.parametrize(
    ("columns", "keys", "said"),
    [
        ({"$/MWh": 80}, "", "is in USD"),
        ({"price": "£0.24"}, 'unit = "EUR/kWh"', "is in GBP"),
        ({"price": 900, "Currency": "SEK"}, 'unit = "EUR/MWh"', "is in SEK"),
        ({"EUR/MWh": 80}, "exchange_rate = 1.1", "Drop tariffs.own.prices.exchange_rate"),
        ({"EUR/kWh": 80}, "", "Correct the unit in its header"),
    ],
)
def test_other_money_is_refused_by_name(paid_a_kwh, columns, keys, said):
    with pytest.raises(InputError, match=said):
        paid_a_kwh("EUR", columns, keys)


def test_an_ordinary_price_depends_on_the_currency(tmp_path):
    (study := tmp_path / "study.toml").write_text('[[tariffs]]\nname = "own"\nenergy_eur_kwh = 31')
    assert load_study(study, {"currency": "jpy"}).tariffs[0].with_values({"fixed_eur_month": 900}).energy_eur_kwh == 31
    for currency, said in (("USD", r"cents or \$/MWh"), ("£", 'such as "GBP"')):
        with pytest.raises(InputError, match=said):
            load_study(study, {"currency": currency})


def test_prices_that_are_ordinary_in_forints_hold_in_every_key(tmp_path):
    (study := tmp_path / "study.toml").write_text('currency = "HUF"\nmenu.energy_eur_kwh = 36')
    assert load_study(study).compared_tariffs[0].energy_eur_kwh == 36
    keys = {
        "energy_eur_kwh": 36,
        "injection_eur_kwh": 25,
        "cap_eur_kwh": 120,
        "windows": [{"hours": [22, 6], "energy_eur_kwh": 23, "injection_eur_kwh": 6}],
        "blocks": [{"above_kwh": 210, "extra_eur_kwh": 34}],
        "capacity": {"eur_kw_month": 1800},
    }
    tariff = {"name": "own", "fixed_eur_month": 900, "changes": [{"from": "2025-01-01"} | keys]} | keys
    assert load_study(study, {"tariffs": [tariff]}).tariffs[0].versions[1][1].blocks[0].extra_eur_kwh == 34


def test_the_users_own_words_keep_their_sign():
    study = Study(tariffs=[{"name": "Save 5 € a month, every month of the year"}])
    with showing("GBP", study):
        assert signed('Save 5 € a month, ev… saves 3 € (k€/MWh) in "Price €" of a/€.csv') == (
            'Save 5 € a month, ev… saves 3 £ (k£/MWh) in "Price €" of a/€.csv'
        )
    assert signed("3 €") == "3 €"


def test_the_terminal_shows_the_studys_sign(paid_a_kwh, cpw):
    paid_a_kwh("GBP", {"p/kWh": 24})
    for said in (cpw("bill", "--out", "out"), cpw("show", "totals", "--out", "out")):
        assert "(£)" in said.text and "€" not in said.text


@pytest.mark.slow
def test_a_report_shows_the_studys_sign_and_leaves_its_description(cpw, tmp_path):
    keys = ("--config", "toy", "--out", "out", "--set", "currency=USD", "--set", "description=Costs of 5 € in 2020")
    said = cpw("run", *keys, "--verbose").text + cpw("run", *keys).text + cpw("sweep", "seed=1", *keys).text
    assert "$" in said and "€" not in said
    page = "".join(path.read_text(encoding="utf-8") for path in (tmp_path / "out").rglob("*.html"))
    assert re.findall(".{2}€.{3}", page) == ["5 € in"] and "$/kW-month" in page
