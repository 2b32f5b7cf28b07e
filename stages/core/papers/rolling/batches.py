"""Simulate batches of paths. Paths within a batch are spread evenly, so the batches are the independent samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from stages.core.inputs.lattice import Chain, sample_paths
from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.interruptions import served_share
from stages.core.model.fleet.merit import MeritOrder
from stages.core.papers.household.homes import DayTypes
from stages.core.papers.household.stage_problem import BATTERY_KWH, CHARGE_KWH, DISCHARGE_KWH, EFFICIENCY
from stages.core.papers.rolling.protocol import HomesOfDay, Rolled, roll
from stages.core.papers.rolling.utility import BidRules, headroom, path_supply
from stages.core.runtime.parallel import Executor
from stages.core.units import Floats, Ints

_BATCH_PATHS = 40
_TASK_PATHS = 240  # the first task's paths are kept
_LIGHT_HOME_PERIODS = 50_000


@dataclass(frozen=True)
class World:
    """One day type."""

    fleet: Fleet
    wind: Chain
    sun: Chain
    homes: HomesOfDay
    samples: int


@dataclass(frozen=True)
class PathResults:
    """Means over each batch's paths, for one day. Joined, the arrays gain a leading axis of day types."""

    cost_eur: Floats  # [batch]
    other_load_eur: Floats  # [batch] the cost without households
    lost_kwh: Floats  # [batch, home]
    drawn_kwh: Floats
    injected_kwh: Floats
    short_periods: Floats
    left_kwh: Floats
    on: Floats  # [batch, period, level]
    shed_mw: Floats  # [batch, period] of other load
    imbalance_mw: Floats  # [batch] the largest
    paths_on: Floats  # [path, period, level] of the first few hundred paths


