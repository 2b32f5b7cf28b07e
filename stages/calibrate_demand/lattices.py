"""Markov lattices of wind and sun, and the calm to windy days that a lattice holds."""

import numpy as np
import pandas as pd

from stages.core.inputs.lattice import Chain, sample_paths
from stages.core.units import Floats, Ints

_PATHS_PER_KIND_OF_DAY = 2000


def fit_chain(factors: Floats, outcomes: int, installed_mw: float, is_sun: bool) -> Chain:
    """Bin each period of `factors` [day, period] by equal chance, and count the moves between bins."""
    days, periods = factors.shape
    nodes = np.column_stack([equal_chance_bins(column, outcomes) for column in factors.T])
    width = int(nodes.max()) + 1
    means, moves = np.zeros((periods, width)), np.zeros((periods, width, width))
    previous = np.zeros(days, dtype=np.int64)
    for period, here in enumerate(nodes.T):
        means[period] = np.bincount(here, factors[:, period], width) / np.maximum(np.bincount(here, minlength=width), 1)
        np.add.at(moves[period], (previous, here), 1)
        previous = here
    return Chain(means * installed_mw, means * is_sun, moves / np.maximum(moves.sum(axis=2, keepdims=True), 1))


def equal_chance_bins(values: Floats, count: int) -> Ints:
    """Equal values share a bin, so that a dark period has one outcome."""
    middle_rank = pd.Series(values).rank().to_numpy() - 0.5
    return np.unique((middle_rank * count // len(values)).astype(np.int64), return_inverse=True)[1]


def wind_days(chain: Chain, kinds: int, random: np.random.Generator) -> Floats:
    """MW [kind, period] of equally likely days, calm to windy. Together they have the lattice's own mean."""
    nodes = sample_paths([chain], kinds * _PATHS_PER_KIND_OF_DAY, random)[0]
    paths = chain.output_mw[np.arange(chain.periods), nodes]
    days = paths[np.argsort(paths.sum(axis=1), kind="stable")].reshape(kinds, -1, chain.periods).mean(axis=1)
    sampled = days.mean(axis=0)
    return days * np.divide(mean_mw(chain), sampled, out=np.zeros_like(sampled), where=sampled > 0)


def mean_mw(chain: Chain) -> Floats:
    return (chain.marginals() * chain.output_mw).sum(axis=1)


def independent_sun(pv: pd.DataFrame, solar_mw: Floats) -> Chain:
    """One scenario's rows of a pv table. Utility-scale sun follows the same draw, around its own mean."""
    periods = len(solar_mw)
    width = int(pv["period"].value_counts().max()) if len(pv) else 1
    per_kw, chance = np.zeros((periods, width)), np.tile(np.eye(width)[0], (periods, 1))
    for period, rows in pv.groupby("period"):
        per_kw[period - 1, : len(rows)] = rows["pv_per_kw"]
        chance[period - 1, : len(rows)] = rows["probability"] / rows["probability"].sum()
    mean = (per_kw * chance).sum(axis=1, keepdims=True)
    relative = np.divide(per_kw, mean, out=np.ones_like(per_kw), where=mean > 0)
    return Chain(relative * solar_mw[:, None], per_kw, np.repeat(chance[:, None, :], width, axis=1))


def lattice_tables(chains: dict[tuple[str, str], Chain]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The lattice and transitions tables of chains keyed by source and day type."""
    nodes, moves = [], []
    for (source, day_type), chain in chains.items():
        names = {"source": source, "day_type": day_type}
        reached = chain.marginals() > 0
        period, node = np.nonzero(reached)
        values = {"output_mw": chain.output_mw[reached], "pv_per_kw": chain.pv_per_kw[reached]}
        nodes.append(pd.DataFrame(names | {"period": period + 1, "node": node + 1} | values))
        reached_before = np.vstack([np.eye(reached.shape[1], dtype=bool)[0], reached[:-1]])
        possible = (chain.transition > 0) & reached_before[:, :, None]
        period, previous, node = np.nonzero(possible)
        places = {"period": period + 1, "previous_node": previous + 1, "node": node + 1}
        moves.append(pd.DataFrame(names | places | {"probability": chain.transition[possible]}))
    return pd.concat(nodes), pd.concat(moves)
