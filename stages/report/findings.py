"""The findings in plain sentences, each computed from the results."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.core.artifacts import choice, design, simulation
from stages.core.units import HOURS_PER_YEAR
from stages.report.results import ALL_SCHEMES, SCHEME_NAMES, Results
from stages.report.sections.meters import third_of

_PROMISE_POINTS = 0.01
_HALF_A_CENT = 0.005


def findings(results: Results, batteries: pd.DataFrame) -> pd.DataFrame:
    topics = {
        "welfare": _welfare(results),
        "system": _against_flat(results),
        "durations": _durations(results),
        "promise": _promise(results),
        "homes": _homes(results),
        "mean profile": _mean_profile(results),
        "tlou": _tlou(results),
        "batteries": _batteries(batteries),
        "optimality": _optimality(results),
    }
    rows = [(topic, text[0].upper() + text[1:]) for topic, sentences in topics.items() for text in sentences]
    return pd.DataFrame(rows, columns=["topic", "finding"])


def _euros(amount: float) -> str:
    if abs(amount) >= 1e5:
        return f"{amount / 1e6:,.{1 if abs(amount) >= 1e6 else 2}f} million €"
    return f"{amount:,.0f} €" if abs(amount) >= 100 else f"{amount:,.2f} €"


def _moves(what: str, change_eur_h: float) -> str:
    yearly = change_eur_h * HOURS_PER_YEAR
    if abs(yearly) < 1:
        return f"leaves {what} as it is"
    return f"{'raises' if yearly > 0 else 'lowers'} {what} by {_euros(abs(yearly))} a year"


def _gains(amount: float) -> str:
    return f"{'gains' if amount >= 0 else 'loses'} {_euros(abs(amount))}"


def _welfare(results: Results) -> Iterator[str]:
    comparison = results.get(design.Comparison, "psp")
    if comparison is None:
        return
    rows = comparison.set_index("policy")
    own = rows.loc["psp"]
    for other, name in (("flat", "the best flat tariff"), ("today", "today's tariff")):
        if other in rows.index:
            change = own - rows.loc[other]
            sentence = f"Against {name}, priority service {_moves('welfare', change['welfare_eur_h'])}"
            if other == "flat" and own["share_of_gain"] > 0:
                sentence += f", which is {own['share_of_gain']:.1%} of what real-time pricing would add"
            consumers = _moves("consumers' net benefit", change["net_benefit_eur_h"])
            yield f"{sentence}. It {consumers}, and {_moves('profit', change['profit_eur_h'])}."
    if annuity := own["meter_annuity_eur_h"]:
        gain = own["welfare_eur_h"] - rows["welfare_eur_h"].get("today", rows["welfare_eur_h"]["flat"])
        verdict = "less" if annuity < gain else "more"
        yield f"The smart meters cost {_euros(annuity * HOURS_PER_YEAR)} a year, {verdict} than that gain in welfare."
    if pd.notna(loss := results.by_scheme(design.Summary)["psp"]["own_shapes_loss_eur_h"][0]):
        yield f"Dispatching as if all types had one load shape {_moves('welfare', -loss)}."


def _against_flat(results: Results) -> Iterator[str]:
    for scheme, flat in results.by_scheme(simulation.FlatSystem).items():
        saving, stderr, total = flat.loc[0, ["saving_eur_month", "saving_eur_month_stderr", "total_cost_eur_month"]]
        noise = 2 * np.nan_to_num(stderr)
        size = _euros(abs(saving)) + (f" ± {_euros(noise)}" if noise > _HALF_A_CENT else "") + " a month"
        size += f" ({abs(saving) / total:.1%})" if total > 0 else ""
        if abs(saving) <= noise + 1e-6 * abs(total):
            verdict = f"cannot be told from a flat tariff: they differ by {size} in"
        elif saving > 0:
            verdict = f"does better than a flat tariff: it takes {size} off"
        else:
            verdict = f"does worse than a flat tariff: it adds {size} to"
        yield f"{SCHEME_NAMES[scheme]} {verdict} the cost of production and shortage."


def _durations(results: Results) -> Iterator[str]:
    costs = results.by_scheme(choice.Costs)
    if len(costs) == 2:
        ratio = costs["mdsp"]["total_eur_month"] / costs["psp"]["total_eur_month"].where(lambda total: total > 0)
        if (abs(ratio - 1) > 0.005).any():
            span = " to ".join(dict.fromkeys(f"{each:.0%}" for each in (ratio.min(), ratio.max())))
            yield (
                f"If the promise holds, a household's payment and shortage with duration options are {span} of those "
                f'under priority service, and lowest for "{costs["psp"]["household"][ratio.idxmin()]}".'
            )
    welfare = {scheme: rows["welfare_eur_h"][0] for scheme, rows in results.by_scheme(design.Summary).items()}
    if len(welfare) == 2 and pd.notna(welfare["mdsp"]):
        yield f"As designed, adding durations {_moves('welfare', welfare['mdsp'] - welfare['psp'])}."


def _promise(results: Results) -> Iterator[str]:
    for scheme, rows in results.by_scheme(simulation.Reliability).items():
        named = rows.assign(colour=results.level_names(scheme))
        misses = [
            f"{row.colour} gets {row.delivered:.1%} where {row.promised:.1%} is promised"
            + (f" (the fleet can deliver {row.attainable:.1%} at most)" if row.shortfall > _PROMISE_POINTS else "")
            for row in named[(named["delivered"] - named["promised"]).abs() > _PROMISE_POINTS].itertuples()
        ]
        verdict = "; ".join(misses) or "every level is delivered within 1 point of its promise"
        yield f"Under {SCHEME_NAMES[scheme]}, {verdict}."


def _homes(results: Results) -> Iterator[str]:
    for scheme, rows in results.by_scheme(simulation.MeterBills, ALL_SCHEMES).items():
        gain = rows["gain_eur_month"]
        losers = (gain < -_HALF_A_CENT).sum()
        sentence = f"Under {SCHEME_NAMES[scheme]}, {losers} of {len(rows)} metered homes lose against a flat tariff"
        sentence += f", by up to {_euros(-gain.min())} a month." if losers else "."
        if rows["shortage_eur_month"].any():
            dearer = (rows["bill_eur_month"] > rows["flat_bill_eur_month"] + _HALF_A_CENT).sum()
            sentence += f" That counts shortage; on the bill alone, {dearer} pay more."
        if len(rows) >= 6:
            steady, _, peaky = gain.groupby(third_of(rows.assign(scheme=scheme), "peak_over_mean")).mean()
            sentence += f" The peakiest third {_gains(peaky)} on average, and the steadiest third {_gains(steady)}."
        yield sentence


def _mean_profile(results: Results) -> Iterator[str]:
    for scheme, rows in list(results.by_scheme(simulation.MeterBills).items())[:1]:
        predicted, real = rows[["profile_shortage_eur_month", "shortage_eur_month"]].mean()
        yield (
            f"Under {SCHEME_NAMES[scheme]}, mean profiles predict a shortage of {_euros(predicted)} a month for a "
            f"home. On their own days, the metered homes have {_euros(real)}."
        )


def _tlou(results: Results) -> Iterator[str]:
    bills = results.get(simulation.TlouBills, "tlou")
    if bills is not None and (plain := bills["time_of_use_eur_month"] @ bills["days"]):
        change = bills["bill_eur_month"] @ bills["days"] / plain - 1
        overruns = np.average(bills["overrun_share"], weights=bills["days"])
        yield (
            f"With its profile's time-and-level-of-use bookings, a home pays {abs(change):.1%} "
            f"{'more' if change > 0 else 'less'} than plain time-of-use on unseen days, and overruns in "
            f"{overruns:.0%} of booked periods."
        )


def _batteries(batteries: pd.DataFrame) -> Iterator[str]:
    for scheme, rows in batteries.groupby("scheme", sort=False):
        saving, paying = rows["saving_eur_month"].clip(lower=0), rows.loc[rows["pays"], "price_eur_kwh"]
        span = " to ".join(dict.fromkeys(map(_euros, (saving.min(), saving.max()))))
        verdict = f"at prices up to {paying.max():,.0f} €/kWh at best" if len(paying) else "at none of the prices tried"
        yield f"Under {SCHEME_NAMES[scheme]}, a battery saves {span} a month, which covers its annuity {verdict}."


def _optimality(results: Results) -> Iterator[str]:
    for scheme, summary in results.by_scheme(design.Summary).items():
        status, gap = summary.loc[0, ["status", "gap"]]
        if status == "optimal":
            yield f"The {scheme} menu is proven optimal to within {np.nan_to_num(gap):.2%} of production cost."
        elif status == "feasible":
            bound = f": its bound is {gap:.2%} of production cost above it" if pd.notna(gap) else ""
            yield f"The {scheme} menu is not proven optimal{bound}."
    for scheme, costs in results.by_scheme(choice.Costs).items():
        if unproven := (~costs["proven"]).sum():
            yield f"{unproven} of {len(costs)} {scheme} subscriptions are not proven within the study's gap."
