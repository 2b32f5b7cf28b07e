"""Study sections that describe the world: the system, its history, demand and households."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from stages.core.study.base import File, Keys, Positive, Share, key, locate_file
from stages.core.study.currency import EurKwh
from stages.core.study.sources import (
    Columns,
    MeterFiles,
    PowerSeries,
    RenewableSeries,
    Series,
    SessionFiles,
    Source,
    Temperature,
)
from stages.core.study.tariffs.parts import PriceFiles

Hour = Annotated[int, Field(ge=0, le=24)]
MOST_COP = 15


class Storage(Keys):
    """Pumped hydro."""

    power_mw: float = key(..., "The limit on pumping and on generating.", ge=0)
    energy_mwh: float = key(..., "The reservoir.", ge=0)
    efficiency: float = key(..., "Round trip, all lost on pumping.", gt=0, le=1)


class Shortfall(Source):
    """Load that was shed, in `column`. Homes can then draw that share less than their usual load."""

    load_column: Columns = key(..., "The load that there would have been, in the same files.")

    @model_validator(mode="after")
    def _two_columns(self) -> Self:
        if not self.files or self.column is None:
            raise ValueError("give `files`, and the `column` of load shed")
        if self.load_column in (self.column, ()):
            raise ValueError("load_column must name another column than `column`: the load before any was shed")
        return self


class System(Keys):
    """The supply: a fleet, with scenarios unless `[history]` gives them, or on the meters route a price of energy."""

    generators: File | None = key(None, "The generators table: the fleet.")
    prices: PriceFiles | None = None
    cost_eur_kwh: EurKwh | None = key(None, "Without a fleet: one price for all hours, in place of a series.", ge=0)
    shortfall: Shortfall | None = None
    design_year: int | None = key(
        None,
        "Without a fleet: the calendar year to design on. If absent, the last whole year that the series share, or "
        "else all the days that they share.",
        ge=1900,
        le=2200,
    )
    scenarios: File | None = key(None, "The scenarios table.")
    availability: float | Path = key(1.0, "The share of capacity that is available, or an availability table.")
    forced_outage_rate: float = key(0, "The chance that a unit is out on a given day.", ge=0, lt=1)
    outage_samples: int = key(50, "Draws of forced outages for each row of a scenarios table.", ge=1, le=10_000)
    imports_mw: float = key(0, "Constant net imports, added to any profile.")
    shedding_cost_eur_mwh: float = key(3000, "The cost of shedding other load.", gt=0)
    storage: Storage | None = None

    @field_validator("availability", mode="plain")
    @classmethod
    def _share_or_table(cls, given: Any, info: ValidationInfo) -> float | Path:
        if isinstance(given, str | Path):
            return locate_file(Path(given), info)
        if isinstance(given, bool) or not isinstance(given, int | float) or not 0 <= given <= 1:
            raise ValueError(f"{given} is not a share. Give a number from 0 to 1, or the path of a table")
        return float(given)


class Solar(RenewableSeries):
    """Measured output, which becomes a capacity factor. It serves the homes' panels and is scaled to `installed_mw`."""

    installed_mw: float = key(0, "Utility-scale capacity, without the homes' own panels. Required with a fleet.", ge=0)


class HistoryKeys(Keys):
    """Load and weather series, from which day types or whole years are built. Without a fleet, `solar` stands alone."""

    residential_share: float = key(0, "Households' share of total load's energy. Required with `load`.", ge=0, lt=1)
    wind_days: int = key(3, "Kinds of day, calm to windy, for each day type.", ge=1, le=20)
    wind_outcomes: int = key(2, "Wind outcomes in each period of the lattice.", ge=1, le=50)
    sun_outcomes: int = key(2, "Sun outcomes in each period of the lattice.", ge=1, le=50)
    load: PowerSeries | None = None
    residential_shape: Series | None = None
    wind: RenewableSeries | None = None
    solar: Solar | None = None
    imports: PowerSeries | None = None


