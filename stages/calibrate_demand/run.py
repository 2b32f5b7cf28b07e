"""Read every input, list every problem, then calibrate and write."""

from stages.calibrate_demand import demand, households, system
from stages.calibrate_demand.history import read_history
from stages.calibrate_demand.input_files import InputFiles
from stages.calibrate_demand.input_tables import read_tables
from stages.calibrate_demand.meters import read_meters
from stages.core.artifacts import calibration as tables
from stages.core.steps.context import Context


def run(context: Context) -> None:
    files = InputFiles(context)
    given = read_tables(files)
    history = read_history(files)
    meters = read_meters(files)
    files.problems.raise_any()

    if history:
        context.write(tables.History, history.table())
    curve = demand.write_demand(context, given, history)
    day_types = system.write_system(context, given, history, curve)
    households.write_households(context, given, history, meters, day_types)
    if given.menu:
        context.write(tables.GivenMenu, given.menu.frame.sort_values(["level", "duration_h"]))
    context.write(tables.Sources, files.sources())
