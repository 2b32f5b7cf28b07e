"""The three steps of a period, and its settlement, compiled."""

from typing import NamedTuple

import numpy as np

from stages.core.papers.household.passes import differ
from stages.core.papers.household.stage_problem import (
    EFFICIENCY,
    LOST,
    Workspace,
    level_count,
    new_work,
    restart,
    solve,
    write_next_state,
)
from stages.core.runtime.solver.compiled import compiled_helper, compiled_inner, copy_into
from stages.core.units import Floats, Ints

_SERVE_NOW = 2.0  # shedding now to save for later never pays, so a higher cost on it only settles that tie
_NEGLIGIBLE_MW = 1e-7
_BISECTIONS = 16


class HomesOfDay(NamedTuple):
    """Every household type on one day type. A type is one home for each of its sample days, side by side."""

    net_kwh: Floats  # [home, period, node]
    battery: Floats  # [home, ...]
    start: Floats  # [home, state]
    limit_kwh: Floats  # [home, level]
    mw_per_kwh: Floats  # [home] the type's MW when each home draws a kWh in a period
    planes: Floats  # all homes' cuts, side by side
    first: Ints  # [home, period, node] the first cut at the period's end
    last: Ints
    draw_cost: Floats
    credit_levels: int
    injection_limit_kwh: Floats  # [home]


class Headroom(NamedTuple):
    """What the utility would give households, after other load and before what they inject. It can be negative."""

    below_mw: Floats  # [path, period, level] from supply that costs less than the bid
    at_mw: Floats  # [path, period, level] from supply that costs no more
    share_at_bid: Floats  # [level]
    priority: Ints  # [period, rank] levels, the first served first
    ceiling_mw: Floats  # [path, period] all that can be produced


class Rolled(NamedTuple):
    on: Floats  # [path, period, level]
    drawn_mw: Floats  # [path, period]
    injected_mw: Floats  # [path, period]
    lost_kwh: Floats  # [path, home]
    drawn_kwh: Floats  # [path, home]
    injected_kwh: Floats  # [path, home]
    short_periods: Floats  # [path, home] in which it loses load
    left_kwh: Floats  # [path, home] in its battery at the day's end
    imbalance_mw: Floats  # [path] the largest, within homes


class _Plans(NamedTuple):
    following: Floats  # [home, state]
    lost_kwh: Floats  # [home]
    drawn_kwh: Floats  # [home]
    injected_kwh: Floats  # [home]
    level_mw: Floats  # [level]


def roll(homes: HomesOfDay, headroom: Headroom, sun: Ints) -> Rolled:
    (paths, periods), (count, levels) = sun.shape, homes.limit_kwh.shape
    work = new_work(levels, int((homes.last - homes.first).max(initial=0)))
    plans = _Plans(homes.start.copy(), np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(levels))
    by_period, by_home = np.zeros((2, paths, periods)), np.zeros((5, paths, count))
    rolled = Rolled._make((np.ones((paths, periods, levels)), *by_period, *by_home, np.zeros(paths)))
    states, before = np.tile(homes.start, (paths, 1, 1)), np.ones((paths, levels))
    _roll(work, homes, headroom, sun, states, before, np.ones(levels), plans, rolled)
    return rolled


@compiled_inner
def _roll(
    work: Workspace, homes: HomesOfDay, headroom: Headroom, sun: Ints,
    all_states: Floats, all_before: Floats, trial: Floats, plans: _Plans, rolled: Rolled,
) -> None:  # fmt: skip
    """All paths take a period together, while its cuts are in the processor's cache."""
    paths, periods = sun.shape
    for period in range(periods):
        for path in range(paths):
            states, before = all_states[path], all_before[path]
            node, on, ceiling_mw = sun[path, period], rolled.on[path, period], headroom.ceiling_mw[path, period]
            drawn_mw = _plan(work, homes, period, node, states, before, plans)  # 1: homes ask, given the last cuts
            # 2: the utility serves each level up to its bid
            _dispatch(headroom, path, period, plans.level_mw, _injected_mw(homes, plans), on)
            if differ(on, before):
                drawn_mw = _plan(work, homes, period, node, states, on, plans)  # 3: homes adapt
            if not _fits(homes, plans, drawn_mw - _NEGLIGIBLE_MW, ceiling_mw):
                _cut_further(work, homes, period, node, states, headroom.priority[period], ceiling_mw, on, trial, plans)
                drawn_mw = _plan(work, homes, period, node, states, on, plans)
            rolled.drawn_mw[path, period], rolled.injected_mw[path, period] = drawn_mw, _injected_mw(homes, plans)
            _settle(homes, path, period, node, states, plans, rolled)
            copy_into(before, on)


