"""What a kind of device tells a home, a replay and the ideal."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from stages.core.model.homes.experience import Cuts
from stages.core.model.homes.inputs import Records, ReplayInputs
from stages.core.runtime.solver.compiled import compiled_inline
from stages.core.runtime.solver.program import Builder, Term
from stages.core.units import Floats, Ints

Step = Callable[..., Any]
RESERVES_AT_ONCE = 12  # slots that one backward pass over the coming day serves, at most
BEFORE_THE_GRID = -1.0  # in place of a worth: what a store gives rather than have it bought


class Now(NamedTuple):
    """One contract in one period, with so many levels off."""

    contract: int
    home: int
    at: int  # the slot, counted below 0 in the warm-up
    slot: int
    period: int
    off: int
    price: float  # € a kWh, as the home reckons it
    injection_price: float  # the same, for its own sun
    room_kw: float  # that it may draw


class State(NamedTuple):
    cuts: Cuts
    devices: Records  # [contract]
    backup_kwh: Floats  # [contract] what its stores hold, which other devices may count on
    steady_kw: Floats  # [contract] what its devices need all the time, beside its uses
    credits_kwh: Floats  # [contract, level] left today
    flows: Records  # [levels off, contract] what it would do. Two more rows are scratch
    flow_values: Floats  # the same memory, [levels off, contract, field]
    asks: Records  # [ask] scratch
    dearest_first: Ints  # [ask] scratch
    by_day: Floats  # [case, remembered day] scratch
    limited_kwh: Floats  # [contract, levels off] the load that it expects in the rest of the day
    limited_after: Ints  # [contract] the slot after which that rest begins


class Spare(NamedTuple):
    """What is left for needs that could wait, once the asks are served."""

    ask: int  # the next device's first
    sun_kw: float
    grid_kw: float
    stored_kw: float  # that stores would give before the grid
    given_kw: float  # by stores so far
    drawn_kw: float


@dataclass(frozen=True)
class Stock:
    """Something that the pooled homes hold over time: the next = `kept` × this + Σ `fills` − `drain`."""

    fills: list[Term]
    drain: Floats | float
    least: Floats | float  # [slot + 1]
    most: Floats | float
    kept: float = 1.0
    below_zero_eur_h: float = 0.0  # what is lost for each unit that it lies below 0


class Pooled(Protocol):
    """All devices of one kind, as the ideal runs them."""

    @property
    def reach_mw(self) -> tuple[Floats | float, Floats | float]:
        """The least and the most that they could draw, by slot."""

    def add_to(self, lp: Builder, slots: Ints) -> tuple[list[Term], list[Term], Stock]:
        """Makes their variables. Returns the MW that they draw, the € an hour that they lose, and their stock."""


class Output(NamedTuple):
    """A figure for each home that owns the device."""

    flow: str
    of_trace: Callable[[Floats], Floats]  # from [contract, slot] to [contract]
    over_years: str = "mean"  # or "max"


@dataclass(frozen=True)
class Device:
    """The steps are compiled. Each takes a value, then `inputs`, `state` and `now`, and hands it on to the next device.

    A device leaves out the steps that it has no part in.
    """

    name: str
    equipment: tuple[str, ...] = ()  # its columns
    state: tuple[tuple[str, Any], ...] = ()  # what it remembers
    flows: tuple[str, ...] = ()  # what it does in a period, which a replay can trace
    asks: Callable[[Any], int] = lambda own: 0  # how many it makes, given what it prepared
    owned: Callable[[Any], Any] = lambda population: False  # [home] whether a home has one that carries something over
    size_kw: Callable[[Any], Any] = lambda population: 0.0  # [home] its part in the scale of limits worth trying
    reserves: tuple[float, ...] = ()  # shares of its storage that a home with a kW target may keep, the usual one first
    revalued: Callable[[Any, float], dict[str, Any]] = lambda population, factor: {}  # its keys, with losses scaled
    outputs: Mapping[str, Output] = field(default_factory=dict)  # its columns in each home's results
    prepare: Callable[[Any, Any], Any] = lambda population, day_ahead: 0  # what its steps read, beside its columns
    pool: Callable[[Any, Any], Iterable[Pooled]] = lambda population, year: ()  # its parts of the ideal
    begin: Step | None = None  # (nothing) the warm-up begins
    idle_slots: Step | None = None  # (at most) for how long it has nothing to do
    arrive: Step | None = None  # (€ an hour lost) a period begins
    plans: Step | None = None  # (whether) it would do anything but `unhindered`, with no limit now
    unhindered: Step | None = None  # (the home's net kW) it acts, as nothing holds it back
    ask: Step | None = None  # (asks so far) for what cannot wait
    offer: Step | None = None  # (kW; and last, a worth) all that it would give to needs worth that much
    take: Step | None = None  # (Spare) it notes what its asks got, and takes of what is left
    move: Step | None = None  # (nothing) its state follows its flows. Clearing has counted its losses by then


@compiled_inline
def changed(now: Now, off: int, room_kw: float) -> Now:
    return Now(now.contract, now.home, now.at, now.slot, now.period, off, now.price, now.injection_price, room_kw)


@compiled_inline
def ask_for(at: int, state: State, kw: float, eur_kwh: float, load_share: float) -> int:
    """`load_share` is the part of the home's load that the ask stands for."""
    ask = state.asks[at]
    ask.kw, ask.eur_kwh, ask.load_share, ask.unmet_kw = kw, eur_kwh, load_share, 0.0
    return at + 1


@compiled_inline
def take_spare(spare: Spare, asks: int, sun_kw: float, wanted_kw: float) -> tuple[Spare, float]:
    """Up to `sun_kw` of sun, made up to `wanted_kw` from stores and then the grid. Passes over the device's asks."""
    from_sun = min(max(sun_kw, wanted_kw, 0.0), spare.sun_kw)
    from_stores = max(min(wanted_kw - from_sun, spare.stored_kw - spare.given_kw), 0.0)
    from_grid = max(min(wanted_kw - from_sun - from_stores, spare.grid_kw), 0.0)
    left = Spare(
        spare.ask + asks,
        spare.sun_kw - from_sun,
        spare.grid_kw - from_grid,
        spare.stored_kw,
        spare.given_kw + from_stores,
        spare.drawn_kw + from_grid,
    )
    return left, from_sun + from_stores + from_grid


@compiled_inline
def unsold_kw(inputs: ReplayInputs, sun_kw: float) -> float:
    """Of that much spare sun, what the home may not inject. It costs nothing to use."""
    return max(sun_kw - inputs.contracts.injection_limit_kw, 0.0)


@compiled_inline
def drawn_and_injected_kw(inputs: ReplayInputs, net_kw: float) -> tuple[float, float]:
    return max(net_kw, 0.0), min(max(-net_kw, 0.0), inputs.contracts.injection_limit_kw)


@compiled_inline
def net_load_kw(inputs: ReplayInputs, home: int, slot: int) -> float:
    """Its uses less its sun."""
    return inputs.homes.load_kw[home, slot] - inputs.homes.equipment[home].pv_kw * inputs.day_ahead.sun[slot]
