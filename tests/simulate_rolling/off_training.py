"""The rolling policy against the exact LP, at states that only partial and long cuts lead to."""

import numpy as np

from stages.core.papers.household.stage_problem import LOST, new_work, restart, solve, write_next_state
from stages.core.papers.household.subscription import choose
from stages.core.papers.rolling.subscribers import populate
from tests.helpers import random_offer, random_world
from tests.literal import household_tree

PERIODS = 4
CUTS = {
    "green off all day": [[0, 1]] * 4,
    "green at a third all day": [[1 / 3, 1]] * 4,
    "a blackout, then red at a half": [[0, 0], [0, 0], [0, 0.5], [0, 0.5]],
    "deepening": [[0.8, 1], [0.2, 1], [0, 0.7], [0, 0.1]],
}


def regrets(homes):
    """For each decision, the expected lost load beyond the best decision's, as a share of the day's load."""
    return np.array([regret for seed in range(homes) for regret in _one_home(seed)])


def _one_home(seed):
    (home, days), offer = random_world(seed, PERIODS), random_offer(seed, (6.0, 12.0, 24.0))
    choice = choose(home, days, offer, 0.02, 2000, [seed])
    homes = populate([home], days, 0, offer, choice.kw[None], choice.planes, [seed])
    work = new_work(2, homes.planes.shape[1])
    for at, cuts in enumerate(CUTS.values()):
        state, following, node = homes.start[0].copy(), np.zeros(3), at % 2
        for period, on in enumerate(np.array(cuts, dtype=float)):
            restart(work, homes.draw_cost, 2.0)
            bounds = homes.first[0, period, node], homes.last[0, period, node]
            solve(
                work,
                homes.planes,
                *bounds,
                2,
                state,
                homes.limit_kwh[0],
                on,
                homes.net_kwh[0, period, node],
                homes.battery[0],
            )
            write_next_state(work, state, 2, following)
            best = household_tree(home, days, offer, choice.kw, (period, 0, state[0], state[1:]), (node, on))
            after = household_tree(home, days, offer, choice.kw, (period + 1, node, following[0], following[1:]))
            yield (work.values[2 + LOST] + (after - best) / days.eur_month_per_kwh_day) / (
                home.load_kw.sum() * days.step_h
            )
            state = following.copy()
