"""What the attributes table says of the meters that are used."""

import numpy as np
import pandas as pd

from stages.calibrate_demand.inputs import Inputs
from stages.calibrate_demand.tables.checks import YES
from stages.core.errors import InputError
from stages.core.figures import counted
from stages.core.inputs.readers.log import some
from stages.core.runtime.steps.context import Context

_COLUMNS = ["street", "equipment", "group", "exempt", "load"]


def meter_attributes(context: Context, inputs: Inputs) -> pd.DataFrame:
    """A row for each used meter, by its name, and empty where nothing is known."""
    used, table = pd.Index([meter.name for meter in inputs.meters if not meter.reason]), inputs.given.attributes
    if table is None:
        return pd.DataFrame(index=used, columns=_COLUMNS, dtype="str").assign(exempt=False, load=np.nan)
    given = table.frame.set_index("meter")
    lacking = used.difference(given.index, sort=False)
    if len(lacking) == len(used):
        raise InputError(
            f'{table.path}, column "meter": names none of the {len(used):,} meters that are used. It has '
            f"{some(given.index, 3)}, and they are called {some(used, 3)}. Correct households.attributes"
        )
    if len(lacking):
        context.warn(
            f"households.attributes lacks {len(lacking):,} of the {len(used):,} meters, which get no group and are "
            f"assigned their street and equipment: {some(lacking, 10)}"
        )
    if len(unknown := given.index.difference([meter.name for meter in inputs.meters], sort=False)):
        context.warn(
            f"households.attributes names {counted(len(unknown), 'meter')} that households.meters lacks: "
            + some(unknown, 10)
        )
    if given["street"].notna().any() and not context.study.network:
        context.warn("households.attributes names streets, which have no effect without [network]")
    if given["load"].notna().any() and not inputs.grid:
        context.warn("households.attributes names loads, which have no effect without [network.grid]")
        given["load"] = np.nan
    if not inputs.given.equipment:
        given["equipment"] = np.nan  # all say "none"
    given = given.reindex(used)[_COLUMNS]
    given["exempt"] = given["exempt"].str.casefold().isin(YES)
    if given["exempt"].any() and not context.study.network:
        context.warn("households.attributes makes homes exempt, which has no effect without [network]")
    return given