class Customers(Keys):
    """A group of customers on today's tariff. Each gets a demand line for every state of the world."""

    name: str = key(..., "The group's name.")
    share: float = key(..., "Its share of residential energy.", gt=0, le=1)
    day_price_eur_mwh: float = key(..., "Today's price by day, with the network tariff.", gt=0)
    night_price_eur_mwh: float | None = key(None, "The same by night; the day's if absent (a flat tariff).", gt=0)
    day_elasticity: float = key(..., "Price elasticity by day.", lt=0)
    night_elasticity: float | None = key(None, "The same by night; the day's if absent.", lt=0)
    night_load_ratio: float = key(1, "The group's night-to-day load, over the other groups'.", gt=0)


class Demand(Keys):
    """Consumer types. Give one of `intercept_mw`, `elasticity`, `customers`, `types` and `valuations`."""

    intercept_mw: float | None = key(None, "A line's demand at a price of 0.", gt=0)
    slope_mw_per_eur: float | None = key(None, "The MW that the line loses for each €/MWh.", gt=0)
    elasticity: float | None = key(None, "A line's elasticity at the reference price and load.", lt=0)
    reference_price_eur_mwh: float | None = key(None, "The observed price, with the network tariff.", gt=0)
    reference_mw: float | None = key(None, "The observed load; history's residential mean if absent.", gt=0)
    reference_reliability: float = key(1, "Today's reliability; an observed price over it is a value.", gt=0, le=1)
    network_tariff_eur_mwh: float = key(0, "The part of an observed price that does not pay for energy.", ge=0)
    customers: tuple[Customers, ...] = ()
    day_hours: tuple[Hour, Hour] = key((7, 22), "When the day's price starts and ends.")
    types: File | None = key(None, "A types table.")
    shapes: File | None = key(None, "A table of the types' own load shapes, which the designer does not see.")
    valuations: File | None = key(None, "A valuations table: slices with a value for each period.")
    slices: int = key(1000, "Slices of equal width that a line is cut into.", ge=1, le=20_000)
    years: int = key(1, "Years resampled from history for the design.", ge=1, le=100)
    current_price_eur_mwh: float | None = key(
        None, "Today's flat energy price, without the network tariff, to compare with.", ge=0
    )
    homes: float | None = key(
        None, "The number of homes that the curve stands for, to give a service charge for each.", gt=0
    )
    meter_cost_eur: float = key(0, "The overnight cost of the smart meters that a menu needs.", ge=0)
    meter_rate: float = key(0.08, "The meters' discount rate.", ge=0, le=1)
    meter_life_years: float = key(10, "The meters' life.", gt=0)

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        forms = ("intercept_mw", "elasticity", "customers", "types", "valuations")
        given = [form for form in forms if getattr(self, form)]
        if len(given) != 1:
            raise ValueError(f"give exactly one of {', '.join(forms)}; found {' and '.join(given) or 'none'}")
        if (self.intercept_mw is None) != (self.slope_mw_per_eur is None):
            raise ValueError("intercept_mw and slope_mw_per_eur go together")
        if self.elasticity and self.reference_price_eur_mwh is None:
            raise ValueError("elasticity needs reference_price_eur_mwh, the price at which it was observed")
        if self.shapes and not self.types:
            raise ValueError("shapes needs a types table")
        if self.customers and abs(sum(group.share for group in self.customers) - 1) > 1e-6:
            raise ValueError("the customers' shares must sum to 1")
        if self.day_hours[0] >= self.day_hours[1]:
            raise ValueError("day_hours must give the start before the end, such as [7, 22]")
        return self


