"""The study's grid: its streets, what they can carry, and whether the other tables agree with it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.calibrate_demand.tables.checks import unique
from stages.calibrate_demand.tables.given import GivenTables
from stages.calibrate_demand.tables.reading import GivenTable
from stages.core.figures import counted, figure
from stages.core.inputs.readers.grids.reading import read_grid
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.log import some
from stages.core.model.grid.capacity import StreetCapacity, street_capacity
from stages.core.model.grid.flow import PowerFlow
from stages.core.model.grid.streets import GridStreet, split_into_streets
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables
from stages.core.study.network import GridKeys

_NOTICED_DROP_PU = 0.001
_LIGHT_HOMES = 3000


def read_grid_streets(files: InputFiles, given: GivenTables) -> list[GridStreet]:
    """Empty without a grid. Its problems join those of `files`."""
    streets: list[GridStreet] = []
    if keys := files.study.network and files.study.network.grid:
        with files.reading("network.grid", [keys.file]) as log:
            streets = split_into_streets(read_grid(keys.file, keys.where, log).grid)
            log.say(counted(len(streets), "street"))
    if streets and given.attributes:
        files.problems.found += _misplaced_meters(given.attributes, home_loads(streets))
    if streets and given.streets:
        files.problems.found += _unmatched_streets(files.context, given.streets, streets)
    return streets


def home_loads(streets: list[GridStreet]) -> pd.DataFrame:
    """A row for each, in the order that the power flow takes them: its `street`, and its id as `load`."""
    names = np.repeat([each.name for each in streets], [len(each.grid.homes) for each in streets])
    return pd.DataFrame({"street": names, "load": np.concatenate([each.grid.homes.id for each in streets])})


def _misplaced_meters(attributes: GivenTable, loads: pd.DataFrame) -> list[str]:
    load, named = attributes.frame["load"], attributes.frame["street"].str.casefold()
    matches, streets = load.map(loads["load"].value_counts()), loads["street"].str.casefold()
    own = load.map(streets.set_axis(loads["load"])[~loads["load"].duplicated().to_numpy()])
    street = own.where(load.notna(), named)
    faults = {
        "{load:.0f} is no home of the grid. Give the index of a load that is in service and within `where`": (
            load.notna() & matches.isna()
        ),
        "{load:.0f} is the index of two homes, in different tables of the grid. Number them apart, or choose one "
        'table by `where`, such as {{ table = "load" }}': matches > 1,
        '{load:.0f} is not on "{street}". Correct one of the two, or empty the street': (
            (matches == 1) & named.notna() & (own != named)
        ),
    }
    problems = [problem for what, wrong in faults.items() for problem in attributes.faults(wrong, "load", what)]
    known = some(loads["street"].unique()).replace("{", "{{").replace("}", "}}")
    unknown = load.isna() & named.notna() & ~named.isin(streets) & ~named.duplicated()
    problems += attributes.faults(unknown, "street", f'"{{street}}" is no street of the grid. Use one of {known}')
    problems += unique(GivenTable(attributes.path, attributes.frame[load.notna()].astype({"load": int})), ["load"])
    crowded = street.groupby(street).cumcount() == street.map(streets.value_counts())
    what = "{meter} is one more meter than its street has homes in the grid. Put it on another, or empty its street"
    return problems or attributes.faults(crowded, "street", what)


def _unmatched_streets(context: Context, listed: GivenTable, streets: list[GridStreet]) -> Iterator[str]:
    """A street may do without a row, unless its cost is needed or its name seems to be misspelt."""
    homes, names = {each.name.casefold(): len(each.grid.homes) for each in streets}, listed.frame["street"]
    in_grid, rows = names.str.casefold().map(homes), set(names.str.casefold())
    unknown, lacking = names[in_grid.isna()], [each.name for each in streets if each.name.casefold() not in rows]
    if lacking and (len(unknown) or context.study.reinforcement):
        mend = f"Add rows, or correct the names {some(unknown)}" if len(unknown) else "Add them"
        yield f'{listed.path}, column "street": the grid has homes on {some(lacking)}, and there is no row. {mend}'
    elif len(unknown):
        context.warn(
            f"network.streets: left out {counted(len(unknown), 'street')} without homes in the grid: {some(unknown)}"
        )
    if len(other := names[(listed.frame["homes"] - in_grid).abs() > 0]):
        context.warn(f'network.streets, column "homes": the grid has another number on {some(other)}, which is used')


def grid_capacities(context: Context, keys: GridKeys, power_factor: float, streets: list[GridStreet]) -> pd.DataFrame:
    """By street, with the fields of `StreetCapacity`."""
    tasks = [(street, power_factor, keys.voltage_pu) for street in streets]
    light = sum(len(street.grid.homes) for street in streets) <= _LIGHT_HOMES
    found = context.executor.map(_capacity, tasks, "streets' capacities", light=light)
    rows = pd.DataFrame(map(vars, found), [street.name for street in streets])
    if len(outside := rows[rows["outside_band_idle"]]):
        low, high = keys.voltage_pu
        named = some(
            f"{each.Index} ({figure(each.idle_lowest_pu if each.idle_lowest_pu < low else each.idle_highest_pu, 3)} pu)"
            for each in outside.itertuples()
        )
        context.warn(
            f"network.grid: with no load at all, the voltage is outside {low:g} to {high:g} pu on {named}. Check the "
            "supply's voltage and the taps, or widen network.grid.voltage_pu",
            decisive=True,
        )
    drops_pu = pd.Series({street.name: street.neighbours_drop_pu for street in streets})
    if len(drops_pu := drops_pu[drops_pu >= _NOTICED_DROP_PU].sort_values(ascending=False, kind="stable")):
        context.warn(
            "network.grid: each street is solved while the others draw nothing. At 1 kW a home, they would lower its "
            f"voltage on {some(f'{name} (by {pu:.3f} pu)' for name, pu in drops_pu.items())}. To allow for that, raise "
            "the low end of network.grid.voltage_pu"
        )
    return rows


def write_grids(context: Context, streets: list[GridStreet], homes: pd.DataFrame) -> None:
    """A street's copies all have the grid of its `listed_street`."""
    rows, texts = homes.drop_duplicates("street"), {street.name: street.to_text() for street in streets}
    context.write(tables.Grids, {"street": rows["street"], "grid": rows["listed_street"].map(texts)})


def _capacity(street: GridStreet, power_factor: float, band_pu: tuple[float, float]) -> StreetCapacity:
    return street_capacity(PowerFlow(street, power_factor, band_pu))
