"""What the league shows, and what it rests on."""

from collections.abc import Iterator

import pandas as pd

from stages.core.figures import HALF_A_CENT, Unit, euros, figure, joined, percent
from stages.core.league.ranking.assumptions import as_designed, sensitivity
from stages.core.league.ranking.groups import worst_groups
from stages.core.league.ranking.per_home import cuts_at_home
from stages.core.league.ranking.shift import paid_eur_kwh, shifts
from stages.core.league.ranking.standings import League, winners_share
from stages.core.league.ranking.verdict import best_menu, leader, menus
from stages.core.league.results import MENU_SCHEMES, STRIP_SCHEMES, Results
from stages.core.pages.drawing import clock
from stages.core.runtime.tables import calibration, design
from stages.core.units import KW_PER_MW
from stages.report.findings import gains
from stages.report.meters.words import hours, listed, load_unit, monthly, named, savings_unit, unseen_years

_NEW_PEAK = 1.05
_OTHER_PRICE_LEVEL = 0.25  # of the design year's price
_TELLING_REBOUND = 0.001  # of the policy's peak


def rivals(league: League) -> Iterator[str]:
    """The best menu against the other policies."""
    others, share = league.challengers.drop(menus(league)), league.table["share_of_gain"]
    if not (menu := best_menu(league)) or others.empty:
        return
    if better := [policy for policy in others if league.surely_beats(policy, menu)]:
        for policy in better:
            if policy != leader(league):  # The summary gives its lead.
                yield f"{named(policy)} beats {named(menu)} by {monthly(league, league.saving(policy, menu))}."
    elif league.beats(menu, league.reference):
        if level := [policy for policy in others if not league.surely_beats(menu, policy)]:
            yield f"Compared with {listed(level)}, any lead of {named(menu)} is within the uncertainty."
        yield (
            f"{named(menu)} achieves {percent(share[menu])} of the most that could be saved. The best policy that is "
            f"not a menu is {named(others[0])}, with {percent(share[others[0]])}."
        )


def design_year(results: Results, league: League) -> Iterator[str]:
    if designed := as_designed(results, league):
        yield (
            f"In the year that it was designed on, {named(designed.menu)} saves "
            f"{savings_unit(league)(designed.saving_eur_month, league.saving(designed.menu).width)} a month, "
            f"or {percent(designed.share_of_gain)} of the most that could be saved in that year."
        )


def price_level(results: Results) -> Iterator[str]:
    """Where years differ much in it, part of a saving comes only from a reference that lags the market."""
    years = results.read(calibration.Years)
    is_design, eur_kwh = years["weather"] == "design", years["price_eur_mwh"].astype(float) / KW_PER_MW
    designed, unseen = eur_kwh[is_design].mean(), eur_kwh[~is_design].mean()
    if abs(unseen - designed) > _OTHER_PRICE_LEVEL * abs(designed):
        yield (
            f"Energy costs {figure(unseen, 3)} € a kWh in {unseen_years(results)}, against {figure(designed, 3)} € in "
            "the design year. A fixed price stays as given, so part of a saving may come only from following the "
            "market's price level."
        )


def tuning(results: Results, league: League) -> Iterator[str]:
    tuned = league.table["tuned"][league.challengers]
    if tuned.any():
        yield f"This study designed or tuned {listed(tuned.index[tuned])}."
    if not tuned.all():
        yield f"This study took {listed(tuned.index[~tuned])} as given, so other settings might do better."
    study = results.study
    if "tlou" in tuned and not (study.tlou.base_price or study.compared_tariffs[0].takes_system_prices):
        yield f"Without tlou.base_price, {named('tlou')} takes the price of {named(league.reference)}."


def losers(league: League) -> Iterator[str]:
    if (policy := leader(league)) == league.reference:
        return
    row = league.table.loc[policy]
    yield (
        f"Under {named(policy)}, {percent(row['winners_share'])} of homes are better off, and the median home "
        f"{gains(row['median_gain_eur_month'])} a month."
    )
    for at, group in enumerate(worst_groups(league, policy).itertuples()):
        which = f"By {group.by}, the group" if at else "The group"
        yield (
            f'{which} that fares worst is "{group.group}", whose average home {gains(group.mean_gain_eur_month)} '
            "a month."
        )


def shift(results: Results, league: League) -> Iterator[str]:
    policy, moved, count = leader(league), shifts(results, league), league.homes["count"]
    if (typical := count @ moved[policy].abs() / count.sum()) >= HALF_A_CENT:
        own, before = paid_eur_kwh(results, league)[[policy, league.reference]]
        yield (
            f"A kWh costs {figure(own, 3)} € on average, against {figure(before, 3)} € under "
            f"{named(league.reference)}, and the fixed charge makes up the difference. That shift saves nothing, but "
            f"moves a home's gain by {euros(typical)} a month on average, in favour of homes that use "
            f"{'more' if own < before else 'less'}. Without it, "
            f"{percent(winners_share(league.gains - moved, league.homes)[policy])} of homes would be better off."
        )


