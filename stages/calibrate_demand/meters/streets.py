"""The population's homes with a network: real homes of one weight, dealt into streets and given their equipment."""

from itertools import count

import numpy as np
import pandas as pd

from stages.calibrate_demand.households import Profiles, equipment_rows
from stages.calibrate_demand.inputs import Inputs
from stages.calibrate_demand.meters.homes import check_population_size, finished
from stages.calibrate_demand.network.filling import filled_loads, filled_streets
from stages.calibrate_demand.network.grids import home_loads
from stages.core.inputs.readers.log import some
from stages.core.model.homes.calendar import shift_of_copy
from stages.core.runtime.steps.context import Context
from stages.core.study.inputs import Households
from stages.core.study.network import NetworkKeys
from stages.core.units import Floats, Ints


def list_street_homes(
    context: Context, network: NetworkKeys, keys: Households, profiles: Profiles, inputs: Inputs,
    attributes: pd.DataFrame,
) -> pd.DataFrame:  # fmt: skip
    """As `list_homes`, sorted by street. `listed_street` is the street that a home's own is a copy of."""
    meters = attributes.assign(profile=profiles.of_meter).rename_axis("meter").reset_index()
    given = inputs.given
    if inputs.grid:
        meters = filled_loads(context, meters, home_loads(inputs.grid))
    elif given.streets:
        meters = filled_streets(context, meters, given.streets)
    copies = keys.copies or 1
    check_population_size(len(meters) * copies)
    homes = meters.merge(pd.DataFrame({"copy": range(copies)}), how="cross")
    homes["listed_street"] = homes["street"]
    if copies > 1:
        homes["street"] += " #" + (homes["copy"] + 1).astype(str)
    homes["street"] = homes["street"].fillna(_dealt_streets(context, homes, network.homes))
    turn = homes.sort_values("copy", kind="stable").groupby("meter").cumcount().sort_index()
    homes = _equipped(context, homes, equipment_rows(given.equipment)).assign(
        household=homes["meter"] + (" #" + (turn + 1).astype(str)).where((turn > 0) | (copies > 1), ""),
        count=sum(profiles.homes.values()) / len(homes) if keys.count else 1.0,
        shift_days=shift_of_copy(turn.to_numpy()),
    )
    sizes = homes["street"].value_counts()
    context.note(
        f"There {'is 1 street' if len(sizes) == 1 else f'are {len(sizes):,} streets'} of "
        f"{' to '.join(f'{size:,}' for size in sorted({sizes.min(), sizes.max()}))} homes"
    )
    order = ["street", "place"] if inputs.grid else ["street"]
    return finished(homes).drop(columns="copy").sort_values(order, kind="stable", ignore_index=True)


def street_count(homes: int, wanted_size: int) -> int:
    """So many that their mean size is nearest the one wanted."""
    fewer = max(homes // wanted_size, 1)
    return min((fewer, fewer + 1), key=lambda streets: abs(homes / streets - wanted_size))


def quotas(shares: Floats, homes: int, random: np.random.Generator) -> Ints:
    """Whole homes for each share, by largest remainder. Ties are drawn."""
    exact = (homes * shares / shares.sum()).round(9)
    whole = exact.astype(np.int64)
    by_remainder = np.lexsort((random.random(len(shares)), (whole - exact).round(9)))
    whole[by_remainder[: homes - whole.sum()]] += 1
    return whole


def _dealt_streets(context: Context, homes: pd.DataFrame, wanted_size: int) -> pd.Series:
    """For the homes that have none. One copy is dealt out before the next, which keeps a meter's copies apart."""
    free = homes[homes["street"].isna()]
    if free.empty:
        return free["street"]
    if len(free) < len(homes):
        meters = free["meter"].unique()
        context.warn(
            f"households.attributes gives no street for {len(meters):,} meters, which form streets of their own: "
            f"{some(meters, 10)}"
        )
    order = np.lexsort((context.random("streets").random(len(free)), free["copy"]))
    streets, taken = street_count(len(free), wanted_size), set(homes["street"].dropna())
    unused = (name for number in count(1) if (name := f"street-{number:0{len(str(streets))}}") not in taken)
    names = np.array([next(unused) for _ in range(streets)])
    return pd.Series(names[np.arange(len(free)) * streets // len(free)], free.index[order], dtype="str")


def _equipped(context: Context, homes: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Homes whose attributes name no equipment get it by the shares: within each profile, where those differ."""
    random, row_of_home = context.random("equipment"), pd.Series(0, homes.index)
    by_profile = rows["profile"].notna().any()
    for profile, alike in homes.groupby("profile") if by_profile else [(None, homes)]:
        own = rows[rows["profile"].isna() | (rows["profile"] == profile)]
        fixed = alike["equipment"].dropna()
        row_of_home[fixed.index] = own.index[pd.Index(own["equipment"]).get_indexer(fixed)]
        free = alike.index.difference(fixed.index)
        dealt = np.repeat(own.index, quotas(own["share"].to_numpy(float), len(free), random))
        row_of_home[free] = random.permutation(dealt)
    if homes["equipment"].isna().any() and len(
        unused := rows["equipment"][(rows["share"] > 0) & ~rows.index.isin(row_of_home)]
    ):
        context.warn(f"The population is too small for any home to be assigned {some(unused)}. Raise households.copies")
    kit = rows.loc[row_of_home].drop(columns=["share", "profile"]).set_axis(homes.index)
    return homes.drop(columns="equipment").join(kit)
