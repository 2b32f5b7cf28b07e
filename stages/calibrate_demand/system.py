"""Write the scenarios that the fleet runs in, and its availability."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.calibrate_demand.history import History
from stages.calibrate_demand.tables import checks as table_checks
from stages.calibrate_demand.tables.reading import GivenTable
from stages.core.errors import InputError
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.study.inputs import System
from stages.core.study.limits import MAX_SCENARIO_PERIODS, MAX_UNIT_PERIODS
from stages.core.units import Floats


@dataclass(frozen=True)
class GivenSystem:
    keys: System
    fleet: pd.DataFrame
    weather: History | GivenTable  # the latter lists scenarios
    availability: GivenTable | None


def listed_scenarios(rows: pd.DataFrame) -> pd.DataFrame:
    frame = rows.assign(day_type=rows["scenario"], order=pd.factorize(rows["scenario"])[0])
    frame["probability"] /= frame.drop_duplicates("scenario")["probability"].sum()
    return frame[frame["probability"] > 0].sort_values(["order", "period"]).drop(columns="order")


def check_size(periods: int, kinds: int, key: str) -> None:
    if periods > MAX_SCENARIO_PERIODS or periods * kinds > MAX_UNIT_PERIODS:
        raise InputError(
            f"{key}: {periods:,} periods of {kinds:,} kinds of unit are beyond the limits of {MAX_SCENARIO_PERIODS:,} "
            f"periods and {MAX_UNIT_PERIODS:,} unit-periods. Use fewer, or a longer step_minutes"
        )


def write_scenarios(
    context: Context, system: GivenSystem, scenarios: pd.DataFrame, share_up: Floats | float, unseen: bool = False
) -> pd.DataFrame:
    """`share_up` [kind, row of `scenarios`] is what forced outages leave. Returns the availability table."""
    keys, fleet = system.keys, system.fleet
    check_size(len(scenarios), len(fleet), "system.scenarios")
    scenarios = scenarios.assign(imports_mw=scenarios["imports_mw"] + keys.imports_mw)
    context.write(tables.UnseenScenarios if unseen else tables.Scenarios, scenarios)
    usual = keys.availability if isinstance(keys.availability, float) else 1.0
    shares = np.full((len(fleet), len(scenarios)), usual)
    if system.availability:
        _apply_table(
            shares,
            system.availability,
            pd.Index(fleet["name"]),
            scenarios,
            check_names=not unseen and isinstance(system.weather, History),
        )
    shares *= share_up
    kind, row = np.nonzero(shares != usual)
    differing = scenarios.iloc[row][["scenario", "period"]].assign(
        generator=fleet["name"].to_numpy()[kind], availability=shares[kind, row]
    )
    context.write(tables.UnseenAvailability if unseen else tables.Availability, differing)
    return differing


def _apply_table(
    shares: Floats, table: GivenTable, names: pd.Index, scenarios: pd.DataFrame, check_names: bool
) -> None:
    periods = int(scenarios["period"].max())
    labels = scenarios[["scenario", "day_type"]].to_numpy()[::periods]
    problems = table_checks.within(table, periods)
    if problems := problems + (table_checks.known(table, "scenario", labels.ravel()) if check_names else []):
        raise InputError(problems)
    by_scenario = shares.reshape(len(names), -1, periods)
    members = {label: (labels == label).any(axis=1) for label in table.frame["scenario"].dropna().unique()}
    for row in table.frame.itertuples():
        period = slice(None) if pd.isna(row.period) else int(row.period) - 1
        by_scenario[names.get_loc(row.generator), members.get(row.scenario, slice(None)), period] = row.availability
