"""What groups of homes gain."""

from functools import partial

import numpy as np
import pandas as pd

from stages.core.figures import HALF_A_CENT, figure, span
from stages.core.league.ranking.standings import League

_SIZES = 4
_COLUMNS = ["policy", "group", "count", "mean_gain_eur_month", "winners_share", "worst_loss_eur_month"]


def groupings(homes: pd.DataFrame) -> dict[str, pd.Series]:
    """Each home's label, by what it is a label of. The study's own groups come first."""
    labels = {"group": homes["group"].fillna("no group")} if homes["group"].notna().any() else {}
    return labels | {"size": _size_bands(homes), "equipment": homes["equipment"]}


def _size_bands(homes: pd.DataFrame) -> pd.Series:
    """About equally many homes in each."""
    load, order = homes["kwh_day"], homes["kwh_day"].sort_values(kind="stable").index
    below = (homes["count"][order].cumsum() - homes["count"]).groupby(load).transform("min") / homes["count"].sum()
    ends = load.groupby((below * _SIZES + 1e-9).astype(int))
    tenths = partial(figure, decimals=1)
    names = ends.transform(lambda own: f"{span(own.min(), own.max(), tenths)} kWh a day").astype(str)
    return names.astype(pd.CategoricalDtype(names[order].unique()))


def by_group(league: League, labels: pd.Series | None) -> pd.DataFrame:
    rows, count = [], league.homes["count"][league.homes["count"] > 0]
    for policy in league.policies if labels is not None else ():
        for group, own in count.groupby(labels, observed=True):
            gain = league.gains[policy][own.index]
            means = np.average([gain, gain >= HALF_A_CENT], axis=1, weights=own)
            rows.append((policy, group, own.sum(), *means, max(-gain.min(), 0.0)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def worst_groups(league: League, policy: str) -> pd.DataFrame:
    """The worst of the study's own groups, or else of sizes and kinds of equipment, with what it is a label `by`.

    The study's groups can hide who loses, so a size or a kind of equipment follows if it loses, and fares worse.
    """
    several = [(key, labels) for key, labels in groupings(league.homes).items() if labels.nunique() > 1]
    if not several:
        return pd.DataFrame()
    rows = pd.concat((by_group(league, labels).assign(by=key) for key, labels in several), ignore_index=True)
    rows = rows[rows["policy"] == policy].sort_values("mean_gain_eur_month", kind="stable")
    first, worst = rows.index[(rows["by"] == "group").argmax()], rows.index[0]
    return rows.loc[[first, worst] if worst != first and rows["mean_gain_eur_month"][worst] < 0 else [first]]
