"""A tariff's windows: times on the study's clock or their own, and whether each can ever match."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from stages.core.study.base import Keys, Zone, key
from stages.core.study.currency import EurKwh

Hour = Annotated[float, Field(ge=0, le=24, multiple_of=0.25)]
Months = tuple[Annotated[int, Field(ge=1, le=12)], ...]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_WEEKDAYS = get_args(Weekday)
_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Times(Keys):
    """Times at which all of these conditions hold."""

    hours: tuple[Hour, Hour] = key(
        (0, 24), "The start hour, which is included, and the end hour, which is not. It may pass midnight."
    )
    days: Literal["weekdays", "weekends"] | tuple[Weekday, ...] | None = key(None, "All days if absent.")
    months: Months | None = key(None, "From 1; all if absent.", min_length=1)
    dates: tuple[date, ...] | None = key(None, "Single days, such as critical ones.", min_length=1)
    tightest_days: int | None = key(
        None, "This many of its days a year: those with the highest mean residual load.", ge=1, le=366
    )
    timezone: Zone | None = key(None, 'The clock of its hours and days, such as `"UTC"`; the study\'s if absent.')

    @field_validator("days", mode="before")
    @classmethod
    def _named_days(cls, given: Any) -> Any:
        if given in (None, "weekdays", "weekends"):
            return given
        names = [str(name).strip().casefold() for name in (given if isinstance(given, list | tuple) else [given])]
        if not names or not set(names) <= {*_WEEKDAYS, *_FULL_NAMES}:
            raise ValueError(f'{given!r} are no days. Write "weekdays", "weekends" or a list such as ["mon", "sat"]')
        return tuple(name[:3] for name in names)

    @model_validator(mode="after")
    def _can_match(self) -> Self:
        if not self.quarters:
            raise ValueError(f"hours from {self.hours[0]:g} to {self.hours[1]:g} can never match. All day is [0, 24]")
        if not self._days():
            raise ValueError("can never match, as none of its dates is among its days and months. Drop one condition")
        return self

    @property
    def quarters(self) -> set[int]:
        """Of an hour, from midnight."""
        start, end = (round(4 * hour) for hour in self.hours)
        return set(range(start, end)) if start <= end else {*range(start, 96), *range(end)}

    @property
    def weekdays(self) -> set[int]:
        """Monday is 0."""
        if isinstance(self.days, tuple):
            return {_WEEKDAYS.index(name) for name in self.days}
        return set({None: range(7), "weekdays": range(5), "weekends": range(5, 7)}[self.days])

    @property
    def is_dated(self) -> bool:
        return bool(self.dates or self.tightest_days)

    def _days(self) -> set[tuple[date | None, int, int]]:
        """Those on which it can match: the date, if it names any, the month and the weekday."""
        months, weekdays = self.months or range(1, 13), self.weekdays
        if not self.dates:
            return {(None, month, weekday) for month in months for weekday in weekdays}
        return {
            (day, day.month, day.weekday()) for day in self.dates if day.month in months and day.weekday() in weekdays
        }

    def hidden_by(self, earlier: Sequence["Times"], day_starts: float) -> bool:
        """Whether earlier windows are sure to match wherever this one could."""
        quarters = self.quarters
        rivals = [(other.quarters, other._days()) for other in earlier if self._compares_with(other, day_starts)]
        return all(
            quarters <= set().union(*(own for own, days in rivals if day in days or (None, *day[1:]) in days))
            for day in self._days()
        )

    def _compares_with(self, other: "Times", day_starts: float) -> bool:
        if other.timezone != self.timezone:
            return False
        if other.tightest_days:
            same_days = (other.days, other.months, other.dates) == (self.days, self.months, self.dates)
            return same_days and other.tightest_days >= (self.tightest_days or 367)
        # A day that starts late reaches into the calendar's next.
        return not (day_starts and self.is_dated and not other.dates and (other.days or other.months))


class Window(Times):
    """Times with their own prices. For each price, the first window that matches and sets it wins."""

    energy_eur_kwh: EurKwh | None = key(None, "The energy price within it.")
    injection_eur_kwh: EurKwh | None = key(None, "The injection price within it.")
    period: str | None = key(None, 'A label. Under `netting = "rollover"`, times with one label are netted together.')

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        if self.energy_eur_kwh is None and self.injection_eur_kwh is None and self.period is None:
            raise ValueError("it sets no price. Give energy_eur_kwh, injection_eur_kwh or both")
        if self.period is not None and self.is_dated:
            raise ValueError("a period holds for whole months. Drop it, or drop dates and tightest_days")
        return self


class PeakWindow(Times):
    """Times whose load counts towards a capacity charge. The first window that matches sets the weight."""

    weight: float = key(1, "Multiplies the load before peaks are taken; 0 leaves these times out.", ge=0)


def refuse_hidden(windows: Sequence[Times], sets: str, day_starts: float, owner: str) -> None:
    """Of the windows that give the key `sets`, one that earlier ones cover."""
    setting = [(number, each) for number, each in enumerate(windows, 1) if getattr(each, sets) is not None]
    for at, (number, window) in enumerate(setting):
        if at and window.hidden_by([each for _, each in setting[:at]], day_starts):
            raise ValueError(
                f"window {number} of {owner} can never match, as earlier ones cover all its times. The first that "
                f"matches sets {sets}, so put the narrower window first"
            )
