"""The verdict on the league, and what it rests on."""

from collections.abc import Iterator

import pandas as pd

from stages.core.artifacts import calibration, design, simulation
from stages.core.study import Scheme
from stages.report.findings import euros
from stages.report.meters.league import League
from stages.report.results import ALL_SCHEMES, SCHEME_NAMES, STRIP_SCHEMES, Results

_NOTICEABLE = 1e-4  # of the reference's cost
_NEW_PEAK = 1.05


def named(policy: str) -> str:
    return SCHEME_NAMES[policy] if policy in ALL_SCHEMES else f'the tariff "{policy}"'


def best_menu(league: League) -> Scheme | None:
    """Durations must earn their place."""
    savings = league.savings["as_given_eur_month"]
    menus = [scheme for scheme in STRIP_SCHEMES if scheme in savings]
    return max(menus, key=lambda scheme: round(savings[scheme]), default=None)


def leader(league: League) -> str:
    """The best menu, or else the best of the other policies."""
    return best_menu(league) or next(iter(league.savings.index), league.reference)


def verdict(league: League) -> Iterator[str]:
    table, reference, saving = league.table, named(league.reference), league.savings["as_given_eur_month"]
    least, menu = _NOTICEABLE * abs(table["system_cost_eur_month"][league.reference]), best_menu(league)
    if not table["blackout_hours_per_year"][league.reference] and not (menu and saving[menu] > least):
        yield f"The system is never short under {reference}, so a menu has nothing to gain."
    for policy in [menu] if menu else saving.index[:1]:
        row = table.loc[policy]
        if saving[policy] > least:
            yield (
                f"{named(policy)} saves {euros(saving[policy])} a month over {reference}, {row['share_of_gain']:.0%} "
                f"of what the ideal would. At equal profit {row['winners_share']:.0%} of homes are better off, and the "
                f"worst off loses {euros(row['worst_loss_eur_month'])} a month."
            )
        else:
            how = (
                f"costs {euros(-saving[policy])} a month more than"
                if saving[policy] < -least
                else "does no better than"
            )
            yield f"{named(policy)} {how} {reference}."
    others = saving.drop(list(STRIP_SCHEMES), errors="ignore")
    if menu and len(better := others[others > saving[menu] + least]):
        beaten = " and ".join(
            f"{named(policy)}, by {euros(own - saving[menu])} a month" for policy, own in better.items()
        )
        yield f"The menu is beaten by {beaten}."
    elif menu and len(others) and saving[menu] > least:
        share = table["share_of_gain"][others.index[0]]
        yield f"No tariff beats the menu. The nearest is {named(others.index[0])}, with {share:.0%} of that gain."


def durations(league: League) -> Iterator[str]:
    if {*STRIP_SCHEMES} <= {*league.table.index}:
        psp, mdsp = (league.table.loc[scheme] for scheme in STRIP_SCHEMES)
        added = psp["system_cost_eur_month"] - mdsp["system_cost_eur_month"]
        if added > _NOTICEABLE * abs(psp["system_cost_eur_month"]):
            yield (
                f"Durations add {euros(added)} a month to priority service, which wins {psp['share_of_gain']:.0%} of "
                f"the ideal's gain and leaves {psp['winners_share']:.0%} of homes better off."
            )
        else:
            yield "Durations add nothing to priority service in these years."


def values(results: Results, league: League) -> Iterator[str]:
    if len(results.read(calibration.Uses)) == 1:
        yield (
            "All load has one value, so a home has no cheap use to drop and a menu can hardly beat a flat tariff. "
            "Give households.uses."
        )
    if (policy := leader(league)) in league.savings.index:
        halved, doubled = (_saves(league.savings[f"{word}_eur_month"], policy) for word in ("halved", "doubled"))
        yield f"The uses' values are an assumption. With them halved, {named(policy)} {halved}; doubled, it {doubled}."


def _saves(saving: pd.Series, policy: str) -> str:
    own, first = saving[policy], saving.idxmax()
    beaten = f" and is beaten by {named(first)}" if first not in STRIP_SCHEMES and saving[first] > max(own, 0) else ""
    return f"{'saves' if own >= 0 else 'costs'} {euros(abs(own))} a month{beaten}"


def cuts(results: Results, league: League) -> Iterator[str]:
    if menu := best_menu(league):
        first, system = (
            results.read(simulation.SimulatedCuts, menu).iloc[0],
            results.read(simulation.System, menu).iloc[0],
        )
        if first["hours_limited_per_year"]:
            own, before = league.table["blackout_hours_per_year"][[menu, league.reference]]
            yield (
                f"Under {named(menu)} a home is limited for {first['hours_limited_per_year']:,.0f} hours a year and "
                f"blacked out for {own:,.0f}, against {before:,.0f} under {named(league.reference)}. The longest cut "
                f"lasts {first['longest_cut_h']:g} hours, and load rebounds by up to {system['rebound_mw']:,.0f} MW."
            )


def optimality(results: Results) -> Iterator[str]:
    if any(summary["status"][0] == "feasible" for summary in results.by_scheme(design.Summary).values()):
        yield "The menus come from a search and are not proven optimal. The ideal bounds what any policy could gain."


def new_peaks(league: League) -> Iterator[str]:
    table, before = league.table.drop("ideal"), league.table.loc[league.reference]
    if (row := table.loc[table["peak_mw"].idxmax()])["peak_mw"] > _NEW_PEAK * abs(before["peak_mw"]):
        yield (
            f"{named(row.name)} makes a new peak of {row['peak_mw']:,.0f} MW at {_clock(row)}, where "
            f"{named(league.reference)} has {before['peak_mw']:,.0f} MW at {_clock(before)}."
        )


def _clock(row: pd.Series) -> str:
    return "{:02}:{:02}".format(*divmod(round(row["peak_hour"] * 60), 60))
