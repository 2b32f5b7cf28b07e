"""Each policy's best plan for every street, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stages.core.study.reinforcement import ReinforcementKeys
from stages.core.units import annuity_eur_year
from stages.reinforce.choice import (
    SAME_COST,
    Alternatives,
    PresentCost,
    break_even_eur_year,
    least_cost_eur,
)
from stages.reinforce.replays.prospects import Prospect

_DATES = ("limited_from_year", "reinforce_year", "overload_year", "overload_earliest_year", "overload_latest_year")


@dataclass(frozen=True)
class PolicyPlan:
    name: str
    control_eur_year: float | None  # None for a policy without control
    alternatives: list[Alternatives]  # [street]
    streets: pd.DataFrame
    years: pd.DataFrame

    @property
    def cost_eur(self) -> float:
        return least_cost_eur(self.alternatives, self.control_eur_year or 0)


def plan_policy(
    name: str, control_eur_year: float | None, prospects: Sequence[Prospect], streets: pd.DataFrame, years: range,
    keys: ReinforcementKeys,
) -> PolicyPlan:  # fmt: skip
    """`prospects` go with the rows of `streets`, the table of capacities."""
    eur_year, alternatives, by_street, by_year = control_eur_year or 0.0, [], [], []
    for street, prospect in zip(streets.itertuples(), prospects, strict=True):
        annuity = annuity_eur_year(street.reinforce_eur, keys.discount_rate, keys.life_years)
        as_built, reinforced, label = prospect.as_built, prospect.reinforced, {"policy": name, "street": street.street}
        own = Alternatives.of(as_built, reinforced, annuity, keys.discount_rate, prospect.overload_year - years.start)
        wait = own.best_wait(eur_year)
        cost, is_limited = own.present_cost(wait, eur_year), prospect.strain.limited_hours[:wait] > 0
        limited_from = years.start + int(is_limited.argmax()) if is_limited.any() else years.stop
        dates = (limited_from, years.start + wait, prospect.overload_year, *prospect.overload_range)
        alternatives.append(own)
        by_street.append(
            label
            | {"homes": street.homes, "capacity_kw": street.capacity_kw}
            | {column: year if year in years else None for column, year in zip(_DATES, dates, strict=True)}
            | {"present_cost_eur": sum(cost), **cost._asdict()}
        )
        costs = {
            "as_built_eur": as_built.cost_eur(eur_year),
            "reinforced_eur": reinforced.cost_eur(eur_year) + annuity,
        }
        when = {"year": np.array(years), "replayed": prospect.is_replayed}
        by_year.append(pd.DataFrame(label | when | prospect.strain._asdict() | costs))
    dated = pd.DataFrame(by_street).astype(dict.fromkeys(_DATES, "Int64"))
    return PolicyPlan(name, control_eur_year, alternatives, dated, pd.concat(by_year, ignore_index=True))


def best_without_control(plans: Sequence[PolicyPlan]) -> PolicyPlan | None:
    return next((plan for plan in ranked(plans) if plan.control_eur_year is None), None)


def ranked(plans: Sequence[PolicyPlan]) -> list[PolicyPlan]:
    """The cheapest first. A tie goes to a policy without control, and then to the one that is listed first."""
    waiting, order = sorted(plans, key=lambda plan: plan.control_eur_year is not None), []
    while waiting:
        least_eur = min(plan.cost_eur for plan in waiting)
        is_least = (plan.cost_eur <= least_eur + SAME_COST * abs(least_eur) for plan in waiting)
        order.append(waiting.pop(list(is_least).index(True)))
    return order


def league_of(plans: Sequence[PolicyPlan]) -> pd.DataFrame:
    """The first of `plans` is the reference."""
    rival, rows = best_without_control(plans), []
    for plan in ranked(plans):
        break_even = None
        if rival and plan.control_eur_year is not None:
            break_even = break_even_eur_year(plan.alternatives, rival.cost_eur)
        rows.append(
            {
                "policy": plan.name,
                "streets_reinforced": plan.streets["reinforce_year"].count(),
                "streets_limited": plan.streets["limited_from_year"].count(),
                "saving_eur": plans[0].cost_eur - plan.cost_eur,
                "break_even_eur_year": break_even,
                "control_price_eur_year": plan.control_eur_year,
                **plan.streets[["present_cost_eur", *PresentCost._fields]].sum(),
            }
        )
    return pd.DataFrame(rows).astype({"break_even_eur_year": float, "control_price_eur_year": float})
