"""Synthetic prices and temperatures, and the built-in study that has them."""

import numpy as np
import pandas as pd
import pytest

from colorpower_cli.api import load_table
from stages.core.inputs.synthetic import weather as synthetic_weather
from stages.core.inputs.synthetic.belgium import stamps_of
from stages.core.study import load_study


def test_cold_days_are_dear_as_real_ones_are():
    """In 2023, De Bilt's days and the Belgian price correlated by -0.45, and 2.5 % of the hours cost less than 0."""
    stamps, random = stamps_of(10, 60, "UTC"), np.random.default_rng(0)
    outdoor_c = synthetic_weather.temperature(stamps, random)
    price = synthetic_weather.prices(stamps, outdoor_c, random)
    days = pd.DataFrame({"c": outdoor_c, "price": price}, stamps).resample("D").mean()
    assert days["c"].corr(days["price"]) == pytest.approx(-0.45, abs=0.12)
    assert price.std() == pytest.approx(46, abs=6)
    assert 0.005 < (price < 0).mean() < 0.05
    by_month = days["c"].groupby(days.index.month).mean()
    assert by_month[1] < 6 < 17 < by_month[7]


def test_one_synthetic_series_labels_the_study(study):
    path = study.folder / "study.toml"
    assert not load_study(path).uses_synthetic_data
    for keys in (
        {"system.prices": {"synthetic": True}},
        {"households.heating.temperature.synthetic": True},
        {"tariffs": [{"name": "market", "prices": {"synthetic": True}}]},
    ):
        assert load_study(path, keys).uses_synthetic_data


@pytest.mark.slow
def test_the_built_in_study_is_copied_and_calibrates_without_a_warning(cpw):
    cpw("init", "mine", "--from", "streets")
    said = cpw("calibrate-demand", "--config", "mine", "--out", "out").text
    assert "warning" not in said and "4 streets of 50 homes" in said and "70 with a heat pump" in said
    years, prices = (load_table("out", f"calibrate-demand/{name}") for name in ("years", "prices"))
    assert years["year"].unique().tolist() == [2022, 2021]
    day_ahead = np.concatenate(prices["eur_kwh"][prices["tariff"] == "day-ahead"].tolist())
    np.testing.assert_allclose(1000 * day_ahead, years["price_eur_mwh"])
    days = years.groupby(["year", "day"])[["outdoor_c", "price_eur_mwh"]].mean()
    assert days.corr().iloc[0, 1] < -0.3
