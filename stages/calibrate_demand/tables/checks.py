"""What must hold across the rows of users' tables. Each check returns its problems."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stages.calibrate_demand.tables.reading import GivenTable
from stages.core.inputs.readers.log import LISTED, some
from stages.core.study.choices import MAX_LEVELS
from stages.core.study.limits import MAX_GENERATOR_KINDS, MAX_HOUSEHOLD_TYPES

SUM_TOLERANCE = 2e-3  # thirds typed as 0.333 pass, and are scaled to sum to 1
YES, NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
# A column of the growth table, and that of equipment which says whether a home has the device.
DEVICE_COLUMNS = {"ev": "ev_kw", "heat_pump": "heat_pump_kw", "pv": "pv_kw", "battery": "battery_kwh"}


def profile_names(count: int) -> list[str]:
    return [f"profile-{number}" for number in range(1, count + 1)]


def unique(table: GivenTable, columns: list[str]) -> list[str]:
    repeated = table.frame.duplicated(columns) & table.frame[columns].notna().all(axis=1)
    what = ", ".join(f"{name} {{{name}}}" for name in columns)
    return table.faults(repeated, columns[-1], f"{what} is repeated. Keep one row")


def known(table: GivenTable, column: str, names: Iterable[str]) -> list[str]:
    names = list(dict.fromkeys(names))
    given = table.frame[column]
    choices = some(names, 10).replace("{", "{{").replace("}", "}}")
    wrong = given.notna() & ~given.isin(names) & ~given.duplicated()
    return table.faults(wrong, column, f'"{{{column}}}" is unknown. Use one of {choices}')


def within(table: GivenTable, count: int) -> list[str]:
    what = f"{{period:g}} is beyond the last period, {count}. Check step_minutes"
    return table.faults(table.frame["period"] > count, "period", what)


def periods(table: GivenTable, groups: list[str], count: int) -> list[str]:
    """Each group has each of the periods 1 to `count` once."""
    return unique(table, [*groups, "period"]) + within(table, count) + _missing_periods(table, groups, count)


def _missing_periods(table: GivenTable, groups: list[str], count: int) -> list[str]:
    grouped = table.frame[table.frame["period"] <= count].groupby(groups, sort=False)["period"]
    problems: list[str] = []
    for names, found in grouped:
        if found.nunique() < count and len(problems) < LISTED:
            missing = np.setdiff1d(np.arange(1, min(count, len(found) + 100) + 1), found)
            problems.append(
                f'{table.path}, row {found.index[0]}, column "period": {_named(groups, names)} lacks period '
                f"{some(missing)} of {count}. Add the rows, or check step_minutes"
            )
    return problems


def _named(groups: list[str], names: tuple[object, ...]) -> str:
    return ", ".join(f"{column} {name}" for column, name in zip(groups, names, strict=True))


def _constant(table: GivenTable, group: str, column: str) -> list[str]:
    differs = table.frame[column] != table.frame.groupby(group)[column].transform("first")
    return table.faults(
        differs, column, f"{{{column}:g}} differs from the first row of {group} {{{group}}}. Make them equal"
    )


def _sums_to_one(table: GivenTable, values: pd.Series, whose: str) -> list[str]:
    if abs(values.sum() - 1) <= SUM_TOLERANCE:
        return []
    place = f'{table.path}, rows {some(values.index) or "none"}, column "{values.name}"'
    return [f"{place}: the values of {whose} sum to {values.sum():g}. Make them sum to 1"]


def _at_most(table: GivenTable, limit: int) -> list[str]:
    rows = len(table.frame)
    if rows <= limit:
        return []
    return [f"{table.path}: has {rows:,} rows, and the limit is {limit:,}. Merge alike rows with `count`"]


def _not_all_zero(table: GivenTable, values: pd.Series, column: str, mend: str) -> list[str]:
    return [] if values.any() else [f'{table.path}, column "{column}": {mend}']


def outcomes(table: GivenTable, groups: list[str], count: int) -> list[str]:
    grouped = table.frame.groupby(groups, sort=False)["probability"]
    sums = [problem for names, chances in grouped for problem in _sums_to_one(table, chances, _named(groups, names))]
    return within(table, count) + sums[:LISTED]


def generators(table: GivenTable) -> list[str]:
    frame = table.frame
    too_high = frame["min_output_mw"] > frame["capacity_mw"]
    what = "{min_output_mw:g} is above the capacity of {capacity_mw:g}. Lower it"
    return (
        unique(table, ["name"]) + table.faults(too_high, "min_output_mw", what) + _at_most(table, MAX_GENERATOR_KINDS)
    )


def scenarios(table: GivenTable, day_periods: int | None) -> list[str]:
    """Households and durations live by the day. A demand curve's scenarios may have any length."""
    frame = table.frame
    weighted_shape = frame["residential_shape"] * frame["probability"]
    return (
        periods(table, ["scenario"], day_periods or int(frame["period"].max()))
        + _constant(table, "scenario", "probability")
        + _sums_to_one(table, frame.drop_duplicates("scenario")["probability"], "the scenarios")
        + _not_all_zero(table, weighted_shape, "residential_shape", "all values are 0. Remove the column to get 1")
    )


