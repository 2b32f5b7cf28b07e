"""What the best policy leaves of the ideal's gain: by cause, and by the kind of cost. Each split adds up to it."""

import pandas as pd

from stages.core.league.ranking.assumptions import response
from stages.core.league.ranking.standings import League
from stages.core.league.ranking.verdict import best
from stages.core.league.results import STRIP_SCHEMES, Results
from stages.core.runtime.tables import design
from stages.core.units import HOURS_PER_MONTH

COSTS = {
    "energy": "production_cost_eur_month",
    "street peaks": "network_cost_eur_month",
    "value lost": "shortage_cost_eur_month",
    "control": "control_cost_eur_month",
}


def by_cause(results: Results, league: League) -> pd.DataFrame:
    """Causes are taken away in this order. One that is measured apart from the policy takes at most what is left."""
    policy, cost = best(league), league.samples.cost
    left, parts = cost[policy] - cost["ideal"], {}
    for all_respond in response(results, league).query("policy == @policy and responsive_share == 1").itertuples():
        parts["homes that do not answer"] = cost[policy] - all_respond.system_cost_eur_month
        left -= parts["homes that do not answer"]
    measured = {
        "few plans": plans_eur_month(results, policy),
        "foresight": league.table["foresight_eur_month"]["ideal"],
    }
    for cause, eur_month in measured.items():
        if pd.notna(eur_month):
            parts[cause] = max(min(eur_month, left), 0.0)
            left -= parts[cause]
    return _table(league, "cause", parts | {"pooling": left})


def by_cost(league: League) -> pd.DataFrame:
    own, ideal = league.table.loc[best(league)], league.table.loc["ideal"]
    parts = {name: own[column] - ideal[column] for name, column in COSTS.items()}
    if not league.table[COSTS["control"]].any():
        del parts["control"]
    return _table(league, "cost", parts)


def plans_eur_month(results: Results, policy: str) -> float | None:
    """What a menu's plans give up against free choice, in the design year. None without plans."""
    summary = results.read(design.Summary, policy).iloc[0] if policy in STRIP_SCHEMES else None
    if summary is None or pd.isna(summary["free_choice_eur_h"]):
        return None
    return float(summary["free_choice_eur_h"] - summary["welfare_eur_h"]) * HOURS_PER_MONTH


def _table(league: League, key: str, parts: dict[str, float]) -> pd.DataFrame:
    rows = pd.DataFrame({"policy": best(league), key: list(parts), "gap_eur_month": list(parts.values())})
    at_stake = league.table["saving_eur_month"]["ideal"] * league.table["share_of_gain"]["ideal"]  # NaN if nothing is
    return rows.assign(share_of_gain=rows["gap_eur_month"] / at_stake)
