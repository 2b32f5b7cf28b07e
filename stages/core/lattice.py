"""A Markov chain of wind or sun through one day, and paths through it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stages.core.units import Floats, Ints

# Multiples of these fill the unit square more evenly than random points (Roberts' R2 sequence).
_EVEN_STEPS = (0.7548776662466927, 0.5698402909980532)


@dataclass(frozen=True)
class Chain:
    """Periods with fewer outcomes than the widest are padded with nodes that cannot be reached."""

    output_mw: Floats  # [period, node]
    pv_per_kw: Floats  # [period, node]
    transition: Floats  # [period, previous node, node]; the day starts from node 0

    @property
    def periods(self) -> int:
        return len(self.transition)

    def marginals(self) -> Floats:
        """Each node's chance, [period, node]."""
        chance = np.eye(self.transition.shape[1])[0]
        return np.array([chance := chance @ moves for moves in self.transition])

    def path_count(self) -> float:
        ways = np.eye(self.transition.shape[1])[0]
        for moves in self.transition:
            ways = ways @ (moves > 0)
        return float(ways.sum())

    def every_path(self) -> tuple[Ints, Floats]:
        """Nodes [path, period], and each path's chance."""
        nodes, chance = np.zeros((1, 1), dtype=np.int64), np.ones(1)
        for moves in self.transition:
            onward = moves[nodes[:, -1]]
            path, node = np.nonzero(onward)
            nodes, chance = np.column_stack([nodes[path], node]), chance[path] * onward[path, node]
        return nodes[:, 1:], chance


def constant_chain(periods: int) -> Chain:
    return Chain(np.zeros((periods, 1)), np.zeros((periods, 1)), np.ones((periods, 1, 1)))


def sample_paths(chains: Sequence[Chain], count: int, random: np.random.Generator) -> Ints:
    """Nodes [chain, path, period] of one or two independent chains.

    Paths that stand on the same nodes get evenly spread draws (array-RQMC). Each path still follows the chains'
    law, and the mean over paths is far steadier than with independent draws.
    """
    nodes = np.zeros((len(chains), count, chains[0].periods), dtype=np.int64)
    here = np.zeros((len(chains), count), dtype=np.int64)
    for period in range(chains[0].periods):
        rank = np.argsort(np.lexsort((random.random(count), *here)))
        for at, chain in enumerate(chains):
            draw = (random.random() + rank * _EVEN_STEPS[at]) % 1
            cumulative = chain.transition[period, here[at]].cumsum(axis=1)
            here[at] = (cumulative <= (draw * cumulative[:, -1])[:, None]).sum(axis=1)
        nodes[:, :, period] = here
    return nodes
