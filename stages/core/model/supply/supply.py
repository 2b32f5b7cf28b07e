"""Where homes' energy comes from: a fleet, or a price with or without shortfalls."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from stages.core.model.fleet.fleet import Fleet
from stages.core.model.fleet.merit import MeritOrder, comparable, merit_order
from stages.core.model.homes.inputs import NO_LIMIT, Uses
from stages.core.units import KW_PER_MW, Floats, Ints

_MOST_BIDS = 8


class Steps(NamedTuple):
    """Supply as a staircase in each slot. Its foot lies where all that can be spilled is spilled."""

    eur_mwh: Floats  # [step, slot]
    width_mw: Floats
    foot_mw: Floats  # [slot]
    foot_eur_h: Floats  # the cost there


class Supply(Protocol):
    @property
    def is_shared(self) -> bool:
        """Whether what one street draws bears on another."""

    @property
    def follows_load(self) -> bool:
        """Whether it needs `serving`."""

    def serving(self, left_alone_mw: Floats) -> "Supply":
        """For homes that would draw that much unprompted."""

    def revalued(self, factor: float) -> "Supply":
        """With other load that is lost worth so many times as much."""

    def offered_mw(self, bid_eur_mwh: Floats | float) -> Floats:
        """[slot] what homes may draw at that bid."""

    def cost_eur_h(self, net_mw: Floats) -> Floats: ...

    def marginal_cost(self, net_mw: Floats) -> Floats: ...

    def steps(self, sun_mw: Floats, given_mw: float, most_mw: Floats) -> Steps:
        """For homes that have so much sun, can give `given_mw` from stores, and draw no more than `most_mw`."""

    def steps_within(self, bids_eur_mwh: Floats) -> Ints:
        """Bids that reach the same step are served alike."""

    def bids_worth_trying(self, uses: Uses) -> Floats:
        """None is worth less than half the cheapest use."""

    @property
    def dearest_eur_mwh(self) -> float:
        """The bid at which all that there is for homes is run."""


@dataclass(frozen=True)
class FleetSupply:
    """The merit order after other load, with pumped hydro on its schedule."""

    fleet: Fleet
    is_shared = True
    follows_load = False

    def __getstate__(self) -> dict[str, object]:
        return {"fleet": self.fleet}

    @cached_property
    def order(self) -> MeritOrder:
        return merit_order(self.fleet)

    def serving(self, left_alone_mw: Floats) -> "FleetSupply":
        return self

    def revalued(self, factor: float) -> "FleetSupply":
        return FleetSupply(replace(self.fleet, shedding_cost_eur_mwh=self.fleet.shedding_cost_eur_mwh * factor))

    def offered_mw(self, bid_eur_mwh: Floats | float) -> Floats:
        return self.order.supply_mw(bid_eur_mwh)

    def cost_eur_h(self, net_mw: Floats) -> Floats:
        return self.order.cost_eur_h(net_mw)

    def marginal_cost(self, net_mw: Floats) -> Floats:
        return self.order.marginal_cost(net_mw)

    def steps(self, sun_mw: Floats, given_mw: float, most_mw: Floats) -> Steps:
        order, spilled_mw = self.order, np.full(len(sun_mw), sun_mw.max() + given_mw)
        width_mw = np.vstack([spilled_mw, np.diff(order.reach_from_nothing_mw, axis=0)])
        eur_mwh = np.broadcast_to(np.r_[0, order.cost_eur_mwh][:, None], width_mw.shape)
        return Steps(eur_mwh, width_mw, -spilled_mw - order.other_load_mw, -order.other_load_eur_h)

    def steps_within(self, bids_eur_mwh: Floats) -> Ints:
        return self.order.steps_within(bids_eur_mwh)

    def bids_worth_trying(self, uses: Uses) -> Floats:
        costs = self.order.cost_eur_mwh
        first = max(np.searchsorted(costs, uses.eur_kwh[-1] * KW_PER_MW / 2, "right") - 1, 0)
        steps = costs[first : max(np.searchsorted(costs, uses.eur_kwh[0] * KW_PER_MW, "right"), first + 1)]
        return steps[np.unique(np.linspace(0, len(steps) - 1, _MOST_BIDS).round().astype(int))]

    @property
    def dearest_eur_mwh(self) -> float:
        return float(self.fleet.units.marginal_cost.max())


@dataclass(frozen=True)
class Bought:
    """Homes' net load is bought, or sold, at a price. In a shortfall they get that share less than unprompted."""

    price_eur_mwh: Floats  # [slot]
    shortfall_share: Floats
    most_mw: Floats | float = NO_LIMIT

    @property
    def is_shared(self) -> bool:
        return bool(self.shortfall_share.any())

    follows_load = is_shared

    def serving(self, left_alone_mw: Floats) -> "Bought":
        short_mw = (1 - self.shortfall_share) * left_alone_mw.clip(min=0)
        return replace(self, most_mw=np.where(self.shortfall_share > 0, short_mw, NO_LIMIT))

    def revalued(self, factor: float) -> "Bought":
        return self

    def offered_mw(self, bid_eur_mwh: Floats | float) -> Floats:
        return np.where(comparable(self.price_eur_mwh) <= comparable(bid_eur_mwh), self.most_mw, -NO_LIMIT)

    def cost_eur_h(self, net_mw: Floats) -> Floats:
        return self.price_eur_mwh * net_mw

    def marginal_cost(self, net_mw: Floats) -> Floats:
        return self.price_eur_mwh

    def steps(self, sun_mw: Floats, given_mw: float, most_mw: Floats) -> Steps:
        least_mw = -sun_mw - given_mw
        width_mw = np.vstack([sun_mw, np.minimum(self.most_mw, most_mw) - least_mw])
        eur_mwh = np.vstack([np.zeros(len(sun_mw)), self.price_eur_mwh])
        return Steps(eur_mwh, width_mw, least_mw - sun_mw, self.price_eur_mwh * least_mw)

    def steps_within(self, bids_eur_mwh: Floats) -> Ints:
        return np.searchsorted(np.unique(comparable(self.price_eur_mwh)), comparable(bids_eur_mwh), "right")

    def bids_worth_trying(self, uses: Uses) -> Floats:
        spread = np.geomspace(uses.eur_kwh[-1] / 2, uses.eur_kwh[0], _MOST_BIDS)
        return np.unique(np.r_[spread, uses.eur_kwh] * KW_PER_MW)[::-1]

    @property
    def dearest_eur_mwh(self) -> float:
        return float(self.price_eur_mwh.max())
