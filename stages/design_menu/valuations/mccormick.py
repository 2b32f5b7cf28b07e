"""`--method milp`: the papers' single-level MILP, menus (28) to (48), kept as the reference."""

import numpy as np

from stages.core.model.fleet.fleet import Fleet
from stages.core.runtime.solver.milp import MilpSolver
from stages.core.runtime.solver.program import Builder
from stages.core.units import Ints
from stages.design_menu.valuations.market import Design, SliceMarket, Terms
from stages.design_menu.valuations.models import add_service


def design_by_milp(fleet: Fleet, market: SliceMarket, terms: Terms, solver: MilpSolver, gap_eur_h: float) -> Design:
    builder, levels = Builder(), terms.levels
    service = add_service(builder, fleet, market.slot_covers(fleet.slots), levels)
    options, slices = service.subscribed.shape, len(market.demand_mw)
    demand_mw, worth = market.demand_mw[:, None, None], market.worth[:, None, :]
    pinned = terms.reliability
    reliability = builder.variables((levels, 1), *((0, 1) if pinned is None else (pinned[:, None],) * 2))
    builder.rows((levels - 1, 1), [(1, reliability[1:]), (-1, reliability[:-1])], lower=0)
    price_cap = float(worth.max())
    cheapest, dearest = np.zeros(options), np.full(options, price_cap)
    if terms.whole_day_price is not None:
        cheapest[:, -1] = dearest[:, -1] = terms.whole_day_price
    price = builder.variables(options, cheapest, dearest)
    takes = builder.variables((slices, *options), upper=1, integer=True)
    gets = _product(builder, reliability, 1, takes)
    pays = _product(builder, price, dearest.max(), takes)
    surplus = builder.variables(slices)
    takes_by_option, gets_by_option, pays_by_option = (np.moveaxis(each, 0, -1) for each in (takes, gets, pays))
    builder.rows(slices, [(1, takes_by_option)], upper=1)  # (46)
    builder.rows(takes.shape, [(1, surplus[:, None, None]), (-worth, reliability), (1, price)], lower=0)  # (47)
    builder.rows(slices, [(1, surplus), (-market.worth.T, gets_by_option), (1, pays_by_option)], 0, 0)  # (28)
    builder.rows(options, [(demand_mw, takes), (-1, service.subscribed)], 0, 0)  # (41)
    builder.extend(service.energy, [(-demand_mw * market.day_share, gets)])  # (42)
    builder.add_cost([(np.broadcast_to(-demand_mw * worth, gets.shape), gets)])
    program = builder.build()

    outcome = solver.solve(program, gap_eur_h)
    values, integers = solver.values(outcome, "the menu's MILP"), np.flatnonzero(program.integer)
    # A solver prints few digits, so the continuous part is solved once more.
    exact = solver.solve_held(program.with_bounds(integers, values[integers], values[integers]))
    values = exact.values if exact else values
    return service.design(values, values[reliability].ravel().clip(0, 1), demand_mw * values[takes].round(), market)


def _product(builder: Builder, factor: Ints, most: float, binary: Ints) -> Ints:
    """`factor` × `binary`, exactly, by its McCormick envelope."""
    product = builder.variables(binary.shape)
    builder.rows(binary.shape, [(1, product), (-most, binary)], upper=0)
    builder.rows(binary.shape, [(1, product), (-1, factor)], upper=0)
    builder.rows(binary.shape, [(1, product), (-1, factor), (-most, binary)], lower=-most)
    return product
