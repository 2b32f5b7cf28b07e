"""Commit and dispatch the whole fleet, block by block on the executor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from stages.core.model.fleet.block import Extension, Plan, commit_block, hold_block, improve_block, relax_block
from stages.core.model.fleet.fleet import Fleet
from stages.core.runtime.parallel import Executor
from stages.core.runtime.solver.milp import MilpSolver
from stages.core.units import Floats

_LIGHT_UNIT_SLOTS = 20_000  # smaller grids are done before a worker has started
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Dispatcher:
    """Classes of demand come as MW [class, slot] and a value in €/MWh for each class."""

    fleet: Fleet
    executor: Executor
    solver: MilpSolver

    @property
    def is_light(self) -> bool:
        return self.fleet.availability.size <= _LIGHT_UNIT_SLOTS and self.fleet.slots <= 2000

    def relax(self, demand_mw: Floats, value_eur_mwh: Floats, label: str) -> Plan:
        return join(self._each_block(relax_block, self._tasks(demand_mw, value_eur_mwh), label))

    def hold(self, demand_mw: Floats, value_eur_mwh: Floats, on: Floats, label: str) -> Plan:
        tasks = zip(self._tasks(demand_mw, value_eur_mwh), self.fleet.spans(), strict=True)
        return join(self._each_block(hold_block, [(*task, on[:, span], self.solver) for task, span in tasks], label))

    def commit(
        self,
        demand_mw: Floats,
        value_eur_mwh: Floats,
        gap_eur_h: float,
        label: str,
        extensions: Sequence[Extension] = (),
    ) -> Plan:
        """Round every block, then give the worst to the MILP solver until the gaps add up to `gap_eur_h`."""
        tasks = [
            (*task, self.solver, extend)
            for task, extend in zip_longest(self._tasks(demand_mw, value_eur_mwh), extensions)
        ]
        plans = self._each_block(commit_block, tasks, label)
        untried = np.ones(len(plans), dtype=bool)
        while True:
            gaps = np.array([plan.bound_eur_h - plan.surplus_eur_h for plan in plans])
            untried &= gaps > _ROUNDING * np.abs([plan.surplus_eur_h for plan in plans])
            if gaps.sum() <= gap_eur_h or not untried.any():
                return join(plans)
            worst = np.flatnonzero(untried)[np.argsort(-gaps[untried], kind="stable")]
            worst = worst[: np.searchsorted(np.cumsum(gaps[worst]) / 2, gaps.sum() - gap_eur_h) + 1]
            harder = [(*tasks[at], plans[at], gap_eur_h / 2) for at in worst]
            for at, plan in zip(
                worst, self._each_block(improve_block, harder, f"{label}, closing the gap"), strict=True
            ):
                plans[at] = plan
            untried[worst] = False

    def without_households(self, gap_eur_h: float) -> Plan:
        """Production cost counts from here."""
        return self.commit(np.zeros((0, self.fleet.slots)), np.zeros(0), gap_eur_h, "other load alone")

    def _tasks(self, demand_mw: Floats, value_eur_mwh: Floats) -> list[tuple[Any, ...]]:
        return [(self.fleet.block(span), demand_mw[:, span], value_eur_mwh) for span in self.fleet.spans()]

    def _each_block(self, function: Callable[..., Plan], tasks: list[tuple[Any, ...]], label: str) -> list[Plan]:
        return self.executor.map(function, tasks, label, light=self.is_light, keep_as=Plan)


def join(plans: list[Plan]) -> Plan:
    """Blocks' slots follow one another, and their money adds up."""
    joined: dict[str, Any] = {}
    for name in vars(plans[0]):
        parts = [getattr(plan, name) for plan in plans]
        joined[name] = sum(parts) if name.endswith("_eur_h") else np.concatenate(parts, axis=-1)
    return Plan(**joined)
