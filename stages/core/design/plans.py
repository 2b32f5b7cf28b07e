"""Pick a few plans in round kW, from what homes buy when they are free to choose."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stages.core.design.closed_loop import Holding, Loop, Settled
from stages.core.design.descent import descend
from stages.core.units import HOURS_PER_MONTH, Floats

_ROUND_KW = (0.01, 0.05, 0.1, 0.25, 0.5, 1.0)
_STEPS_IN_USUAL_KW = 5
_CANDIDATES, _NEAREST, _LLOYD_ROUNDS = 16, 3, 15
_TIGHTER = 1.03

_Choice = tuple[tuple[int, ...], int]  # among the candidates, and the steps by which the streets' limits move


def design_plans(loop: Loop, free_choice: Settled, most: int) -> Settled:
    """First those that cost homes least, and then what swaps among them spare the system."""
    menu, schedule = free_choice.menu, free_choice.market.schedule
    candidates = _candidates(free_choice.holding.kw, loop.count, most)
    trials = np.tile(candidates, (len(loop.count), 1, 1))
    eur_month = loop.try_out(menu, schedule, trials) * HOURS_PER_MONTH + candidates @ menu.price_eur_kw_month

    def holding(choice: _Choice) -> Holding:
        offered = np.array(choice[0])
        taken = offered[eur_month[:, offered].argmin(axis=1)]
        plans = replace(menu, plans_kw=candidates[np.unique(taken)])
        return replace(free_choice.holding, menu=plans, kw=candidates[taken]).tightened(_TIGHTER ** choice[1])

    def for_homes(choice: _Choice) -> float:
        return float(loop.count @ (eur_month[:, choice[0]].min(axis=1) - eur_month.min(axis=1)))

    chosen: tuple[int, ...] = ()
    for _ in range(min(most, len(candidates))):
        others = [each for each in range(len(candidates)) if each not in chosen]
        chosen = min(((*chosen, other) for other in others), key=lambda plans: for_homes((plans, 0)))
    choice = descend((chosen, 0), for_homes, partial(_swaps, candidates, len(candidates), False), 1)
    choice = descend(
        choice,
        lambda each: loop.market(holding(each), schedule.announced).cost_eur_h,
        partial(_swaps, candidates, _NEAREST, loop.limits_streets),
        loop.executor.local_jobs,
    )
    return loop.as_held(loop.promising(holding(choice), schedule.announced))


def _candidates(kw: Floats, count: Floats, most: int) -> Floats:
    """[candidate, option] by rising kW: the rounded centres of like subscriptions, in few groups and in many."""
    usual_kw = np.average(kw.sum(axis=1), weights=count)
    step_kw = _ROUND_KW[max(int(np.searchsorted(_ROUND_KW, usual_kw / _STEPS_IN_USUAL_KW, "right")) - 1, 0)]
    centres = np.vstack([_centres(kw, count, groups) for groups in (most, max(_CANDIDATES, 2 * most))])
    rounded = np.unique(((centres / step_kw).round() * step_kw).round(2), axis=0)
    return rounded[np.argsort(rounded.sum(axis=1), kind="stable")]


def _centres(kw: Floats, count: Floats, groups: int) -> Floats:
    """k-means with weights, which scipy's lacks, from even steps through the sizes."""
    by_size = np.argsort(kw.sum(axis=1), kind="stable")
    centres = kw[by_size[np.searchsorted(count[by_size].cumsum(), (np.arange(groups) + 0.5) / groups * count.sum())]]
    for _ in range(_LLOYD_ROUNDS):
        nearest = ((kw[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
        own = [nearest == each for each in np.unique(nearest[count > 0])]
        centres = np.array([np.average(kw[rows], axis=0, weights=count[rows]) for rows in own])
    return centres


def _swaps(candidates: Floats, nearest: int, moves_limits: bool, choice: _Choice) -> Iterator[_Choice]:
    chosen, steps = choice
    for at, plan in enumerate(chosen):
        by_distance = np.argsort(np.abs(candidates - candidates[plan]).sum(axis=1), kind="stable").tolist()
        for other in [each for each in by_distance if each not in chosen][:nearest]:
            yield (*chosen[:at], other, *chosen[at + 1 :]), steps
    if moves_limits:
        yield from ((chosen, steps + 1), (chosen, steps - 1))