def durations(league: League) -> Iterator[str]:
    if {*STRIP_SCHEMES} <= {*league.policies}:
        if league.beats("mdsp", "psp"):
            doubt = "" if league.surely_beats("mdsp", "psp") else ", which is within the uncertainty"
            added = monthly(league, league.saving("mdsp", "psp"))
            yield f"Duration options add {added} to the saving of priority service{doubt}."
        else:
            yield "Duration options add nothing to the saving of priority service in these years."


def values(results: Results, league: League) -> Iterator[str]:
    if len(results.read(calibration.ValuedUses)) == 1:
        yield (
            "All load has the same value, so a home has no cheap use to drop, and limiting it is no better than a "
            "rotating blackout. Give households.uses to value its uses apart."
        )
    if (policy := leader(league)) == league.reference:
        return
    savings, lost = sensitivity(results, league), league.table["shortage_cost_eur_month"]
    yield f"The value of lost load is an assumption. {under_other_values(results, league)}"
    if "dearest_tenfold_eur_month" in savings:
        tenfold = saves(league, savings["dearest_tenfold_eur_month"], policy)
        yield f"If only the most valuable use is worth ten times as much, {named(policy)} {tenfold}."
    falls = savings["doubled_eur_month"][policy] < savings["halved_eur_month"][policy]
    if falls and lost[policy] > lost[league.reference]:
        yield f"Higher values lower the saving, because more load is curtailed than under {named(league.reference)}."
    if "cold_halved_eur_month" in savings:
        cold = savings[["cold_halved_eur_month", "as_given_eur_month", "cold_doubled_eur_month"]]
        if len({saves(league, own, policy) for _, own in cold.items()}) == 1:
            yield "Halving or doubling the cost of a cold home (cold_eur_k_h) hardly moves the saving."
        else:
            yield f"If only the cost of a cold home (cold_eur_k_h) is {_halved_and_doubled(league, savings, 'cold_')}"


def under_other_values(results: Results, league: League) -> str:
    if leader(league) == league.reference:
        return ""
    return f"If all values are {_halved_and_doubled(league, sensitivity(results, league))}"


def _halved_and_doubled(league: League, savings: pd.DataFrame, prefix: str = "") -> str:
    policy = leader(league)
    halved, doubled = (saves(league, savings[f"{prefix}{word}_eur_month"], policy) for word in ("halved", "doubled"))
    return f"halved, {named(policy)} {halved}; if doubled, it {doubled}."


def saves(league: League, saving: pd.Series, policy: str) -> str:
    """Another policy is named where its lead is beyond the uncertainty."""
    own, first = saving[policy], saving.idxmax()
    lead, as_given = saving[first] - max(own, 0), league.saving(first, policy)
    is_beaten = lead > max(as_given.width / 2, league.noticeable_eur_month) and not {first, policy} <= {*STRIP_SCHEMES}
    amount = savings_unit(league)(abs(own), league.saving(policy).width)
    said = f"saves {amount} a month" if own >= 0 else f"costs {amount} a month more"
    return said + (f" and is beaten by {named(first)}" if is_beaten else "")


def cuts(results: Results, league: League) -> Iterator[str]:
    """For the verdict's policy and the best menu."""
    limited, unit = cuts_at_home(results, league)["limited_hours_year"], load_unit(league)
    for policy in dict.fromkeys(filter(None, (leader(league), best_menu(league)))):
        row = league.table.loc[policy]
        if limited[policy] > 0:
            said = [f"the average home is limited for {hours(limited[policy])} a year"]
            if dark_h := row["blackout_hours_per_year"]:
                said.append(f"has no power at all for {hours(dark_h)} of those")
            yield f"Under {named(policy)}, {joined(said)}.{_rebound(row, unit)}"
        if pd.notna(share := row["unannounced_share"]):
            part = percent(share, 1) if share else "none"
            yield f"Under {named(policy)}, {part} of the system's cuts come unannounced."


def _rebound(row: pd.Series, unit: Unit) -> str:
    if pd.isna(rebound_mw := row["rebound_mw"]):
        return ""
    if rebound_mw <= _TELLING_REBOUND * abs(row["peak_mw"]):
        return " Load does not rebound after a cut."
    return f" In the two hours after a cut, homes draw up to {unit(rebound_mw)} more than their usual load."


def optimality(results: Results) -> Iterator[str]:
    if any(summary["status"][0] == "feasible" for summary in results.by_scheme(design.Summary, MENU_SCHEMES).values()):
        yield "The menus come from a search and are not proven optimal. No policy could save more than the ideal."


def new_peaks(league: League) -> Iterator[str]:
    table, before, unit = league.table.drop("ideal"), league.table.loc[league.reference], load_unit(league)
    if (row := table.loc[table["peak_mw"].idxmax()])["peak_mw"] > _NEW_PEAK * abs(before["peak_mw"]):
        yield (
            f"{named(row.name)} creates a new peak of {unit(row['peak_mw'])} at {clock(row['peak_hour'])}. Under "
            f"{named(league.reference)}, the peak is {unit(before['peak_mw'])} at {clock(before['peak_hour'])}."
        )
