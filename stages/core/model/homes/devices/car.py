"""A car and its charger. It comes wanting so many kWh, and what it lacks when it leaves is lost."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stages.core.model.homes.devices.device import (
    Device,
    Now,
    Spare,
    State,
    Stock,
    ask_for,
    net_load_kw,
    take_spare,
    unsold_kw,
)
from stages.core.model.homes.foresight import (
    ahead,
    announced,
    as_it_was,
    chance_off,
    lasts,
    later_prices,
    limit_in_sight,
    passed_with_odds,
    remembered_days,
    rotating_kw,
    share_above,
    spare_kw,
    usual_net_kw,
    was_held,
    within_day,
)
from stages.core.model.homes.inputs import CHARGING, NO_LIMIT, SAME_PRICE, ReplayInputs
from stages.core.runtime.solver.compiled import compiled_inline
from stages.core.runtime.solver.program import Builder, Term
from stages.core.units import KW_PER_MW, Floats, Ints


class Sessions(NamedTuple):
    of_home: Ints  # [home, 2] its first, and the one after its last
    slots: Ints  # [session, 2] the first plugged in, and the one after the last
    kwh: Floats
    eur_kwh: float  # of charge that is missing at plug-out

    @classmethod
    def of(cls, car: pd.Series, charging: pd.DataFrame, eur_kwh: float) -> "Sessions":
        """`car` is by home, and names a car of the charging table."""
        own, cars = car.fillna(-1).to_numpy(np.int64), charging["car"].to_numpy(np.int64)
        start = charging["period"].to_numpy(np.int64) - 1
        return cls(
            np.column_stack([np.searchsorted(cars, own), np.searchsorted(cars, own, "right")]),
            np.column_stack([start, start + charging["periods"].to_numpy(np.int64)]),
            charging["kwh"].to_numpy(float),
            eur_kwh,
        )

    @property
    def counts(self) -> Ints:
        """[home]"""
        return self.of_home[:, 1] - self.of_home[:, 0]

    @property
    def wanted_kwh(self) -> Floats:
        """[home]"""
        return np.diff(np.r_[0, self.kwh.cumsum()][self.of_home]).ravel()

    def scaled(self, factor: float) -> "Sessions":
        return self._replace(eur_kwh=self.eur_kwh * factor)

    def moved(self, by_slots: Ints, ring_slots: int) -> "Sessions":
        """Each home's by so many slots around the ring."""
        own = self.take(np.arange(len(by_slots)))
        home = np.repeat(np.arange(len(by_slots)), own.counts)
        start = (own.slots[:, 0] + by_slots[home]) % ring_slots
        order = np.lexsort((start, home))
        return own._replace(slots=(own.slots + (start - own.slots[:, 0])[:, None])[order], kwh=own.kwh[order])

    def take(self, homes: Ints) -> "Sessions":
        """In arrays of their own: the engine is compiled again for every read-only or strided one."""
        counts = self.counts[homes]
        ends = np.cumsum(counts)
        kept = np.repeat(self.of_home[homes, 1] - ends, counts) + np.arange(counts.sum())
        return Sessions(np.column_stack([ends - counts, ends]), self.slots[kept], self.kwh[kept], float(self.eur_kwh))


@compiled_inline
def _await(inputs: ReplayInputs, state: State, now: Now, session: int) -> None:
    """That session, or the home's first after its last."""
    sessions, car = inputs.devices.car, state.devices[now.contract]
    first, after_last = sessions.of_home[now.home, 0], sessions.of_home[now.home, 1]
    car.next_session = session if session < after_last else first
    car.comes_in_slot = sessions.slots[car.next_session, 0] if first < after_last else -1


