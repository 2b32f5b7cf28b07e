"""The parts of a tariff that are tables of their own."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, SerializeAsAny, TypeAdapter, ValidationInfo, field_validator, model_validator

from stages.core.study.base import Keys, key
from stages.core.study.currency import EurKwh
from stages.core.study.price_units import PriceUnit
from stages.core.study.sources import Source
from stages.core.study.tariffs.times import Months, PeakWindow, Times

Minutes = Literal[5, 10, 15, 20, 30, 60, 120, 180, 240]


class PriceFiles(Source):
    """A price series, added to the price a kWh. `"system"` in its place takes the system's marginal costs."""

    unit: str | None = key(  # type: ignore[assignment]
        None, 'Such as "EUR/MWh", "GBP/kWh" or "ct/kWh". A unit in the header overrides it.'
    )
    synthetic: bool = key(False, "Generate synthetic day-ahead prices of 2020 to 2022 in place of `files`.")
    factor: float = key(1, "Multiplies the series, as for a tax or a supplier's margin.")
    exchange_rate: float | None = key(None, "One unit of the series' currency, in the study's currency.", gt=0)

    @field_validator("unit")
    @classmethod
    def _money_by_energy(cls, given: str | None) -> str | None:
        if given is not None and ((unit := PriceUnit.of(given)).kwh is None or unit.in_hundredths is None):
            raise ValueError(f'"{given}" is no unit of price. Write one such as "EUR/MWh", "GBP/kWh" or "ct/kWh"')
        return given

    @model_validator(mode="after")
    def _has_files(self) -> Self:
        if bool(self.files) == self.synthetic:
            raise ValueError('give `files` or `synthetic = true`. A tariff may also have prices = "system"')
        return self


class Block(Keys):
    """A surcharge on a month's energy beyond a threshold. Blocks add up. Give `above_kwh` or `above_kwh_day`."""

    above_kwh: float | None = key(None, "The threshold.", ge=0)
    above_kwh_day: float | None = key(None, "The threshold, for each day of the month.", ge=0)
    extra_eur_kwh: EurKwh = key(..., "The surcharge; negative for a discount.")
    months: Months | None = key(None, "From 1; all if absent.", min_length=1)
    windows: tuple[Times, ...] = ()
    counts: Literal["month", "windows", "running"] = key(
        "month",
        'What the threshold counts. `"month"`: all kWh, and its windows pay on their share of those beyond. '
        '`"windows"`: only their kWh. `"running"`: all kWh so far, and those in its windows pay once it is passed.',
    )

    @model_validator(mode="after")
    def _can_apply(self) -> Self:
        if (self.above_kwh is None) == (self.above_kwh_day is None):
            raise ValueError("give either above_kwh or above_kwh_day")
        if self.counts != "month" and not self.windows:
            raise ValueError(f'counts = "{self.counts}" has no effect without windows. Give the block some, or drop it')
        for number, window in enumerate(self.windows, 1):
            if self.months and window.months and not set(self.months) & set(window.months):
                raise ValueError(f"window {number} can never match, as it has none of the block's months")
        return self


def refuse_disorder(blocks: tuple[Block, ...]) -> None:
    """Among the blocks of one kind, for the same times."""
    for name in ("above_kwh", "above_kwh_day"):
        last: dict[Any, float] = {}
        for block in blocks:
            if (threshold := getattr(block, name)) is not None:
                if threshold <= last.get(times := (block.months, block.windows, block.counts), -1):
                    raise ValueError(f"the blocks are out of order. List them by rising {name}, each once")
                last[times] = threshold


class CapacityStep(Keys):
    """A month pays the highest step that its kW reaches."""

    from_kw: float = key(..., "Where the step begins, inclusive.", ge=0)
    eur_month: float = key(..., "Its charge.", ge=0)


class Capacity(Keys):
    """A charge on a month's kW. Give `eur_kw_month` or `steps`. A list of such charges adds up."""

    minutes: Minutes = key(15, "Load is averaged over this long.")
    peaks: int = key(1, "A month's kW is the mean of this many highest averages, on different days.", ge=1, le=28)
    floor_kw: float = key(0, "It is then at least this.", ge=0)
    months: int = key(1, "It is then averaged over this many last months, as far as there are any.", ge=1, le=120)
    eur_kw_month: float | None = key(None, "The price.", ge=0)
    above_kw: float = key(0, "Only the kW above this pay the price.", ge=0)
    up_to_kw: float | None = key(None, "Only the kW up to this pay the price.", gt=0)
    steps: tuple[CapacityStep, ...] = ()
    windows: tuple[PeakWindow, ...] = ()

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if (self.eur_kw_month is None) == (not self.steps):
            raise ValueError("give either eur_kw_month or steps")
        if any(low.from_kw >= high.from_kw for low, high in pairwise(self.steps)):
            raise ValueError("the steps are out of order. List them by rising from_kw, each once")
        if self.steps and (self.above_kw or self.up_to_kw):
            raise ValueError("above_kw and up_to_kw have no effect on steps. Drop them")
        if self.up_to_kw is not None and self.up_to_kw <= self.above_kw:
            raise ValueError("no kW lies between above_kw and up_to_kw. Raise up_to_kw")
        if self.windows and not any(window.weight for window in self.windows):
            raise ValueError("every window has a weight of 0, so nothing counts. Add one for the times that do")
        return self


# Left to itself, pydantic would try each kind of value and report the failures of all.
def _series_or_word(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, str) and given not in ("system", "none"):
        raise ValueError(f'write "system", or a series such as {{ files = "{given}", unit = "EUR/MWh" }}')
    return given if given is None or isinstance(given, str) else PriceFiles.model_validate(given, context=info.context)


def _one_or_several(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, list | tuple):
        return TypeAdapter(tuple[Capacity, ...]).validate_python(given, context=info.context)
    return given if given is None else Capacity.model_validate(given, context=info.context)


PriceSeries = Annotated[
    PriceFiles | Literal["system", "none"] | None, PlainValidator(_series_or_word), SerializeAsAny()
]
Capacities = Annotated[Capacity | tuple[Capacity, ...] | None, PlainValidator(_one_or_several), SerializeAsAny()]
