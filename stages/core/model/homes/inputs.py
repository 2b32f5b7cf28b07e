"""What a replay takes. A slot is one period of the horizon, and the horizon is a ring."""

from typing import Any, NamedTuple

import numpy as np

from stages.core.units import Bools, Floats, Ints, Singles

NO_LIMIT = 1e9  # kW or kWh
SAME_PRICE = 1e-9
CIRCUITS = HEATING, CHARGING = 0, 1  # that an operator can hold down on their own

Records = np.ndarray[Any, np.dtype[Any]]  # with the fields that the devices name


class HomeSeries(NamedTuple):
    load_kw: Singles  # [home, slot]
    usual_kw: Singles  # [home, slot] what earlier days lead the home to expect
    equipment: Records  # [home]
    street: Ints  # [home] from 0


class Uses(NamedTuple):
    """From the most valuable down."""

    eur_kwh: Floats
    share: Floats

    @property
    def mean_eur_kwh(self) -> float:
        return float(self.eur_kwh @ self.share)

    def scaled(self, factor: float) -> "Uses":
        return self._replace(eur_kwh=self.eur_kwh * factor)


class DayAhead(NamedTuple):
    """What every home knows a day ahead."""

    sun: Floats  # [slot] kW for each kW of panels
    usual_sun: Floats
    outdoor_c: Floats
    price_eur_kwh: Floats
    sheet_eur_kwh: Floats  # the part of that price that stands in the tariff sheet, and so is known further ahead
    injection_eur_kwh: Floats  # what a kWh that is injected earns, or offsets
    target_factor: Floats  # on a contract's limit with no level off: above 1 where its peak counts for less
    announced: Floats  # levels off
    slots_to_cut: Ints  # until the next announced cut; 0 within one
    prices_vary: bool
    sells: bool  # whether injection has a price
    nets: bool  # whether it offsets offtake, so that a surcharge counts for both
    periods: int  # a day
    step_h: float

    def announcing(self, levels_off: Floats) -> "DayAhead":
        return self._replace(announced=levels_off, slots_to_cut=slots_until(levels_off > 0))


class Contracts(NamedTuple):
    """What each contract allows. A home has two where only a share of its count is responsive.

    Its terms are a row for each number of levels off: the home's limit, its devices' limits and its price.
    """

    home: Ints  # [contract]
    responsive: Bools  # to prices and announcements; otherwise it does not plan
    limit_kw: Floats  # [contract, levels off] the last is 0
    device_kw: Floats  # [contract, levels off, circuit]
    extra_eur_kwh: Floats  # [contract, levels off] on the price of energy
    credits_kwh: Floats  # [contract, level] a day; no columns where none can run out
    surcharge_eur_kwh: Floats  # [contract] on the price that it responds to
    reserve: Floats  # [contract] the share of its storage that it keeps in any case, while it has a kW target
    # [contract, period, 3] kW, the €/kWh added to all energy if it is passed, and that added in any case
    booking: Floats  # no periods where there is none
    injection_limit_kw: float

    @classmethod
    def of(cls, limit_kw: Floats, injection_limit_kw: float, credits_kwh: Floats | None = None) -> "Contracts":
        """One contract a home. `limit_kw` leaves out the state with all levels off."""
        count, states = len(limit_kw), limit_kw.shape[1] + 1
        return cls(
            np.arange(count),
            np.ones(count, dtype=bool),
            np.column_stack([limit_kw, np.zeros(count)]),
            np.full((count, states, len(CIRCUITS)), NO_LIMIT),
            np.zeros((count, states)),
            np.zeros((count, 0)) if credits_kwh is None else np.ascontiguousarray(credits_kwh),
            np.zeros(count),
            np.zeros(count),
            np.zeros((count, 0, 3)),
            float(injection_limit_kw),
        )

    def with_limits(self, limit_kw: Floats) -> "Contracts":
        """With other rows, which limit only the whole home. `limit_kw` leaves out the state with all levels off."""
        rows = Contracts.of(limit_kw, self.injection_limit_kw)
        return self._replace(limit_kw=rows.limit_kw, device_kw=rows.device_kw, extra_eur_kwh=rows.extra_eur_kwh)

    def take(self, rows: Ints, each_home: int) -> "Contracts":
        """Those rows, as the contracts of homes that have so many each, side by side."""
        own: dict[str, Any] = {
            name: each[rows] for name, each in self._asdict().items() if isinstance(each, np.ndarray)
        }
        return self._replace(**own)._replace(home=np.arange(len(rows)) // each_home)


class ReplayInputs(NamedTuple):
    homes: HomeSeries
    day_ahead: DayAhead
    contracts: Contracts
    devices: Any  # what each device's `prepare` returned, by its name


def slots_until(happens: Bools) -> Ints:
    """Around the ring; twice its length if never."""
    slots, when = len(happens), np.flatnonzero(happens)
    if not len(when):
        return np.full(slots, 2 * slots)
    return np.r_[when, when[0] + slots].repeat(np.diff(when, prepend=-1, append=slots - 1)) - np.arange(slots)