@dataclass(frozen=True)
class Simulator:
    worlds: list[World]
    days: DayTypes
    paths: int
    executor: Executor
    least_batches: int = 25  # a few often agree by chance, and then claim an error of 0

    def run(self, policy: BidRules | float, seed: list[int], label: str) -> PathResults:
        """Under a menu with these bids, or under a flat tariff with this value of lost load. A seed fixes the paths."""
        return self.run_each([policy], seed, label)[0]

    def run_each(self, policies: list[BidRules | float], seed: list[int], label: str) -> list[PathResults]:
        """On the same paths, which are drawn once."""
        batches = max(min(self.paths, self.least_batches), self.paths // _BATCH_PATHS)
        sizes = list(enumerate(len(each) for each in np.array_split(range(self.paths), batches)))
        per_task = max(_TASK_PATHS * batches // self.paths, 1)
        chunks = [sizes[at : at + per_task] for at in range(0, batches, per_task)]
        tasks = [(world, policies, [*seed, at], chunk) for at, world in enumerate(self.worlds) for chunk in chunks]
        light = self.paths * sum(world.homes.net_kwh[:, :, 0].size for world in self.worlds) <= _LIGHT_HOME_PERIODS
        starts = range(0, len(tasks), len(chunks))
        return [
            _combine(np.stack, [_combine(np.concatenate, done[at : at + len(chunks)]) for at in starts])
            for done in zip(*self.executor.map(simulate_batches, tasks, label, light=light), strict=True)
        ]


def simulate_batches(
    world: World, policies: list[BidRules | float], seed: list[int], batches: list[tuple[int, int]]
) -> list[PathResults]:
    periods, chains = np.arange(world.sun.periods), [world.wind, world.sun]
    drawn = [sample_paths(chains, paths, np.random.default_rng([*seed, number])) for number, paths in batches]
    wind, sun = np.concatenate(drawn, axis=1)
    supply = path_supply(world.fleet, world.wind.output_mw[periods, wind] + world.sun.output_mw[periods, sun])
    sizes = np.array([paths for _, paths in batches])

    def simulate(policy: BidRules | float) -> PathResults:
        if isinstance(policy, BidRules):
            room = headroom(supply, world.fleet, policy)
            rolled, ceiling_mw = roll(world.homes, room, sun), room.ceiling_mw
        else:
            ceiling_mw = supply.supply_mw(policy).reshape(sun.shape)
            rolled = _roll_flat(world, ceiling_mw, sun)
        return _summarise(world, supply, rolled, ceiling_mw, sizes, keep_paths=batches[0][0] == 0)

    return [simulate(policy) for policy in policies]


def _summarise(
    world: World, supply: MeritOrder, rolled: Rolled, ceiling_mw: Floats, sizes: Ints, keep_paths: bool
) -> PathResults:
    """`sizes` are the paths in each batch."""
    net_mw, firsts = rolled.drawn_mw - rolled.injected_mw, np.cumsum(sizes) - sizes

    def mean(by_path: Floats) -> Floats:
        return np.asarray((np.add.reduceat(by_path, firsts).T / sizes).T)

    def day_eur(by_slot_eur_h: Floats) -> Floats:
        return mean(by_slot_eur_h.reshape(net_mw.shape).sum(axis=1) * world.fleet.step_h)

    imbalance_mw = np.maximum(rolled.imbalance_mw, np.minimum(net_mw - ceiling_mw, rolled.drawn_mw).max(axis=1))
    names = ("lost_kwh", "drawn_kwh", "injected_kwh", "short_periods", "left_kwh")
    return PathResults(
        cost_eur=day_eur(supply.cost_eur_h(net_mw.ravel())),
        shed_mw=mean(supply.shed_mw(net_mw.ravel()).reshape(net_mw.shape)),
        imbalance_mw=np.maximum.reduceat(imbalance_mw, firsts),
        paths_on=rolled.on if keep_paths else rolled.on[:0],
        other_load_eur=day_eur(supply.other_load_eur_h),
        on=mean(rolled.on),
        **{name: mean(getattr(rolled, name)).reshape(len(sizes), -1, world.samples).mean(axis=2) for name in names},
    )


def _roll_flat(world: World, ceiling_mw: Floats, sun: Ints) -> Rolled:
    """Homes draw what they need, batteries store only their own sun, and a shortage is shared at random."""
    homes, (paths, periods) = world.homes, sun.shape
    size_kwh, in_kwh, out_kwh, efficiency = homes.battery.T[[BATTERY_KWH, CHARGE_KWH, DISCHARGE_KWH, EFFICIENCY]]
    stored, lost, drawn, injected, short = np.zeros((5, paths, len(size_kwh)))
    on, drawn_mw, injected_mw = np.zeros((3, paths, periods))
    for period in range(periods):
        net = homes.net_kwh[:, period, sun[:, period]].T
        intake = np.clip(
            -net, -np.minimum(out_kwh, stored * efficiency), np.minimum(in_kwh, (size_kwh - stored) / efficiency)
        )
        stored += np.where(intake > 0, intake * efficiency, intake / efficiency)
        asked, spare = (net + intake).clip(min=0), (-net - intake).clip(0, homes.injection_limit_kwh)
        injected, injected_mw[:, period] = injected + spare, spare @ homes.mw_per_kwh
        on[:, period] = served_share(ceiling_mw[:, period] + injected_mw[:, period], asked @ homes.mw_per_kwh)
        served, short = asked * on[:, [period]], short + (asked > 0) * (1 - on[:, [period]])
        lost, drawn, drawn_mw[:, period] = lost + asked - served, drawn + served, served @ homes.mw_per_kwh
    return Rolled(on[:, :, None], drawn_mw, injected_mw, lost, drawn, injected, short, stored, np.zeros(paths))


def _combine(join: Callable[[list[Floats]], Floats], parts: Sequence[PathResults]) -> PathResults:
    return PathResults(*(join([getattr(part, field.name) for part in parts]) for field in fields(PathResults)))