class HeatingKeys(Keys):
    """Meters route: the weather and the comfort of homes whose equipment has `heat_pump_kw`."""

    temperature: Temperature
    below_c: float = key(15, "Heat is needed below this outdoor temperature.", ge=-20, le=30)
    cop: tuple[tuple[float, float], ...] = key(
        ((-7, 2.5), (7, 4)), "Outdoor °C and COP, by rising °C: linear between them, level beyond.", min_length=1
    )
    preheat_k: float = key(1, "How far above its set point a home may be warmed.", ge=0, le=10)
    cold_eur_k_h: float = key(0.1, "What an hour at 1 °C below the set point costs a home.", gt=0)

    @field_validator("cop")
    @classmethod
    def _is_a_curve(cls, pairs: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        for outdoor_c, cop in pairs:
            if not 0 < cop <= MOST_COP:
                raise ValueError(
                    f"no pump has a COP of {cop:g} at {outdoor_c:g} °C. Write [°C, COP], with a COP above 0 and at "
                    f"most {MOST_COP}"
                )
        if any(colder[0] >= warmer[0] for colder, warmer in pairwise(pairs)):
            raise ValueError("list the pairs by rising °C, each temperature once")
        return pairs


class Households(Keys):
    """Household types, from `types` and `loads` tables or clustered from `[households.meters]`."""

    types: File | None = key(None, "The households table.")
    loads: File | None = key(None, "The loads table.")
    pv: File | None = key(None, "The pv table: each period's outcomes of sun.")
    meters: MeterFiles | None = None
    count: float | None = key(
        None,
        "Homes that the meters stand for. With `network.streets` or a grid, the homes on those streets if absent.",
        gt=0,
    )
    min_kwh_day: float | None = key(None, "A meter that averages less is left out; 2.5 if absent.", ge=0)
    max_kwh_day: float | None = key(
        None,
        "A meter that averages more is left out. If absent, 150 on the meters route and for Elhub's files, else 40.",
        gt=0,
    )
    attributes: File | None = key(None, "Meters route: the attributes table, of meters' streets, equipment and groups.")
    profiles: int = key(3, "Load profiles to cluster the meters into, from least energy to most.", ge=1, le=200)
    profile_shares: tuple[Share, ...] = key((), "The profiles' shares of homes; the meters' own if absent.")
    cluster_by: Literal["meter", "day-type"] = key(
        "meter", "Whether a meter has one profile, or the meters are clustered anew for each day type."
    )
    sample_days: int = key(
        1, "The papers' route: metered days that a profile has for each day type. At 1 it has their mean.", ge=1, le=50
    )
    equipment: File | None = key(None, "The equipment table that profiles are crossed with.")
    uses: File | None = key(None, "Meters route: the uses table. Without it, all load is worth `lost_load_eur_mwh`.")
    copies: int | None = key(
        None,
        "Meters route: homes for each meter and row of equipment; enough for 500 homes if absent. With `[network]`, "
        "homes for each meter, or copies of each listed street; 1 if absent.",
        ge=1,
        le=10_000,
    )
    responsive_share: float = key(
        1, "Meters route: the share of homes that respond to prices, under menus and tariffs alike.", ge=0, le=1
    )
    ev: SessionFiles | None = None
    heating: HeatingKeys | None = None
    lost_load_eur_mwh: float = key(
        500, "The value of lost load: what a home loses on energy that it goes without.", gt=0
    )
    injection_limit_kw: float | None = key(None, "Surplus sun above this is curtailed, not injected.", ge=0)
    injection_limit_share: float | None = key(
        None, "The papers' route: the same, as a multiple of the kW that a home subscribes.", ge=0
    )
    fuse_limits_kw: tuple[Positive, ...] = key(
        (),
        "Fuse limits to value. If absent, the midpoints of 50 equal steps up to each peak; on the meters "
        "route, 13 from 0.1 to 12 kW.",
        max_length=2000,
    )
    gap: float = key(0.02, "The relative gap to its lower bound at which a subscription is accepted.", gt=0, lt=1)
    max_rounds: int = key(2000, "Training rounds after which a subscription is reported as not proven.", ge=1)

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.meters and (self.types or self.loads):
            raise ValueError("give either [households.meters] or the tables `types` and `loads`, not both")
        if not self.meters and not (self.types and self.loads):
            raise ValueError("give [households.meters], or both of the tables `types` and `loads`")
        if not self.meters and (self.sample_days > 1 or self.cluster_by != "meter"):
            raise ValueError("sample_days and cluster_by need [households.meters]. Drop them")
        shares = self.profile_shares
        if shares and (len(shares) != self.profiles or abs(sum(shares) - 1) > 1e-6):
            raise ValueError(f"profile_shares must hold {self.profiles} shares, one a profile, that sum to 1")
        return self

    @model_validator(mode="after")
    def _one_place_for_limits(self) -> Self:
        for name in ("min_kwh_day", "max_kwh_day"):
            if (own := getattr(self, name)) is None:
                continue
            if not self.meters:
                raise ValueError(f"{name} needs [households.meters]. Drop it")
            if name in self.meters.model_fields_set and (other := getattr(self.meters, name)) != own:
                raise ValueError(f"{name} is {own:g} here and {other:g} under [households.meters]. Keep one")
        return self