@compiled_inline
def _begin(nothing: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    sessions = inputs.devices.car
    session = sessions.of_home[now.home, 1]
    while session > sessions.of_home[now.home, 0] and sessions.slots[session - 1, 0] >= now.slot:
        session -= 1
    _await(inputs, state, now, session)
    state.devices[now.contract].wanted_kwh = 0.0
    return nothing


@compiled_inline
def _idle_slots(at_most: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    car = state.devices[now.contract]
    if car.wanted_kwh > 0:
        return 0
    return min(at_most, car.comes_in_slot - now.slot) if car.comes_in_slot >= now.slot else at_most


@compiled_inline
def _arrive(lost_eur_h: float, inputs: ReplayInputs, state: State, now: Now) -> float:
    sessions, car = inputs.devices.car, state.devices[now.contract]
    if car.wanted_kwh > 0:
        car.slots_left -= 1
        if car.slots_left == 0:
            lost_eur_h, car.wanted_kwh = lost_eur_h + car.wanted_kwh * sessions.eur_kwh / inputs.day_ahead.step_h, 0.0
    if car.comes_in_slot == now.slot:
        car.wanted_kwh, car.slots_left = sessions.kwh[car.next_session], sessions.slots[car.next_session, 1] - now.slot
        car.safe_until = now.at
        _await(inputs, state, now, car.next_session + 1)
    return lost_eur_h


@compiled_inline
def _most_kw(inputs: ReplayInputs, state: State, now: Now) -> float:
    charger_kw = min(
        inputs.homes.equipment[now.home].ev_kw, inputs.contracts.device_kw[now.contract, now.off, CHARGING]
    )
    return min(charger_kw, state.devices[now.contract].wanted_kwh / inputs.day_ahead.step_h)


@compiled_inline
def _may_wait(inputs: ReplayInputs, now: Now) -> bool:
    """Whether a later period could be cheaper."""
    return inputs.day_ahead.prices_vary or now.off > 0 or inputs.homes.equipment[now.home].pv_kw > 0


@compiled_inline
def _plans(plans: bool, inputs: ReplayInputs, state: State, now: Now) -> bool:
    waits = _may_wait(inputs, now) or now.price >= inputs.devices.car.eur_kwh
    return plans or (waits and state.devices[now.contract].wanted_kwh > 0)


@compiled_inline
def _at_once(net_kw: float, inputs: ReplayInputs, state: State, now: Now) -> float:
    kw = state.flows[now.off, now.contract].car_kw = _most_kw(inputs, state, now)
    return net_kw + kw


@compiled_inline
def _ask(asks: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    """For what it must take now to be full in time. It also notes what it should take of the grid and of its sun."""
    car, eur_kwh, step_h = state.devices[now.contract], inputs.devices.car.eur_kwh, inputs.day_ahead.step_h
    urgent_kw = car.timely_kw = car.sunny_kw = most_kw = _most_kw(inputs, state, now)
    if most_kw > 0 and inputs.contracts.responsive[now.contract] and (now.room_kw < NO_LIMIT or _may_wait(inputs, now)):
        at_all_kwh, cheaper_kwh, cheaper_eur, below_sun_kwh = _can_wait_kwh(inputs, state, now)
        urgent_kw = max((car.wanted_kwh - at_all_kwh) / step_h, 0.0)
        if urgent_kw > 0 and state.backup_kwh[now.contract] > 0:  # What the grid cannot give, a battery gives evenly.
            grid_kw = max(now.room_kw - share_above(inputs, eur_kwh) * inputs.homes.load_kw[now.home, now.slot], 0.0)
            urgent_kw = min(urgent_kw, grid_kw + (urgent_kw - grid_kw) / car.slots_left)
        urgent_kw, timely_kwh = min(urgent_kw, most_kw), car.wanted_kwh - cheaper_kwh if now.price < eur_kwh else 0.0
        if now.price < eur_kwh and timely_kwh < most_kw * step_h and cheaper_kwh > 0 and now.at >= car.safe_until:
            later_price = cheaper_eur / cheaper_kwh
            odds = (now.price - later_price) / (eur_kwh - later_price)
            timely_kwh = max(timely_kwh, _at_risk_kwh(inputs, state, now, odds))
        car.timely_kw = min(timely_kwh / step_h, most_kw)
        car.sunny_kw = min((car.wanted_kwh - below_sun_kwh) / step_h, most_kw) if now.injection_price < eur_kwh else 0.0
    return ask_for(asks, state, urgent_kw, eur_kwh, 0.0)


@compiled_inline
def _can_wait_kwh(inputs: ReplayInputs, state: State, now: Now) -> tuple[float, float, float, float]:
    """What it can expect to take before it leaves: at all, below the present price, and below that of its sun.

    The third figure is what the second would cost.
    """
    car, own, eur_kwh = state.devices[now.contract], inputs.homes.equipment[now.home], inputs.devices.car.eur_kwh
    # At worst it takes the place of uses that are worth less than its charge. That is no cheap way to fill up.
    dearer_share, drawn_share = share_above(inputs, eur_kwh - 2 * SAME_PRICE), share_above(inputs, now.price)
    steady_kw, may_wait, has_sun = state.steady_kw[now.contract], _may_wait(inputs, now), own.pv_kw > 0
    sells_now = has_sun and net_load_kw(inputs, now.home, now.slot) < 0
    at_all_kwh = cheaper_kwh = cheaper_eur = below_sun_kwh = 0.0
    lasting, lasts_on = 1.0, lasts(inputs, state, now)
    for by in range(1, car.slots_left):
        later, known = ahead(inputs, now.slot, by), ahead(inputs, now.slot, within_day(inputs, by))
        (price, injection_price), lasting = later_prices(inputs, now, by), lasting * lasts_on
        if at_all_kwh >= car.wanted_kwh and price >= now.price - SAME_PRICE and not has_sun:
            continue
        taken_kw = usual_net_kw(inputs, now.home, known, drawn_share) + steady_kw
        least_taken_kw = usual_net_kw(inputs, now.home, known, dearer_share) + steady_kw
        off, this_or_deeper = 0, 1.0
        while this_or_deeper > 0:
            deeper = chance_off(inputs, state, now, by, later, off, lasting)
            hours = (this_or_deeper - deeper) * inputs.day_ahead.step_h
            grid_price = price + inputs.contracts.extra_eur_kwh[now.contract, off]
            kw = spare_kw(inputs, now.contract, later, off, taken_kw, own.ev_kw, CHARGING)
            sun_kw = min(max(-taken_kw, 0.0), kw)
            if grid_price < eur_kwh:
                at_all_kwh += hours * spare_kw(inputs, now.contract, later, off, least_taken_kw, own.ev_kw, CHARGING)
            else:
                at_all_kwh += hours * sun_kw
            for kwh, cost in ((hours * (kw - sun_kw), grid_price), (hours * sun_kw, injection_price)):
                if cost < min(now.price - SAME_PRICE, eur_kwh):
                    cheaper_kwh, cheaper_eur = cheaper_kwh + kwh, cheaper_eur + kwh * cost
                if cost < now.injection_price - SAME_PRICE:
                    below_sun_kwh += kwh
            off, this_or_deeper = off + 1, deeper
        if at_all_kwh >= car.wanted_kwh and (
            not may_wait or (cheaper_kwh >= car.wanted_kwh and (below_sun_kwh >= car.wanted_kwh or not sells_now))
        ):
            break
    return at_all_kwh, cheaper_kwh, cheaper_eur, below_sun_kwh if sells_now else 0.0


@compiled_inline
def _at_risk_kwh(inputs: ReplayInputs, state: State, now: Now, odds: float) -> float:
    """What it would miss by waiting, had the rest of its stay gone as those hours did on earlier days.

    A kWh is worth taking now if it would be missed on more than the share `odds` of those days.
    """
    if not (was_held(inputs, state, now) or limit_in_sight(inputs, now.contract, now.slot)):
        return 0.0
    car, day_ahead, eur_kwh = state.devices[now.contract], inputs.day_ahead, inputs.devices.car.eur_kwh
    share, charger_kw = share_above(inputs, now.price), inputs.homes.equipment[now.home].ev_kw
    days, can_wait = 0, car.slots_left
    for back in range(1 + (car.slots_left - 1) // day_ahead.periods, remembered_days(inputs, state, now.at) + 1):
        missing_kwh, by = car.wanted_kwh, car.slots_left - 1
        while by > 0 and missing_kwh > 0:
            later = ahead(inputs, now.slot, by)
            levels_off, net_kw = as_it_was(inputs, state, now.home, now.at + by - back * day_ahead.periods, share)
            levels_off, taken_kw = max(levels_off, announced(inputs, later, by)), net_kw + state.steady_kw[now.contract]
            worth_paying = eur_kwh - later_prices(inputs, now, by)[0]
            kw = rotating_kw(inputs, now.contract, later, levels_off, taken_kw, charger_kw, CHARGING, worth_paying)
            missing_kwh, by = missing_kwh - kw * day_ahead.step_h, by - 1
        state.by_day[0, days], days, can_wait = missing_kwh, days + 1, min(can_wait, by)
    if can_wait:  # No day would have been short before then, so it need not look again.
        car.safe_until = now.at + can_wait + 1
    return passed_with_odds(state, 0, days, odds)


@compiled_inline
def _take(spare: Spare, inputs: ReplayInputs, state: State, now: Now) -> Spare:
    ask, car = state.asks[spare.ask], state.devices[now.contract]
    unsold = min(unsold_kw(inputs, spare.sun_kw), _most_kw(inputs, state, now) - ask.kw)
    spare, more_kw = take_spare(spare, 1, max(car.sunny_kw - ask.kw, unsold), car.timely_kw - ask.kw)
    state.flows[now.off, now.contract].car_kw = ask.kw - ask.unmet_kw + more_kw
    return spare


@compiled_inline
def _move(nothing: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    car, kw = state.devices[now.contract], state.flows[now.off, now.contract].car_kw
    if kw > 0:
        left_kwh = car.wanted_kwh - kw * inputs.day_ahead.step_h
        car.wanted_kwh = left_kwh if left_kwh > 1e-9 else 0.0
    return nothing


@dataclass(frozen=True)
class PooledCars:
    plugged_mw: Floats  # [slot]
    at_once_mw: Floats  # [slot] if each charges as it arrives
    slack_mw_slots: Floats  # [slot] how far behind that they may be at its end
    unreachable_mw: float  # the mean of what chargers cannot deliver before the cars leave
    eur_mwh: float

    @classmethod
    def of(cls, population: Any) -> "PooledCars":
        sessions, step_h = population.sessions.take(np.arange(len(population))), population.step_h
        home = np.repeat(np.arange(len(population)), sessions.counts)
        (start, end), weight, power_kw = (
            sessions.slots.T,
            population.count[home] / KW_PER_MW,
            population.equipment["ev_kw"][home],
        )
        kwh = np.minimum(sessions.kwh, power_kw * (end - start) * step_h)
        session = np.repeat(np.arange(len(home)), end - start)
        since = np.arange(len(session)) - np.repeat(np.cumsum(end - start) - (end - start), end - start)
        step_kwh, slot = (power_kw * step_h)[session], (start[session] + since) % population.slots
        earliest = np.minimum(kwh[session], (since + 1) * step_kwh)
        latest = (kwh[session] - ((end - start)[session] - since - 1) * step_kwh).clip(min=0)
        at_once_kw = (earliest - np.minimum(kwh[session], since * step_kwh)) / step_h
        plugged_mw, at_once_mw, slack = (
            np.bincount(slot, weight[session] * each, population.slots).astype(float)
            for each in (power_kw[session], at_once_kw, (earliest - latest) / step_h)
        )
        unreachable_mw = float(weight @ (sessions.kwh - kwh)) / (population.slots * step_h)
        return cls(plugged_mw, at_once_mw, slack, unreachable_mw, sessions.eur_kwh * KW_PER_MW)

    @property
    def reach_mw(self) -> tuple[Floats, Floats]:
        return np.zeros(len(self.plugged_mw)), self.plugged_mw

    def add_to(self, lp: Builder, slots: Ints) -> tuple[list[Term], list[Term], Stock]:
        """Their stock is how far they are behind charging at once, so it is never above 0."""
        into, missed = lp.variables(len(slots), upper=self.plugged_mw[slots]), lp.variables(len(slots))
        unreachable = lp.variables(1, self.unreachable_mw * len(slots), self.unreachable_mw * len(slots))
        least = -self.slack_mw_slots[np.r_[slots[0] - 1, slots]]
        stock = Stock([(1, into), (1, missed)], self.at_once_mw[slots], least, 0)
        return [(1, into)], [(self.eur_mwh, missed), (self.eur_mwh, unreachable)], stock


def _pool(population: Any, year: Any) -> Iterator[PooledCars]:
    if population.sessions.counts.any():
        yield PooledCars.of(population)


CAR = Device(
    "car",
    equipment=("ev_kw",),
    state=(
        ("wanted_kwh", float),
        ("timely_kw", float),
        ("sunny_kw", float),
        ("slots_left", int),
        ("safe_until", int),
        ("next_session", int),
        ("comes_in_slot", int),
    ),
    flows=("car_kw",),
    asks=lambda sessions: 1,
    owned=lambda population: population.sessions.counts > 0,
    prepare=lambda population, day_ahead: population.sessions.take(np.arange(len(population))),
    size_kw=lambda population: population.car_kw if population.network else 0.0,
    revalued=lambda population, factor: {"sessions": population.sessions.scaled(factor)},
    pool=_pool,
    begin=_begin,
    idle_slots=_idle_slots,
    arrive=_arrive,
    plans=_plans,
    unhindered=_at_once,
    ask=_ask,
    take=_take,
    move=_move,
)
