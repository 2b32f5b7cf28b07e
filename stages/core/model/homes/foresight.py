"""What a home plans on: a day of announcements and prices, its tariff sheet, and its own past. Never its future load.

`by` counts slots from now, and `later` is the slot that this comes to.
"""

from stages.core.model.homes.devices.device import RESERVES_AT_ONCE, Now, State
from stages.core.model.homes.experience import HELD, HELD_ON
from stages.core.model.homes.inputs import NO_LIMIT, SAME_PRICE, ReplayInputs
from stages.core.runtime.solver.compiled import compiled_inline
from stages.core.units import Floats


@compiled_inline
def share_above(inputs: ReplayInputs, eur_kwh: float) -> float:
    """Of a home's load."""
    share, uses = 0.0, inputs.devices.uses
    for use in range(len(uses.share)):
        if uses.eur_kwh[use] > eur_kwh + SAME_PRICE:
            share += uses.share[use]
    return share


@compiled_inline
def ahead(inputs: ReplayInputs, slot: int, by: int) -> int:
    slots = len(inputs.day_ahead.sun)
    return slot + by if slot + by < slots else (slot + by) % slots


@compiled_inline
def within_day(inputs: ReplayInputs, by: int) -> int:
    """Beyond the day ahead, the same time of that day stands in."""
    return by if by < inputs.day_ahead.periods else by % inputs.day_ahead.periods


@compiled_inline
def later_prices(inputs: ReplayInputs, now: Now, by: int) -> tuple[float, float]:
    """Of offtake with no level off, and of injection."""
    day_ahead, known = inputs.day_ahead, ahead(inputs, now.slot, within_day(inputs, by))
    price = day_ahead.price_eur_kwh[known] + inputs.contracts.surcharge_eur_kwh[now.contract]
    if by >= day_ahead.periods:
        price += day_ahead.sheet_eur_kwh[ahead(inputs, now.slot, by)] - day_ahead.sheet_eur_kwh[known]
    return price, price if day_ahead.nets else day_ahead.injection_eur_kwh[known]


@compiled_inline
def announced(inputs: ReplayInputs, later: int, by: int) -> float:
    return inputs.day_ahead.announced[later] if by < inputs.day_ahead.periods else 0.0


@compiled_inline
def was_held(inputs: ReplayInputs, state: State, now: Now) -> bool:
    """Whether it remembers any cut that was not announced."""
    return state.cuts.spells[inputs.homes.street[now.home], now.at + state.cuts.warm_up, HELD] > 0


@compiled_inline
def goes_on(inputs: ReplayInputs, state: State, now: Now) -> float:
    """How often a cut that was not announced has gone on for one more slot."""
    spells, street, time = state.cuts.spells, inputs.homes.street[now.home], now.at + state.cuts.warm_up
    return spells[street, time, HELD_ON] / spells[street, time, HELD] if was_held(inputs, state, now) else 0.0


@compiled_inline
def lasts(inputs: ReplayInputs, state: State, now: Now) -> float:
    """The chance that the present cut takes the next slot too, beyond what was announced."""
    return goes_on(inputs, state, now) if now.off >= inputs.day_ahead.announced[now.slot] + 1 else 0.0


@compiled_inline
def chance_off(inputs: ReplayInputs, state: State, now: Now, by: int, later: int, level: int, lasting: float) -> float:
    """That a level is off then: as announced, as often as before at that hour, or because the present cut lasts."""
    cuts = state.cuts
    if level >= cuts.chance.shape[2]:
        return 0.0
    before = cuts.chance[inputs.homes.street[now.home], now.at + cuts.warm_up + within_day(inputs, by), level]
    chance = max(min(announced(inputs, later, by) - level, 1.0), before)
    return chance + (1 - chance) * lasting if level < now.off else chance


