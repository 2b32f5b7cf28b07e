"""The second printed page: the policies side by side, what else bears on the verdict, and the terms used."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import pandas as pd

from stages.core.figures import CONFIDENCE, counted, figure, joined, percent
from stages.core.league.ranking.per_home import cuts_at_home, saving_eur_home_year
from stages.core.league.ranking.standings import League, losers_share
from stages.core.league.ranking.verdict import best_menu, leader, level_with, menus, simpler_rival
from stages.core.league.results import Results
from stages.core.pages.page import Section, Table, Tabulator
from stages.core.runtime.tables import design
from stages.report.meters.verdict import COST_NAMES, home_year_decimals, losing
from stages.report.meters.words import hour_decimals, label, listed, load_unit, monthly, named

_Columns = Mapping[str, tuple[pd.Series, Callable[[float], str]]]  # By heading: its values, and how they read.
_MOST_POLICIES = 10  # They must fit the page.
_RISE = 1.005
_NEARLY_IDEAL = 0.99  # of the ideal's gain
_TUNED_KEYS = {
    "control.home_kw": "a limit of {} kW a home",
    "control.device_kw": "a limit of {} kW a device",
    "control.hours_year": "at most {} hours of control a year for a street's sake",
    "control.max_hours_day": "at most {} hours of control a day",
    "control.above_eur_mwh": "control at prices above {} €/MWh",
    "energy_eur_kwh": "a price of {} € a kWh",
    "injection_eur_kwh": "an export price of {} € a kWh",
    "capacity.eur_kw_month": "a capacity charge of {} € a kW a month",
}
_SCHEMES = {
    "colours": "Under the colours menu, homes tag their load by priority, and the lowest colour is curtailed first.",
    "psp": "Under priority service (psp), a home subscribes to kW at several levels of reliability.",
    "mdsp": "Multilevel demand subscription (mdsp) is priority service with options for part of the day.",
    "tlou": "Under time-and-level-of-use (tlou), a home books energy for each period and pays more if it exceeds that.",
}


def shown_rows(league: League) -> pd.Index:
    """The ideal and the best policies, and always the verdict's policy and the reference."""
    names = league.table.index
    return names[names.isin([*names[:_MOST_POLICIES], leader(league), league.reference])]


def findings(results: Results, league: League) -> Iterator[str]:
    """What else whoever acts on the verdict should know."""
    if (policy := leader(league)) != league.reference:
        yield from _lead(league, policy)
        if (tuned := results.get(design.Tuned)) is not None and len(own := tuned[tuned["tariff"] == policy]):
            yield f"{named(policy)} is tuned to {joined(_setting(each.key, each.value) for each in own.itertuples())}."
        yield from _higher_peaks(league, policy)
    if "colours" in league.schemes and league.table["share_of_gain"]["colours"] > _NEARLY_IDEAL:
        yield (
            f"The colours menu achieves over {percent(_NEARLY_IDEAL)} of the most that could be saved because every "
            "home is assumed to value its uses alike and to respond exactly. Real homes differ, and would save less."
        )


def _lead(league: League, policy: str) -> Iterator[str]:
    if not league.surely_beats(policy, league.reference):
        return
    if (other := level_with(league, policy)) and league.beats(other, policy):
        yield f"{named(other)} is ahead of {named(policy)} by {monthly(league, league.saving(other, policy))}."
    elif (menu := best_menu(league)) and policy not in menus(league) and league.surely_beats(policy, menu):
        yield f"{named(policy)} beats {named(menu)} by {monthly(league, league.saving(policy, menu))}."
    elif rival := simpler_rival(league, policy):
        untuned = "" if league.table["tuned"][rival] else " That rival was not tuned for this study."
        lead = monthly(league, league.saving(policy, rival))
        yield f"{named(policy)} beats the best simpler policy, {named(rival)}, by {lead}.{untuned}"


def _setting(key: str, value: float) -> str:
    """To two digits, as a search's last digits mean nothing. The table of tuned keys has them all."""
    rounded = f"{float(f'{value:.2g}'):,g}"
    return _TUNED_KEYS[key].format(rounded) if key in _TUNED_KEYS else f"{rounded} for {key}"


