"""`[[tariffs]]`: a tariff is a sum of parts. Hours, days and months are on the study's clock."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import PrivateAttr, ValidationInfo, ValidatorFunctionWrapHandler, field_validator, model_validator

from stages.core.study.base import File, Keys, key
from stages.core.study.currency import EurKwh
from stages.core.study.numeric_keys import numeric_keys, with_numbers
from stages.core.study.tariffs.control import Control
from stages.core.study.tariffs.parts import (
    Block,
    Capacities,
    Capacity,
    PriceFiles,
    PriceSeries,
    refuse_disorder,
)
from stages.core.study.tariffs.times import Times, Window, refuse_hidden
from stages.core.study.tariffs.urdb import with_record

RESERVED_NAMES = ("psp", "mdsp", "tlou", "ideal")
SERIES_KEYS = ("prices", "injection_prices")
Netting = Literal["none", "hour", "month", "rollover", "year"]
Credit = Literal["within", "paid-out", "carried", "apart"]
_AS_ABOVE = "As the tariff's own."


class Change(Keys):
    """From a date on, the keys named take new values, on top of earlier changes. Monthly charges are split by days."""

    start: date = key(..., "Its first day.", alias="from")
    fixed_eur_month: float | None = key(None, _AS_ABOVE)
    fixed_eur_day: float | None = key(None, _AS_ABOVE)
    energy_eur_kwh: EurKwh | None = key(None, _AS_ABOVE)
    injection_eur_kwh: EurKwh | None = key(None, _AS_ABOVE)
    minimum_eur_month: float | None = key(None, _AS_ABOVE)
    minimum_eur_day: float | None = key(None, _AS_ABOVE)
    minimum_eur_year: float | None = key(None, _AS_ABOVE)
    cap_eur_kwh: EurKwh | None = key(None, _AS_ABOVE, gt=0)
    netting: Netting | None = key(None, _AS_ABOVE)
    day_starts: float | None = key(None, _AS_ABOVE, ge=0, lt=24, multiple_of=0.25)
    windows: tuple[Window, ...] | None = key(None, "Replaces them all; `[]` ends them.")
    prices: PriceSeries = key(None, '`"none"` ends the series.')
    injection_prices: PriceSeries = key(None, '`"none"` ends the series.')
    blocks: tuple[Block, ...] | None = key(None, "Replaces them all; `[]` ends them.")
    injection_blocks: tuple[Block, ...] | None = key(None, "Replaces them all; `[]` ends them.")
    capacity: Capacities = key(None, "Replaces them all; `[]` ends them.")

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.values:
            raise ValueError(f"the change from {self.start} names no key. Add those that take new values")
        return self

    @property
    def values(self) -> dict[str, Any]:
        return {name: value for name, value in self if name != "start" and value is not None}


class Tariff(Keys):
    """A tariff to bill and to replay. The first is the reference: today's tariff."""

    name: str = key(..., "Its name in every table.", min_length=1)
    urdb: File | None = key(None, "A record of the US Utility Rate Database, as JSON. It sets the keys that it needs.")
    fixed_eur_month: float = key(0, "A fixed charge.")
    fixed_eur_day: float = key(0, "A fixed charge for each day of the month.")
    energy_eur_kwh: EurKwh = key(0, "The energy price outside all windows.")
    injection_eur_kwh: EurKwh = key(0, "Paid for what a home injects outside all windows.")
    minimum_eur_month: float | None = key(None, "A month's total, after the pay for injection, is raised to this.")
    minimum_eur_day: float | None = key(None, "Adds to that minimum for each day of the month.")
    minimum_eur_year: float | None = key(None, "A calendar year's total is raised to this, in its last month.")
    cap_eur_kwh: EurKwh | None = key(
        None, "A month's energy, block and capacity charges together are at most this for each kWh drawn.", gt=0
    )
    netting: Netting = key(
        "none",
        "Injection offsets offtake within each such span of the calendar, and only the excess earns the injection "
        'price. `"rollover"` nets each month price by price, or by its windows\' `period`, and '
        "carries the excess on to the end of the year.",
    )
    credit: Credit = key(
        "within",
        'How the pay for injection enters the bill. `"within"`: before the minimum. `"paid-out"`: so too, but what '
        "passes the month's charges is paid in any case. `\"carried\"`: against later months' energy, and the rest at "
        'the end of the year. `"apart"`: after the minimum.',
    )
    day_starts: float = key(
        0, "The hour at which the days of `dates` and `tightest_days` begin.", ge=0, lt=24, multiple_of=0.25
    )
    year_starts: int = key(1, "The month in which the year of `tightest_days` begins.", ge=1, le=12)
    windows: tuple[Window, ...] = ()
    prices: PriceSeries = None
    injection_prices: PriceSeries = key(None, "A series with the keys of `prices`, added to the injection price.")
    blocks: tuple[Block, ...] = ()
    injection_blocks: tuple[Block, ...] = key((), "Blocks on what a home injects, added to its pay.")
    capacity: Capacities = None
    changes: tuple[Change, ...] = ()
    control: Control | None = None
    tune: tuple[str, ...] = key(
        (), 'Numeric keys that `design-menu` sets for the least system cost, such as `"windows.1.energy_eur_kwh"`.'
    )

    _study_zone: str | None = PrivateAttr(None)

    @field_validator("energy_eur_kwh", mode="wrap")
    @classmethod
    def _bounded_in_a_study(cls, given: Any, check: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        """Only a study knows its currency. A tariff that code builds has a price that was checked as another key."""
        return given if info.context is None and isinstance(given, float) else check(given)

    @model_validator(mode="before")
    @classmethod
    def _takes_its_record(cls, given: Any, info: ValidationInfo) -> Any:
        names_one = isinstance(given, dict) and given.get("urdb") is not None
        return with_record(given, info) if names_one and not (info.context or {}).get("revised") else given

    @model_validator(mode="after")
    def _notes_the_studys_zone(self, info: ValidationInfo) -> Self:
        self._study_zone = (info.context or {}).get("timezone", self._study_zone)
        return self

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.name.strip().casefold() in RESERVED_NAMES:
            raise ValueError(f'"{self.name}" is the name of another row of the league. Choose another')
        for earlier, later in pairwise(self.changes):
            if earlier.start >= later.start:
                raise ValueError(
                    f'the changes of "{self.name}" are out of order: {later.start} follows {earlier.start}. List them '
                    "by rising `from`, each date once"
                )
        versions = self.versions
        for start, version in versions:
            version._refuse_idle_parts(f'"{self.name}"' + (f" from {start}" if start else ""))
        if any(each.day_starts for _, each in versions) and not any(
            each.day_starts and times.is_dated for _, each in versions for times in each.all_windows
        ):
            raise ValueError(
                f'day_starts has no effect on "{self.name}", as none of its windows has dates or tightest_days. Drop it'
            )
        if any(each.has_periods for _, each in versions) and all(each.netting != "rollover" for _, each in versions):
            raise ValueError(f'the periods of "{self.name}" have no effect. Set netting = "rollover", or drop them')
        if self.year_starts > 1 and not any(times.tightest_days for _, each in versions for times in each.all_windows):
            raise ValueError(f'year_starts has no effect on "{self.name}", as it has no tightest_days. Drop it')
        return self

    def _refuse_idle_parts(self, owner: str) -> None:
        refuse_disorder(self.blocks)
        refuse_disorder(self.injection_blocks)
        for sets in ("energy_eur_kwh", "injection_eur_kwh", "period"):
            refuse_hidden(self.windows, sets, self.day_starts, owner)
        for capacity in self.capacities:
            refuse_hidden(capacity.windows, "weight", self.day_starts, f"a capacity charge of {owner}")
        if self.netting == "rollover" and self.prices not in (None, "none"):
            raise ValueError(
                f'netting = "rollover" goes price by price, and {owner} has a series of prices. Set netting = "month"'
            )

    @model_validator(mode="after")
    def _tunes_own_keys(self) -> Self:
        self._require_numeric(self.tune)
        if fixed := [name for name in self.tune if name.rpartition(".")[2].startswith("fixed_")]:
            raise ValueError(
                f'tune lists "{fixed[0]}", which cannot change the system\'s cost: a home pays it whatever it does. '
                "Take it out of the list"
            )
        if "control.eur_year" in self.tune:
            raise ValueError('tune lists "control.eur_year", which is a cost and no choice. Take it out of the list')
        if "year_starts" in self.tune:
            raise ValueError('tune lists "year_starts", which is a month and no amount. Take it out of the list')
        if twice := [name for name in self.tune if self.tune.count(name) > 1]:
            raise ValueError(f'tune lists "{twice[0]}" twice. List each key once')
        return self

    def _require_numeric(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in (known := dict(numeric_keys(self))):
                nearest = difflib.get_close_matches(name, known, n=1, cutoff=0)[0]
                raise ValueError(
                    f'"{self.name}" has no numeric key "{name}" to tune. Did you mean "{nearest}"? A key needs a value '
                    "to start from, and list entries count from 1"
                )

    def value_of(self, dotted: str) -> float:
        """Of a key as `tune` spells it."""
        self._require_numeric([dotted])
        return dict(numeric_keys(self))[dotted]

    def with_values(self, values: Mapping[str, float]) -> Self:
        """Raises `ValueError` for values that a study could not hold, such as a negative price of capacity."""
        self._require_numeric(values)
        revised = with_numbers(self, dict(values))
        revised._study_zone = self._study_zone
        return revised

    @property
    def study_zone(self) -> str | None:
        """A replay's days bear no zone, so a window on another clock needs this to be laid on them."""
        return self._study_zone

    @property
    def versions(self) -> list[tuple[date | None, Self]]:
        """The tariff as it is at first, and from each change on."""
        versions: list[tuple[date | None, Self]] = [(None, self)]
        for change in self.changes:
            versions.append((change.start, versions[-1][1].model_copy(update=change.values | {"changes": ()})))
        return versions

    @property
    def has_periods(self) -> bool:
        return any(window.period is not None for window in self.windows)

    @property
    def capacities(self) -> tuple[Capacity, ...]:
        return (self.capacity,) if isinstance(self.capacity, Capacity) else self.capacity or ()

    @property
    def all_windows(self) -> tuple[Times, ...]:
        parts: tuple[Block | Capacity, ...] = (*self.blocks, *self.injection_blocks, *self.capacities)
        return (*self.windows, *(window for part in parts for window in part.windows))

    @property
    def follows_the_clock(self) -> bool:
        """Whether the study's zone moves any of its windows within a week."""
        windows = (times for _, each in self.versions for times in each.all_windows if not times.timezone)
        return any(times.hours != (0, 24) or times.days or times.is_dated for times in windows)

    def series(self) -> Iterator[tuple[str, str, PriceFiles]]:
        """Each series that it reads: its label in tables, its study key, and the series."""
        holders: list[tuple[str, Tariff | Change]] = [("", self)]
        holders += [(f"changes.{number}.", change) for number, change in enumerate(self.changes, 1)]
        for prefix, holder in holders:
            for name in SERIES_KEYS:
                if isinstance(source := getattr(holder, name), PriceFiles):
                    key = f"tariffs.{self.name}.{prefix}{name}"
                    yield self.name if prefix + name == "prices" else key, key, source

    @property
    def takes_system_prices(self) -> bool:
        return any("system" in (each.prices, each.injection_prices) for _, each in self.versions)

    @property
    def needs_system(self) -> bool:
        tightest = (window.tightest_days for _, each in self.versions for window in each.all_windows)
        return self.takes_system_prices or any(tightest)