@compiled_inline
def remembered_days(inputs: ReplayInputs, state: State, at: int) -> int:
    return min((at + state.cuts.warm_up) // inputs.day_ahead.periods, state.cuts.remembered_days)


@compiled_inline
def as_it_was(inputs: ReplayInputs, state: State, home: int, then: int, share: float) -> tuple[float, float]:
    """In a slot that has passed: the levels off that came unannounced, and that share of its load less its sun."""
    homes, slot = inputs.homes, then + len(inputs.day_ahead.sun) if then < 0 else then
    net_kw = share * homes.load_kw[home, slot] - homes.equipment[home].pv_kw * inputs.day_ahead.sun[slot]
    return state.cuts.surprise[homes.street[home], then + state.cuts.warm_up], net_kw


@compiled_inline
def passed_with_odds(state: State, case: int, days: int, odds: float) -> float:
    """The least of a case's figures by day, or 0, that no more than the share `odds` of the days pass."""
    most = 0.0
    for _ in range(min(int(max(odds, 0.0) * days), days) + 1):
        most, worst = 0.0, -1
        for day in range(days):
            if state.by_day[case, day] > most:
                most, worst = state.by_day[case, day], day
        if worst < 0:
            break
        state.by_day[case, worst] = 0.0
    return most


@compiled_inline
def reserve_slots(inputs: ReplayInputs) -> int:
    """How many slots share one plan of reserves."""
    return min(max(inputs.day_ahead.periods // 4, 1), RESERVES_AT_ONCE)


@compiled_inline
def usual_net_kw(inputs: ReplayInputs, home: int, slot: int, share: float) -> float:
    homes = inputs.homes
    return share * homes.usual_kw[home, slot] - homes.equipment[home].pv_kw * inputs.day_ahead.usual_sun[slot]


@compiled_inline
def limit_kw(inputs: ReplayInputs, contract: int, slot: int, off: int) -> float:
    kw = inputs.contracts.limit_kw[contract, off]
    if off or kw >= NO_LIMIT:
        return kw
    factor = inputs.day_ahead.target_factor[slot]
    return kw * factor if factor < NO_LIMIT else NO_LIMIT


@compiled_inline
def spare_kw(
    inputs: ReplayInputs, contract: int, slot: int, off: int, taken_kw: float, most_kw: float, circuit: int
) -> float:
    """What the limits leave for a device beyond `taken_kw`, with so many levels off."""
    most_kw = min(most_kw, inputs.contracts.device_kw[contract, off, circuit])
    return min(max(limit_kw(inputs, contract, slot, off) - taken_kw, 0.0), most_kw)


@compiled_inline
def rotating_kw(
    inputs: ReplayInputs, contract: int, slot: int, levels_off: float, taken_kw: float, most_kw: float, circuit: int,
    extra_below: float,
) -> float:  # fmt: skip
    """The same, averaged over a rotation. It counts only what costs an extra below `extra_below`."""
    kw = 0.0
    for off in range(int(levels_off), int(levels_off) + (2 if levels_off > int(levels_off) else 1)):
        if inputs.contracts.extra_eur_kwh[contract, off] < extra_below:
            kw += (1 - abs(levels_off - off)) * spare_kw(inputs, contract, slot, off, taken_kw, most_kw, circuit)
    return kw


@compiled_inline
def limit_in_sight(inputs: ReplayInputs, contract: int, slot: int) -> bool:
    day_ahead = inputs.day_ahead
    return day_ahead.slots_to_cut[slot] < day_ahead.periods or inputs.contracts.limit_kw[contract, 0] < NO_LIMIT


@compiled_inline
def expect_limited_load(inputs: ReplayInputs, contract: int, slot: int, times: float, kwh_by_state: Floats) -> None:
    """Adds so many times the slot's usual load, by the number of levels that will be off."""
    day_ahead, home = inputs.day_ahead, inputs.contracts.home[contract]
    if day_ahead.announced[slot] > 0 or inputs.contracts.limit_kw[contract, 0] < NO_LIMIT:
        off, kwh = int(day_ahead.announced[slot]), max(usual_net_kw(inputs, home, slot, 1.0), 0.0) * day_ahead.step_h
        deeper = day_ahead.announced[slot] - off
        kwh_by_state[off] += times * (1 - deeper) * kwh
        if deeper > 0:
            kwh_by_state[off + 1] += times * deeper * kwh
