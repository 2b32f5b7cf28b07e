"""Read the study's explicit tables, and check each on its own and against the others."""

from dataclasses import dataclass
from pathlib import Path

from stages.calibrate_demand.tables import checks
from stages.calibrate_demand.tables.reading import GivenTable, read_table
from stages.calibrate_demand.tables.rows import INPUT_TABLES
from stages.calibrate_demand.tables.unit_slips import likely_slips
from stages.core.inputs.readers.input_files import InputFiles


@dataclass(frozen=True)
class GivenTables:
    """None where the study has no such table. In the order of `INPUT_TABLES`."""

    generators: GivenTable | None
    scenarios: GivenTable | None
    availability: GivenTable | None
    types: GivenTable | None
    shapes: GivenTable | None
    valuations: GivenTable | None
    households: GivenTable | None
    loads: GivenTable | None
    pv: GivenTable | None
    equipment: GivenTable | None
    attributes: GivenTable | None
    uses: GivenTable | None
    streets: GivenTable | None
    growth: GivenTable | None
    menu: GivenTable | None
    consumption: GivenTable | None


def read_tables(files: InputFiles, scenarios_are_days: bool) -> GivenTables:
    study = files.study
    read = {key: _read(files, key) for key in INPUT_TABLES}
    given = GivenTables(*read.values())
    day = study.periods_per_day
    found = files.problems.found
    if given.generators:
        found += checks.generators(given.generators)
    if given.scenarios:
        found += checks.scenarios(given.scenarios, day if scenarios_are_days else None)
    if given.availability and given.generators:
        found += checks.known(given.availability, "generator", given.generators.frame["name"])
    if given.types:
        found += checks.unique(given.types, ["type"])
    if given.valuations:
        found += checks.valuations(given.valuations, day)
    if given.households:
        found += checks.households(given.households, given.loads)
    if given.loads:
        found += checks.periods(given.loads, ["profile", "scenario"], day)
    if given.pv:
        found += checks.outcomes(given.pv, ["scenario", "period"], day)
    if given.equipment and study.households:
        found += checks.equipment(given.equipment, study.households.profiles)
    if given.attributes and study.households and (given.equipment or not study.households.equipment):
        found += checks.attributes(given.attributes, given.equipment)
    if given.uses:
        found += checks.uses(given.uses)
    if given.streets:
        found += checks.streets(given.streets, None if study.network and study.network.grid else given.attributes)
    if given.streets and study.reinforcement:
        found += checks.reinforcement_costs(given.streets)
    if given.growth:
        found += checks.growth(given.growth)
    if given.menu:
        found += checks.menu(given.menu)
    if given.consumption:
        found += checks.consumption(given.consumption, day)
    for table in (given.loads, given.pv, given.shapes, given.availability):
        if table and given.scenarios:
            found += checks.known(table, "scenario", given.scenarios.frame["scenario"])
    for key, table in read.items():
        for slip in likely_slips(key, table, study.currency) if table else ():
            files.context.warn(slip)
    return given


def _read(files: InputFiles, key: str) -> GivenTable | None:
    section, name = key.split(".")
    path = getattr(getattr(files.study, section), name, None)
    if isinstance(path, Path):
        with files.reading(key, [path]) as log:
            return read_table(path, INPUT_TABLES[key], files.study.notation, log)
    return None
