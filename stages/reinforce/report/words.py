"""The verdict, and the sentences that go with it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from stages.core.figures import counted, euros, joined, percent, span
from stages.core.inputs.readers.log import some
from stages.core.league.results import ALL_SCHEMES
from stages.core.study.reinforcement import ReinforcementKeys
from stages.reinforce.choice import break_even_eur_year
from stages.reinforce.plans import PolicyPlan, best_without_control, ranked

_MOST_NAMED_STREETS = 8


@dataclass(frozen=True)
class Outcome:
    """All that the report tells of."""

    plans: list[PolicyPlan]  # the reference first
    league: pd.DataFrame  # by policy
    years: range

    @cached_property
    def best(self) -> PolicyPlan:
        return ranked(self.plans)[0]

    @cached_property
    def rival(self) -> PolicyPlan | None:
        """The best without control."""
        return best_without_control(self.plans)

    @property
    def reference(self) -> PolicyPlan:
        return self.plans[0]


def named(plan: PolicyPlan) -> str:
    return plan.name if plan.name in ALL_SCHEMES else f'"{plan.name}"'


def verdict(outcome: Outcome) -> str:
    """What to do, what it saves, and at what cost of control that changes."""
    best, reference = outcome.best, outcome.reference
    what = f"{'Keep' if best is reference else 'Use'} {named(best)}{_works(best, outcome.years)}"
    if best is not reference:
        saving = euros(reference.cost_eur - best.cost_eur)
        gain = f"that saves {saving} in present value, compared with {named(reference)}"
    else:
        gain = "no other policy costs less" if len(outcome.plans) > 1 else "the study has no other policy"
    return f"{what}: {gain}{_turning_point(outcome)}."


def _works(plan: PolicyPlan, years: range) -> str:
    reinforced, limited = plan.streets["reinforce_year"].count(), plan.streets["limited_from_year"].count()
    streets = counted(len(plan.streets), "street")
    if limited:
        return f", limit homes on {limited:,} of {streets} and reinforce {reinforced or 'none'} by {years[-1]}"
    if len(plan.streets) == 1:
        return f" and {'reinforce the street' if reinforced else 'reinforce nothing'} by {years[-1]}"
    return f" and reinforce {reinforced or 'none'} of {streets} by {years[-1]}"


def _turning_point(outcome: Outcome) -> str:
    break_even, rival = outcome.league["break_even_eur_year"], outcome.rival
    if rival is None or outcome.league["control_price_eur_year"].isna().all():
        return ""
    if outcome.best is not rival:
        if pd.isna(eur_year := break_even[outcome.best.name]):
            return f". It beats {named(rival)} whatever control costs"
        return f". It beats {named(rival)} until control costs {_a_home(eur_year)}"
    if not break_even.max() > 0:
        return ". Control would not pay even if it were free"
    return f". Control would pay only below {_a_home(break_even.max())}"


def _a_home(eur_year: float) -> str:
    return f"{euros(eur_year)} a home a year"


def particulars(outcome: Outcome) -> Iterator[str]:
    best, rival = outcome.best, outcome.rival
    if dated := _dated(best, "reinforce_year", "in"):
        yield f"Reinforce {dated}."
    if dated := _dated(best, "limited_from_year", "from"):
        yield f"Limit {dated}."
        yield _most_limited(best)
    if rival and best is not rival:
        reinforced = counted(rival.streets["reinforce_year"].count(), "street")
        yield (
            f"Control is assumed to cost {_a_home(best.control_eur_year or 0)}. At that cost, {named(best)} saves "
            f"{euros(rival.cost_eur - best.cost_eur)} more than {named(rival)}, which reinforces {reinforced}."
        )
        # The break-even is that of the last street to gain from control, so it says little of the others.
        if halved := break_even_eur_year(best.alternatives, (rival.cost_eur + best.cost_eur) / 2):
            yield f"Half of that lead is gone if control costs {_a_home(halved)}."


def _most_limited(plan: PolicyPlan) -> str:
    """Years after a street's reinforcement are no part of the plan."""
    rows = plan.years.merge(plan.streets[["street", "reinforce_year"]], on="street")
    as_built = rows[(rows["year"] < rows["reinforce_year"]).fillna(True)]
    worst = as_built.loc[as_built["limited_hours"].idxmax()]
    hours = counted(worst["limited_hours"], "hour", 2 * int(worst["limited_hours"] < 10))
    return f"The limits are longest on {worst['street']} in {worst['year']}, at {hours} for the average home."


def _dated(plan: PolicyPlan, column: str, word: str) -> str:
    years = plan.streets.set_index("street")[column].dropna().sort_values(kind="stable")
    return some((f"{street} {word} {year}" for street, year in years.items()), _MOST_NAMED_STREETS)


def on_dates(outcome: Outcome) -> Iterator[str]:
    years = outcome.years
    for plan in {each.name: each for each in (outcome.best, outcome.reference)}.values():
        streets = plan.streets.dropna(subset="overload_earliest_year").set_index("street")
        width = streets["overload_latest_year"].fillna(years.stop) - streets["overload_earliest_year"]
        if width.any():
            earliest, latest = streets.loc[width.idxmax(), ["overload_earliest_year", "overload_latest_year"]]
            yield (
                f"Under {named(plan)}, the least certain overload year is that of {width.idxmax()}: {earliest} to "
                f"{f'after {years[-1]}' if pd.isna(latest) else latest}, depending on which homes get which "
                "device and when."
            )


def assumptions(outcome: Outcome, keys: ReinforcementKeys, growth: pd.DataFrame) -> Iterator[str]:
    first, last, capacity_kw = growth.iloc[0], growth.iloc[-1], outcome.reference.streets["capacity_kw"]
    kw = span(capacity_kw.min(), capacity_kw.max())
    yield f"The network as built has {counted(len(capacity_kw), 'street')} with a capacity of {kw} kW."
    devices = {"ev": "a car", "heat_pump": "a heat pump", "pv": "solar panels", "battery": "a battery"}
    if shares := [
        f"{percent(last[name])} of homes have {word}" for name, word in devices.items() if pd.notna(last[name])
    ]:
        yield f"By {outcome.years[-1]}, {joined(shares)}."
    if change := last["load_factor"] / first["load_factor"] - 1:
        yield f"Metered load {'grows' if change > 0 else 'falls'} by {percent(abs(change))} over the horizon."
    yield (
        f"Costs are discounted to {outcome.years[0]} at {100 * keys.discount_rate:g}% a year. A reinforcement is paid "
        f"off over {counted(keys.life_years, 'year', 1)}, and only the annuities up to {outcome.years[-1]} count."
    )
    if keys.max_hours_year is not None:
        yield f"A street's homes are limited for at most {counted(keys.max_hours_year, 'hour', 1)} a year."
    yield "Every year has the design year's prices and weather. A colder winter would overload streets sooner."
