"""The most that a street's homes can draw or export, all alike."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stages.core.inputs.readers.grids.topology import feeding
from stages.core.model.grid.flow import OVERVOLTAGE, UNDERVOLTAGE, PowerFlow
from stages.core.units import Floats

Binding = Literal["voltage", "cable", "transformer"]
_BINDINGS: tuple[Binding, ...] = ("voltage", "voltage", "cable", "transformer")  # by kind of strain
_STEPS, _ROUNDS = 8, 8  # each round narrows the search by its steps, to a millionth of the rating in all
_BEYOND_RATING = 4


@dataclass(frozen=True)
class StreetCapacity:
    capacity_kw: float
    bound_by: Binding
    export_capacity_kw: float
    export_bound_by: Binding
    transformer_kva: float  # of all that feed it, derated
    idle_lowest_pu: float  # at homes, with no load at all
    idle_highest_pu: float
    outside_band_idle: bool


def street_capacity(flow: PowerFlow) -> StreetCapacity:
    grid = flow.street.grid
    rated = grid.transformers.take(feeding(grid) & np.isfinite(grid.transformers.low_rating_a))
    kva = float(math.sqrt(3) * rated.low_rating_a @ grid.buses.rated_v[rated.low_bus] / 1e3)
    idle = flow.strains(np.zeros((len(grid.homes), 1)))
    outside = ~(idle <= flow.limits)[:, 0]

    def most(sign: int, eased: int) -> tuple[float, Binding]:
        # A voltage that is too high with no load is no reason to draw less, nor is a low one to export less.
        limits = flow.limits.copy()
        if outside[eased]:
            limits[eased] = np.inf
        return _most_kw(flow, limits, sign * _BEYOND_RATING * kva)

    return StreetCapacity(
        *most(1, OVERVOLTAGE),
        *most(-1, UNDERVOLTAGE),
        transformer_kva=kva,
        idle_lowest_pu=-float(idle[UNDERVOLTAGE, 0]),
        idle_highest_pu=float(idle[OVERVOLTAGE, 0]),
        outside_band_idle=bool(outside[[UNDERVOLTAGE, OVERVOLTAGE]].any()),
    )


def _most_kw(flow: PowerFlow, limits: Floats, too_much_kw: float) -> tuple[float, Binding]:
    """Where the first limit is met on the way from no load. A collapse of the voltage is a limit too."""
    homes, sound_kw = len(flow.street.grid.homes), 0.0
    binding: Binding = "transformer"
    for _ in range(_ROUNDS):
        tried_kw = np.linspace(sound_kw, too_much_kw, _STEPS + 1)
        broken = ~(flow.strains(np.tile(tried_kw / homes, (homes, 1))) <= limits)
        if not broken.any():
            return abs(too_much_kw), binding
        first = broken.any(axis=0).argmax()
        binding = _BINDINGS[broken[:, first].argmax()]
        if first == 0:
            break
        sound_kw, too_much_kw = tried_kw[first - 1 : first + 1].tolist()
    return abs(sound_kw), binding
