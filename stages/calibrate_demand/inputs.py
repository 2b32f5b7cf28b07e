"""Read every input and list every problem, before any route calibrates."""

from dataclasses import dataclass, field

import pandas as pd

from stages.calibrate_demand.history import History, read_history
from stages.calibrate_demand.metered_homes import MOST_KWH_DAY, Meter, read_meters
from stages.calibrate_demand.network.grids import read_grid_streets
from stages.calibrate_demand.system import GivenSystem
from stages.calibrate_demand.tables.given import GivenTables, read_tables
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.model.grid.streets import GridStreet
from stages.core.runtime.tables import calibration as tables


@dataclass(frozen=True)
class Inputs:
    given: GivenTables
    history: History | None
    meters: list[Meter]
    system: GivenSystem | None
    grid: list[GridStreet]  # empty without one
    filled_dates: dict[str, pd.DatetimeIndex] = field(default_factory=dict)  # by meter, its days that were not metered


def read_inputs(files: InputFiles, scenarios_are_days: bool = True, usual_most_kwh_day: float = MOST_KWH_DAY) -> Inputs:
    """Also lists the problems of what `files` has read before, and writes the tables that are passed on as read."""
    context = files.context
    given = read_tables(files, scenarios_are_days)
    grid = read_grid_streets(files, given)
    history = read_history(files)
    meters = read_meters(files, usual_most_kwh_day)
    files.problems.raise_any()

    if history:
        context.write(tables.CleanedHistory, history.table())
    if given.menu:
        context.write(tables.GivenMenu, given.menu.frame.sort_values(["level", "duration_h"]))
    if given.consumption:
        merged = given.consumption.frame.groupby(["profile", "period", "kwh"], as_index=False).sum()
        merged["probability"] /= merged.groupby(["profile", "period"])["probability"].transform("sum")
        context.write(tables.Consumption, merged[merged["probability"] > 0])
    system = None
    if files.study.system and given.generators and (weather := history or given.scenarios):
        system = GivenSystem(files.study.system, given.generators.frame, weather, given.availability)
        context.write(tables.Generators, system.fleet)
    context.write(tables.Sources, files.sources())
    return Inputs(given, history, meters, system, grid)
