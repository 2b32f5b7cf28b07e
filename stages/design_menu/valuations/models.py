"""The programs that assign slices to options and serve them."""

from dataclasses import dataclass

import numpy as np

from stages.core.model.fleet.constraints import FleetVariables, add_supply
from stages.core.model.fleet.fleet import Fleet
from stages.core.runtime.solver.program import Builder, evaluate
from stages.core.units import Bools, Floats, Ints
from stages.design_menu.valuations.market import HELD, Design, SliceMarket


@dataclass(frozen=True)
class Service:
    """The fleet, and each option's draw on it. Arrays of variables and rows are [level, duration]."""

    supply: FleetVariables
    subscribed: Ints
    served: Ints  # [level, duration, slot]
    energy: Ints  # rows (24): mean MW served, less what the caller says was promised, is 0

    def design(self, values: Floats, reliability: Floats, mw: Floats, market: SliceMarket) -> Design:
        mw = np.where(mw > HELD * market.demand_mw[:, None, None], mw, 0)
        return Design(reliability, mw, evaluate(self.supply.cost, values), self.supply.shed_mw(values))


def add_service(builder: Builder, fleet: Fleet, covers: Bools | Floats, levels: int) -> Service:
    """Menus (21) to (25). `covers` is the share of each slot that a duration covers, [duration, slot]."""
    supply = add_supply(builder, fleet, fleet.weight)
    subscribed = builder.variables((levels, len(covers)))
    served = builder.variables((levels, *covers.shape), upper=np.where(covers, np.inf, 0))
    builder.extend(supply.balance, [(-1, served)])
    duration, slot = np.nonzero(covers)
    limits = [(1, served[:, duration, slot]), (-1.0 * covers[duration, slot], subscribed[:, duration])]
    builder.rows((levels, len(slot)), limits, upper=0)
    energy = builder.rows(subscribed.shape, [(fleet.weight[:, None, None], np.moveaxis(served, -1, 0))], 0, 0)
    return Service(supply, subscribed, served, energy)


@dataclass(frozen=True)
class Allocation:
    """With reliabilities given and slices free to split, assigning them is a transportation problem."""

    market: SliceMarket
    service: Service
    mw: Ints  # [slice, level, duration]
    benefit: Ints  # [level, duration] if never cut

    def promised_share(self, reliability: Floats) -> Floats:
        """[level, duration] mean MW served for each MW subscribed."""
        return np.outer(reliability, self.market.day_share)

    def design(self, values: Floats, reliability: Floats) -> Design:
        return self.service.design(values, reliability, values[self.mw], self.market)


def add_allocation(
    builder: Builder, fleet: Fleet, covers: Bools | Floats, market: SliceMarket, reliability: Floats
) -> Allocation:
    service = add_service(builder, fleet, covers, len(reliability))
    options = service.subscribed.shape
    mw = builder.variables((len(market.demand_mw), *options))
    # Benefit has variables of its own, so that new reliabilities change a few numbers and keep the basis.
    benefit = builder.variables(options, cost=-reliability[:, None])
    allocation = Allocation(market, service, mw, benefit)
    builder.rows(len(mw), [(1, np.moveaxis(mw, 0, -1))], upper=market.demand_mw)
    builder.rows(options, [(1, mw), (-1, service.subscribed)], 0, 0)
    builder.rows(options, [(market.worth[:, None, :], mw), (-1, benefit)], 0, 0)
    builder.extend(service.energy, [(-allocation.promised_share(reliability), service.subscribed)])
    return allocation


def add_incentives(builder: Builder, allocation: Allocation, reliability: Floats, whole_day_price: Floats) -> Ints:
    """Keep only the assignments that some prices support, given the 24-hour ones.

    Returns binaries [slice, option] for "this option is among the slice's best", with opting out last.
    """
    market = allocation.market
    slices, demand_mw = len(market.demand_mw), market.demand_mw[:, None]
    worth = market.option_worth(reliability)
    dearest = np.broadcast_to(whole_day_price[:, None], worth.shape[1:])
    cheapest = np.where(np.arange(worth.shape[2]) == worth.shape[2] - 1, dearest, 0)
    worth = np.column_stack([worth.reshape(slices, -1), np.zeros(slices)])
    cheapest, dearest = np.r_[cheapest.ravel(), 0], np.r_[dearest.ravel(), 0]
    least, most = ((worth - price).max(axis=1, keepdims=True) for price in (dearest, cheapest))
    price = builder.variables(len(cheapest), cheapest, dearest)
    surplus = builder.variables((slices, 1), least, most)
    best = builder.variables(worth.shape, upper=worth - cheapest >= least - 1e-7, integer=True)
    big = most - (worth - dearest)  # the most by which the option can trail the slice's best
    builder.rows(worth.shape, [(1, surplus), (1, price)], lower=worth)
    builder.rows(worth.shape, [(1, surplus), (1, price), (big, best)], upper=worth + big)
    mw = allocation.mw.reshape(slices, -1)
    builder.rows(mw.shape, [(1, mw), (-demand_mw, best[:, :-1])], upper=0)
    builder.rows(slices, [(1, mw.T), (market.demand_mw, best[:, -1])], lower=market.demand_mw)
    return best
