"""A home's devices, and each step of theirs chained into one. A new kind of device is a file, and a row here."""

from collections import namedtuple
from functools import reduce
from typing import Any

import numpy as np

from stages.core.model.homes.devices.battery import BATTERY
from stages.core.model.homes.devices.car import CAR
from stages.core.model.homes.devices.device import RESERVES_AT_ONCE, State, Step
from stages.core.model.homes.devices.heat_pump import HEAT_PUMP
from stages.core.model.homes.devices.uses import USES
from stages.core.model.homes.experience import Cuts
from stages.core.model.homes.inputs import ReplayInputs
from stages.core.runtime.solver.compiled import compiled_chain

# In the order in which they take what is left over, and are served in a home that does not respond. A store
# comes last, as it settles what it gave the others.
DEVICES = (
    USES,
    HEAT_PUMP,
    CAR,
    BATTERY,
)

_COLUMNS = ("pv_kw", *(name for each in reversed(DEVICES) for name in each.equipment))
EQUIPMENT = np.dtype([(name, float) for name in _COLUMNS])
FLOWS = ("drawn_kw", "injected_kw", "lost_eur_h", "extra_eur_h", *(name for each in DEVICES for name in each.flows))
Prepared = namedtuple("Prepared", [each.name for each in DEVICES])  # type: ignore[misc]
OUTPUTS = {name: (each, output) for each in DEVICES for name, output in each.outputs.items()}

_STATE = np.dtype([field for each in DEVICES for field in each.state])
_FLOWS = np.dtype([(name, float) for name in FLOWS])
_ASK = np.dtype([(name, float) for name in ("kw", "eur_kwh", "load_share", "unmet_kw")])


def _in_turn(step: str) -> Step:
    return reduce(compiled_chain, filter(None, (getattr(each, step) for each in DEVICES)))


begin, idle_slots, arrive, plans, unhindered, ask, offer, take, move = map(
    _in_turn, ("begin", "idle_slots", "arrive", "plans", "unhindered", "ask", "offer", "take", "move")
)


def prepare(population: Any, day_ahead: Any) -> Prepared:
    return Prepared._make(each.prepare(population, day_ahead) for each in DEVICES)


def new_state(inputs: ReplayInputs, cuts: Cuts) -> State:
    count, states = inputs.contracts.limit_kw.shape
    asks, flows = sum(each.asks(own) for each, own in zip(DEVICES, inputs.devices, strict=True)), (states + 2, count)
    values = np.zeros((*flows, len(FLOWS)))
    return State(
        cuts,
        np.zeros(count, _STATE),
        np.zeros(count),
        np.zeros(count),
        inputs.contracts.credits_kwh.copy(),
        values.view(_FLOWS).reshape(flows),
        values,
        np.zeros(asks, _ASK),
        np.zeros(asks, dtype=np.int64),
        np.zeros((RESERVES_AT_ONCE, cuts.remembered_days)),
        np.zeros((count, states)),
        np.full(count, -1),
    )
