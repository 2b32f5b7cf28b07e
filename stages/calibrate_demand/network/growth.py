"""The growth table, against the equipment that homes have in its last year."""

import pandas as pd

from stages.calibrate_demand.households import equipment_rows
from stages.calibrate_demand.tables.checks import DEVICE_COLUMNS, SUM_TOLERANCE
from stages.calibrate_demand.tables.reading import GivenTable
from stages.core.errors import InputError
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration as tables

_NOTICED_SHARE = 0.01


def write_growth(context: Context, growth: GivenTable, equipment: GivenTable | None, homes: pd.DataFrame) -> None:
    problems = []
    for device, column in DEVICE_COLUMNS.items():
        shares = growth.frame[device]
        # Whole homes may fall just short of the table's share, and the attributes may give more than it.
        dealt = float((homes[column] > 0).mean())
        reached = max(dealt, _listed_share(equipment_rows(equipment), column, homes["profile"]))
        what = (
            f"{{{device}:g}} is above the {reached:.3g} of homes that households.equipment gives {column}. That "
            "table describes the last year. Raise its shares, or lower this one"
        )
        problems += growth.faults(shares > reached + SUM_TOLERANCE, device, what)
        if abs(shares.iloc[-1] - dealt) > max(_NOTICED_SHARE, 1 / len(homes)):
            context.warn(
                f'reinforcement.growth ends with "{device}" in {shares.iloc[-1]:.0%} of homes, and {dealt:.0%} have '
                f"{column}. Menus are designed on the second share, so let households.equipment describe the last year"
            )
    if problems:
        raise InputError(problems)
    context.write(tables.Growth, growth.frame.fillna({"load_factor": 1.0}))


def _listed_share(rows: pd.DataFrame, column: str, profiles: pd.Series) -> float:
    weight = rows["profile"].map(profiles.value_counts(normalize=True)).where(rows["profile"].notna(), 1).fillna(0)
    return float((rows["share"] * weight)[rows[column] > 0].sum())
