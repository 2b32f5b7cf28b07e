"""The fleet, from calibrate-demand's tables."""

from dataclasses import fields

import numpy as np
import pandas as pd

from stages.core.model.fleet.fleet import Fleet, PumpedHydro, Units
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.study.inputs import System
from stages.core.units import HOURS_PER_WEEK


def load_fleet(context: Context, system: System, unseen: bool = False) -> tuple[Fleet, pd.DataFrame]:
    """The fleet, and the scenarios table with a row for each of its slots."""
    scenarios = context.read(tables.UnseenScenarios if unseen else tables.Scenarios)
    given = context.read(tables.UnseenAvailability if unseen else tables.Availability)
    return build_fleet(system, context.study.step_h, context.read(tables.Generators), scenarios, given), scenarios


def build_fleet(
    system: System, step_h: float, generators: pd.DataFrame, scenarios: pd.DataFrame, given: pd.DataFrame
) -> Fleet:
    """`given` is the availability table."""
    generators = generators.fillna({"ramp_mw_per_h": np.inf})
    periods = int(scenarios["period"].max())
    usual = system.availability if isinstance(system.availability, float) else 1.0
    availability = np.full((len(generators), len(scenarios)), usual)
    slot = (
        pd.Index(scenarios["scenario"].unique()).get_indexer(given["scenario"]) * periods
        + given["period"].to_numpy()
        - 1
    )
    availability[pd.Index(generators["name"]).get_indexer(given["generator"]), slot] = given["availability"]
    week_begins = (scenarios["period"] - 1) % round(HOURS_PER_WEEK / step_h) == 0
    return Fleet(
        units=Units(*(generators[field.name].to_numpy(float) for field in fields(Units))),
        storage=PumpedHydro(**dict(system.storage)) if system.storage else None,
        step_h=step_h,
        shedding_cost_eur_mwh=system.shedding_cost_eur_mwh,
        block_starts=np.r_[np.flatnonzero(week_begins), len(scenarios)],
        weight=scenarios["probability"].to_numpy() / periods,
        must_serve_mw=(scenarios["other_load_mw"] - scenarios["imports_mw"]).to_numpy(),
        renewable_mw=(scenarios["wind_mw"] + scenarios["solar_mw"]).to_numpy(),
        availability=availability,
    )
