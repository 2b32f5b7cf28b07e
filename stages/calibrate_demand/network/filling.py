"""Put meters on the streets that `network.streets` lists, up to each one's homes."""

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
    # One order for all rounds of copies keeps those of a meter as far apart as can be.
    random = context.random("streets")
    order = np.concatenate([random.permutation(each.sort_values("meter").index) for each in (free, placed)])
    added = meters.loc[np.resize(order, room.sum())].assign(street=rows.index.repeat(room))
    if len(spare := meters["meter"][order[len(added) : len(free)]]):
        context.warn(
            f"network.streets has no room for {counted(len(spare), 'meter')} on no street, left out: {some(spare)}. "
            'Give their streets in households.attributes, or raise the column "homes"',
            decisive=bool(rows["homes"].isna().all()),
        )
    if len(added):
        copies = max(len(added) - len(free), 0)
        context.note(f"The streets are filled with {len(added) - copies:,} other meters and {copies:,} copies")
    return pd.concat([placed, added], ignore_index=True)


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
