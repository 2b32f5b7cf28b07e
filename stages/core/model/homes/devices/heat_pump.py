"""A heat pump, in a building with one time constant. Kelvins count from the set point.

With x the kelvins, p the pump's kW and a the share of x that a period keeps:
x′ = a·x + (1 − a)·(COP·p / heat loss − need), where the need is how far the outdoors lies below `below_c`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stages.core.model.homes.devices.device import (
    RESERVES_AT_ONCE,
    Device,
    Now,
    Output,
    Spare,
    State,
    Stock,
    ask_for,
    net_load_kw,
    take_spare,
    unsold_kw,
)
from stages.core.model.homes.devices.heat_plan import TARGET_K, WORTH_AT_TARGET, WORTH_AT_TOP, planned_warmth
from stages.core.model.homes.foresight import (
    ahead,
    chance_off,
    goes_on,
    lasts,
    later_prices,
    limit_in_sight,
    reserve_slots,
    rotating_kw,
    spare_kw,
    usual_net_kw,
)
from stages.core.model.homes.inputs import HEATING, NO_LIMIT, SAME_PRICE, DayAhead, ReplayInputs, slots_until
from stages.core.runtime.solver.compiled import compiled_inline
from stages.core.runtime.solver.program import Builder, Term
from stages.core.units import HOURS_PER_YEAR, KW_PER_MW, Floats, Ints

_COLUMNS = ("heat_pump_kw", "heat_loss_kw_k", "time_constant_h")
_SETTLED_K = 1e-7


class _Pumps(NamedTuple):
    need_k: Floats  # [slot]
    cop: Floats
    slots_to_heat: Ints  # [slot] until any pump could run
    kind: Ints  # [home] of pump and building; −1 for none
    kept: Floats  # [kind] a
    plan: Floats  # [kind, slot, 3] as `planned_warmth` gives it
    preheat_k: float
    cold_eur_k_h: float


def _kinds(population: Any) -> tuple[Floats, Ints]:
    """Their `_COLUMNS`, and each home's."""
    rows, kind = np.column_stack([population.equipment[name] for name in _COLUMNS]), np.full(len(population), -1)
    kinds, found = np.unique(rows[rows[:, 0] > 0], axis=0, return_inverse=True)
    kind[rows[:, 0] > 0] = found.ravel()
    return kinds, kind


def _prepare(population: Any, day_ahead: DayAhead) -> _Pumps:
    (kinds, kind), heating = _kinds(population), population.heating
    known = slice(None if len(kinds) else 0)
    need_k, cop = heating.need_and_cop(day_ahead.outdoor_c[known])
    series = day_ahead.price_eur_kwh.tobytes(), day_ahead.outdoor_c.tobytes()
    plans = [planned_warmth(heating, *own, day_ahead.periods, *series) for own in kinds.tolist()]
    plan = np.array(plans).reshape(len(kinds), len(need_k), 3)
    runs = (need_k > 0) | (plan[:, :, TARGET_K] > 0).any(axis=0)
    kept = np.exp(-day_ahead.step_h / kinds[:, 2])
    return _Pumps(need_k, cop, slots_until(runs), kind, kept, plan, *map(float, heating[2:]))


@compiled_inline
def _after_k(inputs: ReplayInputs, home: int, slot: int, kelvin: float, kw: float) -> float:
    pumps = inputs.devices.heat_pump
    kept, heat_k = pumps.kept[pumps.kind[home]], pumps.cop[slot] * kw / inputs.homes.equipment[home].heat_loss_kw_k
    return kept * kelvin + (1 - kept) * (heat_k - pumps.need_k[slot])


@compiled_inline
def _kw_to_reach(inputs: ReplayInputs, state: State, now: Now, target_k: float) -> float:
    pumps, own = inputs.devices.heat_pump, inputs.homes.equipment[now.home]
    kept = pumps.kept[pumps.kind[now.home]]
    heat_k = (target_k - kept * state.devices[now.contract].indoor_k) / (1 - kept) + pumps.need_k[now.slot]
    most_kw = min(own.heat_pump_kw, inputs.contracts.device_kw[now.contract, now.off, HEATING])
    return min(max(heat_k * own.heat_loss_kw_k / pumps.cop[now.slot], 0.0), most_kw)


