"""The first screen of the league."""

from collections.abc import Iterator

import numpy as np

from stages.core.figures import CONFIDENCE, counted, euros, percent, span
from stages.core.league.ranking.standings import SAVING, League
from stages.core.league.ranking.verdict import best, best_menu, leader
from stages.core.league.results import Results
from stages.core.pages.drawing import INK, PAID, PALE, chart, money_axis, short, stacked_bars
from stages.core.pages.page import Front
from stages.core.runtime.tables import calibration, design
from stages.core.study import Scheme
from stages.report.front import add_offer
from stages.report.meters.colours import add_colours
from stages.report.meters.findings import under_other_values
from stages.report.meters.verdict import particulars, verdict
from stages.report.meters.words import named, unseen_years
from stages.report.publishing import decisive_warnings

_MOST_BARS = 11
_TELLING_EUR_MONTH = 1.0


def first_screen(results: Results, league: League) -> Front:
    front = Front(
        verdict(results, league),
        list(_assumptions(results, league)),
        particulars=list(particulars(results, league)),
        warnings=decisive_warnings(results.context),
    )
    rows = league.table.drop(league.reference)
    rows = rows[(np.arange(len(rows)) < _MOST_BARS) | (rows.index == leader(league))]
    scale, unit = money_axis(rows[SAVING])
    saving, low, high = (rows[name] / scale for name in SAVING)
    whiskers = f"Whiskers are {percent(CONFIDENCE)} intervals. " if low.notna().any() else ""
    schemes = "".join(
        f" {policy}: {named(policy)}." for policy in league.schemes if policy in rows.index and policy != "colours"
    )
    with chart(
        front,
        f"No real policy costs the system less than {short(best(league))}",
        f"Saving over {short(league.reference)} ({unit} a month)",
        caption=f"{whiskers}On the right is each policy's share of the ideal's gain.{schemes}",
        bars=len(rows) + 1,
    ) as axes:
        is_ideal = rows.index == "ideal"
        kinds = {
            "_ideal": (is_ideal, {"color": "white"}),
            "designed or tuned": (rows["tuned"], PAID),
            "not tuned": (~rows["tuned"] & ~is_ideal, PALE),
        }
        stacked_bars(
            axes, list(rows.index), {name: (saving * own, style) for name, (own, style) in kinds.items() if own.any()}
        )
        axes.errorbar(saving, range(len(rows)), xerr=[saving - low, high - saving], fmt="none", color=INK, capsize=3)
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.use_sticky_edges = False
        for at, share in enumerate(rows["share_of_gain"].dropna()):
            axes.annotate(percent(share), (1, at), (4, 0), ("axes fraction", "data"), "offset points", va="center")
    if menu := best_menu(league):
        if menu == "colours":
            add_colours(front, results)
        else:
            add_offer(front, results, menu)
        front.terms += _in_unseen_years(results, league, menu)
    return front


def _in_unseen_years(results: Results, league: League, menu: Scheme) -> str:
    """The offer is the design year's, and the league moves its fixed charge."""
    rebate = league.table["rebate_eur_month"][menu]
    offered = -(results.read(design.Summary, menu)["fixed_eur_month"][0] or 0)
    if not (league.samples.years and abs(rebate - offered) >= _TELLING_EUR_MONTH):
        return ""
    terms = f"{'rebate' if rebate > 0 else 'fixed charge'} of {euros(abs(rebate))}"
    return f" That is in the design's year: in {unseen_years(results)}, equal profit takes a {terms}."


def _assumptions(results: Results, league: League) -> Iterator[str]:
    study, uses, samples = results.study, results.read(calibration.ValuedUses)["value_eur_mwh"], league.samples
    yield f"A home's uses are worth {span(uses.min(), uses.max())} €/MWh. {under_other_values(results, league)}"
    dark = counted(dark_h := league.table["blackout_hours_per_year"][league.reference], "hour")
    supply = f"Under {named(league.reference)} a home is blacked out for {dark} a year."
    if study.network:
        beyond = " beyond its capacity" if study.network.counts_export else ""
        wire = f"A kW of a street's peak{beyond} costs {euros(study.network.eur_kw_year)} a year."
        yield f"{wire} {supply}" if dark_h else wire
    else:
        yield f"{supply} Without [network], streets' peaks cost nothing."
    years = f"{unseen_years(results)}, which the design did not see" if samples.years else "the design's own year"
    homes = counted(league.homes["count"].sum(), "home")
    yield (
        f"{percent(results.responsive_share)} of homes answer, to menus and tariffs alike. "
        f"The evidence for {homes} is {counted(samples.meters, 'meter')}, in {years}."
    )
