"""Study sections that hold the analyst's choices: the menu's shape, the solver, the simulation."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from stages.core.study.base import File, Keys, NonNegative, Positive, Share, key
from stages.core.study.currency import EurKwh

MAX_LEVELS = 20
DEFAULT_LEVELS = 3
MAX_COLOURS = 8
Method = Literal["fast", "milp", "closed-form", "admm", "meters"]
SolverName = Literal["cbc", "highs"]
Range = tuple[NonNegative, NonNegative]


def _require_rising(values: tuple[float, ...] | None) -> tuple[float, ...] | None:
    if any(low >= high for low, high in pairwise(values or ())):
        raise ValueError("list the values in rising order, each once")
    return values


class MenuKeys(Keys):
    """The menu to design for `psp`, `mdsp` and `colours`."""

    method: Method = key("fast", "How to design it. `meters` picks the meters route; `admm` needs a demand curve.")
    levels: int | None = key(None, "Reliability levels; 3 unless another key implies it.", ge=1, le=MAX_LEVELS)
    duration_hours: tuple[Annotated[float, Field(gt=0, le=24)], ...] = key(
        (), "Hours a day of the `mdsp` options; the whole periods nearest 8, 16 and 24 if absent.", max_length=12
    )
    comparable: bool | None = key(
        None,
        "The `mdsp` menu keeps the `psp` menu's reliabilities and 24-hour prices; true if absent. On the meters route "
        "it keeps the prices alone, and is false if absent.",
    )
    reliabilities: tuple[Annotated[float, Field(gt=0, le=1)], ...] = key(
        (), "Pins the levels of a menu designed from valuations.", max_length=MAX_LEVELS
    )
    slices: int = key(50, "Slices that the households' system curve is cut into.", ge=1, le=5000)
    breakpoints: tuple[NonNegative, ...] = key(
        (), "Values in €/MWh that bound a demand curve's classes; optimised if absent.", max_length=MAX_LEVELS + 1
    )
    profit_target_eur_h: float | Literal["flat"] | None = key(
        None,
        'The profit to earn. "flat" is what the best flat tariff earns from a demand curve; on the meters '
        "route it is the reference tariff's, as when absent.",
    )
    service_charge: bool = key(
        False,
        "Demand curve: one sum from every home, which may be negative, meets the profit target in place of the prices. "
        'The target is then "flat" if absent.',
    )
    energy_eur_kwh: EurKwh = key(0.05, "Meters route: the price of every kWh under the menus.", ge=0)
    tariff: str | None = key(
        None, "Meters route: the tariff whose prices of energy and injection hold under the menus, in place of that."
    )
    plans: int | None = key(
        None, "Meters route: homes choose among at most this many plans in round kW; freely if absent.", ge=1, le=50
    )
    firm_kw: float = key(
        0, "Meters route: the kW of the most reliable level that every home gets for free.", ge=0, le=100
    )
    colours: int | None = key(
        None, "`colours`: the number of colours; 3 unless the next key implies it.", ge=2, le=MAX_COLOURS
    )
    extras_eur_kwh: tuple[Annotated[EurKwh, Field(gt=0)], ...] | None = key(
        None,
        "`colours`: what each colour above green costs on top of energy, rising; designed if absent.",
        min_length=1,
        max_length=MAX_COLOURS - 1,
    )
    control_eur_year: float = key(0, "Meters route: what it costs a year to be able to limit one home.", ge=0)
    file: File | None = key(None, "A menu that you already have, passed on in place of a design.")

    _rising = field_validator("duration_hours", "reliabilities", "breakpoints", "extras_eur_kwh")(_require_rising)

    @field_validator("profit_target_eur_h", mode="before")
    @classmethod
    def _figure_or_flat(cls, given: Any) -> Any:
        if given not in (None, "flat") and not (isinstance(given, int | float) and math.isfinite(given)):
            raise ValueError(f'"{given}" is no target. Give a figure in € an hour, or "flat"')
        return given

    @model_validator(mode="after")
    def _levels_agree(self) -> Self:
        if len(self.breakpoints) == 1:
            raise ValueError("breakpoints needs at least two values: the lowest class's floor and the top")
        if self.levels not in (None, self.level_count):
            other = "breakpoints" if self.breakpoints else "reliabilities"
            raise ValueError(f"levels is {self.levels}, but {other} gives {self.level_count}. Drop one of the two")
        if self.colours not in (None, self.colour_count):
            raise ValueError(
                f"colours is {self.colours}, but extras_eur_kwh gives {self.colour_count}. Drop one of the two"
            )
        return self

    @property
    def colour_count(self) -> int:
        return len(self.extras_eur_kwh) + 1 if self.extras_eur_kwh else self.colours or DEFAULT_LEVELS

    @property
    def level_count(self) -> int:
        if self.breakpoints:
            return len(self.breakpoints) - 1
        return len(self.reliabilities) or self.levels or DEFAULT_LEVELS


class Solver(Keys):
    """The MILP back end of `design-menu`."""

    name: SolverName = key("cbc", "The MILP solver. LPs always go to HiGHS.")
    gap: float = key(
        0.002, "The gap to stop at: the bound minus welfare, as a share of residential production cost.", ge=0, lt=1
    )
    time_limit_s: float = key(120, "The limit on each MILP solve.", gt=0)
    admm_iterations: int = key(30, "The most iterations of `admm`.", ge=1, le=1000)
    admm_rho: float = key(1, "The weight of `admm`'s proximal term, on quantities scaled to 1.", gt=0)


class Simulation(Keys):
    """How `simulate-rolling` tests a menu."""

    paths: int = key(125, "Paths of wind and sun for each day type.", ge=1, le=100_000)
    bids: Literal["valuation", "promise", "marginal"] = key(
        "valuation",
        "Each level bids its slices' mean value, what it takes to deliver its promise, or their marginal value as in "
        "the thesis' (3.17).",
    )
    years: int = key(
        2, "Years of other weather for a demand curve or the meters route; 0 for the design's own.", ge=0, le=100
    )


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


class Tlou(Keys):
    """Time-and-level-of-use. A rule that is absent is scaled to each profile's consumption and the base price."""

    consumption: File | None = key(None, "The consumption table; built from the meters if absent.")
    outcomes: int = key(10, "Outcomes in each period's distribution, when built from meters.", ge=1, le=500)
    base_price: Annotated[tuple[Positive, ...], BeforeValidator(_as_list)] | None = key(
        None,
        "The time-of-use price in €/kWh: one figure, or one for each period. If absent, the reference tariff's on "
        "the meters route, else 0.15.",
        min_length=1,
    )
    margin: float | None = key(None, "By how many € the induced capacity must beat every other.", ge=0)
    booking_fee: Range | None = key(None, "The least and the most fee, in € per kWh booked.")
    low_breakpoints: tuple[Positive, ...] | None = key(None, "kWh at which the low price steps down.", max_length=50)
    low_step: Range | None = key(None, "The least and the most step down, in €/kWh.")
    high_breakpoints: tuple[Positive, ...] | None = key(None, "kWh at which the high price steps up.", max_length=50)
    high_step: Range | None = key(None, "The least and the most step up, in €/kWh.")
    target: Literal["mean", "smooth"] = key("mean", "The day's profile: nearest the mean consumption, or smoothest.")
    weight: float = key(0.5, "The weight of mean capacity against variation in a smooth profile.", ge=0)
    trade_off_weights: tuple[NonNegative, ...] = key((0, 0.5, 1, 2, 4, 8, 16, 32), "Weights of the trade-off table.")

    @field_validator("low_breakpoints", "high_breakpoints")
    @classmethod
    def _rising(cls, values: tuple[float, ...] | None) -> tuple[float, ...] | None:
        return values and _require_rising(values)

    @field_validator("booking_fee", "low_step", "high_step")
    @classmethod
    def _ordered(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] > ends[1]:
            raise ValueError(f"the least, {ends[0]:g}, is above the most, {ends[1]:g}. Write [least, most]")
        return ends


class Report(Keys):
    """The report."""

    meter_names: bool = key(True, "False leaves meters' names, which are personal data, out of report.html.")


class Batteries(Keys):
    """The ranges over which the report sets a battery's saving against its annuity."""

    price_eur_kwh: tuple[Positive, ...] = key((80, 250, 800), "Installed prices.", min_length=1)
    rates: tuple[Share, ...] = key((0.03, 0.1), "Discount rates.", min_length=1)
    life_years: tuple[Positive, ...] = key((10, 15, 20), "Lives.", min_length=1)
