"""The verdict in words, and the warnings that stand beside it."""

from collections.abc import Iterator

from stages.core.figures import counted, euros, euros_within, figure, percent
from stages.core.league.ranking.assumptions import as_designed, like_london
from stages.core.league.ranking.groups import worst_groups
from stages.core.league.ranking.shift import shifts
from stages.core.league.ranking.standings import League, losers_share
from stages.core.league.ranking.verdict import (
    FEWEST_SAMPLED,
    best_menu,
    is_too_small,
    leader,
    level_with,
    menus,
    simpler_rival,
)
from stages.core.league.results import Results
from stages.core.runtime.tables import calibration, design
from stages.core.study.tariffs.tariff import Tariff
from stages.core.study.unit_slips import tariff_slips
from stages.report.findings import gains
from stages.report.meters.findings import saves
from stages.report.meters.words import listed, monthly, named, unseen_years

_RISE = 1.005
_DARKER = 1.5  # times the reference's blackouts
_TELLING_SHIFT = 0.05  # of homes


def verdict(results: Results, league: League) -> str:
    policy, reference, menu = leader(league), named(league.reference), best_menu(league)
    if policy == league.reference:
        never_short = not (league.table["blackout_hours_per_year"][policy] or results.study.network)
        why = "the system is never short, so a menu has nothing to gain"
        return f"Keep {reference}: {why if never_short else 'no other policy costs the system less'}."
    beaten = menu and policy not in menus(league) and league.surely_beats(policy, menu)
    said = (
        f"{named(policy)}{' beats the menu, and' if beaten else ''} saves {monthly(league.saving(policy), True)} "
        f"over {reference}, {percent(league.table['share_of_gain'][policy])} of the most that could be saved"
    )
    if not league.surely_beats(policy, league.reference):
        return f"{said}, but that cannot be told from no saving: on this evidence, keep {reference}."
    if other := level_with(league, policy):
        return f"{said}; it cannot be told from {named(other)}, and is simpler."
    return f"{said}."


def particulars(results: Results, league: League) -> Iterator[str]:
    """What whoever acts on the verdict must know too."""
    if (policy := leader(league)) == league.reference:
        return
    row, before = league.table.loc[policy], league.table.loc[league.reference]
    if league.surely_beats(policy, league.reference):
        if (other := level_with(league, policy)) and league.beats(other, policy):
            yield f"{named(other)} saves {monthly(league.saving(other, policy))} more."
        elif (menu := best_menu(league)) and policy not in menus(league) and league.surely_beats(policy, menu):
            yield f"It saves {monthly(league.saving(policy, menu))} more than {named(menu)}."
        elif rival := simpler_rival(league, policy):
            untuned = "" if league.table["tuned"][rival] else ", which is not tuned"
            lead = monthly(league.saving(policy, rival))
            yield f"It saves {lead} more than the best simpler policy, {named(rival)}{untuned}."
    if (tuned := results.get(design.Tuned)) is not None and len(own := tuned[tuned["tariff"] == policy]):
        keys = ", ".join(f"{each.key} = {each.value:g}" for each in own.itertuples())
        yield f"{named(policy)} is tuned to {keys}."
    if (london := like_london(results, league)) and london[0] != results.responsive_share:
        yield (
            f"If {percent(london[0])} of homes respond, which matches the Low Carbon London trial, "
            f"{named(policy)} {saves(league, london[1], policy)}."
        )
    yield _losers(league, policy)
    without_shift = losers_share(league.gains - shifts(results, league), league.homes)[policy]
    if abs(without_shift - losers_share(league.gains, league.homes)[policy]) >= _TELLING_SHIFT:
        yield f"Without the shift between energy and fixed charges, {percent(without_shift)} would lose."
    if row["peak_mw"] > _RISE * abs(before["peak_mw"]):
        yield f"The homes' peak rises from {figure(before['peak_mw'])} to {figure(row['peak_mw'])} MW."
    if (row["street_peak_kw"] or 0) > _RISE * abs(before["street_peak_kw"] or 0):
        low, high = (figure(each["street_peak_kw"], 2) for each in (before, row))
        yield f"Streets' peaks rise from {low} to {high} kW a home."
    if (row["unannounced_share"] or 0) > 0:
        yield f"{percent(row['unannounced_share'], 1)} of the system's cuts come unannounced."


