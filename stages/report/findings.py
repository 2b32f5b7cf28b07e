"""The words that findings are made of, and the findings that several routes share."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.core.figures import Unit, euros, money_unit, percent
from stages.core.league.results import SCHEME_NAMES, Results
from stages.core.runtime.tables import choice, design, simulation
from stages.core.units import HOURS_PER_YEAR

PROMISE_POINTS = 0.01
_LEAST_GAP = 1e-4  # A smaller one would read as none.


def yearly_unit(*amounts_eur_h: float) -> Unit:
    return money_unit(*(each * HOURS_PER_YEAR for each in amounts_eur_h))


def moves(what: str, change_eur_h: float, unit: Unit | None = None) -> str:
    """Give the `unit` where the sentence has other amounts."""
    yearly, unit = change_eur_h * HOURS_PER_YEAR, unit or yearly_unit(change_eur_h)
    if abs(yearly) < 1:
        return f"leaves {what} unchanged"
    return f"{'raises' if yearly > 0 else 'lowers'} {what} by {unit(abs(yearly))} a year"


def gains(amount: float) -> str:
    return f"{'gains' if amount >= 0 else 'loses'} {euros(abs(amount))}"


def twin_of_psp(results: Results) -> Iterator[str]:
    if "mdsp" in results.hidden:
        yield (
            "Duration options add nothing here: multilevel demand subscription (mdsp) gives the same results as "
            "priority service, so they are not shown twice."
        )


def promise(results: Results) -> Iterator[str]:
    for scheme, rows in results.by_scheme(simulation.Reliability).items():
        named = rows.assign(colour=results.level_names(scheme))
        misses = [
            f"{row.colour} is on {percent(row.delivered, 1)} of the time, against a promise of "
            f"{percent(row.promised, 1)}"
            + (
                f" (the fleet can deliver {percent(row.attainable, 1)} at most)"
                if row.shortfall > PROMISE_POINTS
                else ""
            )
            for row in named[(named["delivered"] - named["promised"]).abs() > PROMISE_POINTS].itertuples()
        ]
        verdict = (
            "; ".join(misses) or "every level is delivered within one percentage point of its promised reliability"
        )
        yield f"Under {SCHEME_NAMES[scheme]}, {verdict}."


def optimality(results: Results) -> Iterator[str]:
    for scheme, summary in results.by_scheme(design.Summary).items():
        status, gap = summary.loc[0, ["status", "gap"]]
        if status == "optimal":
            scope = (
                " for the slices of demand, though not for the households that buy it,"
                if results.study.households
                else ""
            )
            within = percent(max(np.nan_to_num(gap), _LEAST_GAP), 2)
            yield f"The menu of {SCHEME_NAMES[scheme]} is proven optimal{scope} to within {within} of production cost."
        elif status == "feasible":
            bound = (
                f": the best menu could gain up to {percent(gap, 2)} of production cost more" if pd.notna(gap) else ""
            )
            if (given_up := summary["given_up"][0]) > 0:
                bound = (
                    f": its prices give up {percent(given_up, 2)} of production cost on purpose, compared with a "
                    "menu for "
                    f"the slices of demand that is proven optimal to within {percent(summary['search_gap'][0], 2)}"
                )
            elif bound and summary["kw_price_share"].notna().all() and pd.isna(given_up):  # stored without the parts
                added = percent(gap, 2)
                bound = (
                    f": if durations were priced for the slices of demand, they might add {added} of production cost"
                )
            yield f"The menu of {SCHEME_NAMES[scheme]} is not proven optimal{bound}."
    for scheme, costs in results.by_scheme(choice.Costs).items():
        if unproven := (~costs["proven"]).sum():
            yield (
                f"Under {SCHEME_NAMES[scheme]}, {unproven} of {len(costs)} subscriptions are not proven optimal to "
                "within the study's tolerance."
            )
