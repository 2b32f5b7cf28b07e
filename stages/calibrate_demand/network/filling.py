"""Put meters on the streets that `network.streets` lists, up to each one's homes, or on a grid's loads."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.meters.homes import check_population_size
from stages.calibrate_demand.tables.reading import GivenTable
from stages.core.errors import InputError
from stages.core.figures import counted
from stages.core.inputs.readers.log import some
from stages.core.runtime.steps.context import Context


def filled_streets(context: Context, meters: pd.DataFrame, streets: GivenTable) -> pd.DataFrame:
    """A row of `meters` for each home, with its `street`. Meters that are on no street come first, and then copies."""
    rows = streets.frame.set_index("street").sort_index()
    spelled = {name.casefold(): name for name in rows.index}
    meters = meters.assign(street=meters["street"].str.casefold().map(spelled).astype("str"))
    placed, free = meters.dropna(subset="street"), meters[meters["street"].isna()]
    sizes = placed["street"].value_counts().reindex(rows.index, fill_value=0)
    room = (rows["homes"] - sizes).fillna(0).clip(lower=0).astype(int)
    check_population_size(sum(room.tolist()) + len(placed), f'{streets.path}, column "homes"', "List fewer homes")
    _check_sizes(context, streets, rows["homes"], sizes, sizes + room)
    mend = 'Give their streets in households.attributes, or raise the column "homes"'
    added = _others(context, placed, free, room.sum(), "network.streets", mend, bool(rows["homes"].isna().all()))
    return pd.concat([placed, added.assign(street=rows.index.repeat(room))], ignore_index=True)


def filled_loads(context: Context, meters: pd.DataFrame, loads: pd.DataFrame) -> pd.DataFrame:
    """The same for a grid's homes, each with its `load` and its `place` among them all.

    A meter that has a street and no load gets one of that street's at random.
    """
    loads, fixed = loads.rename_axis("place").reset_index(), meters["load"].notna()
    on_loads = meters[fixed].drop(columns="street").astype({"load": int}).merge(loads, on="load")
    empty = loads.drop(on_loads["place"])
    on_streets = meters[~fixed].dropna(subset="street").sort_values("meter")
    shuffled = empty.iloc[context.random("loads").permutation(len(empty))]
    on_streets = _numbered(on_streets).drop(columns=["street", "load"]).merge(_numbered(shuffled), on="seat")
    placed = pd.concat([on_loads, on_streets.drop(columns="seat")], ignore_index=True)
    empty, free = loads.drop(placed["place"]), meters[~fixed & meters["street"].isna()]
    mend = "Give their loads in households.attributes, or check network.grid.where"
    added = _others(context, placed, free, len(empty), "network.grid", mend, decisive=False)
    return pd.concat([placed, added.assign(**{name: empty[name].to_numpy() for name in empty})], ignore_index=True)


def _numbered(rows: pd.DataFrame) -> pd.DataFrame:
    """With a `seat`, which is a street and a count within it."""
    street = rows["street"].str.casefold()
    return rows.assign(seat=street + " " + street.groupby(street).cumcount().astype(str))


def _others(
    context: Context, placed: pd.DataFrame, free: pd.DataFrame, room: int, key: str, mend: str, decisive: bool
) -> pd.DataFrame:
    """So many rows: the meters that are `free`, and then copies of all."""
    # One order for all rounds of copies keeps those of a meter as far apart as can be.
    random = context.random("streets")
    order = pd.concat(each.sort_values("meter").iloc[random.permutation(len(each))] for each in (free, placed))
    if len(spare := order["meter"].iloc[room : len(free)]):
        context.warn(
            f"{key} has no room for {counted(len(spare), 'meter')} on no street, left out: {some(spare)}. {mend}",
            decisive=decisive,
        )
    if room:
        copies = max(room - len(free), 0)
        context.note(f"The streets are filled with {room - copies:,} other meters and {copies:,} copies")
    return order.iloc[np.arange(room) % len(order)]


def _check_sizes(context: Context, streets: GivenTable, wanted: pd.Series, placed: pd.Series, total: pd.Series) -> None:
    mend = 'Give their number in the column "homes", or name the streets in households.attributes'
    if not total.any():
        raise InputError(f"{streets.path}: no street of network.streets has homes. {mend}")
    if len(empty := total.index[total == 0]):
        context.warn(f"network.streets: left out {counted(len(empty), 'street')} without homes: {some(empty)}. {mend}")
    if crowded := [f"{name} ({placed[name]:,} for {wanted[name]:,.0f})" for name in placed.index[placed > wanted]]:
        context.warn(
            f'households.attributes puts more meters on some streets than network.streets gives as "homes", and all '
            f"are kept: {some(crowded)}"
        )
