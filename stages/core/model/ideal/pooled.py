"""All homes pooled, with the year foreseen: their least cost against supply, and pumped hydro's schedule."""

from dataclasses import dataclass

import numpy as np

from stages.core.model.fleet.fleet import Fleet
from stages.core.model.homes.devices import DEVICES
from stages.core.model.homes.devices.battery import Store
from stages.core.model.homes.devices.device import Pooled
from stages.core.model.homes.population import Population
from stages.core.model.supply.supply import FleetSupply, Steps, Supply
from stages.core.model.supply.years import Year
from stages.core.runtime.solver.highs import WarmLp
from stages.core.runtime.solver.program import Builder, Term, evaluate
from stages.core.units import KW_PER_MW, Bools, Floats, Ints

_BLOCK_DAYS, _SEAM_DAYS = 35, 2


@dataclass(frozen=True)
class Optimum:
    lost_eur_h: Floats  # [slot] with what devices lose spread evenly
    cold_eur_h: float  # a part of that
    price_eur_mwh: Floats  # [slot]
    residential_mw: Floats  # [slot]


@dataclass(frozen=True)
class Stack:
    """Ways to meet the homes' demand, by rising cost: supply, and going without."""

    eur_mwh: Floats  # [step, slot]
    edges_mw: Floats  # [step + 1, slot]
    is_loss: Bools  # [step, slot]
    foot_eur_h: Floats  # [slot]

    @classmethod
    def of(cls, supply: Steps, value_eur_mwh: Floats, use_mw: Floats) -> "Stack":
        costs = np.vstack([supply.eur_mwh, np.broadcast_to(value_eur_mwh[:, None], use_mw.shape)])
        rising = np.argsort(costs, axis=0, kind="stable")
        costs, widths = (np.take_along_axis(each, rising, 0) for each in (costs, np.vstack([supply.width_mw, use_mw])))
        edges = np.vstack([np.zeros(use_mw.shape[1]), widths.cumsum(axis=0)]) + supply.foot_mw
        return cls(costs, edges, rising >= len(supply.eur_mwh), supply.foot_eur_h)

    def taken_mw(self, mw: Floats, slots: Ints | slice = slice(None)) -> Floats:
        """[step, slot]"""
        return np.diff(np.minimum(self.edges_mw[:, slots], mw), axis=0)


def hydro_schedule(fleet: Fleet, demand_mw: Floats, value_eur_mwh: float) -> Floats:
    """[slot] its output against that demand. Each week ends with the water that it began with."""
    if not (hydro := fleet.storage):
        return np.zeros(fleet.slots)
    steps = FleetSupply(fleet).steps((-demand_mw).clip(min=0), hydro.power_mw, demand_mw)
    stack = Stack.of(steps, np.array([value_eur_mwh]), demand_mw.clip(min=0)[None])
    store = Store(hydro.power_mw, hydro.power_mw, hydro.energy_mwh / fleet.step_h, hydro.efficiency, 1)
    pool = _Pool(stack, demand_mw, [store])
    return demand_mw - np.concatenate([pool.solve(np.arange(week.start, week.stop)).met_mw for week in fleet.spans()])


def pooled_parts(population: Population, year: Year) -> list[Pooled]:
    return [part for device in reversed(DEVICES) for part in device.pool(population, year)]