def valuations(table: GivenTable, day_periods: int) -> list[str]:
    return periods(table, ["slice"], day_periods) + _constant(table, "slice", "demand_mw")


def _batteries(table: GivenTable) -> list[str]:
    frame = table.frame
    powerless = (frame["battery_kwh"] > 0) & (frame["battery_kw"] == 0)
    return table.faults(powerless, "battery_kw", "a battery of {battery_kwh:g} kWh has no power. Give its kW")


def _pumps(table: GivenTable) -> list[str]:
    frame, what = table.frame, '"{equipment}" has a heat pump, and this is empty or 0. Give a figure above 0, such as '
    return [
        problem
        for column, usual in (("heat_loss_kw_k", "0.2"), ("time_constant_h", "20"))
        for problem in table.faults((frame["heat_pump_kw"] > 0) & ~(frame[column] > 0), column, what + usual)
    ]


def households(table: GivenTable, loads: GivenTable | None) -> list[str]:
    profiles = known(table, "profile", loads.frame["profile"]) if loads else []
    nobody = _not_all_zero(table, table.frame["count"], "count", "all counts are 0. Give the number of homes")
    return unique(table, ["household"]) + profiles + _batteries(table) + nobody + _at_most(table, MAX_HOUSEHOLD_TYPES)


def equipment(table: GivenTable, profile_count: int) -> list[str]:
    frame, names = table.frame, profile_names(profile_count)
    problems = (
        known(table, "profile", names)
        + _batteries(table)
        + _pumps(table)
        + _at_most(table, MAX_HOUSEHOLD_TYPES // profile_count)
    )
    for name in names if frame["profile"].notna().any() else ["a profile"]:
        own = GivenTable(table.path, frame[frame["profile"].isna() | (frame["profile"] == name)])
        problems += unique(own, ["equipment"]) + _sums_to_one(own, own.frame["share"], name)
    return problems


def attributes(table: GivenTable, equipment: GivenTable | None) -> list[str]:
    exempt = table.frame["exempt"].str.casefold()
    return (
        unique(table, ["meter"])
        + known(table, "equipment", equipment.frame["equipment"] if equipment else ["none"])
        + table.faults(exempt.notna() & ~exempt.isin(YES + NO), "exempt", '"{exempt}" is unknown. Write yes or no')
    )


def streets(table: GivenTable, attributes: GivenTable | None) -> list[str]:
    problems = unique(table, ["street"])
    if attributes:
        named = attributes.frame["street"].str.casefold()
        unlisted = named.notna() & ~named.isin(table.frame["street"].str.casefold()) & ~named.duplicated()
        what = '"{street}" has homes, and no row in network.streets. Add the row, or correct the name'
        problems += attributes.faults(unlisted, "street", what)
    return problems


def reinforcement_costs(table: GivenTable) -> list[str]:
    lacking = table.frame["reinforce_eur"].isna()
    if lacking.all():
        return [f'{table.path}: the column "reinforce_eur" is missing or empty, and [reinforcement] needs it. Add it']
    return table.faults(lacking, "reinforce_eur", 'is empty. [reinforcement] needs the cost of "{street}". Fill it in')


def growth(table: GivenTable) -> list[str]:
    frame = table.frame
    what = "{year} is out of order. List the years by rising number, each once"
    if problems := table.faults(frame["year"].diff() <= 0, "year", what):
        return problems
    for name in (*DEVICE_COLUMNS, "load_factor"):
        problems += table.faults(frame[name].isna() & frame[name].notna().any(), name, "is empty. Fill it in")
    for name in DEVICE_COLUMNS:
        what = f"{{{name}:g}} is below the share of the year before, but a device that has come stays. Correct it"
        problems += table.faults(frame[name].diff() < 0, name, what)
    return problems


def uses(table: GivenTable) -> list[str]:
    return unique(table, ["use"]) + _sums_to_one(table, table.frame["share"], "the uses")


def menu(table: GivenTable) -> list[str]:
    frame = table.frame
    reliability = frame.groupby("level")["reliability"].first()
    out_of_turn = frame["level"] > min(len(reliability), MAX_LEVELS)
    falls = frame["level"].map(reliability.diff() < 0)
    return (
        unique(table, ["level", "duration_h"])
        + _constant(table, "level", "reliability")
        + table.faults(out_of_turn, "level", f"{{level}} is out of turn. Count levels from 1, up to {MAX_LEVELS}")
        + table.faults(falls, "reliability", "{reliability:g} is below the level before. Level 1 is the least reliable")
    )


def consumption(table: GivenTable, day_periods: int) -> list[str]:
    return outcomes(table, ["profile", "period"], day_periods) + _missing_periods(table, ["profile"], day_periods)
