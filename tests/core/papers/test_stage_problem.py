"""The compiled dual simplex against HiGHS."""

import numpy as np
import pytest

from stages.core.papers.household.stage_problem import LOST, add_cut, new_work, restart, solve
from tests.literal import Lp


def random_problem(random, levels, degenerate):
    """Degenerate problems take their numbers from a coarse grid, and repeat cuts exactly and nearly."""

    def draw(low, high, size=None):
        values = random.uniform(low, high, size)
        return np.round(values * 2) / 2 if degenerate else values

    battery = np.array([draw(0, 4), draw(0, 2), random.choice([0.9, 1.0]), draw(0, 2)])
    cuts = random.integers(0, 12)
    planes = np.vstack([draw(0, 6, (1, cuts)), -draw(0, 1, (1, cuts)) * battery[2], -draw(0, 1, (2 * levels, cuts))])
    if degenerate:
        planes = np.hstack([planes, planes, planes * (1 + 1e-9 * random.random(planes.shape))])
    state = np.r_[min(draw(0, 4), battery[0]), draw(0, 3, levels)]
    return np.ascontiguousarray(planes), state, draw(0, 1.5, levels), draw(0, 1, levels), float(draw(-1, 3)), battery


def by_highs(planes, state, limit, on, net, battery):
    """`planes` has its intercepts at limits of 0."""
    lp, levels, efficiency = Lp(), len(limit), battery[2]
    drawn = [lp.variable(0, min(limit[level] * on[level], state[1 + level])) for level in range(levels)]
    charge, discharge, left = lp.variable(0, battery[3]), lp.variable(0, battery[1]), lp.variable(0, battery[0])
    lost, to_come = lp.variable(cost=1), lp.variable(cost=1)
    lp.equal([(1, left), (-efficiency, charge), (1 / efficiency, discharge)], state[0])
    lp.at_most([(1, charge), (-1, discharge), (-1, lost), *((-1, each) for each in drawn)], -net)
    for cut in planes.T:
        credit_slopes = cut[2 : 2 + levels]
        side = -cut[0] - credit_slopes @ state[1:] - cut[2 + levels :] @ limit
        lp.at_most([(-1, to_come), (cut[1], left), *zip(-credit_slopes, drawn, strict=True)], side)
    return lp.optimum()


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("levels", [1, 3, 5])
def test_optima_match_and_cuts_are_valid(levels, degenerate):
    random = np.random.default_rng(levels)
    for _ in range(60):
        planes, state, limit, on, net, battery = random_problem(random, levels, degenerate)
        folded = planes.copy()
        folded[0] += limit @ planes[2 + levels :]
        work = new_work(levels, planes.shape[1])
        restart(work, np.zeros(levels), 1.0)
        for shares in (np.ones(levels), on):  # the second starts from the first's basis
            value = solve(work, folded, 0, planes.shape[1], levels, state, limit, shares, net, battery)
            assert value == pytest.approx(by_highs(planes, state, limit, shares, net, battery), abs=1e-6)
        cut = np.zeros(2 + 2 * levels)
        add_cut(work, folded, state, limit, on, battery, 0.0, 1.0, cut)
        assert cut[0] == pytest.approx(value, abs=1e-6)
        other_state, other_limit = (
            np.r_[random.uniform(0, battery[0]), random.uniform(0, 3, levels)],
            random.uniform(0, 2, levels),
        )
        predicted = cut[0] + cut[1:] @ np.r_[other_state - state, other_limit - limit]
        assert predicted <= by_highs(planes, other_state, other_limit, on, net, battery) + 1e-6


def test_ties_go_to_the_battery_then_to_the_least_reliable_level():
    work = new_work(3, 0)
    restart(work, 1e-4 * (1 + 1e-3 * np.arange(3)), 1.0)
    solve(
        work, np.zeros((8, 0)), 0, 0, 0, np.array([0.5, 9, 9, 9]), np.ones(3), np.ones(3), 2.0, np.array([5, 5, 1.0, 5])
    )
    assert work.values[:3] == pytest.approx([1, 0.5, 0])
    assert work.values[3 + LOST] == pytest.approx(0)
