"""Cuts as the policy table holds them."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa

from stages.core.papers.household.policy import Planes


def policy_table(planes: dict[tuple[str, str], Planes]) -> dict[str, Any]:
    """From cuts by household and day type."""
    owner = np.repeat(np.arange(len(planes)), [len(each.node) for each in planes.values()])
    households, day_types = (pa.array(names).take(owner) for names in zip(*planes, strict=True))
    period, node, plane = (
        np.concatenate([getattr(each, name) for each in planes.values()]) for name in ("period", "node", "plane")
    )
    rows = pa.FixedSizeListArray.from_arrays(plane.ravel(), plane.shape[1])
    return {"household": households, "day_type": day_types, "period": period, "node": node + 1, "plane": rows}


def planes_from(table: pa.Table, levels: int) -> dict[tuple[str, str], Planes]:
    """A home that has no cuts, because no state matters to it, gets none."""
    plane = table["plane"].combine_chunks().flatten().to_numpy().reshape(-1, 2 + levels)
    period, node = table["period"].to_numpy(), table["node"].to_numpy() - 1
    rows_of = table.select(["household", "day_type"]).to_pandas().groupby(["household", "day_type"]).indices
    found = {owner: Planes(period[rows], node[rows], plane[rows]) for owner, rows in rows_of.items()}
    return defaultdict(lambda: Planes(period[:0], node[:0], plane[:0]), found)
