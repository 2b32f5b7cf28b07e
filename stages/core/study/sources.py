"""Study sections that say where a time series lies and how its files are written."""

import re
from typing import Any, Literal, Self, TypeVar

from pydantic import field_validator, model_validator

from stages.core.study.base import Files, Keys, Zone, key

Columns = str | int | tuple[str | int, ...]
_DEGREE_SIGNS = str.maketrans({"°": "", "º": "", "℃": "C", "℉": "F"})


class Notation(Keys):
    """How files write numbers, dates and text. Needed only where a whole file leaves it open."""

    decimal: Literal[".", ","] | None = key(None, "The decimal mark; settles a number such as 1,234.")
    date_order: Literal["day-first", "month-first"] | None = key(None, "Settles a date such as 01/02/2024.")
    encoding: str | None = key(None, 'The text encoding, such as "cp1250".')
    delimiter: str | None = key(None, 'The character between cells, such as `";"` or `"\\t"`.')

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, given: str | None) -> str | None:
        if given is not None and not re.fullmatch(r"[\t !#-/:-@\[-`{-~]", given):
            raise ValueError(f'{given!r} is no single sign. Write one such as ",", ";", " " or, for a tab, "\\t"')
        return given


class Source(Notation):
    """A time series in one or more files. Its notation keys override `[notation]`."""

    files: Files = key((), "A path, a pattern or a list of them. Files may overlap.")
    sheet: str | None = key(None, "The worksheet, where a workbook has several with data.")
    column: Columns | None = key(
        None, "The values' header, or their position from 1. A list is added up. Needed if there is a choice."
    )
    time_column: Columns | None = key(
        None,
        "The stamps' column; or the date's and the time's; or the year's, month's, day's, hour's and minute's. Found "
        "by itself if absent.",
    )
    unit: Literal["W", "kW", "MW", "GW", "Wh", "kWh", "MWh"] | None = key(
        None, "Power, or energy per interval. Taken from the header if absent."
    )
    timezone: Zone | None = key(
        None, "The clock of stamps that have no offset. If absent, the one that the file states, or else the study's."
    )
    offsets: Literal["keep", "ignore"] | None = key(
        None, '"ignore" reads stamps on the local clock in spite of a false `Z` or offset. "keep" believes them.'
    )
    always_24_hours: bool | None = key(
        None, "The stamps are local time, yet the days when the clock changes have 24 hours."
    )
    stamps: Literal["start", "end"] | None = key(
        None, "Which end of its interval a stamp marks. If absent, the start, unless the file says otherwise."
    )
    cumulative: bool | None = key(
        None, "The values are a register's count, and their increase is read. For meters, it is detected if absent."
    )
    gaps: Literal["interpolate", "hold"] = key(
        "interpolate", '"hold" keeps each value until the next, for files that omit repeated values.'
    )
    where: dict[str, str | tuple[str, ...]] = key({}, 'Keeps the rows with these values: `{ Region = "Belgium" }`.')
    combine: Literal["sum"] | None = key(None, "Adds up several rows of one stamp, such as regions.")

    @field_validator("column", "time_column")
    @classmethod
    def _not_empty(cls, given: Columns | None) -> Columns | None:
        if given == ():
            raise ValueError("the list is empty. Name a column, or delete the key")
        return given

    @property
    def named_times(self) -> tuple[str | int, ...]:
        return _listed(self.time_column)

    @property
    def named_labels(self) -> tuple[str | int, ...]:
        """The columns that `where` and the keys of meters take labels from."""
        keys = (getattr(self, name, None) for name in ("meter_column", "tariff_column"))
        positions = (int(name) for name in self.where if name.isdigit())
        return (*self.where, *positions, *(each for each in keys if each is not None))

    @property
    def named_columns(self) -> tuple[str | int, ...]:
        """All that any key names, by header or position."""
        keys = (name for name in type(self).model_fields if name.endswith("column"))
        return (*self.named_labels, *(each for name in keys for each in _listed(getattr(self, name))))


def _listed(columns: Columns | None) -> tuple[str | int, ...]:
    return () if columns is None else columns if isinstance(columns, tuple) else (columns,)


AnySeries = TypeVar("AnySeries", bound=Source)


class Series(Source):
    """A shape, in any unit. It is scaled to a mean of 1."""

    synthetic: bool = key(False, "Generate a synthetic Belgian series in place of `files`.")

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.files) == self.synthetic:
            raise ValueError("give either `files` or `synthetic = true`")
        return self


