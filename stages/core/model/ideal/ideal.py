"""The ideal that bounds every policy: all homes pooled, or each street's, with the year foreseen."""

from dataclasses import dataclass, replace

import numpy as np

from stages.core.model.homes.population import Population
from stages.core.model.ideal.pooled import Optimum, Stack, add_devices, pooled_optimum, pooled_parts
from stages.core.model.policies.policy import CutSchedule, traces_of, unlimited
from stages.core.model.replay.market import supply_for
from stages.core.model.supply.supply import Supply
from stages.core.model.supply.years import Year
from stages.core.runtime.parallel import Executor
from stages.core.runtime.solver.highs import LpSolution, WarmLp
from stages.core.runtime.solver.program import Builder, evaluate
from stages.core.units import KW_PER_MW, Floats

_ONE_LP_STREET_SLOTS = 6000
_PEAK_GAP, _MOST_PEAKS = 2e-5, 40


@dataclass(frozen=True)
class Ideal:
    cost_eur_h: float  # a proven bound on production, value lost and the network
    optimum: Optimum
    street_peak_kw: Floats  # [street] of its own homes; none without a network
    network_eur_h: float
    # What homes lose against it by each planning alone, a day ahead, though they meet its very prices
    foresight_eur_h: float


def ideals(executor: Executor, population: Population, years: list[Year]) -> list[Ideal]:
    """`population` stands for all homes."""
    supplies = [supply_for(population, year) for year in years]
    if not population.network:
        tasks = [(population, year, supply) for year, supply in zip(years, supplies, strict=True)]
        return executor.map(_without_streets, tasks, "the ideal's years", light=population.is_light)
    if years[0].supply.is_shared and len(population.street_homes) * population.slots <= _ONE_LP_STREET_SLOTS:
        return [_in_one_lp(population, year, supply) for year, supply in zip(years, supplies, strict=True)]
    cases = [(population, year, supply) for year, supply in zip(years, supplies, strict=True)]
    prices = executor.map(
        _system_eur_mwh, cases, "the system's prices", light=population.is_light or not supplies[0].is_shared
    )
    streets = [street for _, street in population.chunks()]
    by_street = [(street, year, price) for year, price in zip(years, prices, strict=True) for street in streets]
    solved = executor.map(_street_alone, by_street, "the ideal's streets", light=population.is_light)
    return [
        _joined(population, supply, price, solved[at * len(streets) : (at + 1) * len(streets)])
        for at, (supply, price) in enumerate(zip(supplies, prices, strict=True))
    ]


def system_eur_mwh(population: Population, year: Year) -> Floats:
    """[slot] the marginal cost of supply at the ideal, with no street's wire in it."""
    return _system_eur_mwh(population, year, supply_for(population, year))


def _system_eur_mwh(population: Population, year: Year, supply: Supply) -> Floats:
    if not supply.is_shared:
        return supply.marginal_cost(np.zeros(population.slots))
    return pooled_optimum(population.in_year(year.at), year, supply)[1].price_eur_mwh


def _without_streets(population: Population, year: Year, supply: Supply) -> Ideal:
    cost_eur_h, optimum = pooled_optimum(population := population.in_year(year.at), year, supply)
    return Ideal(cost_eur_h, optimum, np.zeros(0), 0.0, _foresight_eur_h(population, year, optimum))


def _foresight_eur_h(population: Population, year: Year, optimum: Optimum) -> float:
    if not population.stores.any():
        return 0.0
    day_ahead, eur_h = year.day_ahead(optimum.price_eur_mwh.round(2) / KW_PER_MW), np.zeros(len(population))
    for rows, chunk in population.chunks():
        traces = traces_of(chunk, unlimited(chunk, responsive=True), day_ahead, CutSchedule.none(chunk))
        net_kw = traces["drawn_kw"] - traces["injected_kw"]
        eur_h[rows] = (traces["lost_eur_h"] + net_kw * day_ahead.price_eur_kwh).mean(axis=1)
    least_eur_h = (optimum.lost_eur_h + optimum.price_eur_mwh * optimum.residential_mw).mean()
    return float(max(population.count @ eur_h - least_eur_h, 0.0))


class _Street:
    """Its homes' rows in a program. All is in MW, and € an hour summed over the slots."""

    def __init__(self, lp: Builder, homes: Population, year: Year, price_eur_mwh: Floats | float) -> None:
        assert homes.network
        self.homes, self.year = homes, year
        load_mw, sun_mw, uses = homes.pooled_load_mw(), homes.pv_mw * year.sun, homes.uses
        self.mw_per_kw = homes.street_count[0] / KW_PER_MW
        self.built_mw, self.load_mw = homes.network.capacity_kw[0] * self.mw_per_kw, load_mw
        self.export_mw = homes.network.export_capacity_kw[0] * self.mw_per_kw
        # Wire that is added carries export too, unless panels are turned down at today's capacity.
        self.widens_export = bool(np.isfinite(self.export_mw)) and not homes.network.curtails_sun
        self.peak_eur_mw = homes.network.eur_kw_h * KW_PER_MW * homes.slots
        self.net = lp.variables(homes.slots, lower=-np.inf, cost=price_eur_mwh)
        self._value = uses.eur_kwh[:, None] * KW_PER_MW
        self._dropped = lp.variables(
            (len(uses.share), homes.slots), upper=np.outer(uses.share, load_mw), cost=self._value
        )
        spilled, demand_mw = lp.variables(homes.slots, upper=sun_mw), load_mw - sun_mw
        self.balance = lp.rows(homes.slots, [(1, self.net), (1, self._dropped), (-1, spilled)], demand_mw, demand_mw)
        self._devices = add_devices(lp, self.balance, pooled_parts(homes, year), np.arange(homes.slots))

    def ideal(self, solution: LpSolution, cost_eur_h: float) -> Ideal:
        values, slots = solution.values, self.homes.slots
        lost, cold = (evaluate(terms, values) / slots for terms in (self._devices.lost, self._devices.below_zero))
        lost_eur_h = (self._value * values[self._dropped]).sum(axis=0) + lost + cold
        optimum = Optimum(lost_eur_h, cold, solution.duals[self.balance], values[self.net])
        net_kw = optimum.residential_mw[None] / self.mw_per_kw
        foresight_eur_h = _foresight_eur_h(self.homes, self.year, optimum)
        return Ideal(cost_eur_h, optimum, net_kw.max(axis=1), self.homes.network_eur_h(net_kw), foresight_eur_h)


