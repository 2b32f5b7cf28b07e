"""The population's homes without a network: each meter, crossed with equipment, and copied."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.households import Profiles, equip, equipment_rows
from stages.calibrate_demand.tables.reading import GivenTable
from stages.core.errors import InputError
from stages.core.model.homes.calendar import shift_of_copy
from stages.core.study.limits import MAX_HOMES

_LEAST_HOMES = 500


def list_homes(
    profiles: Profiles, equipment: GivenTable | None, attributes: pd.DataFrame, copies: int | None
) -> pd.DataFrame:
    """With the columns of the homes and households tables, but for `kwh_day` and `car`."""
    kinds = equip(profiles.homes, equipment)
    meters = profiles.of_meter.rename_axis("meter").reset_index(name="profile")
    rows = meters.merge(kinds, on="profile").sort_values("meter", kind="stable")
    fixed = rows["meter"].map(attributes["equipment"])
    rows["share"] = rows["share"].where(fixed.isna(), (rows["equipment"] == fixed).astype(float))
    rows["count"] = rows["count"].where(fixed.isna(), rows["profile"].map(profiles.homes))
    rows = rows[rows["share"] > 0].copy()
    rows["count"] /= rows["profile"].map(profiles.of_meter.value_counts())
    wanted = np.ceil(_LEAST_HOMES * rows["share"] / rows["share"].sum() - 1e-9).clip(lower=1)
    rows["copies"] = copies or wanted.astype(int)
    check_population_size(rows["copies"].sum())
    homes = rows.iloc[np.repeat(np.arange(len(rows)), rows["copies"])].reset_index(drop=True)
    copy = homes.groupby(["meter", "equipment"]).cumcount()
    moved = (copy > 0).groupby(homes["meter"]).cumsum().where(copy > 0, 0)
    name = homes["meter"] + (" " + homes["equipment"] if kinds["equipment"].nunique() > 1 else "")
    homes = homes.assign(
        household=name.where(homes["copies"] == 1, name + " #" + (copy + 1).astype(str)),
        count=homes["count"] / homes["copies"],
        street=None,
        load=None,
        group=homes["meter"].map(attributes["group"]),
        exempt=homes["meter"].map(attributes["exempt"]),
        shift_days=shift_of_copy(moved.to_numpy()),
    )
    return finished(homes).drop(columns=["share", "copies"])


def finished(homes: pd.DataFrame) -> pd.DataFrame:
    """With a name for having no equipment, and a building only where a pump heats it."""
    has_pump = homes["heat_pump_kw"] > 0
    building = {name: homes[name].astype(float).where(has_pump) for name in ("heat_loss_kw_k", "time_constant_h")}
    return homes.assign(equipment=homes["equipment"].replace("", "none"), **building)


def check_population_size(
    homes: int, place: str = "households.copies", mend: str = "Use fewer copies, meters or rows of equipment"
) -> None:
    if homes > MAX_HOMES:
        raise InputError(f"{place}: {homes:,} homes are beyond the limit of {MAX_HOMES:,}. {mend}")


def check_fixed_equipment(profiles: Profiles, equipment: GivenTable | None, attributes: GivenTable | None) -> None:
    """A row of equipment may be for one profile alone, and a meter's profile is known only now."""
    if not (attributes and equipment):
        return
    rows, profile = equipment_rows(equipment), attributes.frame["meter"].map(profiles.of_meter)
    offered = {
        name: set(rows["equipment"][rows["profile"].isna() | (rows["profile"] == name)]) for name in profiles.homes
    }
    wrong = [
        pd.notna(own) and pd.notna(name) and name not in offered[own]
        for own, name in zip(profile, attributes.frame["equipment"], strict=True)
    ]
    what = '"{equipment}" is for another profile than that of {meter}. Empty its profile in households.equipment'
    if problems := attributes.faults(wrong, "equipment", what):
        raise InputError(problems)