@compiled_inline
def _target_k(inputs: ReplayInputs, now: Now) -> float:
    """It warms ahead for the price's sake only if that is worth the present extra too."""
    if not inputs.contracts.responsive[now.contract]:
        return 0.0
    pumps = inputs.devices.heat_pump
    kind, has_extra = pumps.kind[now.home], inputs.contracts.extra_eur_kwh[now.contract, now.off] > 0
    target_k = pumps.plan[kind, now.slot, TARGET_K]
    return min(target_k, 0.0) if has_extra and now.price > pumps.plan[kind, now.slot, WORTH_AT_TARGET] else target_k


@compiled_inline
def _begin(nothing: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    own = state.devices[now.contract]
    own.indoor_k, own.reserves_from, state.steady_kw[now.contract] = 0.0, now.at - 2 * RESERVES_AT_ONCE, 0.0
    return nothing


@compiled_inline
def _idle_slots(at_most: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    if inputs.devices.heat_pump.kind[now.home] < 0:
        return at_most
    return 0 if state.devices[now.contract].indoor_k else min(at_most, inputs.devices.heat_pump.slots_to_heat[now.slot])


@compiled_inline
def _arrive(lost_eur_h: float, inputs: ReplayInputs, state: State, now: Now) -> float:
    pumps, own = inputs.devices.heat_pump, inputs.homes.equipment[now.home]
    if pumps.kind[now.home] < 0:
        return lost_eur_h
    holding_kw = pumps.need_k[now.slot] * own.heat_loss_kw_k / pumps.cop[now.slot]
    state.steady_kw[now.contract] = min(holding_kw, own.heat_pump_kw)
    return lost_eur_h + max(-state.devices[now.contract].indoor_k, 0.0) * pumps.cold_eur_k_h


@compiled_inline
def _plans(plans: bool, inputs: ReplayInputs, state: State, now: Now) -> bool:
    if plans or inputs.devices.heat_pump.kind[now.home] < 0:
        return plans
    may_be_held = now.off > 0 or chance_off(inputs, state, now, 1, ahead(inputs, now.slot, 1), 0, 0.0) > 0
    has_sun = net_load_kw(inputs, now.home, now.slot) < 0
    return may_be_held or has_sun or limit_in_sight(inputs, now.contract, now.slot)


@compiled_inline
def _unhindered(net_kw: float, inputs: ReplayInputs, state: State, now: Now) -> float:
    if inputs.devices.heat_pump.kind[now.home] < 0:
        return net_kw
    kw = state.flows[now.off, now.contract].heat_pump_kw = _kw_to_reach(inputs, state, now, _target_k(inputs, now))
    return net_kw + kw


@compiled_inline
def _ask(asks: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    """For what keeps the home from the cold. Warming it beyond the set point can wait."""
    kw = eur_kwh = 0.0
    if inputs.devices.heat_pump.kind[now.home] >= 0:
        kw, eur_kwh = _kw_to_reach(inputs, state, now, min(_target_k(inputs, now), 0.0)), now.price + 1e-6
        extra = inputs.contracts.extra_eur_kwh[now.contract, now.off]
        if kw > 0 and (now.room_kw < NO_LIMIT or extra > 0) and inputs.contracts.responsive[now.contract]:
            eur_kwh += _cold_eur_kwh(inputs, state, now, extra) - extra
    return ask_for(asks, state, kw, eur_kwh, 0.0)


@compiled_inline
def _cold_eur_kwh(inputs: ReplayInputs, state: State, now: Now, extra: float) -> float:
    """The cold that a kWh now would spare, until the pump has caught up on what it can expect at a lower extra."""
    pumps, day_ahead, own = inputs.devices.heat_pump, inputs.day_ahead, inputs.homes.equipment[now.home]
    left_kw = 0.0 if extra > 0 else max(now.room_kw - inputs.homes.load_kw[now.home, now.slot], 0.0)
    kelvin = _after_k(inputs, now.home, now.slot, state.devices[now.contract].indoor_k, min(left_kw, own.heat_pump_kw))
    kept, lasts_on = pumps.kept[pumps.kind[now.home]], lasts(inputs, state, now)
    cold_slots = share = lasting = 1.0
    for by in range(1, day_ahead.periods):
        later, lasting = ahead(inputs, now.slot, by), lasting * lasts_on
        taken_kw, kw, off, this_or_deeper = usual_net_kw(inputs, now.home, later, 1.0), 0.0, 0, 1.0
        while this_or_deeper > 0 and (extra == 0 or inputs.contracts.extra_eur_kwh[now.contract, off] < extra):
            deeper = chance_off(inputs, state, now, by, later, off, lasting)
            kw += (this_or_deeper - deeper) * spare_kw(
                inputs, now.contract, later, off, taken_kw, own.heat_pump_kw, HEATING
            )
            off, this_or_deeper = off + 1, deeper
        kelvin, share = _after_k(inputs, now.home, later, kelvin, kw), share * kept
        if kelvin >= 0:
            break
        cold_slots += share
    return (1 - kept) * pumps.cop[now.slot] / own.heat_loss_kw_k * pumps.cold_eur_k_h * cold_slots


@compiled_inline
def _rise_k(inputs: ReplayInputs, now: Now, later: int, levels_off: float) -> float:
    """From the set point, in a later period in which the pump takes all that the usual load leaves at no extra."""
    taken_kw, most_kw = usual_net_kw(inputs, now.home, later, 1.0), inputs.homes.equipment[now.home].heat_pump_kw
    kw = rotating_kw(inputs, now.contract, later, levels_off, taken_kw, most_kw, HEATING, SAME_PRICE)
    return _after_k(inputs, now.home, later, 0.0, kw)


@compiled_inline
def _held_loss_k(inputs: ReplayInputs, now: Now, later: int, levels_off: float) -> float:
    """What limits and extras take of that rise. It is negative where the pump still gains on the cold."""
    rise_k = _rise_k(inputs, now, later, levels_off)
    if rise_k >= 0:
        return -rise_k
    return min(_after_k(inputs, now.home, later, 0.0, inputs.homes.equipment[now.home].heat_pump_kw), 0.0) - rise_k


@compiled_inline
def _reserve_k(inputs: ReplayInputs, state: State, now: Now) -> float:
    """How warm the home must be now to stay at its set point under the limits of the next half day or so."""
    pumps, day_ahead, contracts = inputs.devices.heat_pump, inputs.day_ahead, inputs.contracts
    always, own = contracts.limit_kw[now.contract, 0] < NO_LIMIT, state.devices[now.contract]
    slots = reserve_slots(inputs)
    since = now.slot % slots
    if own.reserves_from != now.at - since:
        own.reserves_from, kept, kelvin = now.at - since, pumps.kept[pumps.kind[now.home]], 0.0
        for by in range(slots - 1 + day_ahead.periods // 2, 0, -1):
            later = ahead(inputs, now.slot - since, by)
            if always or kelvin > 0 or day_ahead.announced[later] > 0:
                kelvin = (kelvin + _held_loss_k(inputs, now, later, day_ahead.announced[later])) / kept
                kelvin = min(max(kelvin, 0.0), pumps.preheat_k)
            if by <= slots:
                own.reserves_k[by - 1] = kelvin
    # A home with a kW target cannot foresee its own peaks.
    keeps = always and pumps.need_k[now.slot] > 0
    return max(own.reserves_k[since], contracts.reserve[now.contract] * pumps.preheat_k if keeps else 0.0)


@compiled_inline
def _hedge_k(inputs: ReplayInputs, state: State, now: Now) -> float:
    """Warmth for as many slots of a cut that may begin next as are likely enough to repay the heat that leaks."""
    pumps, day_ahead, later = inputs.devices.heat_pump, inputs.day_ahead, ahead(inputs, now.slot, 1)
    chance = chance_off(inputs, state, now, 1, later, 0, lasts(inputs, state, now))
    loss_k = _held_loss_k(inputs, now, later, 1.0) if chance > 0 else 0.0
    if loss_k <= 0:
        return 0.0
    kept, lasts_on = pumps.kept[pumps.kind[now.home]], goes_on(inputs, state, now)
    kwh_k = day_ahead.step_h * inputs.homes.equipment[now.home].heat_loss_kw_k / (1 - kept) / pumps.cop[now.slot]
    spared_eur_k = pumps.cold_eur_k_h * day_ahead.step_h / max(1 - lasts_on, 1 / day_ahead.periods)
    extra = inputs.contracts.extra_eur_kwh[now.contract, 1]
    if extra > 0:
        spared_eur_k = min(spared_eur_k, extra * kwh_k)
    leak_eur_k = (1 - kept) * abs(now.price) * kwh_k
    cost_eur_k, kelvin = max((now.price - kept * later_prices(inputs, now, 1)[0]) * kwh_k, leak_eur_k), 0.0
    for _ in range(day_ahead.periods):
        if chance * spared_eur_k <= cost_eur_k or kelvin >= pumps.preheat_k:
            break
        kelvin, chance, cost_eur_k = (kelvin + loss_k) / kept, chance * lasts_on, cost_eur_k + leak_eur_k
    return min(kelvin, pumps.preheat_k)


@compiled_inline
def _take(spare: Spare, inputs: ReplayInputs, state: State, now: Now) -> Spare:
    pumps, ask, more_kw, sun_kw = inputs.devices.heat_pump, state.asks[spare.ask], 0.0, 0.0
    if pumps.kind[now.home] >= 0 and inputs.contracts.responsive[now.contract] and ask.unmet_kw == 0:
        target_k = _target_k(inputs, now)
        if 0 <= target_k < pumps.preheat_k and inputs.contracts.extra_eur_kwh[now.contract, now.off] == 0:
            target_k = max(target_k, _hedge_k(inputs, state, now))
            if limit_in_sight(inputs, now.contract, now.slot):
                target_k = max(target_k, _reserve_k(inputs, state, now))
        more_kw = _kw_to_reach(inputs, state, now, target_k) - ask.kw
        worth = pumps.plan[pumps.kind[now.home], now.slot, WORTH_AT_TOP]
        if spare.sun_kw > 0 and worth > 0:
            sun_kw = _kw_to_reach(inputs, state, now, pumps.preheat_k) - ask.kw
            sun_kw = sun_kw if worth > now.injection_price else min(sun_kw, unsold_kw(inputs, spare.sun_kw))
    spare, more_kw = take_spare(spare, 1, sun_kw, more_kw)
    state.flows[now.off, now.contract].heat_pump_kw = ask.kw - ask.unmet_kw + more_kw
    return spare


@compiled_inline
def _move(nothing: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    if inputs.devices.heat_pump.kind[now.home] >= 0:
        own, flows = state.devices[now.contract], state.flows[now.off, now.contract]
        kelvin = _after_k(inputs, now.home, now.slot, own.indoor_k, flows.heat_pump_kw)
        own.indoor_k = flows.indoor_k = kelvin if abs(kelvin) > _SETTLED_K else 0.0
    return nothing


@dataclass(frozen=True)
class PooledPumps:
    """Those of one kind. Their stock is in kelvins times thousands of homes."""

    power_mw: float
    k_per_kw: Floats  # [slot]
    drain: Floats
    kept: float
    most: float
    eur_h: float  # for each unit of stock below 0

    @property
    def reach_mw(self) -> tuple[float, float]:
        return 0.0, self.power_mw

    def add_to(self, lp: Builder, slots: Ints) -> tuple[list[Term], list[Term], Stock]:
        mw, unheated = lp.variables(len(slots), upper=self.power_mw), -self.drain.max() / (1 - self.kept)
        stock = Stock([(self.k_per_kw[slots], mw)], self.drain[slots], unheated, self.most, self.kept, self.eur_h)
        return [(1, mw)], [], stock


def _pool(population: Any, year: Any) -> Iterator[PooledPumps]:
    (kinds, kind), heating = _kinds(population), population.heating
    need_k, cop = heating.need_and_cop(year.outdoor_c)
    for at, (pump_kw, loss_kw_k, time_constant_h) in enumerate(kinds):
        thousands, kept = population.count[kind == at].sum() / KW_PER_MW, np.exp(-population.step_h / time_constant_h)
        yield PooledPumps(
            pump_kw * thousands,
            (1 - kept) * cop / loss_kw_k,
            (1 - kept) * need_k * thousands,
            kept,
            heating.preheat_k * thousands,
            heating.cold_eur_k_h * KW_PER_MW,
        )


HEAT_PUMP = Device(
    "heat_pump",
    equipment=_COLUMNS,
    state=(("indoor_k", float), ("reserves_from", np.int64), ("reserves_k", (float, RESERVES_AT_ONCE))),
    flows=("heat_pump_kw", "indoor_k"),
    asks=lambda pumps: 1,
    owned=lambda population: population.equipment["heat_pump_kw"] > 0,
    prepare=_prepare,
    size_kw=lambda population: population.equipment["heat_pump_kw"] / 10,
    reserves=(0.0, 0.25, 0.75),  # A home that is kept warmer loses heat all the time.
    revalued=lambda population, factor: {"heating": population.heating.scaled(factor)},
    outputs={
        "cold_k_h_year": Output("indoor_k", lambda kelvin: -kelvin.clip(max=0).mean(axis=1) * HOURS_PER_YEAR),
        "coldest_k": Output("indoor_k", lambda kelvin: -kelvin.clip(max=0).min(axis=1), over_years="max"),
    },
    pool=_pool,
    begin=_begin,
    idle_slots=_idle_slots,
    arrive=_arrive,
    plans=_plans,
    unhindered=_unhindered,
    ask=_ask,
    take=_take,
    move=_move,
)
