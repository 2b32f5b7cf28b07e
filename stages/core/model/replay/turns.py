"""What a rotation means for one home: its hours, and its cuts once shares are dealt out as whole turns."""

import numpy as np

from stages.core.model.homes.population import Population
from stages.core.model.policies.control import can_limit
from stages.core.model.policies.policy import CutSchedule, Policy
from stages.core.units import HOURS_PER_YEAR, Bools, Floats


def whole_turns(share: Floats, homes: int) -> Bools:
    """[home, slot] who is held, given the share of homes that is. Whoever has waited longest goes first.

    That is a ring in which each turn passes to the next home. A part of a turn is carried over to the next slot.
    """
    held, when = np.zeros((homes, len(share)), dtype=bool), np.flatnonzero(share)
    dealt = np.r_[0, np.floor((homes * share[when].cumsum()).round(6) + 0.5)].astype(np.int64)
    held[:, when] = (np.arange(homes)[:, None] - dealt[:-1]) % homes < np.diff(dealt)
    return held


def home_cuts(population: Population, policy: Policy, schedule: CutSchedule) -> dict[str, Floats]:
    """[home] A home that the policy cannot limit has only its blackouts."""
    figures, years = np.zeros((3, len(population))), population.slots * population.step_h / HOURS_PER_YEAR
    spared_levels = np.where(can_limit(population, policy), 0, len(policy.bids_eur_mwh) - 1)
    ring = 2 * population.cut_group + (spared_levels > 0)
    # Homes start in the order of their loads, so that their names have no say.
    by_load = np.argsort(population.mean_kw, kind="stable")
    for each in np.unique(ring):
        rows = by_load[ring[by_load] == each]
        share = (schedule.of_home(population, rows[0]) - spared_levels[rows[0]]).clip(0, 1)
        if share.any():
            cuts, longest = _spells(whole_turns(share, len(rows)))
            figures[0, rows] = share.mean() * HOURS_PER_YEAR
            figures[1:, rows] = cuts / years, longest * population.step_h
    return dict(zip(("limited_hours_year", "cuts_year", "longest_cut_h"), figures, strict=True))


def _spells(held: Bools) -> tuple[Floats, Floats]:
    """[home] how many runs of slots it is held for, and the length of the longest."""
    home, slot = np.nonzero(np.diff(held, axis=1, prepend=False, append=False))
    longest = np.zeros(len(held))
    np.maximum.at(longest, home[::2], slot[1::2] - slot[::2])
    return np.bincount(home[::2], minlength=len(held)).astype(float), longest