@compiled_helper
def _plan(
    work: Workspace, homes: HomesOfDay, period: int, node: int, states: Floats, on: Floats, plans: _Plans
) -> float:
    """Every home's decision under `on`. Returns the MW that they draw."""
    levels, total_mw = level_count(work), 0.0
    for level in range(levels):
        plans.level_mw[level] = 0
    for home in range(len(states)):
        restart(work, homes.draw_cost, _SERVE_NOW)
        first, last, net_kwh = (
            homes.first[home, period, node],
            homes.last[home, period, node],
            homes.net_kwh[home, period, node],
        )
        solve(
            work,
            homes.planes,
            first,
            last,
            homes.credit_levels,
            states[home],
            homes.limit_kwh[home],
            on,
            net_kwh,
            homes.battery[home],
        )
        write_next_state(work, states[home], homes.credit_levels, plans.following[home])
        plans.lost_kwh[home], plans.drawn_kwh[home] = max(work.values[levels + LOST], 0.0), 0
        for level in range(levels):
            drawn_kwh = work.values[level] if work.values[level] > 1e-10 and on[level] > 0 else 0.0
            plans.drawn_kwh[home] += drawn_kwh
            plans.level_mw[level] += drawn_kwh * homes.mw_per_kwh[home]
        total_mw += plans.drawn_kwh[home] * homes.mw_per_kwh[home]
        # Only sun is injected, and not the charge that a battery has no more use for.
        spare_kwh = min(_surplus_kwh(homes, home, net_kwh, states, plans), -net_kwh, homes.injection_limit_kwh[home])
        plans.injected_kwh[home] = max(spare_kwh, 0.0)
    return total_mw


@compiled_helper
def _surplus_kwh(homes: HomesOfDay, home: int, net_kwh: float, states: Floats, plans: _Plans) -> float:
    change, efficiency = plans.following[home, 0] - states[home, 0], homes.battery[home, EFFICIENCY]
    intake_kwh = change / efficiency if change > 0 else change * efficiency
    return plans.drawn_kwh[home] + plans.lost_kwh[home] - net_kwh - intake_kwh


@compiled_helper
def _injected_mw(homes: HomesOfDay, plans: _Plans) -> float:
    total_mw = 0.0
    for home in range(len(plans.injected_kwh)):
        total_mw += plans.injected_kwh[home] * homes.mw_per_kwh[home]
    return total_mw


@compiled_helper
def _fits(homes: HomesOfDay, plans: _Plans, drawn_mw: float, ceiling_mw: float) -> bool:
    return drawn_mw <= max(ceiling_mw + _injected_mw(homes, plans), 0.0)


@compiled_helper
def _dispatch(headroom: Headroom, path: int, period: int, asked_mw: Floats, injected_mw: float, on: Floats) -> None:
    taken_mw = -injected_mw
    for level in headroom.priority[period]:
        below = _served_share(headroom.below_mw[path, period, level] - taken_mw, asked_mw[level])
        at = _served_share(headroom.at_mw[path, period, level] - taken_mw, asked_mw[level])
        on[level] = below + headroom.share_at_bid[level] * (at - below)
        taken_mw += on[level] * asked_mw[level]


@compiled_helper
def _served_share(room_mw: float, asked_mw: float) -> float:
    """A level that nobody asks for is on only if the utility would serve its first MW."""
    if room_mw <= _NEGLIGIBLE_MW:
        return 0.0
    return 1.0 if asked_mw <= room_mw else room_mw / asked_mw


@compiled_helper
def _cut_further(
    work: Workspace, homes: HomesOfDay, period: int, node: int, states: Floats,
    priority: Ints, ceiling_mw: float, on: Floats, trial: Floats, plans: _Plans,
) -> None:  # fmt: skip
    """Cut from the last served level up, until what homes really draw can be produced."""
    copy_into(trial, on)
    for level in priority[::-1]:
        fits, too_much = 0.0, on[level]
        on[level] = trial[level] = 0
        if too_much > 0 and _fits(homes, plans, _plan(work, homes, period, node, states, trial, plans), ceiling_mw):
            for _ in range(_BISECTIONS):
                trial[level] = (fits + too_much) / 2
                if _fits(homes, plans, _plan(work, homes, period, node, states, trial, plans), ceiling_mw):
                    fits = trial[level]
                else:
                    too_much = trial[level]
            on[level] = fits
            return


@compiled_helper
def _settle(
    homes: HomesOfDay, path: int, period: int, node: int, states: Floats, plans: _Plans, rolled: Rolled
) -> None:
    """Book the period and move on. Each home's own balance is checked apart from the solver."""
    unbalanced_mw = 0.0
    for home in range(len(states)):
        surplus_kwh = _surplus_kwh(homes, home, homes.net_kwh[home, period, node], states, plans)
        unbalanced_mw += max(-surplus_kwh, 0.0) * homes.mw_per_kwh[home]
        rolled.lost_kwh[path, home] += plans.lost_kwh[home]
        rolled.drawn_kwh[path, home] += plans.drawn_kwh[home]
        rolled.injected_kwh[path, home] += plans.injected_kwh[home]
        rolled.short_periods[path, home] += plans.lost_kwh[home] > 1e-6
        rolled.left_kwh[path, home] = plans.following[home, 0]
        copy_into(states[home], plans.following[home])
    rolled.imbalance_mw[path] = max(rolled.imbalance_mw[path], unbalanced_mw)
