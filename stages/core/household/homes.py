"""Household types and the days that they live through."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.artifacts import calibration as tables
from stages.core.grid.lattice import Chain
from stages.core.steps.context import Context
from stages.core.study.inputs import Households
from stages.core.units import DAYS_PER_MONTH, KW_PER_MW, Floats


@dataclass(frozen=True)
class Home:
    name: str
    count: float
    load_kw: Floats  # [day type, period]
    pv_kw: float
    battery_kwh: float
    battery_kw: float
    efficiency: float  # each way

    def net_load_kw(self, day: int, sun: Chain) -> Floats:
        """[period, node]"""
        return self.load_kw[day][:, None] - self.pv_kw * sun.pv_per_kw

    def battery(self, step_h: float) -> Floats:
        """As the kernels take it: kWh, kWh a period, efficiency."""
        return np.array([self.battery_kwh, self.battery_kw * step_h, self.efficiency])


@dataclass(frozen=True)
class DayTypes:
    names: list[str]
    probability: Floats
    sun: list[Chain]
    wind: list[Chain]
    step_h: float
    lost_load_eur_mwh: float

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
    loads = context.read(tables.Loads).pivot(index=["profile", "day_type"], columns="period", values="load_kw")
    homes = [
        Home(
            row.household,
            row.count,
            loads.loc[row.profile].loc[names].to_numpy(),
            row.pv_kw,
            row.battery_kwh,
            row.battery_kw,
            row.efficiency,
        )
        for row in context.read(tables.Households).itertuples()
    ]
    return homes, DayTypes(names, probability.to_numpy(), sun, wind, context.study.step_h, households.lost_load_eur_mwh)


def _chain(nodes: pd.DataFrame, moves: pd.DataFrame) -> Chain:
    periods, width = nodes["period"].max(), nodes["node"].max()
    chain = Chain(np.zeros((periods, width)), np.zeros((periods, width)), np.zeros((periods, width, width)))
    at = (nodes["period"] - 1, nodes["node"] - 1)
    chain.output_mw[at], chain.pv_per_kw[at] = nodes["output_mw"], nodes["pv_per_kw"]
    chain.transition[moves["period"] - 1, moves["previous_node"] - 1, moves["node"] - 1] = moves["probability"]
    return chain
