"""Records of the US Utility Rate Database. Those here are made up."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from colorpower_cli.api import InputError
from stages.core.model.tariffs.billing import bill
from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.rates import rates_of
from stages.core.study import load_study
from stages.core.study.tariffs.tariff import Tariff
from tests.bill.made_up import stamps

HOURS = pd.date_range("2018-01-01", periods=8760, freq="h")
CLOCK = Clock.of_days(HOURS[::24], 24)
FLAT = {"energyratestructure": [[{"rate": 0.1}]]}


@pytest.fixture
def loaded(tmp_path):
    def load(record, beside="", encoding="utf-8"):
        (tmp_path / "rate.json").write_text(record if isinstance(record, str) else json.dumps(record), encoding)
        (study := tmp_path / "study.toml").write_text(f'[[tariffs]]\nname = "own"\nurdb = "rate.json"\n{beside}')
        return load_study(study).tariffs[0]

    return load


def random_record(random):
    def tiers(tops, most, **unit):
        prices = [{"rate": random.uniform(0, most), "adj": random.uniform(0, most / 9)} | unit for _ in range(3)]
        return [prices[0] | {"max": tops[0]}, prices[1] | {"max": tops[1]}, prices[2]][: random.integers(1, 4)]

    def schedule():
        seasons = np.repeat(random.integers(0, 3, (3, 6)), 4, axis=1)
        return seasons[random.integers(0, 3, 12)].tolist()

    unit, tops = [("kWh", (200, 500)), ("kWh daily", (8, 15))][random.integers(2)]
    return {
        "energyratestructure": [tiers(tops, 0.3, unit=unit) for _ in range(3)],
        "demandratestructure": [tiers((2, 5), 9) for _ in range(3)],
        "flatdemandstructure": [tiers((3, 6), 5) for _ in range(2)],
        "flatdemandmonths": random.integers(0, 2, 12).tolist(),
        "fueladjustmentsmonthly": random.uniform(-0.01, 0.02, 12).tolist(),
        "fixedchargefirstmeter": 0.4,
        "fixedchargeunits": "$/day",
        "mincharge": 6,
        "minchargeunits": "$/day",
    } | {f"{kind}{days}schedule": schedule() for kind in ("energy", "demand") for days in ("weekday", "weekend")}


def through_tiers(tiers, amount, days=1):
    total, below = 0, 0
    for tier in tiers:
        top = np.inf if tier is tiers[-1] else tier["max"] * (days if tier.get("unit") == "kWh daily" else 1)
        total, below = total + (tier["rate"] + tier["adj"]) * max(min(amount, top) - below, 0), top
    return total


def literal_bills(record, kwh):
    def periods(kind, hours):
        return [
            record[f"{kind}week{'end' if at.weekday() > 4 else 'day'}schedule"][at.month - 1][at.hour] for at in hours
        ]

    for month, own in kwh.groupby(kwh.index.month - 1):
        days = len(own) // 24
        total = record["fixedchargefirstmeter"] * days + record["fueladjustmentsmonthly"][month] * own.sum()
        for period, part in own.groupby(np.array(periods("energy", own.index))).sum().items():
            total += through_tiers(record["energyratestructure"][period], own.sum(), days) * part / own.sum()
        for period, peak in own.groupby(np.array(periods("demand", own.index))).max().items():
            total += through_tiers(record["demandratestructure"][period], peak)
        total += through_tiers(record["flatdemandstructure"][record["flatdemandmonths"][month]], own.max())
        yield max(total, record["mincharge"] * days)


@pytest.mark.parametrize("seed", range(6))
def test_a_record_is_billed_as_its_tables_say(loaded, seed):
    random = np.random.default_rng(seed)
    record, kwh = random_record(random), pd.Series(random.lognormal(-0.8, 0.9, len(HOURS)), HOURS)
    found = bill(rates_of(loaded({"items": [record]}), CLOCK), Metered(CLOCK, kwh.to_numpy()[None]))
    assert found.total_eur[0] == pytest.approx(list(literal_bills(record, kwh)))


def net_metered(record, hours, drawn, injected):
    """Each month's energy charge, and its pay for injection, which is none."""
    held = {}
    for month, usual in enumerate(record["energyweekdayschedule"]):
        net = Counter()
        for period, kwh in held.items():
            before = record["energyweekdayschedule"][month - 1]
            if same := [usual[hour] for hour in (0, 5, 11, 17) if before[hour] == period]:
                net[same[0]] -= kwh
        for at, period in hours[month]:
            net[period] += drawn[at] - injected[at]
        held, total = {period: -kwh for period, kwh in net.items() if kwh < 0}, sum((+net).values())
        tiers, days = record["energyratestructure"], len(hours[month]) // 24
        yield sum(through_tiers(tiers[period], total, days) * kwh / total for period, kwh in (+net).items()), 0


