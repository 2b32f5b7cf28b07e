"""What each policy means for the average home: its share of the saving, and the cuts that it lives through."""

import pandas as pd

from stages.core.league.ranking.gap import COSTS
from stages.core.league.ranking.standings import League, by_home
from stages.core.league.results import Results
from stages.core.units import HOURS_PER_MONTH, HOURS_PER_YEAR


def saving_eur_home_year(league: League) -> pd.DataFrame:
    """[policy, kind of cost] The fall in each cost from the reference. A row adds up to the policy's saving."""
    costs = league.table[list(COSTS.values())].astype(float).set_axis(list(COSTS), axis=1)
    return (costs.loc[league.reference] - costs) * HOURS_PER_YEAR / HOURS_PER_MONTH / league.homes["count"].sum()


def cuts_at_home(results: Results, league: League) -> pd.DataFrame:
    """By policy: the average home's `limited_hours_year`, and any home's `longest_cut_h`.

    Every sentence, chart and table takes them from here. A run that was stored without each home's cuts has only the
    hours for which the lowest level is off.
    """
    count = league.homes["count"]
    hours = count @ by_home(results, "limited_hours_year") / count.sum()
    hours = hours.fillna(league.table["limited_hours_per_year"].astype(float))
    longest_h = by_home(results, "longest_cut_h")[count > 0].max()
    return pd.DataFrame({"limited_hours_year": hours, "longest_cut_h": longest_h}).loc[league.policies]
