"""The verdict in words, with what it costs people, and the warnings that stand beside it."""

from collections.abc import Iterator

from stages.core.figures import HALF_A_CENT, counted, euros, figure, joined, percent
from stages.core.league.ranking.assumptions import as_designed, like_london
from stages.core.league.ranking.per_home import cuts_at_home, saving_eur_home_year
from stages.core.league.ranking.shift import shifts
from stages.core.league.ranking.standings import League, losers_share
from stages.core.league.ranking.verdict import (
    FEWEST_SAMPLED,
    best_menu,
    is_too_small,
    leader,
    level_with,
    menus,
)
from stages.core.league.results import Results
from stages.core.runtime.tables import calibration
from stages.core.study.tariffs.tariff import Tariff
from stages.core.study.unit_slips import tariff_slips
from stages.report.meters.findings import saves
from stages.report.meters.words import hours, listed, monthly, named, savings_unit, unseen_years

COST_NAMES = {"energy": "energy", "street peaks": "the network", "control": "control", "value lost": "lost load"}
_DARKER = 1.5  # times the reference's blackouts
_TELLING_SHIFT = 0.05  # of homes
_WHOLE_FROM_EUR = 20


def verdict(results: Results, league: League) -> str:
    policy, reference, menu = leader(league), named(league.reference), best_menu(league)
    if policy == league.reference:
        never_short = not (league.table["blackout_hours_per_year"][policy] or results.study.network)
        why = "power is never short, so a menu has nothing to gain"
        return f"Keep {reference}: {why if never_short else 'no other policy saves anything'}."
    beaten = menu and policy not in menus(league) and league.surely_beats(policy, menu)
    said = (
        f"{named(policy)}{' beats the menu, and' if beaten else ''} saves {monthly(league, league.saving(policy))} "
        f"compared with {reference}, or {percent(league.table['share_of_gain'][policy])} of the most that could "
        "be saved"
    )
    if not league.surely_beats(policy, league.reference):
        return f"{said}, but the saving is within the uncertainty: on this evidence, keep {reference}."
    if other := level_with(league, policy):
        return f"{said}; the difference from {named(other)} is within the uncertainty, and it is the simpler policy."
    return f"{said}."


def particulars(results: Results, league: League) -> Iterator[str]:
    """What the verdict means for a home: its saving, its cuts, and whether it may lose."""
    if (policy := leader(league)) != league.reference:
        yield _saving_a_home(league, policy)
        if (london := like_london(results, league)) and london[0] != results.responsive_share:
            saved = saves(league, london[1], policy)
            yield f"If {percent(london[0])} of homes respond, as in London's trial, it {saved}."
    yield from _cuts(results, league, policy)
    if policy != league.reference:
        yield _losers(league, policy)
        without_shift = losers_share(league.gains - shifts(results, league), league.homes)[policy]
        if abs(without_shift - losers_share(league.gains, league.homes)[policy]) >= _TELLING_SHIFT:
            who = f"{losing(without_shift)} of homes" if without_shift else "no home"
            yield f"Without the shift between energy and fixed charges, {who} would lose."


def home_year_decimals(league: League) -> int:
    """The verdict and the summary round a home's yearly saving alike."""
    return 0 if abs(saving_eur_home_year(league).loc[leader(league)].sum()) >= _WHOLE_FROM_EUR else 2


def _saving_a_home(league: League, policy: str) -> str:
    parts, decimals = saving_eur_home_year(league).loc[policy], home_year_decimals(league)
    changes = [
        f"{name} costs {figure(abs(parts[cost]), decimals)} € {'less' if parts[cost] > 0 else 'more'}"
        for cost, name in COST_NAMES.items()
        if round(parts[cost], decimals)
    ]
    if parts.sum() < HALF_A_CENT or not changes:
        return "That is less than 0.01 € a home a year."
    return f"That is {figure(parts.sum(), decimals)} € a home a year: {joined(changes)}."


def _cuts(results: Results, league: League, policy: str) -> Iterator[str]:
    cuts = cuts_at_home(results, league)
    (own, longest_h), before = cuts.loc[policy], cuts["limited_hours_year"][league.reference]
    against = f", against {hours(before) if before else 'none'} under {named(league.reference)}"
    if own > 0:
        yield (
            f"The average home is limited for {hours(own)} a year{against if policy != league.reference else ''}"
            + (f", and the longest cut lasts {counted(longest_h, 'hour', 2)}." if longest_h > 0 else ".")
        )
    elif own == 0 and policy != league.reference:
        yield f"No home is ever limited{f'{against} in an average year' if before else ''}."


def _losers(league: League, policy: str) -> str:
    handed_back = "the saving is handed back to all homes in equal shares"
    if not (share := losers_share(league.gains, league.homes)[policy]):
        return f"No home loses, but only if {handed_back}."
    worst_loss = euros(league.table["worst_loss_eur_month"][policy])
    return f"Even if {handed_back}, {losing(share)} of homes lose, by up to {worst_loss} a month."


def losing(share: float) -> str:
    """A few losers must not read as none."""
    return "under 1%" if 0 < share < 0.005 else percent(share)


def doubts(results: Results, league: League) -> Iterator[str]:
    """Warnings that could change the verdict."""
    yield from tariff_slips(results.study)
    yield from _unequal_energy(results, league)
    yield from _blackouts_from_shifting(results, league)
    meters, cars = league.samples.meters, results.read(calibration.Charging)
    if is_too_small(league):
        saving = league.samples.saving(leader(league), league.reference, with_years=False)
        margin = saving.value - saving.low
        less = savings_unit(league)(margin, margin)
        why = f": with other meters, the saving could be {less} a month lower" if margin > 0 else ""
        yield (
            f"A population of {counted(meters, 'meter')} is too small for a verdict{why}. "
            "Give more meters: copies of one meter add no evidence"
        )
    elif 0 < (vehicles := cars["vehicle"].nunique()) < min(FEWEST_SAMPLED, cars["car"].nunique()):
        yield (
            f"All cars follow the sessions of {counted(vehicles, 'vehicle')}, so the intervals are too narrow. "
            "Give more vehicles in households.ev"
        )
    if (designed := as_designed(results, league)) and designed.belies_intervals:
        replayed = league.saving(designed.menu)
        own, there = (
            savings_unit(league)(each, replayed.width) for each in (designed.saving_eur_month, replayed.value)
        )
        yield (
            f"Years differ by more than the intervals show: {named(designed.menu)} saves {own} a month in the "
            f"design year, and {there} in {unseen_years(results)}. Replay more years, if there are any"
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
            "any lead comes from those prices. For a fair comparison, set menu.tariff or give a rival the menus' prices"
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
                f"Homes are blacked out for up to {hours(dark_h[darker].max())} a year under {listed(darker)}, "
                f"against {hours(dark_h[league.reference])} under {named(league.reference)}. In any period of "
                "system.shortfall, however little is shed, supply is capped at what homes would draw without "
                "responding. So load that a tariff shifts into such a period is blacked out"
            )
