"""Which homes have which device in each year."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stages.core.model.homes.devices.car import Sessions
from stages.core.model.homes.inputs import Records
from stages.core.model.homes.population import Population
from stages.core.units import Floats, Ints

# By the growth table's column, the equipment that comes with a device. The first says that a home has one.
EQUIPMENT_OF = {
    "ev": ("ev_kw",),
    "heat_pump": ("heat_pump_kw", "heat_loss_kw_k", "time_constant_h"),
    "pv": ("pv_kw",),
    "battery": ("battery_kwh", "battery_kw", "charge_kw"),
}
_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Horizon:
    """The growth table, with the years between those that it lists."""

    listed: tuple[int, ...]
    load_factor: Floats  # [year]
    shares: dict[str, Floats]  # [year] of the devices that grow

    @classmethod
    def of(cls, growth: pd.DataFrame) -> "Horizon":
        listed = tuple(growth["year"].tolist())
        years = np.arange(listed[0], listed[-1] + 1)
        filled = {name: np.interp(years, listed, growth[name].astype(float)) for name in (*EQUIPMENT_OF, "load_factor")}
        load_factor = filled.pop("load_factor")
        return cls(listed, load_factor, {name: own for name, own in filled.items() if not np.isnan(own).any()})

    @property
    def years(self) -> range:
        return range(self.listed[0], self.listed[-1] + 1)

    def nearest_listed(self, year: int) -> int:
        """A tie goes to the later one."""
        return min(reversed(self.listed), key=lambda each: abs(each - year))


class Dealing(NamedTuple):
    """One way in which the last year's devices may fall to homes, and the year in which each comes."""

    equipment: Records  # [home]
    sessions: Sessions
    arrives: dict[str, Ints]  # [home] by device

    def take(self, rows: Ints) -> "Dealing":
        arrives = {name: years[rows] for name, years in self.arrives.items()}
        return Dealing(self.equipment[rows], self.sessions.take(rows), arrives)


def dealings(population: Population, horizon: Horizon, others: int, seed: list[int]) -> list[Dealing]:
    """The study's own, and then others, in which homes all over town swap their equipment."""
    found = []
    for number in range(1 + others):
        random = np.random.default_rng([*seed, number])
        source = random.permutation(len(population)) if number else np.arange(len(population))
        equipment = population.equipment[source]
        arrives = {
            # Every device has its own draws, so that adding a column to the table moves no other device.
            name: _arrival_years(horizon, name, equipment, np.random.default_rng([*seed, number, *name.encode()]))
            for name in horizon.shares
        }
        found.append(Dealing(equipment, population.sessions.take(source), arrives))
    return found


def _arrival_years(horizon: Horizon, device: str, equipment: Records, random: np.random.Generator) -> Ints:
    """[home] The homes that have one in the end get it in a random order, as fast as the share rises."""
    owners = random.permutation(np.flatnonzero(equipment[EQUIPMENT_OF[device][0]] > 0))
    homes_by_year = np.round(horizon.shares[device] * len(equipment))
    arrives = np.full(len(equipment), _NEVER)
    arrives[owners] = np.r_[horizon.years, _NEVER][np.searchsorted(homes_by_year, np.arange(len(owners)), "right")]
    return arrives


def grown(population: Population, horizon: Horizon, dealing: Dealing, year: int) -> Population:
    """The same homes in that year."""
    equipment, of_home = dealing.equipment.copy(), dealing.sessions.of_home.copy()
    for device, arrives in dealing.arrives.items():
        for name in EQUIPMENT_OF[device]:
            equipment[name][arrives > year] = 0
    of_home[equipment["ev_kw"] == 0] = 0
    sessions = dealing.sessions._replace(of_home=of_home).take(np.arange(len(population)))
    factor = np.float32(horizon.load_factor[year - horizon.listed[0]])
    meter_kw = population.meter_kw if factor == 1 else population.meter_kw * factor
    return replace(population, meter_kw=meter_kw, equipment=equipment, sessions=sessions)
