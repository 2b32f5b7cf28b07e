"""The metered load, split among uses of different values. The ideal weighs them beside supply, so they pool nothing."""

import numpy as np

from stages.core.model.homes.devices.device import Device, Now, Spare, State, ask_for, take_spare
from stages.core.model.homes.inputs import ReplayInputs, Uses
from stages.core.runtime.solver.compiled import compiled_inline


@compiled_inline
def _ask(asks: int, inputs: ReplayInputs, state: State, now: Now) -> int:
    uses, load_kw = inputs.devices.uses, inputs.homes.load_kw[now.home, now.slot]
    for use in range(len(uses.share)):
        asks = ask_for(asks, state, load_kw * uses.share[use], uses.eur_kwh[use], uses.share[use])
    return asks


@compiled_inline
def _take(spare: Spare, inputs: ReplayInputs, state: State, now: Now) -> Spare:
    uses, flows = inputs.devices.uses, state.flows[now.off, now.contract]
    dropped_eur_h = mean_eur_kwh = 0.0
    for use in range(len(uses.share)):
        unmet_kw = state.asks[spare.ask + use].unmet_kw
        flows.lost_kw += unmet_kw
        dropped_eur_h += unmet_kw * uses.eur_kwh[use]
        mean_eur_kwh += uses.share[use] * uses.eur_kwh[use]
    # A home that does not respond does not pick what it goes without.
    flows.lost_eur_h += dropped_eur_h if inputs.contracts.responsive[now.contract] else flows.lost_kw * mean_eur_kwh
    return take_spare(spare, len(uses.share), 0.0, 0.0)[0]


@compiled_inline
def drop_uses(inputs: ReplayInputs, state: State, now: Now) -> float:
    """What asking and taking come to while no other device has anything to do. Returns the home's net kW."""
    uses, flows = inputs.devices.uses, state.flows[now.off, now.contract]
    load_kw, responsive = inputs.homes.load_kw[now.home, now.slot], inputs.contracts.responsive[now.contract]
    net_kw = -inputs.homes.equipment[now.home].pv_kw * inputs.day_ahead.sun[now.slot]
    lost_kw = dropped_eur_h = mean_eur_kwh = 0.0
    for use in range(len(uses.share)):
        wanted_kw, most_kw = load_kw * uses.share[use], now.room_kw
        if uses.eur_kwh[use] <= now.price:  # It gets only sun, and only unsold sun if injection pays more.
            most_kw = 0.0 if uses.eur_kwh[use] > now.injection_price else -inputs.contracts.injection_limit_kw
        met_kw = min(wanted_kw, max(most_kw - net_kw, 0.0))
        net_kw, lost_kw = net_kw + met_kw, lost_kw + (wanted_kw - met_kw)
        dropped_eur_h += (wanted_kw - met_kw) * uses.eur_kwh[use]
        mean_eur_kwh += uses.share[use] * uses.eur_kwh[use]
    flows.lost_kw, flows.lost_eur_h = lost_kw, dropped_eur_h if responsive else lost_kw * mean_eur_kwh
    return net_kw


USES = Device(
    "uses",
    flows=("lost_kw",),
    asks=lambda uses: len(uses.share),
    prepare=lambda population, day_ahead: Uses._make(map(np.array, population.uses)),
    size_kw=lambda population: population.mean_kw,
    revalued=lambda population, factor: {"uses": population.uses.scaled(factor)},
    ask=_ask,
    take=_take,
)
