"""A year of the panel against supply. Homes act on the cuts that are announced, and their acts decide the cuts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from stages.core.panel.panel import Panel
from stages.core.panel.replay import Calm, Cleared, Cuts, clear, pool_calm
from stages.core.panel.world import NO_LIMIT, Signals, Terms, World, slots_until
from stages.core.panel.years import Year
from stages.core.units import Floats


class Notice(NamedTuple):
    """When levels are off, and what homes were told of it."""

    levels_off: Floats  # [slot]
    announced: Floats

    @classmethod
    def of(cls, expected_cuts: pd.DataFrame) -> "Notice":
        return cls(*(expected_cuts[name].to_numpy(float, copy=True) for name in cls._fields))

    @property
    def cuts(self) -> Cuts:
        return Cuts(self.levels_off, slots_until(self.levels_off > 0))

    def state_shares(self, levels: int) -> Floats:
        """[levels off] the share of time."""
        return (1 - np.abs(self.levels_off - np.arange(levels + 1)[:, None])).clip(min=0).mean(axis=1)

    def served(self, levels: int) -> Floats:
        """[level, slot] the share of homes for which it is on."""
        return (np.arange(1, levels + 1)[:, None] - self.levels_off).clip(0, 1)


@dataclass(frozen=True)
class Market:
    cleared: Cleared
    announced: Floats
    production_eur_h: float

    @property
    def notice(self) -> Notice:
        return Notice(self.cleared.levels_off, self.announced)

    @property
    def residential_mw(self) -> Floats:
        return self.cleared.drawn_mw - self.cleared.injected_mw

    @property
    def lost_eur_h(self) -> float:
        return float(self.cleared.lost_eur_h.mean())

    @property
    def cost_eur_h(self) -> float:
        return self.production_eur_h + self.lost_eur_h


def run_market(
    panel: Panel,
    year: Year,
    signals: Signals,
    terms: Terms,
    count: Floats,
    bids_eur_mwh: Floats,
    announced: Floats | None = None,
) -> Market:
    """`count` is by contract. Unless given, the cuts that are announced are those that would come unannounced.

    Announcing those that then come, and replaying again, moves the cost by less than a thousandth.
    """
    signals = signals if announced is None else signals.announcing(announced)
    supply_mw, calm = year.supply_mw(bids_eur_mwh), _calm(panel, signals, terms, count)
    looks_ahead = (terms.answers & panel.stores[terms.home]).any() or terms.credits_kwh.size
    cleared = clear(World(panel.homes, panel.uses, signals, terms), count, supply_mw, calm)
    if announced is None and looks_ahead and cleared.levels_off.any():
        signals = signals.announcing(cleared.levels_off)
        cleared = clear(World(panel.homes, panel.uses, signals, terms), count, supply_mw, calm)
    production_eur_h = year.order.cost_eur_h(cleared.drawn_mw - cleared.injected_mw).mean()
    return Market(cleared, signals.announced, float(production_eur_h))


def _calm(panel: Panel, signals: Signals, terms: Terms, count: Floats) -> Calm:
    dear = signals.price_eur_kwh.max() + terms.surcharge_eur_kwh >= panel.uses.eur_kwh[-1]
    is_calm = (
        ~panel.stores[terms.home]
        & (terms.limit_kw[:, 0] >= NO_LIMIT)
        & ~(terms.answers & (dear | bool(terms.booking.size)))
    )
    pooled = pool_calm(World(panel.homes, panel.uses, signals, terms), count, is_calm)
    return Calm(np.argsort(is_calm, kind="stable"), int((~is_calm).sum()), *pooled)
