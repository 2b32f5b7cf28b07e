"""What a home plans on: a day of announcements and prices, and its usual load. Never its real future load."""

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
    return slot + by if slot + by < slots else slot + by - slots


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
    inputs: ReplayInputs, contract: int, slot: int, levels_off: float, taken_kw: float, least: float, most: float,
    circuit: int,
) -> float:  # fmt: skip
    """What the limits leave beyond `taken_kw`, within bounds, averaged over a rotation. A `circuit` of −1 is none."""
    off, device_kw = int(levels_off), inputs.contracts.device_kw
    kw = min(max(limit_kw(inputs, contract, slot, off) - taken_kw, least), most)
    if circuit >= 0:
        kw = min(kw, device_kw[contract, off, circuit])
    if levels_off > off:
        deeper_kw = min(max(inputs.contracts.limit_kw[contract, off + 1] - taken_kw, least), most)
        if circuit >= 0:
            deeper_kw = min(deeper_kw, device_kw[contract, off + 1, circuit])
        kw += (levels_off - off) * (deeper_kw - kw)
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
