import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stages.core.papers.household.offer import Offer
from stages.fuse_limit_valuation.system_curve import concave_fit, equal_slices, fuse_steps, period_ranks
from stages.fuse_limit_valuation.valuations.fuse import value_fuses
from tests.helpers import random_world
from tests.literal import household_tree

FUSE = Offer(np.ones(1), np.zeros(1, dtype=int), np.array([24.0]), np.zeros(1))


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), battery=st.booleans())
def test_shortage_and_duals_match_the_tree(seed, battery):
    home, days = random_world(seed, 4, battery)
    fuse_kw, nudge = np.random.default_rng(seed).uniform(0.1, 1.6, 1), 1e-4
    shortage, values = value_fuses(home, days, fuse_kw, [0])
    exact = household_tree(home, days, FUSE, fuse_kw)
    assert shortage[0] == pytest.approx(exact, abs=1e-5)
    saved = [exact - household_tree(home, days, FUSE, fuse_kw, extra_kw=wider) for wider in nudge * np.eye(4)]
    assert values[0] == pytest.approx(np.array(saved) / (nudge * days.step_h * 30 / 1000), abs=0.5)


def test_default_limits_are_midpoints_up_to_the_peak():
    limits, widths = fuse_steps((), 5)
    assert (len(limits), limits[0], limits[-1]) == (50, pytest.approx(0.05), pytest.approx(4.95))
    assert widths == pytest.approx(0.1)


def test_curves_add_horizontally():
    slice_mw, values = equal_slices(np.array([1000.0, 3000.0]), np.array([[100.0, 0], [20, 40]]), 2)
    assert slice_mw == 2
    assert values == pytest.approx(np.array([[60, 40], [20, 20]]))


@given(seed=st.integers(0, 10**6))
def test_the_fit_is_concave_and_keeps_each_slices_total(seed):
    values = np.random.default_rng(seed).uniform(0, 500, (4, 6))
    rank = period_ranks(values)
    fitted = concave_fit(values, rank)
    assert (np.diff(fitted[:, np.argsort(rank)]) <= 1e-9).all()
    assert fitted.sum(axis=1) == pytest.approx(values.sum(axis=1))
