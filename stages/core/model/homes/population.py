"""The population of homes. It holds each meter once, and lays homes out only a few at a time."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stages.core.constants import SAMPLED_HOMES, SEARCHED_HOMES, USUAL_LOAD_DAYS, VARIED_HOMES
from stages.core.model.homes.calendar import shifted
from stages.core.model.homes.devices import DEVICES, EQUIPMENT, prepare
from stages.core.model.homes.devices.car import PooledCars, Sessions
from stages.core.model.homes.devices.heat_plan import Heating
from stages.core.model.homes.inputs import Contracts, DayAhead, HomeSeries, Records, ReplayInputs, Uses
from stages.core.model.homes.samples import some_homes, some_streets
from stages.core.model.network.network import Network
from stages.core.units import KW_PER_MW, Bools, Floats, Ints, Singles

_CHUNK_HOME_SLOTS = 500_000
_KEPT_HOME_SLOTS = 12_000_000  # up to this, chunks stay laid out
_VARIED_HOME_SLOTS = 3_000_000
_WEEKS_MOVED = np.array([-3, -2, -1, 1, 2, 3])


@dataclass(frozen=True)
class Population:
    dates: pd.DatetimeIndex
    meter_kw: Singles  # [meter, day, period]
    meter: Ints  # [home]
    shift_days: Ints
    count: Floats
    equipment: Records  # [home]
    sessions: Sessions
    uses: Uses
    injection_limit_kw: float
    street: Ints  # [home] from 0, rising. Without a network, all are on one
    network: Network | None = None
    heating: Heating = Heating()  # noqa: RUF009
    moves: Ints | None = None  # [home, 2] draws that move its meter and its car in unseen years; None if they stay
    year_at: int = 0  # the year that they are moved for
    exempt: Bools | None = None  # [home] never limited for its street's sake; None if no home is

    @classmethod
    def of(
        cls, dates: pd.DatetimeIndex, meter_kw: Singles, homes: pd.DataFrame, sessions: Sessions, uses: Uses,
        injection_limit_kw: float,
    ) -> "Population":  # fmt: skip
        """`homes` has the columns of the homes and households tables. `meter_kw` is in the order of its meters."""
        columns = homes.assign(charge_kw=homes["charge_kw"].fillna(homes["battery_kw"])).reindex(
            columns=EQUIPMENT.names
        )
        return cls(
            dates,
            meter_kw,
            pd.factorize(homes["meter"])[0].astype(np.int64),
            homes["shift_days"].to_numpy(np.int64),
            homes["count"].to_numpy(float, copy=True),
            np.ascontiguousarray(columns.fillna(0).to_numpy(float)).view(EQUIPMENT).ravel(),
            sessions,
            uses,
            injection_limit_kw,
            np.zeros(len(homes), dtype=np.int64),
        )

    def __getstate__(self) -> dict[str, object]:
        """Without what is cached, which is far larger and quickly made again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __len__(self) -> int:
        return len(self.count)

    @property
    def periods(self) -> int:
        return int(self.meter_kw.shape[2])

    @property
    def slots(self) -> int:
        return len(self.dates) * self.periods

    @property
    def step_h(self) -> float:
        return 24 / self.periods

    @property
    def stores(self) -> Bools:
        """Which homes have a device that carries something over, such as a car or a battery."""
        return np.asarray(sum(device.owned(self) for device in DEVICES) > 0)

    @property
    def is_backed_up(self) -> Bools:
        """Which homes have a device that can serve the others."""
        return np.asarray(sum(device.owned(self) for device in DEVICES if device.offer) > 0)

    @cached_property
    def mean_kw(self) -> Floats:
        """[home] its load alone."""
        return self.meter_kw.mean(axis=(1, 2), dtype=np.float64)[self.meter]

    @property
    def car_kw(self) -> Floats:
        """[home] the mean of what its car wants."""
        return self.sessions.wanted_kwh / (self.slots * self.step_h)

    @property
    def value_eur_h(self) -> float:
        """Of all that the homes want."""
        return float(self.count @ (self.uses.mean_eur_kwh * self.mean_kw + self.sessions.eur_kwh * self.car_kw))

    @property
    def worths_eur_kwh(self) -> Floats:
        """Rising: each value at which homes give something up."""
        cars = [self.sessions.eur_kwh] if self.sessions.counts.any() else []
        return np.unique(np.r_[self.uses.eur_kwh, cars])

    @property
    def size_kw(self) -> Floats:
        """[home] the scale of the limits that are worth trying for it."""
        return np.asarray(sum(device.size_kw(self) for device in reversed(DEVICES)))

    @property
    def most_kw(self) -> Floats:
        """[home] more than it can draw or give."""
        powers_kw = sum(self.equipment[name] for name in EQUIPMENT.names or () if name.endswith("_kw"))
        return np.asarray(powers_kw + self.meter_kw.max(axis=(1, 2))[self.meter])

    @property
    def street_homes(self) -> Ints:
        """[street]"""
        return np.bincount(self.street)

    @property
    def street_count(self) -> Floats:
        """[street] the homes that each of its own stands for."""
        return np.bincount(self.street, self.count) / self.street_homes

    @property
    def street_share(self) -> Floats:
        """[street] of all the homes that these stand for."""
        return np.bincount(self.street, self.count) / self.count.sum()

    @property
    def is_exempt(self) -> Bools:
        return np.zeros(len(self), dtype=bool) if self.exempt is None else self.exempt

    @property
    def cut_group(self) -> Ints:
        """[home] Those of a group live through the same cuts. Each street's exempt homes follow all the streets."""
        return self.street + (self.street[-1] + 1) * self.is_exempt

    @property
    def limits_streets(self) -> bool:
        """Whether a policy has reason to hold homes for their street's sake."""
        return bool(self.network and self.network.is_worth_sparing)

    def network_eur_h(self, net_kw: Floats) -> float:
        """Of all the streets that these stand for, from their draw [street, slot]."""
        return float(self.street_count @ self.network.cost_eur_h(net_kw)) if self.network else 0.0

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """For what is dear to work out from these homes. It must not hold the population itself, or that lingers."""
        return {}

    def in_year(self, at: int) -> "Population":
        """In an unseen year, a street should not meet the very peaks that it was designed on."""
        if self.moves is None or at == self.year_at:
            return self
        if ("year", at) not in self.memo:
            days = self._days_moved(at)[:, 1] - self._days_moved(self.year_at)[:, 1]
            self.memo["year", at] = replace(
                self, year_at=at, sessions=self.sessions.moved(days * self.periods, self.slots)
            )
        return self.memo["year", at]

    def _days_moved(self, at: int) -> Ints:
        """[home, 2]"""
        if self.moves is None or not at:
            return np.zeros((len(self), 2), dtype=np.int64)
        return np.asarray(7 * _WEEKS_MOVED[(self.moves + at) % len(_WEEKS_MOVED)])

    def load_kw(self) -> Singles:
        """[home, day, period]"""
        days = (shifted(self.dates, self.shift_days) - self._days_moved(self.year_at)[:, :1]) % len(self.dates)
        return self.meter_kw[self.meter[:, None], days]

    @cached_property
    def homes(self) -> HomeSeries:
        """As the engine takes them. Only for a chunk or the sample."""
        load_kw = self.load_kw()
        load_kw, usual_kw = (each.reshape(len(self), -1) for each in (load_kw, usual(load_kw)))
        # A fresh copy, since the engine is compiled again for every read-only or strided array.
        return HomeSeries(load_kw, usual_kw, np.array(self.equipment, order="C"), self.cut_group)

    def replay_inputs(self, day_ahead: DayAhead, contracts: Contracts) -> ReplayInputs:
        if self.exempt is not None:
            contracts = contracts._replace(extra_eur_kwh=contracts.extra_eur_kwh * ~self.exempt[contracts.home, None])
        return ReplayInputs(self.homes, day_ahead, contracts, prepare(self, day_ahead))

    def changed(self, **fields: Any) -> "Population":
        """The same homes with other counts or values, laid out once for both."""
        other = replace(self, **fields)
        vars(other)["homes"] = self.homes
        return other

    def revalued(self, factor: float) -> "Population":
        """With all that homes can lose worth so many times as much."""
        return self.changed(**{name: keys for each in DEVICES for name, keys in each.revalued(self, factor).items()})

    def take(self, rows: Ints) -> "Population":
        meters, meter = np.unique(self.meter[rows], return_inverse=True)
        in_one_piece = len(meters) and meters[-1] - meters[0] + 1 == len(meters)
        streets, street = np.unique(self.street[rows], return_inverse=True)
        return replace(
            self,
            meter_kw=self.meter_kw[meters[0] : meters[-1] + 1] if in_one_piece else self.meter_kw[meters],
            meter=meter,
            shift_days=self.shift_days[rows],
            count=self.count[rows],
            equipment=self.equipment[rows],
            sessions=self.sessions.take(rows),
            street=street,
            network=self.network and self.network.take(streets),
            moves=None if self.moves is None else self.moves[rows],
            exempt=None if self.exempt is None else self.exempt[rows],
        )

    def chunks(self) -> Iterable[tuple[Ints, "Population"]]:
        """Each small enough for one task, with its rows. With a network, each is a street."""
        if "chunks" not in self.memo:
            count = min(-(-len(self) * self.slots // _CHUNK_HOME_SLOTS), len(self))
            pieces = np.array_split(np.arange(len(self)), self.street_homes.cumsum()[:-1] if self.network else count)
            if len(self) * self.slots > _KEPT_HOME_SLOTS:
                return ((rows, self.take(rows)) for rows in pieces)
            self.memo["chunks"] = [(rows, self.take(rows)) for rows in pieces]
        return self.memo["chunks"]

    @property
    def is_light(self) -> bool:
        """Whether it is done before a worker has started."""
        return len(self) * self.slots <= _CHUNK_HOME_SLOTS

    @property
    def sample(self) -> tuple[Ints, "Population"]:
        """The homes that stand for all in the system, and their rows: every home, unless there are very many."""
        return (np.arange(len(self)), self) if 3 * len(self) <= 4 * SAMPLED_HOMES else self._thinned(SAMPLED_HOMES)

    @property
    def varied(self) -> tuple[Ints, "Population"]:
        """The homes on which other assumptions are tried, each of which takes about as long as a design."""
        homes = max(_VARIED_HOME_SLOTS // self.slots, VARIED_HOMES)
        return self._thinned(homes) if 1.5 * homes < len(self.sample[0]) else self.sample

    def _thinned(self, homes: int) -> tuple[Ints, "Population"]:
        """To about so many."""
        if ("thinned", homes) not in self.memo:
            count = some_streets(self, homes) if self.network else some_homes(self, homes)
            rows = np.flatnonzero(count)
            self.memo["thinned", homes] = rows, replace(self.take(rows), count=count[rows])
        return self.memo["thinned", homes]

    def searched(self, streets_stand_alone: bool) -> tuple[Ints, "Population"]:
        """The homes that a design is searched on. A few streets will do where no supply ties them to the others."""
        if self.network and streets_stand_alone and len(self) > 1.5 * SEARCHED_HOMES:
            return self._thinned(SEARCHED_HOMES)
        return self.sample

    def pooled_load_mw(self) -> Floats:
        """[slot] without cars, panels or batteries."""
        return (
            np.sum([chunk.count @ chunk.load_kw().reshape(len(chunk), -1) for _, chunk in self.chunks()], axis=0)
            / KW_PER_MW
        )

    @property
    def pv_mw(self) -> float:
        return float(self.count @ self.equipment["pv_kw"] / KW_PER_MW)

    def pooled_cars(self) -> PooledCars:
        return PooledCars.of(self)


def usual(by_day: np.ndarray) -> np.ndarray:
    """For [..., day, period]: the mean of the days before, which wrap around the ring."""
    days = by_day.shape[-2]
    total = by_day[..., np.arange(-USUAL_LOAD_DAYS, 0) % days, :].sum(axis=-2, dtype=np.float64)
    expected = np.empty_like(by_day)
    for day in range(days):
        expected[..., day, :] = total / USUAL_LOAD_DAYS
        total += by_day[..., day, :]
        total -= by_day[..., (day - USUAL_LOAD_DAYS) % days, :]
    return expected
