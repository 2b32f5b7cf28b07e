"""The first page of the papers' route."""

from stages.core.figures import euros, figure, money_unit
from stages.core.league.results import SCHEME_NAMES, Results
from stages.core.pages.drawing import chart, series_fill, stacked_bars
from stages.core.pages.page import Front
from stages.core.runtime.tables import design, simulation
from stages.core.units import HOURS_PER_YEAR
from stages.report.findings import twin_of_psp
from stages.report.front import add_offer, fleet_assumption
from stages.report.sections.system import cost_chart
from stages.report.tlou.findings import bookings


def first_screen(results: Results) -> Front:
    flats, households = results.by_scheme(simulation.FlatSystem), results.study.households
    if not (flats and households):
        return _without_households(results)
    best = max(flats, key=lambda scheme: round(flats[scheme]["saving_eur_month"][0]))
    saving, stderr = flats[best].fillna(0).loc[0, ["saving_eur_month", "saving_eur_month_stderr"]]
    if abs(saving) <= 2 * stderr + 1e-6 * abs(flats[best]["total_cost_eur_month"][0]):
        verdict = (
            f"The difference between a flat tariff and the best menu, {SCHEME_NAMES[best]}, is within the uncertainty."
        )
    elif saving > 0:
        verdict = (
            f"{SCHEME_NAMES[best]} saves {euros(saving)} a month in production cost and lost load, compared with "
            "a flat tariff."
        )
    else:
        verdict = (
            f"Keep the flat tariff: the best menu, {SCHEME_NAMES[best]}, costs {euros(-saving)} a month more "
            "in production cost and lost load."
        )
    assumptions = [
        f"The value of lost load is {figure(households.lost_load_eur_mwh)} €/MWh for every use in every home.",
        'A subscription limits a home at all times. With menu.method = "meters", it does so only while power is short.',
    ]
    front = Front(verdict, assumptions + fleet_assumption(results), particulars=list(twin_of_psp(results)))
    cost_chart(front, results)
    add_offer(front, results, best)
    return front


def _without_households(results: Results) -> Front:
    summaries = results.by_scheme(design.Summary)
    if not summaries:
        assumptions = ["Consumption does not respond to the tariff.", "Prices keep within the study's rules."]
        return Front(next(bookings(results), "A time-and-level-of-use tariff was designed."), assumptions)
    welfare = {scheme: rows["welfare_eur_h"].fillna(0)[0] * HOURS_PER_YEAR for scheme, rows in summaries.items()}
    best = max(welfare, key=lambda scheme: round(welfare[scheme]))
    verdict = (
        f"{SCHEME_NAMES[best]} gives the most welfare, {euros(welfare[best])} a year, but it was not simulated on "
        "households."
    )
    assumptions = [
        "Each slice of demand takes one option, at the values in the study's table.",
        *fleet_assumption(results),
    ]
    front = Front(
        verdict if welfare[best] else "The menu is as given, and it was not simulated on households.", assumptions
    )
    front.particulars += twin_of_psp(results)
    if welfare[best]:
        unit = money_unit(*welfare.values())
        with chart(
            front,
            f"The menu with the most welfare is {SCHEME_NAMES[best]}",
            f"Welfare ({unit.name} a year)",
            bars=len(welfare) + 1,
        ) as axes:
            for scheme, own in welfare.items():
                stacked_bars(
                    axes,
                    [SCHEME_NAMES[each] for each in welfare],
                    {"_": ([own / unit.size * (each == scheme) for each in welfare], series_fill(scheme))},
                )
    add_offer(front, results, best)
    return front