def net_billed(record, hours, drawn, injected):
    """The same, where each kWh has the price of the tier that the month has reached."""
    buying = record["energyratestructure"]
    selling = [[tier | {"rate": tier["sell"], "adj": 0} for tier in tiers] for tiers in buying]
    for own in hours:
        sums = []
        for tiers, kwh in ((buying, drawn), (selling, injected)):
            so_far, usd, days = 0, 0, len(own) // 24
            for at, period in own:
                usd += through_tiers(tiers[period], so_far + kwh[at], days) - through_tiers(tiers[period], so_far, days)
                so_far += kwh[at]
            sums.append(usd)
        yield sums


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "rule", ["Net Metering", "Net Billing Instantaneous", "Net Billing Hourly", "Buy All Sell All"]
)
def test_a_home_with_panels_is_billed_by_the_records_rule(loaded, rule, seed):
    random = np.random.default_rng(seed)
    record = {name: value for name, value in random_record(random).items() if name.startswith("energy")}
    record |= {"dgrules": rule, "fixedchargefirstmeter": 9, "mincharge": 20}
    for tier in (tier for tiers in record["energyratestructure"] for tier in tiers):
        tier["sell"] = random.uniform(0, 0.2)
    sun = np.sin((HOURS.hour - 6) * np.pi / 12).to_numpy().clip(0) * np.sin(np.linspace(0, np.pi, len(HOURS)))
    net = random.lognormal(-0.8, 0.5, len(HOURS)) - 3 * sun
    drawn, injected, hours = net.clip(0), (-net).clip(0), [[] for _ in range(12)]
    for at, (month, day, hour) in enumerate(zip(HOURS.month - 1, HOURS.day_of_week, HOURS.hour, strict=True)):
        hours[month].append((at, record[f"energyweek{'end' if day > 4 else 'day'}schedule"][month][hour]))
    expected, held = [], 0
    for energy, pay in (net_metered if rule == "Net Metering" else net_billed)(record, hours, drawn, injected):
        if rule == "Net Billing Hourly":
            expected.append(max(9 + energy - min(held, energy), 20))
            held += pay - min(held, energy)
        elif rule == "Buy All Sell All":
            expected.append(max(9 + energy, 20) - pay)
        else:
            expected.append(max(9 + energy - pay, 20) + min(9 + energy - pay, 0))
    expected[-1] -= held
    found = bill(rates_of(loaded(record), CLOCK), Metered(CLOCK, drawn[None], injected[None]))
    assert found.total_eur[0] == pytest.approx(expected)


def test_a_tariffs_own_netting_stands_in_place_of_the_rule_and_pays_the_sell_price(loaded):
    record = {"energyratestructure": [[{"rate": 0.2, "sell": 0.05}]]}
    metered = Metered(CLOCK, np.ones((1, len(HOURS))), np.full((1, len(HOURS)), 2.0))
    totals = [bill(rates_of(loaded(record, own), CLOCK), metered).total_eur.sum() for own in ("", 'netting = "year"')]
    assert totals == pytest.approx([0, -0.05 * 8760])


@pytest.mark.parametrize(
    ("fields", "keys"),
    [
        ({"fixedchargefirstmeter": 120, "fixedchargeunits": "$/year"}, {"fixed_eur_month": 10}),
        ({"mincharge": 99, "minchargeunits": "$/year"}, {"minimum_eur_year": 99}),
        ({"fixedmonthlycharge": 7, "minmonthlycharge": "9.5"}, {"fixed_eur_month": 7, "minimum_eur_month": 9.5}),
        ({"dgrules": "Net Billing Hourly"}, {"netting": "hour", "credit": "carried"}),
        (
            {"energyratestructure": [[{"rate": 0.1, "sell": 0.03}]], "dgrules": "Buy All Sell All"},
            {"injection_eur_kwh": 0.03, "netting": "none", "credit": "apart"},
        ),
        (
            {"flatdemandstructure": [[{"rate": 2}]], "demandwindow": 30},
            {"capacity": [{"minutes": 30, "eur_kw_month": 2}]},
        ),
        # None of these changes a bill.
        ({"lookbackpercent": 0.8, "lookbackrange": 11, "demandreactivepowercharge": 0, "fixedchargeeaaddl": 4}, {}),
        ({"coincidentratestructure": [[{"rate": 0}]], "coincidentrateunit": "kW", "peakkwcapacitymax": 20}, {}),
    ],
)
def test_fields_become_keys(loaded, fields, keys):
    expected = Tariff(**{"name": "own", "energy_eur_kwh": 0.1, "netting": "rollover"} | keys)
    assert loaded(FLAT | fields).model_dump(exclude={"urdb"}) == expected.model_dump(exclude={"urdb"})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_record_saved_by_an_editor_is_read(loaded, encoding):
    assert loaded(json.dumps(FLAT | {"name": "Résidentiel"}, ensure_ascii=False), "", encoding).energy_eur_kwh == 0.1