class PowerSeries(Series):
    """A series of power, in MW unless its header or `unit` says otherwise."""

    mean_mw: float | None = key(None, "Scales the series to this mean.", gt=0)


class RenewableSeries(Series):
    """Measured output, which becomes a capacity factor and is scaled to `installed_mw`."""

    installed_mw: float = key(..., "Utility-scale capacity in the study, without the households' own panels.", ge=0)
    capacity_column: str | int | None = key(None, "The capacity behind each reading.")
    capacity_mw: float | None = key(
        None, "The same as one figure. With neither, readings must be capacity factors.", gt=0
    )


class Temperature(Source):
    """The outdoor temperature: a table, or a download from KNMI, DWD or Open-Meteo, or an EPW file."""

    unit: Literal["C", "F", "K", "0.1 C"] | None = key(  # type: ignore[assignment]
        None, 'Taken from the header or the format if absent, else Celsius. `"0.1 C"` is tenths of a degree.'
    )
    synthetic: bool = key(False, "Generate the weather that goes with synthetic prices, in place of `files`.")

    @field_validator("unit", mode="before")
    @classmethod
    def _degree_sign(cls, given: Any) -> Any:
        return given.translate(_DEGREE_SIGNS).strip().upper() if isinstance(given, str) else given

    @model_validator(mode="after")
    def _is_a_level(self) -> Self:
        if bool(self.files) == self.synthetic:
            raise ValueError("give either `files` or `synthetic = true`")
        if self.cumulative or self.combine or isinstance(self.column, tuple):
            raise ValueError("temperatures do not add up. Name one `column`, and delete `cumulative` and `combine`")
        return self


class MeterFiles(Source):
    """Smart-meter files: one home a file, or many in one, long or wide."""

    synthetic: int = key(0, "Generate this many synthetic homes in place of `files`.", ge=0, le=20_000)
    meter_column: str | int | None = key(None, "The column that names the meter in a long file.")
    home_columns: tuple[str, ...] = key(
        (),
        'Headers or patterns of the columns that are a home each: `["*"]` is all. Recognised by their headers if '
        "absent.",
    )
    join: Literal["all", "folder", "none"] | None = key(
        None, "Which files are one home's: all, each folder's, or none. If absent, those named alike but for a date."
    )
    injection_column: Columns | None = key(
        None, "What the meter injects, which `cpw bill` pays for. A list is added up. Found by its header if absent."
    )
    tariff_column: str | int | None = key(None, "The column that labels a meter `flat` or `two-part`.")
    two_part: tuple[str, ...] = key((), "Names or patterns of the meters on a two-part tariff; the rest are flat.")
    min_days: int = key(30, "A meter with fewer whole days is left out.", ge=1)
    max_kw: float = key(
        1000, "A reading this high is no home's. A study leaves its meter out, and `cpw bill` stops.", gt=0
    )
    min_kwh_day: float = key(2.5, "Another place for `households.min_kwh_day`.", ge=0)
    max_kwh_day: float | None = key(None, "Another place for `households.max_kwh_day`.", gt=0)

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.files) == bool(self.synthetic):
            raise ValueError("give either `files` or `synthetic`, a number of homes")
        return self


class SessionFiles(Notation):
    """Charging sessions of electric cars, a row each. A row of equipment with `ev_kw` gets one vehicle's."""

    files: Files = key((), "A path, a pattern or a list of them.")
    synthetic: int = key(0, "Generate this many synthetic vehicles in place of `files`.", ge=0, le=5000)
    sheet: str | None = key(None, "The worksheet, where a workbook has several with data.")
    vehicle_column: str | int = key("vehicle", "The header, or the position from 1, of the vehicle's name.")
    plug_in_column: str | int = key("plug_in", "The same for when it is plugged in.")
    plug_out_column: str | int = key("plug_out", "The same for when it leaves.")
    column: str | int = key("kwh", "The same for the energy that it takes.")
    unit: Literal["Wh", "kWh"] | None = key(None, "Taken from the header if absent, else kWh.")
    timezone: Zone | None = key(None, "The clock of stamps that have no offset; the study's if absent.")
    value_eur_mwh: float | None = key(
        None, "The cost of charge that is missing at plug-out; `households.lost_load_eur_mwh` if absent.", gt=0
    )

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.files) == bool(self.synthetic):
            raise ValueError("give either `files` or `synthetic`, a number of vehicles")
        return self
