"""Choose which units share a variable."""

from dataclasses import astuple, replace

import numpy as np

from stages.core.model.fleet.constraints import needs_own_variables
from stages.core.model.fleet.fleet import Fleet
from stages.core.units import Floats

# Counted units may swap roles from one cycle to the next, which a unit-by-unit cycle forbids. That is as
# true to life, but small fleets are cheap to solve literally.
UNIT_BY_UNIT_UP_TO = 12


def grouped(fleet: Fleet) -> tuple[Fleet, Floats]:
    """Merge identical units, and part those whose ramps need it.

    Also returns [original kind, new kind] weights that turn a figure per new kind into one per original unit.
    """
    units = fleet.units
    numbers: dict[bytes, int] = {}
    traits = np.column_stack(astuple(units)[1:])
    group_of = np.array(
        [
            numbers.setdefault(row.tobytes() + shares.tobytes(), len(numbers))
            for row, shares in zip(traits, fleet.availability, strict=True)
        ]
    )
    first = np.unique(group_of, return_index=True)[1]
    members = np.bincount(group_of, units.count)
    small = units.count[units.committed].sum() <= UNIT_BY_UNIT_UP_TO
    apart = (units.committed if small else needs_own_variables(fleet))[first]
    group = np.repeat(np.arange(len(first)), np.where(apart, members, 1).astype(int))
    new_units = replace(units.take(first[group]), count=np.where(apart, 1, members)[group])
    per_unit = (group_of[:, None] == group) / np.maximum(members[group], 1)
    return replace(fleet, units=new_units, availability=fleet.availability[first[group]]), per_unit
