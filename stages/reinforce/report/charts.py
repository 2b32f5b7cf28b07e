"""The plan's charts."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, MaxNLocator

from stages.core.figures import counted
from stages.core.pages.drawing import (
    GREY,
    INK,
    LOST,
    MOST_BARS,
    PAID,
    PALE,
    chart,
    money_axis,
    policy_line,
    short,
    stacked_bars,
)
from stages.core.pages.page import Front, Section
from stages.reinforce.choice import least_cost_eur
from stages.reinforce.plans import PolicyPlan, ranked
from stages.reinforce.report.words import Outcome

_AS_BUILT = {"color": "#f3f5f7"}
_COSTS_OF_CONTROL = 60


def streets_by_urgency(outcome: Outcome) -> list[str]:
    """Those that the policies overload soonest come first, and of the others the fullest."""
    dates = pd.concat(plan.streets for plan in outcome.plans).fillna({"overload_year": outcome.years.stop})
    streets = outcome.reference.streets.set_index("street")
    peak_kw = outcome.reference.years.groupby("street")["peak_kw"].max()
    order = pd.DataFrame(
        {"year": dates.groupby("street")["overload_year"].mean(), "room": streets["capacity_kw"] / peak_kw}
    )
    return list(order.sort_values(["year", "room"]).index)


def timelines(front: Front, outcome: Outcome) -> None:
    """Streets against years, for each policy."""
    everyone, years = streets_by_urgency(outcome), outcome.years
    shown = everyone[:MOST_BARS]
    part = f" These are the {len(shown)} most urgent of {len(everyone):,} streets." * (len(shown) < len(everyone))
    for at, plan in enumerate(ranked(outcome.plans)):
        title = f"{short(plan.name)}: {counted(plan.streets['reinforce_year'].count(), 'street')} reinforced"
        caption = (
            "A diamond marks the first overload if the street were left as built. Its line spans the years in which "
            f"that comes if other homes get the devices, and runs off the edge where it may never come.{part}"
        )
        with chart(front, title, caption="" if at else caption, bars=len(shown)) as axes:
            _timeline(axes, plan.streets.set_index("street").loc[shown], years)


def _timeline(axes: Axes, streets: pd.DataFrame, years: range) -> None:
    def dated(column: str) -> np.ndarray:
        return np.asarray(streets[column].fillna(years.stop).to_numpy(float))

    reinforced, rows = dated("reinforce_year"), np.arange(len(streets))
    limited = np.minimum(dated("limited_from_year"), reinforced)
    # A year is drawn around its tick.
    spans: dict[str, tuple[Any, dict[str, Any]]] = {
        "_before": (np.full(len(streets), years.start - 0.5), {"visible": False}),
        "as built": (limited - years.start, _AS_BUILT),
        "homes limited": (reinforced - limited, LOST),
        "reinforced": (years.stop - reinforced, PAID),
    }
    stacked_bars(axes, list(streets.index), spans)
    earliest, latest = dated("overload_earliest_year"), dated("overload_latest_year")
    axes.hlines(rows[earliest < latest], earliest[earliest < latest], latest[earliest < latest], INK, linewidth=1.4)
    axes.plot(dated("overload_year"), rows, "D", color="white", markeredgecolor=INK, markersize=5, label="overload")
    axes.set_xlim(years.start - 0.5, years.stop - 0.5)
    _year_ticks(axes)


def _year_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.xaxis.set_major_formatter(FormatStrFormatter("%d"))


def costs_beside_energy(section: Section, outcome: Outcome) -> None:
    """Energy is by far the largest part, so only what a policy pays for it beyond the thriftiest is shown."""
    league = outcome.league.head(MOST_BARS)
    parts = {
        "reinforcement": (league["network_eur"], PAID),
        "control": (league["control_eur"], PALE),
        "lost load": (league["lost_eur"] - league["lost_eur"].min(), LOST),
        "energy": (league["energy_eur"] - league["energy_eur"].min(), {"color": GREY, "hatch": "////"}),
    }
    scale, unit = money_axis(sum(values for values, _ in parts.values()))
    caption = "For energy and lost load, a bar shows only the cost above that of the policy that spends least on each."
    with chart(section, "Where the policies' costs differ", f"Present cost ({unit})", "", caption, len(league)) as axes:
        stacked_bars(axes, list(league.index), {name: (own / scale, style) for name, (own, style) in parts.items()})


def lead_by_cost_of_control(section: Section, outcome: Outcome) -> None:
    rival, controlling = outcome.rival, [plan for plan in outcome.plans if plan.control_eur_year is not None]
    if not (rival and controlling):
        return
    most_eur_year = 1.25 * outcome.league[["break_even_eur_year", "control_price_eur_year"]].max(axis=None) or 50
    eur_year = np.linspace(0, most_eur_year, _COSTS_OF_CONTROL)
    leads = [[rival.cost_eur - least_cost_eur(plan.alternatives, each) for each in eur_year] for plan in controlling]
    scale, unit = money_axis(leads)
    with chart(
        section,
        f"The lead over {short(rival.name)}, by the cost of control",
        "Control (€ a home a year)",
        f"Present saving ({unit})",
        "At each cost, every street's year is chosen again. Dots mark the study's own cost.",
    ) as axes:
        axes.axhline(0, color=INK, linewidth=0.8)
        for plan, lead_eur in zip(controlling, leads, strict=True):
            style = _line(outcome, plan)
            axes.plot(eur_year, np.array(lead_eur) / scale, label=f" {short(plan.name)}", **style)
            axes.plot(plan.control_eur_year or 0, (rival.cost_eur - plan.cost_eur) / scale, "o", color=style["color"])


def strain_of(section: Section, outcome: Outcome, street: str) -> None:
    """Its peak and its limited hours, as built."""
    rows = [(plan, plan.years[plan.years["street"] == street]) for plan in outcome.plans]
    capacity_kw = outcome.reference.streets.set_index("street")["capacity_kw"][street]
    with chart(section, f"The peak of {short(street)}, the most urgent street, as built", y="kW") as axes:
        axes.axhline(capacity_kw, color=INK, linewidth=0.8, label="capacity")
        for plan, own in rows:
            axes.plot(own["year"], own["peak_kw"], label=f" {short(plan.name)}", **_line(outcome, plan))
        axes.set_ylim(bottom=0)
        _year_ticks(axes)
    if limited := [(plan, own) for plan, own in rows if own["limited_hours"].any()]:
        under = f" under {short(limited[0][0].name)}" if len(limited) == 1 else ""
        with chart(section, f"The hours for which its homes are limited{under}", y="Hours a year") as axes:
            for plan, own in limited:
                axes.plot(own["year"], own["limited_hours"], label=f" {short(plan.name)}", **_line(outcome, plan))
            _year_ticks(axes)


def _line(outcome: Outcome, plan: PolicyPlan) -> dict[str, Any]:
    return policy_line(plan.name, [each.name for each in outcome.plans].index(plan.name))
