"""The league under other assumptions: other values of what is lost, other responsive shares, or the design year."""

from typing import NamedTuple

import pandas as pd

from stages.core.league.ranking.intervals import YEARS_THAT_SUFFICE
from stages.core.league.ranking.standings import League, costs_by, of_every_policy, share_of_gain
from stages.core.league.ranking.verdict import A_POINT, best_menu, simplest
from stages.core.league.results import Results
from stages.core.runtime.tables import design, reporting, simulation
from stages.core.units import HOURS_PER_MONTH

_FACTORS = {0.5: "halved", 2.0: "doubled", 10.0: "tenfold"}


class AsDesigned(NamedTuple):
    menu: str
    saving_eur_month: float
    share_of_gain: float
    belies_intervals: bool


def as_designed(results: Results, league: League) -> AsDesigned | None:
    """One or two unseen years cannot show how far years differ, as in their prices. The design year adds one."""
    if not (league.samples.years and (menu := best_menu(league))):
        return None
    summary, replayed = results.read(design.Summary, menu).iloc[0], league.saving(menu)
    saving = (summary["welfare_eur_h"] - summary["reference_eur_h"]) * HOURS_PER_MONTH
    if not saving > league.noticeable_eur_month:
        return None
    is_outside = league.samples.years < YEARS_THAT_SUFFICE and (saving < replayed.low or saving > replayed.high)
    return AsDesigned(menu, saving, summary["share_of_gain"], bool(is_outside))


def sensitivity(results: Results, league: League) -> pd.DataFrame:
    """By policy. Each saving is over the reference under the same values."""
    savings = {"as_given_eur_month": league.table["saving_eur_month"]}
    for scaled, rows in of_every_policy(results, simulation.OtherValues).groupby("scaled"):
        costs = costs_by(rows, "factor")
        for factor, cost in costs.iterrows():
            prefix = "" if scaled == "all" else f"{scaled}_"
            savings[f"{prefix}{_FACTORS[factor]}_eur_month"] = cost[league.reference] - cost
    columns = [name for name in reporting.Sensitivity.model_fields if name in savings]
    return pd.DataFrame(savings).loc[league.challengers, columns].rename_axis("policy")


def response(results: Results, league: League) -> pd.DataFrame:
    """A share of the gain is over the reference with the same responsive share."""
    rows = of_every_policy(results, simulation.OtherShares).rename(columns={"tariff": "policy"})
    shares = pd.Series(index=rows.index, dtype=float)
    for _, own in rows.groupby("responsive_share"):
        cost = own["system_cost_eur_month"]
        reference = cost[own["policy"] == league.reference].iloc[0]
        shares[own.index] = share_of_gain(cost, reference, league.samples.cost["ideal"])
    place = league.table.index.get_indexer(rows["policy"])
    return (
        rows.assign(share_of_gain=shares, place=place).sort_values(["place", "responsive_share"]).drop(columns="place")
    )


def like_london(results: Results, league: League) -> tuple[float, pd.Series] | None:
    """The responsive share that matches the London trial, and each policy's saving there."""
    rows = response(results, league)
    if (own := rows[rows["like_london"].astype(bool)].set_index("policy")).empty:
        return None
    cost = own["system_cost_eur_month"]
    return float(own["responsive_share"].iloc[0]), cost[league.reference] - cost


def first_by_share(results: Results, league: League) -> pd.Series:
    """By the responsive share of homes: the simplest policy within a point of the best."""
    shares = response(results, league).fillna({"share_of_gain": 0})
    near_best = shares["share_of_gain"] > shares.groupby("responsive_share")["share_of_gain"].transform("max") - A_POINT
    ranked = shares[near_best].sort_values("system_cost_eur_month", kind="stable")
    return ranked.groupby("responsive_share")["policy"].agg(lambda policies: simplest(league, policies))
