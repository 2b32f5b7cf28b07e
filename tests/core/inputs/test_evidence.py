"""What is no home makes none, a stated unit is used, and the keys that a refusal spells out give the right readings."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

from stages.core.inputs.readers.log import Log
from stages.core.study.sources import RenewableSeries
from stages.core.study.tariffs.parts import PriceFiles
from tests.core.inputs.exports import Home, assert_home, assert_same, csv, read, stacked
from tests.core.inputs.test_advice import refusal, series
from tests.core.inputs.writers import rates

HOME, OTHER = Home(first="2023-07-01", days=9), Home(1, "2023-07-01", days=9)
SUN = HOME.sent + np.random.default_rng(0).integers(0, 5, len(HOME.sent)) / 1000


def advised(said):
    """The keys in the first sentence that spells any out."""
    setting = r'(?:meters|wind)\.(\w+ = (?:\{.*?\}|\[.*?\]|".*?"|\w+))'
    sentence = next(each for each in re.split(r"\. (?=[A-Z])", said) if re.search(setting, each))
    return tomllib.loads("\n".join(re.findall(setting, sentence)))


def long(column, **flows):
    return csv(stacked(*({"time": HOME.iso, column: name, "kWh": kwh} for name, kwh in flows.items())))


def labelled(header, labels):
    meters = zip(("1", "2"), labels, (HOME.kwh, OTHER.kwh), strict=True)
    return csv(stacked(*({"EAN": ean, header: label, "time": HOME.iso, "kWh": kwh} for ean, label, kwh in meters)))


ONE_HOME = {
    "a sun with noise": csv({"time": HOME.iso, "x1 kWh": HOME.kwh, "x2 kWh": SUN}),
    "reactive power in another language": csv({"time": HOME.iso, "cinna kWh": HOME.kwh, "jalova kWh": HOME.kwh / 5}),
    "a sun with a code": long("meter", m1=HOME.kwh, m2=SUN),
    "a meter named as the sun": long("meter", grid=HOME.kwh, solar=SUN),
    "a meter named as gas": long("meter", main=HOME.kwh, gas=OTHER.kwh),
    "gas under an unknown header": labelled("x", ("stroom", "gas")),
    "gas as a letter": labelled("Energietype", ("E", "G")),
    "a meter of heat": labelled("commodity", ("Electricity", "District heating")),
    "a meter behind the main one": labelled("description", ("Main meter", "Garage")),
    "a reactive meter": labelled("measure", ("Active energy", "Reactive energy")),
    "another year": csv({"time": HOME.iso, "This year (kWh)": HOME.kwh, "Last year (kWh)": OTHER.kwh}),
    "an appliance": csv({"time": HOME.iso, "Haushalt kWh": HOME.kwh, "Wärmepumpe kWh": OTHER.kwh}),
    "rows of rates and their total": long("rate", T1=HOME.kwh / 4, T2=HOME.kwh * 0.75, all=HOME.kwh),
}


@pytest.mark.parametrize("name", ONE_HOME)
def test_the_advice_on_a_false_home_leaves_the_true_one(tmp_path, name):
    ((drawn, _),) = read(tmp_path, ONE_HOME[name], **advised(refusal(tmp_path, ONE_HOME[name]))).values()
    assert_same(drawn, HOME.starts, HOME.kwh)


@pytest.mark.parametrize("write", [lambda flows: csv({"time": HOME.iso} | flows), lambda flows: long("id", **flows)])
def test_a_feeder_is_no_home_beside_its_homes(tmp_path, write):
    file = write({"f0": HOME.kwh + OTHER.kwh, "h1": HOME.kwh, "h2": OTHER.kwh})
    said = refusal(tmp_path, file, unit="kWh")
    assert '"f0" may be no home' in said
    assert list(read(tmp_path, file, unit="kWh", **advised(said))) == ["h1", "h2"]


@pytest.mark.parametrize("total", ["Import T1+T2 kWh", "Import T3 kWh", "Import kWh"])
def test_a_total_is_not_added_to_its_rates(tmp_path, total):
    file = csv({"time": HOME.iso, total: HOME.kwh} | rates(HOME, HOME.kwh, "Import T1 kWh", "Import T2 kWh"))
    assert_home(read(tmp_path, file), HOME)


def test_a_sum_of_rows_does_not_count_their_total(tmp_path):
    assert "would count them twice" in refusal(tmp_path, ONE_HOME["rows of rates and their total"], combine="sum")


@pytest.mark.parametrize("other", ["Peak demand (kW)", "R+ (kWh)", "Max power", "3.8.0"])
def test_other_measures_are_no_homes(tmp_path, other):
    assert_home(read(tmp_path, csv({"time": HOME.iso, "kWh": HOME.kwh, other: OTHER.kwh})), HOME)


@pytest.mark.parametrize("headers", [("Channel 1", "Channel 2"), None])
def test_channels_and_nameless_columns_are_asked_about(tmp_path, headers):
    file = csv({"time": HOME.iso, "a": HOME.kwh, "b": OTHER.kwh}, header=bool(headers) and ["time", *headers])
    assert "home_columns" in refusal(tmp_path, file, unit="kWh")
    assert len(read(tmp_path, file, unit="kWh", home_columns=["*"])) == 2


@pytest.mark.parametrize(("header", "labels"), [("Medium", ("Strom", "Erdgas")), ("Note", ("", "Gas meter"))])
def test_a_gas_meter_is_skipped_and_counted(tmp_path, header, labels):
    assert_home(read(tmp_path, labelled(header, labels), log=(log := Log())), HOME)
    assert f"skipped {len(HOME.kwh)} rows of gas" in log.warnings[0]


@pytest.mark.parametrize("name", ["solar", "pv", "gas-heated", "all-electric", "no export"])
def test_a_home_may_be_named_for_what_it_has(tmp_path, name):
    assert set(read(tmp_path, long("meter", car=HOME.kwh, **{name: OTHER.kwh}))) == {"car", name}


@pytest.mark.parametrize(
    ("header", "labels"),
    [("Heating type", ("Electricity", "Gas")), ("Status", ("Active", "Closed")), ("Acorn", ("E", "Q"))],
)
def test_a_label_may_describe_a_home(tmp_path, header, labels):
    assert list(read(tmp_path, labelled(header, labels))) == ["1", "2"]


def test_meters_in_doubt_are_homes_once_all_are_listed(tmp_path):
    file = labelled("type", labels := ["Electric", "Dual"])
    assert '["Electric", "Dual"]' in refusal(tmp_path, file)
    assert list(read(tmp_path, file, where={"type": labels})) == ["1", "2"]


@pytest.mark.parametrize("names", [("home_1_kwh", "home_2_kwh"), ("A (kWh)", "B (kWh)"), ("101 kWh", "102 kWh")])
def test_columns_named_alike_are_homes(tmp_path, names):
    assert tuple(read(tmp_path, csv({"time": HOME.iso, names[0]: HOME.kwh, names[1]: OTHER.kwh}))) == names


def test_a_column_of_multipliers_is_not_passed_over(tmp_path):
    columns = {"time": HOME.iso, "kWh": HOME.kwh}
    assert_home(read(tmp_path, csv(columns | {"Meter multiplier": 1.0})), HOME)
    assert "may be scaled" in refusal(tmp_path, csv(columns | {"Meter multiplier": 40}))


def test_each_rows_unit_outweighs_the_headers(tmp_path):
    assert_home(read(tmp_path, csv({"time": HOME.iso, "Energy (kWh)": HOME.kwh * 1000, "Unit": "Wh"})), HOME)


KW = {"time": HOME.iso, "load": HOME.kwh * 1000}


@pytest.mark.parametrize(
    "files",
    [
        csv(KW | {"unit": "kW"}),
        csv(KW) + "All values in kW\n",
        csv(KW, "Total (MWh),5\nload in kW; losses in W\n"),
        csv(KW, "Total load in kW, 2023\n"),
        {"load_kW.csv": csv(KW)},
    ],
    ids=["a column", "a footer", "among others", "a title", "the file's name"],
)
def test_a_unit_outside_the_header_is_used(tmp_path, files):
    assert_same(series(tmp_path, files), HOME.starts, HOME.kwh)


@pytest.mark.parametrize(
    "above",
    [
        "In kW or MW, or in GW\n",
        "Multiplier: 40\n",
        "CT ratio,40\n",
        "In thousand megawatthours\n",
        "Values in 0.1 MW\n",
    ],
)
def test_an_unclear_unit_is_refused(tmp_path, above):
    assert "history.wind.unit" in refusal(tmp_path, csv(KW, above), reader=series)
    assert_same(series(tmp_path, csv(KW, above), unit="kW"), HOME.starts, HOME.kwh)


@pytest.mark.parametrize(
    ("above", "header"),
    [
        ('# output in kW\n# {"capacity": "1.2"}\n', "output"),
        ("Installed capacity: 1200 W\n", "kW"),
        ("Capacity (MW),1.2\n", "MW"),
        ("Installierte Leistung: 1,2 MW\n", "MW"),
    ],
)
def test_a_stated_capacity_divides_the_output(tmp_path, above, header):
    file = csv({"time": HOME.iso, header: HOME.sent * 1.2}, above)
    assert_same(series(tmp_path, file, RenewableSeries, installed_mw=1), HOME.starts, HOME.sent)


def test_a_power_in_a_title_is_asked_about(tmp_path):
    file, keys = csv({"time": HOME.iso, "output": HOME.sent}, "A roof of 1.1 kWp\n"), {"installed_mw": 1}
    assert '"1.1 kWp" may be the capacity' in refusal(tmp_path, file, RenewableSeries, reader=series, **keys)
    assert_same(series(tmp_path, file, RenewableSeries, capacity_mw=1, **keys), HOME.starts, HOME.sent)


@pytest.mark.parametrize("keys", [{}, {"unit": "EUR/MWh"}])
@pytest.mark.parametrize(
    ("above", "beside"), [("Prices in ct/kWh\nWithout a fee of 2 EUR/MWh\n", {}), ("", {"Unit": "ct/kWh"})]
)
def test_a_prices_unit_outside_the_header_is_used(tmp_path, above, beside, keys):
    file = csv({"time": HOME.iso, "price": 50 * HOME.kwh} | beside, above)
    assert_same(series(tmp_path, file, PriceFiles, **keys), HOME.starts, HOME.kwh / 2)


@pytest.mark.parametrize("above", ["Currency: NOK\n", "Elspot prices in NOK/MWh\n"])
def test_a_currency_above_the_header_is_not_passed_over(tmp_path, above):
    file = csv({"time": HOME.iso, "price": 500 * HOME.kwh}, above)
    assert "is in NOK" in refusal(tmp_path, file, PriceFiles, reader=series, unit="EUR/MWh")


def test_a_column_of_capacity_is_not_passed_over(tmp_path):
    file = csv(pd.DataFrame({"time": HOME.iso, "MW": HOME.sent * 1.2, "Capacity": 1.2}))
    keys = {"model": RenewableSeries, "installed_mw": 1, "column": "MW"}
    keys |= advised(refusal(tmp_path, file, reader=series, **keys))
    assert_same(series(tmp_path, file, **keys), HOME.starts, HOME.sent)
