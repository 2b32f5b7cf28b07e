"""Slow, literal versions of the papers' models, which share no code with the fast ones."""

from itertools import product

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import dok_array


class Lp:
    def __init__(self):
        self.cost, self.bounds, self.rows = [], [], []

    def variable(self, lower=0, upper=None, cost=0.0):
        self.cost.append(cost)
        self.bounds.append((lower, upper))
        return len(self.cost) - 1

    def at_most(self, terms, side):
        self.rows.append((terms, side))

    def equal(self, terms, side):
        self.at_most(terms, side)
        self.at_most([(-factor, variable) for factor, variable in terms], -side)

    def optimum(self):
        matrix = dok_array((len(self.rows), len(self.cost)))
        for row, (terms, _) in enumerate(self.rows):
            for factor, variable in terms:
                matrix[row, variable] += factor
        result = linprog(self.cost, matrix, [side for _, side in self.rows], bounds=self.bounds)
        return result.fun if result.status == 0 else np.inf


def household_tree(home, days, offer, kw=None, start=None, on_now=None, extra_kw=None):
    """Menus (49) to (58) on the whole tree, in € a month. With `kw` given, the shortage alone.

    `start` is (period, last node, battery kWh, credits), and `on_now` fixes that period's (node, shares served).
    `extra_kw` [period] widens the top level's limit.
    """
    lp, step, sun, levels = Lp(), days.step_h, days.sun[0], range(offer.levels)
    held = (
        [lp.variable(cost=price) for price in offer.price_eur_kw_month]
        if kw is None
        else [lp.variable(each, each) for each in kw]
    )
    options = [np.flatnonzero(offer.level == level) for level in levels]
    first, node, energy, credits = start or (0, 0, 0.0, None)
    chances = np.diff([0, *offer.reliability, 1])
    cuts = [([level >= lowest for level in levels], chance) for lowest, chance in enumerate(chances) if chance > 0]

    def grow(period, previous, stored, draws, weight):
        if period == sun.periods:
            for level in levels:
                used = [(step, draw) for draw in draws[level]]
                if credits is not None:
                    lp.at_most(used, credits[level])
                elif extra_kw is None:
                    lp.at_most(used + [(-offer.duration_h[option], held[option]) for option in options[level]], 0)
            return
        outcomes = [
            (now, on, move * chance) for now, move in enumerate(sun.transition[period, previous]) for on, chance in cuts
        ]
        for now, on, chance in [(*on_now, 1.0)] if on_now and period == first else outcomes:
            if chance == 0:
                continue
            charge, discharge = (lp.variable(0, kw) for kw in (home.charging_kw, home.battery_kw))
            left, drawn = lp.variable(0, home.battery_kwh), [lp.variable() for _ in levels]
            lost = lp.variable(cost=weight * chance * step * days.eur_month_per_kwh_day)
            lp.equal(
                [(1, left), (-1, stored), (-home.efficiency * step, charge), (step / home.efficiency, discharge)], 0
            )
            net_kw = home.load_kw[0, period] - home.pv_kw * sun.pv_per_kw[period, now]
            lp.at_most([(1, charge), (-1, discharge), (-1, lost), *((-1, draw) for draw in drawn)], -net_kw)
            for level in levels:
                extra = 0 if extra_kw is None else extra_kw[period]
                lp.at_most(
                    [(1, drawn[level]), *((-float(on[level]), held[option]) for option in options[level])], extra
                )
            grow(
                period + 1,
                now,
                left,
                [[*before, draw] for before, draw in zip(draws, drawn, strict=True)],
                weight * chance,
            )

    grow(first, node, lp.variable(energy, energy), [[] for _ in levels], 1.0)
    return lp.optimum()


def cheapest_commitment(fleet):
    """€ an hour for other load, by trying every schedule of every single unit over one cyclic block."""
    units, periods = fleet.units, range(fleet.slots)
    kinds = [kind for kind, count in enumerate(units.count) for _ in range(int(count))]

    def keeps_minimum_times(kind, on):
        changes = [t for t in periods if on[t] != on[t - 1]]
        spells = zip(changes, [*changes[1:], *(t + fleet.slots for t in changes[:1])], strict=True)
        return all(
            (end - t) * fleet.step_h >= (units.min_up_h if on[t] else units.min_down_h)[kind] for t, end in spells
        )

    schedules = [[on for on in product((0, 1), repeat=fleet.slots) if keeps_minimum_times(kind, on)] for kind in kinds]
    return min(_dispatch_cost(fleet, kinds, chosen) for chosen in product(*schedules)) / fleet.slots


def _dispatch_cost(fleet, kinds, schedules):
    lp, units, fixed = Lp(), fleet.units, 0.0
    supply = [
        [(1, lp.variable(0, wind)), (1, lp.variable(0, load, fleet.shedding_cost_eur_mwh))]
        for wind, load in zip(fleet.renewable_mw, fleet.must_serve_mw, strict=True)
    ]
    for kind, on in zip(kinds, schedules, strict=True):
        least, ramp = units.min_output_mw[kind], min(units.ramp_mw_per_h[kind] * fleet.step_h, 1e6)
        output = [
            lp.variable(least * running, units.capacity_mw[kind] * running, units.marginal_cost[kind]) for running in on
        ]
        for t, running in enumerate(on):
            supply[t].append((1, output[t]))
            fixed += (
                running * units.no_load_cost[kind] + (running > on[t - 1]) * units.startup_cost[kind] / fleet.step_h
            )
            for sign in (1, -1):
                lp.at_most(
                    [(sign, output[t]), (-sign, output[t - 1])], ramp if running == on[t - 1] else max(ramp, least)
                )
    if storage := fleet.storage:
        level = [lp.variable(0, storage.energy_mwh) for _ in supply]
        for t, terms in enumerate(supply):
            pump, generate = lp.variable(0, storage.power_mw), lp.variable(0, storage.power_mw)
            lp.equal(
                [
                    (1, level[t]),
                    (-1, level[t - 1]),
                    (-storage.efficiency * fleet.step_h, pump),
                    (fleet.step_h, generate),
                ],
                0,
            )
            terms += [(-1, pump), (1, generate)]
    for terms, load in zip(supply, fleet.must_serve_mw, strict=True):
        lp.equal(terms, load)
    return fixed + lp.optimum()
