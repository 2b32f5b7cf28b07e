"""Each example of docs/tariffs.md, on a home whose bill can be worked out by hand."""

import json
import re
import tomllib

import numpy as np
import pandas as pd
import pytest

from stages.core.model.tariffs.billing import bill
from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.rates import rates_of
from stages.core.study import load_study
from tests.helpers import ROOT

EXAMPLES = {
    tomllib.loads(text)["tariffs"][0]["name"]: text
    for text in re.findall(r"```toml\n(.*?)```", (ROOT / "docs/tariffs.md").read_text(encoding="utf-8"), re.S)
}
# In April 2025, with its 22 weekdays, the home draws 1 kW and at 3 in the night 7 kW. It injects 2 kW at 17.
DRAWN_KWH, INJECTED_KWH = 30 * 30, 30 * 2
APRIL_EUR = {
    "price-cap": 30 * 0.538 + DRAWN_KWH * 0.2703,
    "wallonia": 30 * (5 * 0.1657 + 7 * 0.1083 + 18 * 0.0509),
    "flux": 30 * (9 * 0.2011 + 3 * 0.4693 + 18 * 0.3352) - INJECTED_KWH * 0.3593,
    "day-ahead": DRAWN_KWH * (0.02 + 1.06 * 0.08) - INJECTED_KWH * (0.08 - 0.0115),
    "salderen": (DRAWN_KWH - INJECTED_KWH) * 0.28,
    "e-1": DRAWN_KWH * 0.25902 + (DRAWN_KWH - 30 * 8.2) * 0.06694,
    "economy-7": 30 * (13 * 0.13 + 17 * 0.3),
    "free-noon": (DRAWN_KWH - 30 * 3) * 0.3,
    "flanders": DRAWN_KWH * 0.0523 + 7 * 4.5167,
    "norway": 336,
    "ellevio": DRAWN_KWH * 0.0625 + 3.5 * 81.25,
    "r-2": 12.99 + (DRAWN_KWH - 22 * 5) * 0.083721 + 22 * 5 * 0.115911 + 9.238,
    "from-urdb": 9 + (DRAWN_KWH - INJECTED_KWH) * 0.1,
}


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name != "tempo"])
def test_an_example_bills_what_a_hand_calculation_gives(name, tmp_path, solve):
    times = pd.date_range("2025-04-01", periods=720, freq="h", tz="UTC")
    flows = {"offtake": 1 + 6 * (times.hour == 3), "injection": 2 * (times.hour == 17)}
    pd.DataFrame({"time": times} | flows).to_csv(tmp_path / "home.csv", index=False)
    pd.DataFrame({"time": times, "price": 80}).to_csv(tmp_path / "day-ahead.csv", index=False)
    (tmp_path / "rate.json").write_text(
        json.dumps({"energyratestructure": [[{"rate": 0.1}]], "fixedchargefirstmeter": 9})
    )
    (tmp_path / "study.toml").write_text(f'{EXAMPLES[name]}[households.meters]\nfiles = "home.csv"\nunit = "kWh"')
    assert solve("bill")("months")["total_eur"].sum() == pytest.approx(APRIL_EUR[name])


def test_tempo_has_its_red_white_and_blue_days_from_september_and_sundays_are_blue(tmp_path):
    (study := tmp_path / "study.toml").write_text(EXAMPLES["tempo"])
    clock = Clock.of_days(days := pd.date_range("2024-09-01", "2025-08-31"), 24)
    residual_mw = np.repeat(-np.abs(np.arange(365) - 130.1), 24)  # highest about the turn of the year
    rates = rates_of(load_study(study).tariffs[0], clock, None, residual_mw)
    year_eur = 22 * (16 * 0.6468 + 8 * 0.146) + 43 * (16 * 0.173 + 8 * 0.1391) + 300 * (16 * 0.1494 + 8 * 0.1232)
    assert bill(rates, Metered(clock, np.ones((1, 8760)))).total_eur.sum() == pytest.approx(year_eur)
    assert set(rates.offtake_eur_kwh[12::24][days.day_of_week == 6]) == {0.1494}


def test_a_small_flemish_flat_pays_for_the_least_peak_under_the_cap_too(tmp_path):
    (study := tmp_path / "study.toml").write_text(EXAMPLES["flanders"])
    clock = Clock.of_days(pd.date_range("2026-01-01", "2026-12-31"), 24)
    bills = bill(rates_of(load_study(study).tariffs[0], clock), Metered(clock, np.full((1, 8760), 0.02)))
    assert bills.total_eur.sum() == pytest.approx(2.5 * 54.2, abs=0.05)
