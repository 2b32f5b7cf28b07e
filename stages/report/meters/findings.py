"""What the league shows, and what it rests on."""

from collections.abc import Iterator

import pandas as pd

from stages.core.figures import HALF_A_CENT, counted, euros, euros_within, figure, percent
from stages.core.league.ranking.assumptions import as_designed, sensitivity
from stages.core.league.ranking.shift import paid_eur_kwh, shifts
from stages.core.league.ranking.standings import League, winners_share
from stages.core.league.ranking.verdict import best_menu, best_strips, leader, menus
from stages.core.league.results import MENU_SCHEMES, STRIP_SCHEMES, Results
from stages.core.pages.drawing import clock
from stages.core.runtime.tables import calibration, design, simulation
from stages.core.units import KW_PER_MW
from stages.report.findings import gains
from stages.report.meters.words import listed, monthly, named, unseen_years

_NEW_PEAK = 1.05
_OTHER_PRICE_LEVEL = 0.25  # of the design year's


def rivals(league: League) -> Iterator[str]:
    """The best menu against the other policies."""
    others = league.challengers.drop(menus(league))
    if not (menu := best_menu(league)) or others.empty:
        return
    if better := [policy for policy in others if league.surely_beats(policy, menu)]:
        beaten = (f"{named(policy)}, by {monthly(league.saving(policy, menu))}" for policy in better)
        yield f"The menu is beaten by {', and by '.join(beaten)}."
    elif league.beats(menu, league.reference):
        if level := [policy for policy in others if not league.surely_beats(menu, policy)]:
            yield f"The menu cannot be told from {listed(level)}."
        yield (
            f"The menu wins {percent(league.table['share_of_gain'][menu])} of the ideal's gain. The best of the other "
            f"policies is {named(others[0])}, with {percent(league.table['share_of_gain'][others[0]])}."
        )


def design_year(results: Results, league: League) -> Iterator[str]:
    if designed := as_designed(results, league):
        yield (
            f"In the year that it was designed on, {named(designed.menu)} saves "
            f"{euros_within(designed.saving_eur_month, league.saving(designed.menu).width)} a month, "
            f"{percent(designed.share_of_gain)} of the ideal's gain."
        )


def price_level(results: Results) -> Iterator[str]:
    """Where years differ much in it, part of a saving comes only from a reference that lags the market."""
    years = results.read(calibration.Years)
    is_design, eur_kwh = years["weather"] == "design", years["price_eur_mwh"].astype(float) / KW_PER_MW
    designed, unseen = eur_kwh[is_design].mean(), eur_kwh[~is_design].mean()
    if abs(unseen - designed) > _OTHER_PRICE_LEVEL * abs(designed):
        yield (
            f"Energy costs {figure(unseen, 3)} € a kWh in {unseen_years(results)}, against {figure(designed, 3)} € in "
            "the design's year. A fixed price stays as given, so part of a saving may come only from following the "
            "market's level."
        )


def tuning(results: Results, league: League) -> Iterator[str]:
    tuned = league.table["tuned"][league.challengers]
    if tuned.any():
        yield f"Designed or tuned for this study: {listed(tuned.index[tuned])}."
    if not tuned.all():
        yield f"Not tuned, and so perhaps not at their best: {listed(tuned.index[~tuned])}."
    study = results.study
    if "tlou" in tuned and not (study.tlou.base_price or study.compared_tariffs[0].takes_system_prices):
        yield f"Without tlou.base_price, tlou takes the price of {named(league.reference)}."


def losers(league: League) -> Iterator[str]:
    if (policy := leader(league)) != league.reference:
        row = league.table.loc[policy]
        yield (
            f"Under {named(policy)}, {percent(row['winners_share'])} of homes are better off, and the median home "
            f"{gains(row['median_gain_eur_month'])} a month."
        )


def shift(results: Results, league: League) -> Iterator[str]:
    policy, moved, count = leader(league), shifts(results, league), league.homes["count"]
    if (typical := count @ moved[policy].abs() / count.sum()) >= HALF_A_CENT:
        own, before = paid_eur_kwh(results, league)[[policy, league.reference]]
        yield (
            f"A kWh costs {figure(own, 3)} € on average, against {figure(before, 3)} € "
            f"under {named(league.reference)}. "
            f"That shift between energy and fixed charges saves nothing, but moves a home's gain by {euros(typical)} "
            f"a month on average, towards the {'larger' if own < before else 'smaller'} homes. Without it, "
            f"{percent(winners_share(league.gains - moved, league.homes)[policy])} of homes would be better off."
        )


