"""The first page of the league."""

from collections.abc import Iterator

from stages.core.figures import CONFIDENCE, counted, euros, percent, power, span
from stages.core.league.ranking.standings import SAVING, League
from stages.core.league.ranking.verdict import best, best_menu
from stages.core.league.results import Results
from stages.core.pages.drawing import INK, PAID, PALE, chart, stacked_bars
from stages.core.pages.page import Front
from stages.core.runtime.tables import calibration, design
from stages.core.study import Scheme
from stages.report.front import add_offer
from stages.report.meters.colours import add_colours
from stages.report.meters.findings import under_other_values
from stages.report.meters.summary import shown_rows
from stages.report.meters.verdict import particulars, verdict
from stages.report.meters.words import hours, label, named, savings_unit, unseen_years
from stages.report.publishing import decisive_warnings

_TELLING_EUR_MONTH = 1.0


def first_screen(results: Results, league: League) -> Front:
    front = Front(
        verdict(results, league),
        [_values(results, league), _response(results), *_built(results, league), _evidence(results, league)],
        particulars=list(particulars(results, league)),
        warnings=decisive_warnings(results.context),
    )
    rows, unit = league.table.loc[shown_rows(league).drop(league.reference)], savings_unit(league)
    saving, low, high = (rows[name] / unit.size for name in SAVING)
    whiskers = f"Whiskers are {percent(CONFIDENCE)} intervals. " if low.notna().any() else ""
    first = named(best(league))
    with chart(
        front,
        "No policy saves anything" if best(league) == league.reference else f"{first[0].upper()}{first[1:]} saves most",
        f"Saving ({unit.name} a month)",
        caption=f"Savings are against {named(league.reference)}. {whiskers}Percentages are shares of the ideal's.",
        bars=len(rows),
    ) as axes:
        is_ideal = rows.index == "ideal"
        kinds = {
            "_ideal": (is_ideal, {"color": "white"}),
            "designed or tuned": (rows["tuned"], PAID),
            "not tuned": (~rows["tuned"] & ~is_ideal, PALE),
        }
        stacked_bars(
            axes,
            list(map(label, rows.index)),
            {name: (saving * own, style) for name, (own, style) in kinds.items() if own.any()},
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
    """The offer is that of the design year, and the league moves its fixed charge."""
    rebate = league.table["rebate_eur_month"][menu]
    offered = -(results.read(design.Summary, menu)["fixed_eur_month"][0] or 0)
    if not (league.samples.years and abs(rebate - offered) >= _TELLING_EUR_MONTH):
        return ""
    terms = f"{'rebate' if rebate > 0 else 'fixed charge'} of {euros(abs(rebate))}"
    return f" That holds in the design year. In {unseen_years(results)}, the same profit needs a {terms}."


def _values(results: Results, league: League) -> str:
    uses = results.read(calibration.ValuedUses)["value_eur_mwh"]
    return (
        f"The value of lost load is {span(uses.min(), uses.max())} €/MWh. {under_other_values(results, league)}".strip()
    )


def _response(results: Results) -> str:
    share = results.responsive_share
    said = "All homes respond" if share == 1 else f"{percent(share)} of homes respond" if share else "No home responds"
    return f"{said} to prices, under menus and tariffs alike."


def _built(results: Results, league: League) -> Iterator[str]:
    """A limit saves only what would otherwise have to be built, so the verdict depends on what is there already."""
    network, streets = results.study.network, results.get(calibration.StreetCapacities)
    if not network:
        yield "The study has no [network] section, so the streets have no limit and their peaks cost nothing."
    elif streets is not None and streets["bound_by"].notna().any():
        kw = span(streets["capacity_kw"].min(), streets["capacity_kw"].max())
        beyond = f" Each kW beyond that costs {euros(network.eur_kw_year)} a year." * bool(network.eur_kw_year)
        yield f"The network as built has {counted(len(streets), 'street')} with a capacity of {kw} kW.{beyond}"
    elif network.built_kw:
        yield (
            f"The streets are already built for {network.built_kw:g} kW a home. Each kW of a street's peak beyond "
            f"that costs {euros(network.eur_kw_year)} a year."
        )
    else:
        yield f"No street counts as already built, so each kW of its peak costs {euros(network.eur_kw_year)} a year."
    dark_h, fleet = league.table["blackout_hours_per_year"][league.reference], results.get(calibration.Generators)
    supply = []
    if fleet is not None and len(fleet):
        supply.append(f"The fleet as built has {power(fleet['count'] @ fleet['capacity_mw'])}.")
    if dark_h:
        supply.append(f"Under {named(league.reference)}, the average home is blacked out for {hours(dark_h)} a year.")
    yield " ".join(supply if dark_h else [*supply, f"Under {named(league.reference)}, power is never short."])


def _evidence(results: Results, league: League) -> str:
    samples = league.samples
    years = f"{unseen_years(results)}, which the design did not see" if samples.years else "the design year itself"
    return (
        f"The results for {counted(league.homes['count'].sum(), 'home')} come from "
        f"{counted(samples.meters, 'meter')}, simulated in {years}."
    )