def pooled_optimum(population: Population, year: Year, supply: Supply) -> tuple[float, Optimum]:
    """A bound on the € an hour of production plus value lost, and how it comes about.

    A long year is solved in blocks. Each buys its first stocks and sells its last at prices from around the seam.
    Whatever those prices are, the blocks' costs add up to a lower bound on the whole ring's.
    """
    load_mw, sun_mw, uses, slots = (
        population.pooled_load_mw(),
        population.pv_mw * year.sun,
        population.uses,
        np.arange(population.slots),
    )
    parts = pooled_parts(population, year)
    given_mw, most_mw = -sum(np.min(part.reach_mw[0]) for part in parts), sum(part.reach_mw[1] for part in parts)
    steps = supply.steps(sun_mw, given_mw, load_mw + most_mw + 1)
    stack = Stack.of(steps, uses.eur_kwh * KW_PER_MW, np.outer(uses.share, load_mw))
    pool = _Pool(stack, load_mw - sun_mw, parts)
    blocks = np.array_split(slots, -(-len(population.dates) // _BLOCK_DAYS))
    if len(blocks) == 1:
        plans = [pool.solve(slots)]
    else:
        around = np.arange(-_SEAM_DAYS * population.periods, 2 * _SEAM_DAYS * population.periods)
        seams = [pool.solve((block[0] + around) % population.slots).stock_eur_mwh[:, -around[0]] for block in blocks]
        plans = [pool.solve(block, (seams[at], seams[(at + 1) % len(seams)])) for at, block in enumerate(blocks)]
    met_mw = np.concatenate([plan.met_mw for plan in plans])
    lost_mw = stack.taken_mw(met_mw) * stack.is_loss
    cost, lost, cold = (
        np.sum([(plan.cost_eur_h, plan.lost_eur_h, plan.cold_eur_h) for plan in plans], 0) / population.slots
    )
    prices = np.concatenate([plan.price_eur_mwh for plan in plans])
    optimum = Optimum((stack.eur_mwh * lost_mw).sum(axis=0) + lost + cold, cold, prices, met_mw - lost_mw.sum(axis=0))
    return float(cost + stack.foot_eur_h.mean()), optimum


@dataclass(frozen=True)
class _Plan:
    cost_eur_h: float  # summed over its slots, from the foot of the stack
    met_mw: Floats  # [slot] by the stack
    price_eur_mwh: Floats
    lost_eur_h: float  # by the devices, summed
    cold_eur_h: float
    stock_eur_mwh: Floats  # [stock, slot] what it is worth as the slot begins


@dataclass(frozen=True)
class _Pool:
    stack: Stack
    demand_mw: Floats  # without the devices
    parts: list[Pooled]

    def solve(self, slots: Ints, seams: tuple[Floats, Floats] | None = None) -> _Plan:
        """As a ring, or with the stocks at either end priced by `seams`. Stocks are in MW times slots."""
        lp, size, demand_mw = Builder(), len(slots), self.demand_mw[slots]
        down_mw, up_mw = (
            sum((np.broadcast_to(part.reach_mw[end], len(self.demand_mw))[slots] for part in self.parts), 0.0)
            for end in (0, 1)
        )
        # Only the steps that the devices can reach need a variable.
        least_mw = np.minimum(demand_mw + down_mw, self.stack.edges_mw[-1, slots])
        sure_mw = self.stack.taken_mw(least_mw, slots)
        open_mw = self.stack.taken_mw(demand_mw + up_mw + 1, slots) - sure_mw
        step, slot = np.nonzero(open_mw > 0)
        taken = lp.variables(len(step), upper=open_mw[step, slot], cost=self.stack.eur_mwh[step, slots[slot]])
        balance = lp.rows(size, [], demand_mw - least_mw, demand_mw - least_mw)
        lp.extend(balance[slot], [(1, taken)])
        devices = add_devices(lp, balance, self.parts, slots, seams)
        solution = WarmLp(lp.build()).solve_feasible("the pooled homes")
        return _Plan(
            solution.objective + (self.stack.eur_mwh[:, slots] * sure_mw).sum(),
            least_mw + np.bincount(slot, solution.values[taken], size),
            solution.duals[balance],
            evaluate(devices.lost, solution.values),
            evaluate(devices.below_zero, solution.values),
            solution.duals[devices.carried],
        )


@dataclass(frozen=True)
class DeviceRows:
    lost: list[Term]  # € an hour
    below_zero: list[Term]  # the same, of stocks that run below 0
    carried: Ints  # [part, slot] the rows that carry their stocks on


def add_devices(
    lp: Builder, balance: Ints, parts: list[Pooled], slots: Ints, seams: tuple[Floats, Floats] | None = None
) -> DeviceRows:
    """Takes what they draw off `balance`."""
    size, rows = len(slots), DeviceRows([], [], np.zeros((len(parts), len(slots)), dtype=np.int64))
    for at, part in enumerate(parts):
        draws, lost, stock = part.add_to(lp, slots)
        lp.extend(balance, [(-np.asarray(mw), variables) for mw, variables in draws])
        held = [(1, lp.variables(size + 1, 0 if stock.below_zero_eur_h else stock.least, stock.most))]
        if stock.below_zero_eur_h:
            held.append((-1, lp.variables(size + 1, 0, -stock.least)))
            rows.below_zero.append((stock.below_zero_eur_h, held[1][1][1:]))
        rows.carried[at] = lp.rows(size, stock.fills, stock.drain, stock.drain)
        ring = lp.rows(0 if seams else 1, [], 0, 0)
        for sign, each in held:
            lp.extend(rows.carried[at], [(sign * stock.kept, each[:-1]), (-sign, each[1:])])
            lp.extend(ring, [(sign, each[:1]), (-sign, each[-1:])])
            if seams:
                lp.add_cost(
                    [(sign * stock.kept * seams[0][at], each[:1]), (-sign * stock.kept * seams[1][at], each[-1:])]
                )
        rows.lost.extend(lost)
    lp.add_cost(rows.lost + rows.below_zero)
    return rows