def durations(league: League) -> Iterator[str]:
    if {*STRIP_SCHEMES} <= {*league.policies}:
        if league.beats("mdsp", "psp"):
            doubt = "" if league.surely_beats("mdsp", "psp") else ", which cannot be told from nothing"
            yield f"Durations add {monthly(league.saving('mdsp', 'psp'))} to priority service{doubt}."
        else:
            yield "Durations add nothing to priority service in these years."


def values(results: Results, league: League) -> Iterator[str]:
    if len(results.read(calibration.ValuedUses)) == 1:
        yield (
            "All load has one value, so a home has no cheap use to drop, and limiting it is worth no more than "
            "blacking it out in turn. Give households.uses."
        )
    if moved := under_other_values(results, league):
        yield f"The values of what is lost are an assumption. {moved}"
    savings, policy = sensitivity(results, league), leader(league)
    lost = league.table["shortage_cost_eur_month"]
    falls = moved and savings["doubled_eur_month"][policy] < savings["halved_eur_month"][policy]
    if falls and lost[policy] > lost[league.reference]:
        yield f"Higher values lower the saving, as homes go without more than under {named(league.reference)}."
    if "cold_halved_eur_month" in savings and policy != league.reference:
        cold = savings[["cold_halved_eur_month", "as_given_eur_month", "cold_doubled_eur_month"]]
        if len({saves(league, own, policy) for _, own in cold.items()}) == 1:
            yield "Halving or doubling cold_eur_k_h alone hardly moves the saving."
        else:
            yield f"With cold_eur_k_h alone {_halved_and_doubled(league, savings, 'cold_')}"


def under_other_values(results: Results, league: League) -> str:
    if leader(league) == league.reference:
        return ""
    savings = sensitivity(results, league)
    said = f"With all values {_halved_and_doubled(league, savings)}"
    if "dearest_tenfold_eur_month" in savings:
        tenfold = saves(league, savings["dearest_tenfold_eur_month"], leader(league))
        said += f" With the dearest use alone at ten times its value, it {tenfold}."
    return said


def _halved_and_doubled(league: League, savings: pd.DataFrame, prefix: str = "") -> str:
    policy = leader(league)
    halved, doubled = (saves(league, savings[f"{prefix}{word}_eur_month"], policy) for word in ("halved", "doubled"))
    return f"halved, {named(policy)} {halved}; doubled, it {doubled}."


def saves(league: League, saving: pd.Series, policy: str) -> str:
    """Another policy is named where it leads by more than the two can be told apart by."""
    own, first = saving[policy], saving.idxmax()
    lead, as_given = saving[first] - max(own, 0), league.saving(first, policy)
    is_beaten = lead > max(as_given.width / 2, league.noticeable_eur_month) and not {first, policy} <= {*STRIP_SCHEMES}
    amount = euros_within(abs(own), league.saving(policy).width)
    return f"{'saves' if own >= 0 else 'costs'} {amount} a month" + f" and is beaten by {named(first)}" * bool(
        is_beaten
    )


def cuts(results: Results, league: League) -> Iterator[str]:
    if not (menu := best_strips(league)):
        return
    first, row = results.read(simulation.SimulatedCuts, menu).iloc[0], league.table.loc[menu]
    if first["hours_limited_per_year"]:
        own, before = league.table["blackout_hours_per_year"][[menu, league.reference]]
        dark = f" and blacked out for {figure(own)}, against {figure(before)} under {named(league.reference)}"
        rebound_mw = results.read(simulation.SystemCosts, menu)["rebound_mw"][0]
        rebound = f"rebounds by up to {figure(rebound_mw)} MW" if rebound_mw >= 0.5 else "does not rebound"
        yield (
            f"Under {named(menu)} a home is limited for {counted(first['hours_limited_per_year'], 'hour')} a year"
            f"{dark if own or before else ''}. The longest cut lasts {counted(first['longest_cut_h'], 'hour', 2)}, and "
            f"load {rebound}."
        )
    if pd.notna(row["unannounced_share"]):
        yield f"{percent(row['unannounced_share'], 1)} of the system's cuts come unannounced under {named(menu)}."


def optimality(results: Results) -> Iterator[str]:
    if any(summary["status"][0] == "feasible" for summary in results.by_scheme(design.Summary, MENU_SCHEMES).values()):
        yield "The menus come from a search and are not proven optimal. The ideal bounds what any policy could gain."


def new_peaks(league: League) -> Iterator[str]:
    table, before = league.table.drop("ideal"), league.table.loc[league.reference]
    if (row := table.loc[table["peak_mw"].idxmax()])["peak_mw"] > _NEW_PEAK * abs(before["peak_mw"]):
        yield (
            f"{named(row.name)} makes a new peak of {figure(row['peak_mw'])} MW at {clock(row['peak_hour'])}, where "
            f"{named(league.reference)} has {figure(before['peak_mw'])} MW at {clock(before['peak_hour'])}."
        )
