"""The words that findings are made of, and the findings that several routes share."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.core.figures import euros, percent
from stages.core.league.results import SCHEME_NAMES, Results
from stages.core.runtime.tables import choice, design, simulation
from stages.core.units import HOURS_PER_YEAR

PROMISE_POINTS = 0.01


def moves(what: str, change_eur_h: float) -> str:
    yearly = change_eur_h * HOURS_PER_YEAR
    if abs(yearly) < 1:
        return f"leaves {what} as it is"
    return f"{'raises' if yearly > 0 else 'lowers'} {what} by {euros(abs(yearly))} a year"


def gains(amount: float) -> str:
    return f"{'gains' if amount >= 0 else 'loses'} {euros(abs(amount))}"


def promise(results: Results) -> Iterator[str]:
    for scheme, rows in results.by_scheme(simulation.Reliability).items():
        named = rows.assign(colour=results.level_names(scheme))
        misses = [
            f"{row.colour} gets {percent(row.delivered, 1)} where {percent(row.promised, 1)} is promised"
            + (
                f" (the fleet can deliver {percent(row.attainable, 1)} at most)"
                if row.shortfall > PROMISE_POINTS
                else ""
            )
            for row in named[(named["delivered"] - named["promised"]).abs() > PROMISE_POINTS].itertuples()
        ]
        verdict = "; ".join(misses) or "every level is delivered within 1 point of its promise"
        yield f"Under {SCHEME_NAMES[scheme]}, {verdict}."


def optimality(results: Results) -> Iterator[str]:
    for scheme, summary in results.by_scheme(design.Summary).items():
        status, gap = summary.loc[0, ["status", "gap"]]
        if status == "optimal":
            scope = " for its slices, not for the households that buy it," if results.study.households else ""
            within = percent(np.nan_to_num(gap), 2)
            yield f"The {scheme} menu is proven optimal{scope} to within {within} of production cost."
        elif status == "feasible":
            bound = f": its bound is {percent(gap, 2)} of production cost above it" if pd.notna(gap) else ""
            if (given_up := summary["given_up"][0]) > 0:
                bound = (
                    f": its prices give up {percent(given_up, 2)} of production cost on purpose, against a menu for "
                    f"the slices that is proven within {percent(summary['search_gap'][0], 2)}"
                )
            elif bound and summary["kw_price_share"].notna().all() and pd.isna(given_up):  # stored without the parts
                added = percent(gap, 2)
                bound = f": priced for the slices, not for households, durations might add {added} of production cost"
            yield f"The {scheme} menu is not proven optimal{bound}."
    for scheme, costs in results.by_scheme(choice.Costs).items():
        if unproven := (~costs["proven"]).sum():
            yield f"{unproven} of {len(costs)} {scheme} subscriptions are not proven within the study's gap."
