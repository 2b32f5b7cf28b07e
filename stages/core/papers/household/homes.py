"""Household types and the days that they live through."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stages.core.inputs.lattice import Chain
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.study.inputs import Households
from stages.core.units import DAYS_PER_MONTH, KW_PER_MW, Floats

_SAMPLE_MARK = ", day "


@dataclass(frozen=True)
class Home:
    name: str
    count: float
    load_kw: Floats  # [day, period]
    pv_kw: float
    battery_kwh: float
    battery_kw: float
    efficiency: float  # each way
    charge_kw: float | None = None

    @property
    def charging_kw(self) -> float:
        return self.battery_kw if self.charge_kw is None else self.charge_kw

    def net_load_kw(self, day: int, sun: Chain) -> Floats:
        """[period, node]"""
        return self.load_kw[day][:, None] - self.pv_kw * sun.pv_per_kw

    def battery(self, step_h: float) -> Floats:
        """As the kernels take it: kWh, kWh out in a period, efficiency, kWh in."""
        return np.array([self.battery_kwh, self.battery_kw * step_h, self.efficiency, self.charging_kw * step_h])


@dataclass(frozen=True)
class DayTypes:
    """With `samples` above 1, each day type is that many equally likely days in a row."""

    names: list[str]
    probability: Floats
    sun: list[Chain]
    wind: list[Chain]
    step_h: float
    lost_load_eur_mwh: float
    samples: int = 1

    def merged(self) -> "DayTypes":
        """One for each day type."""
        first = slice(None, None, self.samples)
        names = [name.rpartition(_SAMPLE_MARK)[0] for name in self.names[first]] if self.samples > 1 else self.names
        return replace(
            self,
            names=names,
            probability=self.probability[first] * self.samples,
            sun=self.sun[first],
            wind=self.wind[first],
            samples=1,
        )

    def of_type(self, day_type: int) -> range:
        return range(day_type * self.samples, (day_type + 1) * self.samples)

    @property
    def eur_month_per_kwh_day(self) -> float:
        """The monthly cost of going without a kWh every day."""
        return self.lost_load_eur_mwh / KW_PER_MW * DAYS_PER_MONTH


def load_homes(context: Context, households: Households) -> tuple[list[Home], DayTypes]:
    scenarios = context.read(tables.Scenarios).drop_duplicates("scenario")
    probability = scenarios.groupby("day_type", sort=False)["probability"].sum()
    names = list(probability.index)
    nodes, moves = (
        dict(iter(context.read(table).groupby(["source", "day_type"])))
        for table in (tables.Lattice, tables.Transitions)
    )
    sun, wind = ([_chain(nodes[source, name], moves[source, name]) for name in names] for source in ("sun", "wind"))
    loads = load_profiles(context)
    samples = loads.index.levshape[2]
    homes = [
        Home(
            row.household,
            row.count,
            np.concatenate([loads.loc[row.profile, name] for name in names]),
            row.pv_kw,
            row.battery_kwh,
            row.battery_kw,
            row.efficiency,
            None if pd.isna(row.charge_kw) else row.charge_kw,
        )
        for row in context.read(tables.HouseholdTypes).itertuples()
    ]
    if samples > 1:
        names = [f"{name}{_SAMPLE_MARK}{at + 1}" for name in names for at in range(samples)]
    sun, wind = ([chain for chain in chains for _ in range(samples)] for chains in (sun, wind))
    chance = probability.to_numpy().repeat(samples) / samples
    return homes, DayTypes(names, chance, sun, wind, context.study.step_h, households.lost_load_eur_mwh, samples)


def load_profiles(context: Context) -> pd.DataFrame:
    """kW by period, for each profile, day type and sample."""
    rows = (
        context.read(tables.SampleDays)
        if context.has(tables.SampleDays)
        else context.read(tables.Loads).assign(sample=1)
    )
    return rows.pivot(index=["profile", "day_type", "sample"], columns="period", values="load_kw")


def _chain(nodes: pd.DataFrame, moves: pd.DataFrame) -> Chain:
    periods, width = nodes["period"].max(), nodes["node"].max()
    chain = Chain(np.zeros((periods, width)), np.zeros((periods, width)), np.zeros((periods, width, width)))
    at = (nodes["period"] - 1, nodes["node"] - 1)
    chain.output_mw[at], chain.pv_per_kw[at] = nodes["output_mw"], nodes["pv_per_kw"]
    chain.transition[moves["period"] - 1, moves["previous_node"] - 1, moves["node"] - 1] = moves["probability"]
    return chain
