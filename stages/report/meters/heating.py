"""Heat pumps: the cold that each policy brings, and one home through the coldest week."""

from collections.abc import Iterator

import pandas as pd

from stages.core.figures import counted, figure
from stages.core.league.ranking.standings import League, by_home, of_every_policy
from stages.core.league.ranking.verdict import leader
from stages.core.league.results import Results
from stages.core.pages.drawing import GREY, INK, LOST, MOST_BARS, PAID, chart, short, stacked_bars, week_steps
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import simulation
from stages.report.meters.words import day_of, named

_SMOOTHED_H = 3


def _coldest_homes(results: Results, league: League) -> pd.DataFrame:
    """By policy: the home with the most kelvin-hours of cold."""
    cold, depth_k = by_home(results, "cold_k_h_year"), by_home(results, "coldest_k")
    names = league.homes["household" if results.study.report.meter_names else "equipment"]
    rows = {policy: (names[at], cold[policy][at], depth_k[policy][at]) for policy, at in cold.idxmax().items()}
    return pd.DataFrame(rows.values(), list(rows), ["household", "cold_k_h_year", "coldest_k"]).loc[league.policies]


def findings(results: Results, league: League) -> Iterator[str]:
    if (cold := league.table["cold_k_h_year"]).isna().all():
        return
    policy, coldest = leader(league), _coldest_homes(results, league)
    against = f", against {figure(cold[league.reference])} under {named(league.reference)}"
    most, depth_k = coldest.loc[policy, ["cold_k_h_year", "coldest_k"]]
    yield (
        f"Under {named(policy)} a home with a heat pump is cold for {counted(cold[policy], 'kelvin-hour')} a year"
        f"{against if policy != league.reference else ''}."
        + f" The coldest home has {figure(most)}, and falls up to {figure(depth_k, 1)} K below its set point."
        * bool(most)
    )
    if league.table["limited_hours_per_year"][policy]:
        rebound = figure(league.table["rebound_mw"][policy])
        yield f"In the two hours after a cut, homes draw up to {rebound} MW more than when left alone, for any cause."


def section(results: Results, league: League, table: Tabulator) -> Section | None:
    if (cold := league.table["cold_k_h_year"]).isna().all():
        return None
    section = Section(
        "Heat pumps", "A kelvin-hour is an hour spent one kelvin below the set point. It counts as value lost."
    )
    _coldest_week(section, results, league)
    cold = cold.dropna().head(MOST_BARS).astype(float)
    title = f"Homes are coldest under {short(cold.idxmax())}" if cold.any() else "No home is ever cold"
    with chart(section, title, "Kelvin-hours a year, in a home with a pump", bars=len(cold) + 1) as axes:
        stacked_bars(axes, list(cold.index), {"_": (cold, LOST)})
    outcomes = league.table.loc[league.policies].reset_index()
    columns = ["policy", "cold_k_h_year", "limited_hours_per_year", "rebound_mw"]
    section.tables.append(table("Cold, and the rebound after a cut", outcomes[columns], simulation.Outcome))
    if len(coldest := _coldest_homes(results, league).query("cold_k_h_year > 0").reset_index()):
        section.tables.append(table("The coldest home under each policy", coldest, simulation.HomeOutcomes))
    return section


def _coldest_week(section: Section, results: Results, league: League) -> None:
    weeks, step_h = of_every_policy(results, simulation.ColdWeek), results.study.step_h
    styles = {league.reference: {"color": GREY, "linestyle": "--"}, leader(league): {"color": INK}}
    own = weeks[weeks["tariff"] == leader(league)]
    caption = (
        f"A home of median size, from {day_of(own.iloc[0], results.study.timezone)}. Outdoors it is "
        f"{figure(own['outdoor_c'].min())} to {figure(own['outdoor_c'].max())} °C."
    )
    periods = max(round(_SMOOTHED_H / step_h), 1)  # a pump switches too often to be read period by period
    for column, title, label, note, pooled in (
        ("indoor_k", "A home's temperature through the coldest week", "Above its set point (K)", caption, 1),
        ("heat_pump_kw", "What its heat pump draws", "Power (kW)", f"Means of {periods * step_h:g} h.", periods),
    ):
        with chart(section, title, "Day", label, note) as axes:
            for policy, style in styles.items():
                values = weeks.loc[weeks["tariff"] == policy, column].reset_index(drop=True)
                values = values.groupby(values.index // pooled).transform("mean")
                week_steps(axes, values, step_h, baseline=None, linewidth=1.1, label=f" {short(policy)}", **style)
            if own["levels_off"].any():
                shade = {"color": PAID["color"], "alpha": 0.3, "transform": axes.get_xaxis_transform()}
                week_steps(axes, own["levels_off"] > 0, step_h, fill=True, label="a cut", **shade)
