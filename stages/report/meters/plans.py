"""A menu in a few plans: what each holds, who takes it, and what they give up against free choice."""

from collections.abc import Iterator

import pandas as pd

from stages.core.figures import counted, percent
from stages.core.league.ranking.gap import plans_eur_month
from stages.core.league.ranking.standings import League
from stages.core.league.ranking.verdict import best_strips
from stages.core.league.results import Results
from stages.core.pages.drawing import MOST_BARS, chart, other_fill, short, stacked_bars
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import choice, design
from stages.core.study import Scheme
from stages.core.units import HOURS_PER_MONTH
from stages.report.front import plans_on_offer
from stages.report.meters.words import named

_MOST_KINDS = 6


def findings(results: Results, league: League) -> Iterator[str]:
    if (menu := best_strips(league)) and (given_up := plans_eur_month(results, menu)) is not None:
        summary, plans = results.read(design.Summary, menu).iloc[0], len(plans_on_offer(results, menu))
        at_stake = (summary["bound_eur_h"] - summary["reference_eur_h"]) * HOURS_PER_MONTH
        loss = "nothing"
        if given_up > league.noticeable_eur_month:
            loss = f"{percent(given_up / at_stake, 1)} of the ideal's saving"
        yield (
            f"Sold as {counted(plans, 'plan')}, {named(menu)} gives up {loss} in the design year, compared with "
            "letting each home choose its own kW."
        )


def section(results: Results, league: League, table: Tabulator) -> Section | None:
    if not (menu := best_strips(league)) or (plans := plans_on_offer(results, menu)).empty:
        return None
    section = Section("Plans", "A home takes one plan. While a level is off, it may draw what it holds of the others.")
    taken = _taken(results, league, menu)
    by_plan = taken.groupby("plan")
    plans = plans.assign(
        homes_share=by_plan["share"].sum(),
        mean_load_kwh_day=(taken["share"] * taken["kwh_day"]).groupby(taken["plan"]).sum() / by_plan["share"].sum(),
    ).fillna({"homes_share": 0})
    commonest = taken.groupby("equipment")["share"].sum().nlargest(_MOST_KINDS - 1).index
    kinds = taken["equipment"].where(taken["equipment"].isin(commonest), "others")
    shares = 100 * taken["share"].groupby([taken["plan"], kinds]).sum().unstack().reindex(plans.index).fillna(0)
    shares = shares.head(MOST_BARS)
    title = f"Plan {plans['homes_share'].idxmax()} is taken most"
    with chart(
        section, title, "Homes (%)", caption="Homes are split by their equipment.", bars=len(shares) + 2
    ) as axes:
        parts = {f" {short(kind)}": (shares[kind], other_fill(at)) for at, kind in enumerate(shares)}
        stacked_bars(axes, [f"plan {plan}" for plan in shares.index], parts)
    section.tables.append(table("The plans, as a customer sees them", plans.reset_index()))
    return section


def _taken(results: Results, league: League, menu: Scheme) -> pd.DataFrame:
    taken = results.read(choice.PlansTaken, menu).merge(league.homes[["household", "equipment", "kwh_day"]])
    return taken.assign(share=taken["count"] / taken["count"].sum())
