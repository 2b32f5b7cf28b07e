"""One year of weather on the population's calendar, and the supply that it leaves for homes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stages.core.inputs.day_types import DAY_TYPES, day_type_of
from stages.core.model.fleet.fleet import Fleet
from stages.core.model.homes.inputs import NO_LIMIT, DayAhead, slots_until
from stages.core.model.homes.population import usual
from stages.core.model.supply.supply import Supply
from stages.core.model.tariffs.clock import Clock
from stages.core.model.tariffs.outlook import Quoted, nets_injection, peak_weight
from stages.core.model.tariffs.rates import Rates
from stages.core.units import HOURS_PER_DAY, HOURS_PER_WEEK, Floats


@dataclass(frozen=True)
class Year:
    at: int  # among the study's years, from 0 for the design's
    rows: pd.DataFrame  # of the years table
    supply: Supply

    def __getstate__(self) -> dict[str, object]:
        return {"at": self.at, "rows": self.rows, "supply": self.supply}

    @property
    def number(self) -> int:
        return int(self.rows["year"].iloc[0])

    @property
    def name(self) -> str:
        return f"resampled year {self.number}" if self.rows["weather"].iloc[0] == "resampled" else str(self.number)

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.rows["day"].unique())

    @property
    def periods(self) -> int:
        return len(self.rows) // len(self.dates)

    @cached_property
    def clock(self) -> Clock:
        return Clock.of_days(self.dates, self.periods)

    @cached_property
    def sun(self) -> Floats:
        return self.rows["pv_per_kw"].to_numpy(float, copy=True)

    @cached_property
    def usual_sun(self) -> Floats:
        return usual(self.sun.reshape(-1, self.periods)).ravel()

    @cached_property
    def outdoor_c(self) -> Floats:
        """0 in a study without heating."""
        return self.rows["outdoor_c"].astype(float).fillna(0).to_numpy(copy=True)

    def revalued(self, factor: float) -> "Year":
        return replace(self, supply=self.supply.revalued(factor))

    def day_ahead(self, prices: Rates | Floats | float) -> DayAhead:
        """With no cut announced."""
        nothing, nets = np.zeros(len(self.sun)), False
        if isinstance(prices, Rates):
            eur_kwh, weight, nets = prices.offtake_eur_kwh, peak_weight(prices), nets_injection(prices)
            injection_eur_kwh = eur_kwh if nets else prices.injection_eur_kwh
        else:
            eur_kwh, weight, injection_eur_kwh = nothing + prices, nothing, nothing
        return DayAhead(
            sun=self.sun,
            usual_sun=self.usual_sun,
            outdoor_c=self.outdoor_c,
            price_eur_kwh=nothing + eur_kwh,
            sheet_eur_kwh=prices.sheet_eur_kwh if isinstance(prices, Quoted) else nothing,
            injection_eur_kwh=nothing + injection_eur_kwh,
            target_factor=np.where(weight > 0, 1 / weight.clip(min=1e-9), NO_LIMIT) if weight.any() else nothing + 1,
            announced=nothing,
            slots_to_cut=slots_until(nothing > 0),
            prices_vary=bool(np.ptp(eur_kwh) > 0),
            sells=bool(injection_eur_kwh.any()),
            nets=nets,
            periods=self.periods,
            step_h=HOURS_PER_DAY / self.periods,
        )


def year_fleet(day_types: Fleet, scenarios: pd.DataFrame, rows: pd.DataFrame) -> Fleet:
    """The grid of the day types' `scenarios`, laid over a year's rows, on merit order and in blocks of a week."""
    periods, slots = int(scenarios["period"].max()), len(rows)
    names = np.array(DAY_TYPES)[day_type_of(pd.DatetimeIndex(rows["day"]))]
    source = pd.Index(scenarios["scenario"].unique()).get_indexer(names) * periods + np.arange(slots) % periods
    weeks = np.r_[np.arange(0, slots, round(HOURS_PER_WEEK / day_types.step_h)), slots]
    return replace(
        day_types.on_merit_order().over(lambda values: values[..., source], np.full(slots, 1 / slots), weeks),
        must_serve_mw=(rows["other_load_mw"] - rows["imports_mw"]).to_numpy(),
        renewable_mw=(rows["wind_mw"] + rows["solar_mw"]).to_numpy(),
    )
