"""Slow and literal models of a home and of the pooled population, with the whole horizon foreseen."""

import numpy as np
import pulp

from stages.core.model.supply.supply import FleetSupply
from tests.core.model.made_up import KIT, PUMP


def _solve(model):
    assert pulp.LpStatus[model.solve(pulp.HiGHS(msg=False))] == "Optimal"
    return pulp.value(model.objective)


def _home(model, population, home, year, name):
    """Returns kW drawn net of injection by slot, and the € that it loses."""
    homes, uses, step_h, slots = population.homes, population.uses, population.step_h, range(population.slots)
    pv_kw, battery_kwh, battery_kw, efficiency, ev_kw, charge_kw = (
        float(population.equipment[name][home]) for name in KIT
    )

    def series(what, most):
        return [
            model.add_variable(f"{name}_{what}_{slot}", 0, float(each))
            for slot, each in enumerate(np.zeros(population.slots) + most)
        ]

    dropped = [series(f"dropped{use}", share * homes.load_kw[home]) for use, share in enumerate(uses.share)]
    into, out, stock = series("in", charge_kw), series("out", battery_kw), series("stock", battery_kwh)
    used_sun, car, lost = series("sun", pv_kw * year.sun), [0.0] * population.slots, 0
    for slot in slots:
        model += stock[slot] == stock[slot - 1] + step_h * efficiency * into[slot] - step_h / efficiency * out[slot]
        lost += step_h * pulp.lpSum(float(value) * own[slot] for value, own in zip(uses.eur_kwh, dropped, strict=True))
    for session in range(*population.sessions.of_home[home]):
        taken = {
            at % population.slots: model.add_variable(f"{name}_car_{at}", 0, ev_kw)
            for at in range(*population.sessions.slots[session])
        }
        model += step_h * pulp.lpSum(taken.values()) <= population.sessions.kwh[session]
        lost += population.sessions.eur_kwh * (
            float(population.sessions.kwh[session]) - step_h * pulp.lpSum(taken.values())
        )
        car = [own + taken.get(slot, 0) for slot, own in enumerate(car)]
    pump_kw, loss_kw_k, time_constant_h = (float(population.equipment[name][home]) for name in PUMP)
    pump, warm, cold = series("pump", pump_kw), series("warm", population.heating.preheat_k), series("cold", 99)
    for slot in slots if pump_kw else ():
        outdoor_c, kept = year.outdoor_c[slot], float(np.exp(-step_h / time_constant_h))
        heat_k = float(np.interp(outdoor_c, *zip(*population.heating.cop, strict=True))) / loss_kw_k * pump[slot]
        need_k = max(population.heating.below_c - float(outdoor_c), 0)
        model += warm[slot] - cold[slot] == kept * (warm[slot - 1] - cold[slot - 1]) + (1 - kept) * (heat_k - need_k)
        lost += step_h * population.heating.cold_eur_k_h * cold[slot]
    net = [
        float(homes.load_kw[home, slot])
        - pulp.lpSum(own[slot] for own in dropped)
        + car[slot]
        + pump[slot]
        + into[slot]
        - out[slot]
        - used_sun[slot]
        for slot in slots
    ]
    return net, lost


def least_home_cost(population, year, price_eur_kwh, eur_kw=0.0, limit_kw=None):
    """€ over the horizon for the population's first home, with a price on its peak and a limit by slot."""
    model = pulp.LpProblem()
    net, lost = _home(model, population, 0, year, "home")
    peak = model.add_variable("peak", 0)
    for slot, kw in enumerate(net):
        model += kw >= 0
        model += kw <= peak
        if limit_kw is not None:
            model += kw <= limit_kw[slot]
    model += (
        lost
        + eur_kw * peak
        + pulp.lpSum(population.step_h * float(price) * kw for price, kw in zip(price_eur_kwh, net, strict=True))
    )
    return _solve(model)


def least_system_cost(population, year, supply=None):
    """€ an hour, with every home, battery and session on its own."""
    model = pulp.LpProblem()
    homes = [_home(model, population, home, year, f"home{home}") for home in range(len(population))]
    cost = (
        pulp.lpSum(float(count) * lost for count, (_, lost) in zip(population.count, homes, strict=True))
        / population.step_h
    )
    for street in np.unique(population.street) if population.network else ():
        own, peak = np.flatnonzero(population.street == street), model.add_variable(f"peak{street}", 0)
        for slot in range(population.slots):
            net_kw = pulp.lpSum(float(population.count[home]) * homes[home][0][slot] for home in own)
            model += net_kw <= peak + float(population.network.capacity_kw[street] * population.count[own].mean())
            if np.isfinite(export_kw := population.network.export_capacity_kw[street] * population.count[own].mean()):
                model += -net_kw <= float(export_kw) + (0 if population.network.curtails_sun else peak)
        cost += population.network.eur_kw_year / 8760 * population.slots * peak
    for slot in range(population.slots):
        mw = pulp.lpSum(
            float(count) / 1000 * net[slot] for count, (net, _) in zip(population.count, homes, strict=True)
        )
        cost += _supply_cost(model, supply or year.supply, slot, mw)
    model += cost
    return _solve(model) / population.slots


def _supply_cost(model, supply, slot, mw):
    if not isinstance(supply, FleetSupply):
        model += mw <= float(np.broadcast_to(supply.most_mw, len(supply.price_eur_mwh))[slot])
        return float(supply.price_eur_mwh[slot]) * mw
    order = supply.order
    widths = np.diff(order.reach_from_nothing_mw[:, slot])
    steps = [model.add_variable(f"step_{slot}_{at}", 0, float(width)) for at, width in enumerate(widths)]
    model += pulp.lpSum(steps) >= float(order.other_load_mw[slot]) + mw
    spent = pulp.lpSum(float(price) * step for price, step in zip(order.cost_eur_mwh, steps, strict=True))
    return spent - float(order.other_load_eur_h[slot])


def plain_home(load_kw, sun_kw, uses, limit_kw):
    """kW drawn and € an hour lost by a home without storage, in one period."""
    room_kw, served_kw, lost_eur_h = limit_kw + sun_kw, 0.0, 0.0
    for value, share in zip(uses.eur_kwh, uses.share, strict=True):
        kw = min(share * load_kw, room_kw - served_kw)
        served_kw, lost_eur_h = served_kw + kw, lost_eur_h + value * (share * load_kw - kw)
    return max(served_kw - sun_kw, 0.0), lost_eur_h
