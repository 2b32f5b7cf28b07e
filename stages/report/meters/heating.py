"""Heat pumps: the cold that each policy brings, and one home through the coldest week."""

from collections.abc import Iterator

import pandas as pd

from stages.core.figures import counted, figure, span
from stages.core.league.ranking.standings import League, by_home, of_every_policy
from stages.core.league.ranking.verdict import leader
from stages.core.league.results import Results
from stages.core.pages.drawing import GREY, INK, LOST, MOST_BARS, PAID, chart, stacked_bars, week_steps
from stages.core.pages.page import Section, Tabulator
from stages.core.runtime.tables import simulation
from stages.report.meters.words import day_of, hour_decimals, label, named

_SMOOTHED_H = 3
_TELLING_K = 0.05


def _coldest_homes(results: Results, league: League) -> pd.DataFrame:
    """By policy: the home with the most degree-hours of cold."""
    cold, depth_k = by_home(results, "cold_k_h_year"), by_home(results, "coldest_k")
    names = league.homes["household" if results.study.report.meter_names else "equipment"]
    rows = {policy: (names[at], cold[policy][at], depth_k[policy][at]) for policy, at in cold.idxmax().items()}
    return pd.DataFrame(rows.values(), list(rows), ["household", "cold_k_h_year", "coldest_k"]).loc[league.policies]


def findings(results: Results, league: League) -> Iterator[str]:
    if (cold := league.table["cold_k_h_year"]).isna().all():
        return
    policy, coldest = leader(league), _coldest_homes(results, league)
    before = cold[league.reference]
    against = f", against {figure(before, hour_decimals(before)) if before else 'none'} under {named(league.reference)}"
    most, depth_k = coldest.loc[policy, ["cold_k_h_year", "coldest_k"]]
    yield (
        f"Under {named(policy)}, the average home with a heat pump is below its set point by "
        f"{counted(cold[policy], 'degree-hour', hour_decimals(cold[policy]))} a year"
        f"{against if policy != league.reference else ''}."
    )
    if depth_k >= _TELLING_K:
        yield (
            f"The coldest home has {counted(most, 'degree-hour', hour_decimals(most))} a year, and falls up to "
            f"{figure(depth_k, 1)} °C below its set point."
        )


def section(results: Results, league: League, table: Tabulator) -> Section | None:
    if (cold := league.table["cold_k_h_year"]).isna().all():
        return None
    section = Section(
        "Heat pumps", "A degree-hour (K·h) is an hour spent 1 °C below the set point. Its cost counts as lost load."
    )
    _coldest_week(section, results, league)
    cold = cold.dropna().head(MOST_BARS).astype(float)
    title = f"Homes are coldest under {label(cold.idxmax())}" if cold.any() else "No home is ever cold"
    with chart(section, title, "Degree-hours a year, in a home with a heat pump", bars=len(cold) + 1) as axes:
        stacked_bars(axes, list(map(label, cold.index)), {"_": (cold, LOST)})
    outcomes = league.table.loc[league.policies].reset_index()
    columns = ["policy", "cold_k_h_year", "rebound_mw"]
    section.tables.append(table("Cold, and the rebound after a cut", outcomes[columns], simulation.Outcome))
    if len(coldest := _coldest_homes(results, league).query("cold_k_h_year > 0").reset_index()):
        section.tables.append(table("The coldest home under each policy", coldest, simulation.HomeOutcomes))
    return section


def _coldest_week(section: Section, results: Results, league: League) -> None:
    weeks, step_h = of_every_policy(results, simulation.ColdWeek), results.study.step_h
    styles = {league.reference: {"color": GREY, "linestyle": "--"}, leader(league): {"color": INK}}
    own = weeks[weeks["tariff"] == leader(league)]
    caption = (
        f"The home is of median size, and the week begins on {day_of(own.iloc[0], results.study.timezone)}. "
        f"Outdoors it is {span(own['outdoor_c'].min(), own['outdoor_c'].max())} °C."
    )
    periods = max(round(_SMOOTHED_H / step_h), 1)  # A pump switches too often to read each period.
    for column, title, axis, note, pooled in (
        ("indoor_k", "A home's temperature through the coldest week", "Above its set point (°C)", caption, 1),
        (
            "heat_pump_kw",
            "What its heat pump draws",
            "Power (kW)",
            f"These are {periods * step_h:g}-hour means.",
            periods,
        ),
    ):
        with chart(section, title, "Day", axis, note) as axes:
            for policy, style in styles.items():
                values = weeks.loc[weeks["tariff"] == policy, column].reset_index(drop=True)
                values = values.groupby(values.index // pooled).transform("mean")
                week_steps(axes, values, step_h, baseline=None, linewidth=1.1, label=f" {label(policy)}", **style)
            if own["levels_off"].any():
                shade = {"color": PAID["color"], "alpha": 0.3, "transform": axes.get_xaxis_transform()}
                week_steps(axes, own["levels_off"] > 0, step_h, fill=True, label="a cut", **shade)
