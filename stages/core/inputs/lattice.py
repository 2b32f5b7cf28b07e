"""A Markov chain of wind or sun through one day, and paths through it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stages.core.units import Floats, Ints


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
    """Nodes [chain, path, period] of independent chains.

    The paths that stand on one node get evenly spaced draws, in random order. Each path still follows the chains'
    law, and the mean over paths is far steadier than with independent draws.
    """
    nodes = np.zeros((len(chains), count, chains[0].periods), dtype=np.int64)
    for chain, own in zip(chains, nodes, strict=True):
        here = np.zeros(count, dtype=np.int64)
        for period, moves in enumerate(chain.transition):
            sizes = np.bincount(here)
            rank = np.argsort(np.argsort(here + random.random(count))) - (np.cumsum(sizes) - sizes)[here]
            draw = (rank + random.random(len(sizes))[here]) / sizes[here]
            cumulative = moves.cumsum(axis=1)[here]
            here = own[:, period] = (cumulative <= (draw * cumulative[:, -1])[:, None]).sum(axis=1)
    return nodes
