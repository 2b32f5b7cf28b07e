"""What an answering home reckons with is what one more kWh would truly cost it."""

import numpy as np
import pandas as pd
import pytest

from stages.core.model.tariffs.billing import bill
from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.metered import Metered
from stages.core.model.tariffs.outlook import outlook_of
from stages.core.model.tariffs.rates import rates_of
from stages.core.study.tariffs.tariff import Tariff

CLOCK = Clock.of_days(pd.date_range("2023-01-01", "2023-02-28"), 24)
BLOCKS = [{"above_kwh": 300, "extra_eur_kwh": 0.05}, {"above_kwh_day": 20, "months": [1], "extra_eur_kwh": 0.1}]


def rates_under(**keys):
    return rates_of(Tariff(name="own", energy_eur_kwh=0.2, injection_eur_kwh=0.04, **keys), CLOCK)


@pytest.mark.parametrize(("drawn_kw", "injected_kw"), [(0.1, 0.02), (0.6, 0.1), (2, 0.1), (0.5, 3)])
@pytest.mark.parametrize(
    "keys",
    [
        {"blocks": BLOCKS},
        {"blocks": BLOCKS, "netting": "month"},
        {"netting": "year"},
        {"netting": "rollover"},
        {"minimum_eur_month": 40},
        {"cap_eur_kwh": 0.3, "capacity": {"floor_kw": 2.5, "eur_kw_month": 9}},
    ],
)
def test_one_candidate_holds_the_true_price_at_the_margin(keys, drawn_kw, injected_kw):
    rates, hour, more_kwh = rates_under(**keys), 100, 0.01
    drawn, injected = (np.full((2, len(CLOCK.local_minutes)), float(kw)) for kw in (drawn_kw, injected_kw))
    drawn[1, hour] += more_kwh
    base, drawing = bill(rates, Metered(CLOCK, drawn, injected)).total_eur.sum(axis=1)
    candidates = rates.offtake_eur_kwh[hour] + np.r_[0, outlook_of(rates).surcharges_eur_kwh]
    assert np.isclose(candidates, (drawing - base) / more_kwh, atol=1e-6).any()


def test_peaks_count_by_their_windows_weight_and_targets_lie_under_steps_and_at_floors():
    steps = [{"from_kw": kw, "eur_month": 3 * kw} for kw in (0, 2, 5)]
    night = {"steps": steps, "windows": [{"hours": (22, 6), "weight": 0.5}]}
    evening = {"eur_kw_month": 4, "floor_kw": 2.5, "windows": [{"hours": (17.5, 23)}]}
    outlook = outlook_of(rates_under(capacity=[night, evening]))
    assert outlook.peak_weight[:24].tolist() == [0.5] * 6 + [0] * 11 + [1] * 6 + [0.5]
    assert outlook.targets_kw == pytest.approx([2, 2.5, 5], rel=1e-5) and outlook.targets_kw[0] < 2
    assert outlook.prices_kw and not outlook_of(rates_under()).has_habits
