from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from stages.core.inputs.synthetic import belgium as synthetic
from stages.core.model.homes import population as populations
from stages.core.model.homes.calendar import nearest_days, shift_of_copy, shifted
from stages.core.model.policies.pricing import plain_rates
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import run_market
from stages.core.runtime.parallel import SerialExecutor
from tests.core.model.made_up import on_streets, random_population, year_of

YEAR = pd.date_range("2022-01-01", "2022-12-31")


def test_the_same_days_are_matched_as_they_are_and_a_gap_takes_the_nearest_like_weekday():
    own = YEAR.delete([100, 101])
    matched = own[nearest_days(own, YEAR)]
    assert (matched != YEAR).sum() == 2
    assert abs((matched - YEAR).days[[100, 101]]).tolist() == [7, 7]


def test_another_year_is_matched_weekday_to_weekday_within_days():
    own = pd.date_range("2013-01-01", "2013-12-31")
    matched = own[nearest_days(own, YEAR)]
    apart = abs(matched.day_of_year - YEAR.day_of_year)
    assert (matched.day_of_week == YEAR.day_of_week).all()
    assert np.minimum(apart, 365 - apart).max() <= 4


def test_a_copy_keeps_its_season_its_kind_of_day_and_its_energy():
    moved = shifted(YEAR, shift_of_copy(np.arange(9)))
    assert len(np.unique(moved, axis=0)) == 9
    assert (moved[0] == np.arange(365)).all()
    for days in moved:
        assert sorted(days) == list(range(365))
        assert (YEAR[days].month % 12 // 3 == YEAR.month % 12 // 3).all()
        assert ((YEAR[days].day_of_week >= 5) == (YEAR.day_of_week >= 5)).all()


def test_a_sample_keeps_the_count_and_energy_of_each_kind_of_home(monkeypatch):
    monkeypatch.setattr(populations, "SAMPLED_HOMES", 60)
    population = random_population(0, ("plain", "plain", "car") * 100)
    rows, sample = population.sample
    assert len(sample) == 60
    assert np.array_equal(sample.car_kw.round(9), population.car_kw[rows].round(9))
    assert sample.count @ sample.stores == pytest.approx(population.count @ population.stores)
    assert sample.count @ sample.mean_kw == pytest.approx(population.count @ population.mean_kw, rel=0.005)


@pytest.mark.parametrize(("seed", "built_kw"), [(0, 0.0), (1, 0.0), (2, 2.0), (3, 2.0)])
def test_a_few_streets_include_the_heaviest_and_cost_about_what_all_do(monkeypatch, seed, built_kw):
    monkeypatch.setattr(populations, "SEARCHED_HOMES", 80)
    population, sizes = random_population(seed, ("plain",) * 2000), np.full(200, 10)
    load = np.random.default_rng(seed).lognormal(0, 0.5, 200)
    population = replace(population, meter_kw=(population.meter_kw * load.repeat(10)[:, None, None]).astype("f"))
    population = on_streets(population, sizes, built_kw=built_kw)
    rows, few = population.searched(streets_stand_alone=True)
    year = year_of("prices", seed, population)
    whole, sampled = (
        run_market(each, year, tariff_policy(SerialExecutor(), each, year, {0: plain_rates(year.clock, 0.1)}, 1))
        for each in (population, few)
    )
    assert len(few.street_homes) == 8
    assert np.bincount(population.street, population.mean_kw).argmax() in population.street[rows]
    assert few.count.sum() == pytest.approx(population.count.sum())
    assert sampled.production_eur_h == pytest.approx(whole.production_eur_h, rel=0.01)
    assert sampled.network_eur_h == pytest.approx(whole.network_eur_h, rel=0.5 if built_kw else 0.1)


def test_synthetic_cars_fit_the_published_figures():
    sessions = synthetic.sessions(200, np.random.default_rng(0))
    hours = (sessions["plug_out"] - sessions["plug_in"]) / pd.Timedelta(hours=1)
    assert sessions["kwh"].quantile([0.1, 0.5, 0.9]).to_numpy() == pytest.approx([2.74, 9.03, 26.76], rel=0.1)
    assert hours.quantile([0.1, 0.5, 0.9]).to_numpy() == pytest.approx([1.35, 11.2, 22.13], rel=0.2)
    assert len(sessions) / 200 / 365 * 7 == pytest.approx(3.14, rel=0.03)
    assert sessions["kwh"].sum() / 200 == pytest.approx(2120, rel=0.1)
    assert [sessions[name].dt.hour.mode()[0] for name in ("plug_in", "plug_out")] == [16, 7]