def _street_alone(homes: Population, year: Year, price_eur_mwh: Floats) -> Ideal:
    """Its cost is convex in its peak. Tangents on either side close in on the least, and where they cross bounds it."""
    builder = Builder()
    street = _Street(builder, homes.in_year(year.at), year, price_eur_mwh)
    lp, tangents = WarmLp(builder.build(), presolve=False), {}
    peak_mw, bound = max(street.built_mw, float(np.quantile(street.load_mw, 0.995))), -np.inf
    for _ in range(_MOST_PEAKS):
        lp.set_bounds(street.net, -street.export_mw - street.widens_export * (peak_mw - street.built_mw), peak_mw)
        solution = lp.solve_feasible("a street's homes")
        cost = solution.objective + street.peak_eur_mw * (peak_mw - street.built_mw)
        scarcity = solution.duals[street.balance] - price_eur_mwh
        slope = street.peak_eur_mw - (np.abs(scarcity) if street.widens_export else scarcity.clip(min=0)).sum()
        tangents[bool(slope >= 0)] = cost - slope * peak_mw, slope
        if slope == 0 or (slope > 0 and peak_mw <= street.built_mw):
            bound = cost
            break
        if len(tangents) == 1:
            peak_mw = (
                1.15 * peak_mw + 1e-9
                if slope < 0
                else max(0.9 * peak_mw - 0.02 * street.load_mw.mean(), street.built_mw)
            )
            continue
        (low_at_0, low_slope), (high_at_0, high_slope) = tangents[False], tangents[True]
        peak_mw = (high_at_0 - low_at_0) / (low_slope - high_slope)
        bound = low_at_0 + low_slope * peak_mw
        if cost - bound <= _PEAK_GAP * (abs(cost) + street.peak_eur_mw * peak_mw):
            break
    else:
        bound = max(bound, min(at_0 + slope * street.built_mw for at_0, slope in tangents.values()))
    return street.ideal(solution, bound / homes.slots)


def _joined(population: Population, supply: Supply, price_eur_mwh: Floats, streets: list[Ideal]) -> Ideal:
    """Each street bought at the prices. What supply could earn at them comes off, and so any prices give a bound."""
    total = _summed(streets, price_eur_mwh)
    if not supply.is_shared:
        return total
    stack = _supply_stack(population, supply)
    margin = (stack.eur_mwh - price_eur_mwh).clip(max=0) * np.diff(stack.edges_mw, axis=0)
    earned_eur_h = -(stack.foot_eur_h - price_eur_mwh * stack.edges_mw[0] + margin.sum(axis=0)).mean()
    return replace(total, cost_eur_h=total.cost_eur_h - earned_eur_h)


def _supply_stack(population: Population, supply: Supply) -> Stack:
    """Over all that the homes could draw or give."""
    reach_mw, nothing = float(population.count @ population.most_kw) / KW_PER_MW, np.zeros(population.slots)
    return Stack.of(supply.steps(nothing, reach_mw, nothing + reach_mw), np.zeros(0), np.zeros((0, population.slots)))


def _summed(streets: list[Ideal], price_eur_mwh: Floats) -> Ideal:
    own = [street.optimum for street in streets]
    return Ideal(
        sum(street.cost_eur_h for street in streets),
        Optimum(
            np.sum([each.lost_eur_h for each in own], axis=0),
            sum(each.cold_eur_h for each in own),
            price_eur_mwh,
            np.sum([each.residential_mw for each in own], axis=0),
        ),
        np.concatenate([street.street_peak_kw for street in streets]),
        sum(street.network_eur_h for street in streets),
        sum(street.foresight_eur_h for street in streets),
    )


def _in_one_lp(population: Population, year: Year, supply: Supply) -> Ideal:
    lp, stack = Builder(), _supply_stack(population, supply)
    streets = [_Street(lp, homes.in_year(year.at), year, 0.0) for _, homes in population.chunks()]
    for street in streets:
        beyond_built = lp.variables(1, cost=street.peak_eur_mw)
        lp.rows(population.slots, [(1, street.net), (-1, beyond_built)], upper=street.built_mw)
        if np.isfinite(street.export_mw):
            widened = [(1, beyond_built)] if street.widens_export else []
            lp.rows(population.slots, [(1, street.net), *widened], lower=-street.export_mw)
    taken = lp.variables(stack.eur_mwh.shape, upper=np.diff(stack.edges_mw, axis=0), cost=stack.eur_mwh)
    balance = lp.rows(population.slots, [(1, taken), *((-1, each.net) for each in streets)], *[-stack.edges_mw[0]] * 2)
    solution = WarmLp(lp.build()).solve_feasible("the streets' homes")
    total = _summed([street.ideal(solution, 0.0) for street in streets], solution.duals[balance])
    return replace(total, cost_eur_h=solution.objective / population.slots + stack.foot_eur_h.mean())
