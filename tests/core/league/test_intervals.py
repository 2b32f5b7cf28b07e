import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stages.core.league.ranking.intervals import Samples, between_years, margin
from tests.core.league.population import STUDIES, Region

MONTH_SHARES = np.full(12, 1 / 12)


def jackknifed(statistic, values):
    """A policy that saves that statistic of ten meters."""
    replicates = pd.DataFrame({"flat": [statistic(np.delete(values, at)) for at in range(len(values))], "menu": 0.0})
    cost = pd.Series({"flat": statistic(values), "menu": 0.0})
    return Samples(cost, replicates, pd.DataFrame(), MONTH_SHARES, len(values), False).saving("menu", "flat")


def test_the_interval_of_a_mean_is_students():
    values = np.random.default_rng(0).lognormal(size=10)
    wanted = stats.t.interval(0.9, 9, values.mean(), stats.sem(values))
    assert jackknifed(np.mean, values) == pytest.approx((values.mean(), *wanted))


def test_the_interval_reaches_over_a_bias_that_falls_with_the_panels_size():
    assert jackknifed(lambda values: 12 + 130 / len(values), np.ones(10)) == pytest.approx((25, 12, 25))


def test_what_moves_two_policies_alike_leaves_their_difference_sure():
    common = np.random.default_rng(0).normal(100, 30, 10)
    replicates, cost = pd.DataFrame({"flat": common, "menu": common - 5}), pd.Series({"flat": 100, "menu": 95})
    samples = Samples(cost, replicates, pd.DataFrame(), MONTH_SHARES, 200, on_streets=True)
    assert samples.saving("menu", "flat") == pytest.approx((5, 5, 5))
    assert samples.cost_of("flat").width > 50


@pytest.mark.parametrize(("years", "spread_of_a_year"), [(1, 0), (2, 0), (3, 0), (3, 2), (10, 2)])
def test_the_margin_of_years_covers_their_mean(years, spread_of_a_year):
    random = np.random.default_rng(years)
    by_month = 10 + random.normal(size=(1000, years, 12)) + random.normal(0, spread_of_a_year, (1000, years, 1))
    with_network = np.pad(by_month, ((0, 0), (0, 0), (1, 0)))
    covered = [abs(own.sum() / years - 120) <= margin(between_years(own, MONTH_SHARES)) for own in with_network]
    assert 0.85 <= np.mean(covered) <= 0.97


def test_a_short_month_is_no_sign_of_chance():
    shares = np.array([3, 28, 31]) / 62
    assert margin(between_years(np.r_[0, 50 * shares][None], shares)) == pytest.approx(0, abs=1e-9)


@pytest.mark.slow
def test_intervals_cover_the_saving_of_the_population_that_panels_are_drawn_from(tmp_path):
    covered = {name: Region(name, tmp_path / name).covered(meters=40, panels=50) for name in STUDIES}
    shares = {name: own.mean(axis=None) for name, own in covered.items()}
    assert 0.85 <= np.mean(list(shares.values())) <= 0.97 and min(shares.values()) >= 0.8, shares
