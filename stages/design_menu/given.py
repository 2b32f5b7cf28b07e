"""Pass on a menu that the user already has."""

import numpy as np
import pandas as pd

from stages.core.errors import InputError
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import calibration
from stages.core.runtime.tables import design as tables
from stages.core.units import HOURS_PER_DAY, KW_MONTH_PER_MW_H
from stages.design_menu.publishing import write_menu


def given_options(context: Context) -> pd.DataFrame:
    """Those that the scheme takes."""
    menu = context.read(calibration.GivenMenu)
    if context.scheme == "psp":
        whole_day = menu[menu["duration_h"] == HOURS_PER_DAY]
        if lacking := sorted(set(menu["level"]) - set(whole_day["level"])):
            raise InputError(
                f'{context.study.menu.file}, column "duration_h": level {lacking[0]} has no 24-hour row, which psp '
                "needs. Add one, or run --scheme mdsp"
            )
        return whole_day
    return menu


def run(context: Context) -> None:
    menu = given_options(context)
    write_menu(context, menu.assign(price_eur_mw_h=menu["price_eur_kw_month"] / KW_MONTH_PER_MW_H))
    context.write(tables.Summary, {"method": "file", "status": "given"})

    # A file does not say which periods an option covers, so a level bids the same all day.
    valued = menu.dropna(subset="value_eur_mwh")
    weight = valued["subscribed_mw"].where(valued.groupby("level")["subscribed_mw"].transform("sum") > 0, 1)
    bids = (valued["value_eur_mwh"] * weight).groupby(valued["level"]).sum() / weight.groupby(valued["level"]).sum()
    levels = bids.reindex(menu["level"].unique()).rename_axis("level").reset_index(name="bid_eur_mwh")
    context.write(
        tables.Bids, levels.merge(pd.DataFrame({"period": np.arange(1, context.study.periods_per_day + 1)}), "cross")
    )