def test_a_record_can_be_tuned_and_added_to(loaded):
    tariff = loaded(FLAT, 'netting = "none"\nfixed_eur_month = 3\ntune = ["energy_eur_kwh"]')
    tuned = tariff.with_values({"energy_eur_kwh": 0.2})
    assert (tuned.energy_eur_kwh, tuned.fixed_eur_month, tuned.netting) == (0.2, 3, "none")
    with pytest.raises(InputError, match="sets energy_eur_kwh too"):
        loaded(FLAT, "energy_eur_kwh = 0.2")


DEMAND = FLAT | {"flatdemandstructure": [[{"rate": 2}]]}


@pytest.mark.parametrize(
    ("record", "said"),
    [
        (FLAT | {"coincidentratestructure": [[{"rate": 3}]]}, "coincidentratestructure would change the bill"),
        (FLAT | {"demandreactivepowercharge": 0.4}, "demandreactivepowercharge"),
        (FLAT | {"surcharge": 2}, "surcharge"),
        (DEMAND | {"lookbackpercent": 0.8, "lookbackrange": 11}, "lookbackpercent"),
        (DEMAND | {"demandratchetpercentage": [0.5] * 12}, "demandratchetpercentage"),
        (DEMAND | {"flatdemandunit": "kVA"}, 'flatdemandunit is "kVA"'),
        (DEMAND | {"demandwindow": 7}, "demandwindow"),
        (FLAT | {"mincharge": 1, "minchargeunits": "$/week"}, "minchargeunits"),
        ({"energyratestructure": [[{"rate": 0.1, "max": 200, "unit": "kWh/kW"}, {"rate": 0.2}]]}, "kWh/kW"),
        ({"energyratestructure": [[{"rate": 0.1}, {"rate": 0.2}]]}, r"energyratestructure\[0\]\[0\].max"),
        ({"energyratestructure": [[{"rate": "cheap"}]]}, "rate holds 'cheap'"),
        ({"energyratestructure": [[{"rate": 0.1}], [{"rate": 0.2}]]}, "energyweekdayschedule should have 12 months"),
        (FLAT | {"energyweekendschedule": [[1] * 24] * 12}, "energyweekendschedule names period 1"),
        ({"items": [FLAT, FLAT]}, "holds 2 records"),
        ({"label": "minimal"}, "states no charge"),
        ("<html>", "not valid JSON"),
    ],
)
def test_what_cannot_be_billed_is_refused_by_name(loaded, record, said):
    with pytest.raises(InputError, match=f"rate.json.*{said}"):
        loaded(record)


def test_what_concerns_only_injection_is_told_only_where_homes_inject(billed, cpw, tmp_path):
    tiers = [{"rate": 0.1, "max": 900, "sell": 0.1}, {"rate": 0.2, "sell": 0.2}]
    record = {"energyratestructure": [tiers], "energyattrs": [{"Rider": "0.01"}]}
    (tmp_path / "rate.json").write_text(json.dumps(record))
    tariff, meters = 'name = "own"\nurdb = "rate.json"', pd.DataFrame({"time": stamps(step="h"), "offtake": 1})
    assert billed(meters, tariff)["total_eur"][0] == pytest.approx(67.2)
    said = cpw("bill", "--out", "out").text
    assert "energyattrs hold terms in free text" in said and "dollars of rate.json are taken for EUR" in said
    assert "earns nothing" not in said
    assert billed(meters.assign(injection=2), tariff)["total_eur"][0] == 0
    assert "`sell` earns nothing" in cpw("bill", "--out", "out").text


@pytest.mark.slow
def test_real_records_give_the_bills_of_the_system_advisor_model(shared):
    folder = shared / "data" / "urdb"
    metered = Metered(CLOCK, pd.read_csv(folder / "meter.csv")["kwh"].to_numpy()[None])
    for name, months in pd.read_csv(folder / "bills.csv").groupby("record"):
        found = bill(rates_of(Tariff(name=name, urdb=folder / f"{name}.json"), CLOCK), metered)
        assert found.total_eur[0] == pytest.approx(months["usd"].to_numpy(), abs=0.005), name