def _higher_peaks(league: League, policy: str) -> Iterator[str]:
    row, before, unit = league.table.loc[policy], league.table.loc[league.reference], load_unit(league)
    if row["peak_mw"] > _RISE * abs(before["peak_mw"]):
        yield (
            f"Under {named(policy)}, the peak of all homes together rises from {unit.number(before['peak_mw'])} to "
            f"{unit(row['peak_mw'])}."
        )
    if (row["street_peak_kw"] or 0) > _RISE * abs(before["street_peak_kw"] or 0):
        low, high = (figure(each["street_peak_kw"], 2) for each in (before, row))
        yield f"The streets' peak per home rises from {low} to {high} kW."


def section(results: Results, league: League, table: Tabulator) -> Section:
    rows = shown_rows(league)
    rest = f" The league below has all {len(league.policies)} policies." * (len(rows) < len(league.table))
    return Section(
        "The policies side by side",
        f"Every policy is simulated on the same homes and weather, and compared with {named(league.reference)}.{rest}",
        tables=[
            _savings(league, rows.drop(league.reference), table),
            _burdens(results, league, rows.drop("ideal"), table),
        ],
        remarks=list(_terms(results, league)),
        remarks_title="How to read these pages",
    )


def _savings(league: League, policies: pd.Index, table: Tabulator) -> Table:
    parts = saving_eur_home_year(league).loc[policies, list(COST_NAMES)]
    parts.columns = [name.removeprefix("the ").capitalize() for name in COST_NAMES.values()]
    form = partial(figure, decimals=home_year_decimals(league))
    columns = {name: (own, form) for name, own in parts.assign(Total=parts.sum(axis=1)).items()}
    return table.as_written("Saving, in € a home a year", *_by_policy(policies, columns))


def _burdens(results: Results, league: League, policies: pd.Index, table: Tabulator) -> Table:
    cuts, cents = cuts_at_home(results, league), partial(figure, decimals=2)
    columns: _Columns = {
        "Hours limited a year, average home": (cuts["limited_hours_year"], lambda h: _plain(h, hour_decimals(h))),
        "Longest cut (hours)": (cuts["longest_cut_h"], partial(_plain, decimals=2)),
        "Homes that lose": (losers_share(league.gains, league.homes), losing),
        "Largest loss (€ a month)": (league.table["worst_loss_eur_month"], cents),
        "Peak per home (kW)": (league.table["street_peak_kw"], cents),
    }
    return table.as_written("What it means for homes", *_by_policy(policies, columns))


def _by_policy(policies: pd.Index, columns: _Columns) -> tuple[pd.DataFrame, dict[str, Callable[[float], str]]]:
    rows = pd.DataFrame({name: own[policies] for name, (own, _) in columns.items()}).dropna(axis=1, how="all")
    forms = {name: form for name, (_, form) in columns.items()}
    return rows.rename(index=label).rename_axis("Policy").reset_index(), forms


def _plain(count: float, decimals: int) -> str:
    """As a sentence gives it, but without its noun."""
    return counted(count, "hour", decimals).partition(" ")[0]


def _terms(results: Results, league: League) -> Iterator[str]:
    yield (
        "A saving is a fall in the cost to the whole system: energy, the network, control equipment, and the value of "
        "the load that homes lose. A negative saving is a higher cost."
    )
    yield (
        "The ideal schedules all homes together with perfect foresight. No real policy can match it, so it gives the "
        "most that could be saved."
    )
    yield "A home is limited while any of its load may be curtailed, including in a blackout. A cut is one such spell."
    yield (
        "A home loses if its bill and its lost load together cost it more. Under every policy, an equal rebate "
        "or charge "
        "for all homes keeps the supplier's profit as it is today."
    )
    if controlling := [each.name for each in results.study.compared_tariffs if each.control]:
        yield f"Under {listed(controlling)}, the operator limits homes or their devices directly."
    yield from (_SCHEMES[scheme] for scheme in league.schemes)
    if league.table["saving_low_eur_month"].notna().any():
        yield f"A {percent(CONFIDENCE)} interval covers the sampling of meters and years, but not the assumptions."