def _losers(league: League, policy: str) -> str:
    share = losers_share(league.gains, league.homes)[policy]
    worst_loss = euros(league.table["worst_loss_eur_month"][policy])
    said = f"{percent(max(share, 0.01))} of homes lose, up to {worst_loss} a month" if share else "No home loses"
    if (groups := worst_groups(league, policy)).empty:
        return f"{said}."
    first, *others = groups.itertuples()
    worse = "".join(f' By {each.by} it is "{each.group}", which {gains(each.mean_gain_eur_month)}.' for each in others)
    return f'{said}; the group that fares worst, "{first.group}", {gains(first.mean_gain_eur_month)} a home.{worse}'


def doubts(results: Results, league: League) -> Iterator[str]:
    """Warnings that could change the verdict."""
    yield from tariff_slips(results.study)
    yield from _unequal_energy(results, league)
    yield from _blackouts_from_shifting(results, league)
    meters, cars = league.samples.meters, results.read(calibration.Charging)
    if is_too_small(league):
        saving = league.samples.saving(leader(league), league.reference, with_years=False)
        margin = saving.value - saving.low
        why = f": other meters could take {euros_within(margin, margin)} a month off the saving" if margin > 0 else ""
        yield (
            f"A population of {counted(meters, 'meter')} is too small for a verdict{why}. "
            "Give more meters, as copies of one count once"
        )
    elif 0 < (vehicles := cars["vehicle"].nunique()) < min(FEWEST_SAMPLED, cars["car"].nunique()):
        yield (
            f"All cars follow the sessions of {counted(vehicles, 'vehicle')}, so the intervals are too narrow. "
            "Give more in households.ev"
        )
    if (designed := as_designed(results, league)) and designed.belies_intervals:
        replayed = league.saving(designed.menu)
        own, there = (euros_within(each, replayed.width) for each in (designed.saving_eur_month, replayed.value))
        yield (
            f"Years differ by more than the intervals show: {named(designed.menu)} saves {own} a month in the "
            f"design's year, and {there} in {unseen_years(results)}. Replay more years, if there are any"
        )


def _unequal_energy(results: Results, league: League) -> Iterator[str]:
    """Control is a menu's direct rival, so a lead over it may come from the price of energy alone."""
    study, menu = results.study, best_menu(league)
    own = study.menu_tariff or Tariff(name="menu", energy_eur_kwh=study.menu.energy_eur_kwh)
    rivals = [each for each in study.compared_tariffs if each.control or each.name == leader(league)]
    rivals = [each for each in rivals if each.name != league.reference] or list(study.compared_tariffs[1:])
    if menu and rivals and all(_price_signal(each) != _price_signal(own) for each in rivals):
        sold = f'the tariff "{own.name}"' if study.menu_tariff else "one price"
        yield (
            f"The menus sell energy at {sold}, and {listed(each.name for each in rivals)} at other prices, so part of "
            "any lead comes from that. For equal terms, set menu.tariff or give a rival the menus' prices"
        )


def _price_signal(tariff: Tariff) -> object:
    """What makes its price of energy move. The level of one flat price moves no load."""
    windows = [window for window in tariff.windows if window.energy_eur_kwh is not None]
    return None if tariff.prices in (None, "none") else tariff.prices, windows


def _blackouts_from_shifting(results: Results, league: League) -> Iterator[str]:
    """A shortfall holds homes to a share of what they would draw unprompted, however little is shed."""
    dark_h = league.table["blackout_hours_per_year"].astype(float)
    if results.study.system and results.study.system.shortfall and results.responsive_share:
        darker = [each for each in league.challengers if dark_h[each] > _DARKER * dark_h[league.reference] + 1]
        if darker := [each for each in darker if each not in league.schemes]:
            yield (
                f"Homes are blacked out for up to {counted(dark_h[darker].max(), 'hour')} a year under "
                f"{listed(darker)}, against {figure(dark_h[league.reference])} under {named(league.reference)}. In any "
                "period of system.shortfall, however little is shed, supply cannot pass what homes would draw "
                "unprompted. So load that a tariff shifts into such a period is blacked out"
            )
