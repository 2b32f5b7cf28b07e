"""What a home pays and lives through under each policy: for all homes, and for each of the study's groups."""

import numpy as np
import pandas as pd

from stages.core.league.ranking.groups import groupings
from stages.core.league.ranking.standings import League, by_home
from stages.core.league.results import Results
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import reporting

_ALL = "all homes"


def typical_homes(results: Results, league: League) -> pd.DataFrame:
    bill, hours, cuts, longest = (
        by_home(results, name) for name in ("bill_eur_month", "limited_hours_year", "cuts_year", "longest_cut_h")
    )
    count, labels = league.homes["count"][league.homes["count"] > 0], groupings(league.homes).get("group")
    groups = [(_ALL, count), *(() if labels is None else count.groupby(labels))]
    return pd.DataFrame(
        {
            "policy": policy,
            "group": group,
            "count": own.sum(),
            "median_bill_eur_month": np.quantile(bill[policy][own.index], 0.5, weights=own, method="inverted_cdf")
            - league.table["rebate_eur_month"][policy],
            "mean_limited_hours_year": np.average(hours[policy][own.index], weights=own),
            "most_limited_hours_year": hours[policy][own.index].max(),
            "mean_cuts_year": np.average(cuts[policy][own.index], weights=own),
            "longest_cut_h": longest[policy][own.index].max(),
        }
        for policy in league.policies
        for group, own in groups
    )


def section(rows: pd.DataFrame, table: Tabulator) -> Section:
    section = Section(
        "Bills and cuts",
        "Bills include the rebate that hands the saving back in equal shares. A cut is an unbroken spell in which a "
        "home is limited or blacked out. Where only some homes need to be limited, they take turns.",
    )
    is_all = ~rows["policy"].duplicated()
    rows, columns = rows.round({"count": 0}), [name for name in rows if name not in ("group", "count")]
    section.tables.append(table("Bills and cuts of all homes", rows[is_all], reporting.TypicalHomes, columns))
    if not is_all.all():
        section.tables.append(table("Bills and cuts by group", rows[~is_all], reporting.TypicalHomes))
    return section
