"""The findings in plain sentences, each computed from the results."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.core.artifacts import choice, design, simulation
from stages.core.units import HOURS_PER_YEAR
from stages.report.results import ALL_SCHEMES, SCHEME_NAMES, Results
from stages.report.sections.meters import third_of

_PROMISE_POINTS = 0.01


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
    rows = [
        (topic, sentence[0].upper() + sentence[1:]) for topic, sentences in topics.items() for sentence in sentences
    ]
    return pd.DataFrame(rows, columns=["topic", "finding"])


def euros(amount: float) -> str:
    size = abs(amount)
    if size >= 1e6:
        return f"{amount / 1e6:,.1f} million €"
    return f"{amount:,.0f} €" if size >= 100 else f"{amount:,.2f} €"


def _welfare(results: Results) -> Iterator[str]:
    comparison = results.get(design.Comparison, "psp")
    if comparison is None:
        return
    rows = comparison.set_index("policy")
    own, levels = rows.loc["psp"], len(results.level_names("psp"))
    for other, name in (("flat", "the best flat tariff"), ("today", "today's tariff")):
        if other in rows.index:
            change = (own - rows.loc[other]) * HOURS_PER_YEAR
            share = f", which is {own['share_of_gain']:.0%} of what real-time pricing would add" * bool(
                other == "flat" and own["share_of_gain"] > 0
            )
            yield (
                f"Against {name}, priority service with {levels} level{'s' * (levels > 1)} {_moves(change['welfare_eur_h'], 'welfare')} a year{share}. "
                f"It {_moves(change['net_benefit_eur_h'], 'consumers’ net benefit')}, and {_moves(change['profit_eur_h'], 'profit')}."
            )
    if annuity := own["meter_annuity_eur_h"]:
        gain = own["welfare_eur_h"] - rows["welfare_eur_h"].get("today", rows["welfare_eur_h"]["flat"])
        yield f"The smart meters cost {euros(annuity * HOURS_PER_YEAR)} a year, which is {'less' if annuity < gain else 'more'} than the gain in welfare."
    if pd.notna(loss := results.by_scheme(design.Summary)["psp"]["own_shapes_loss_eur_h"][0]):
        yield f"That types do not all follow one load shape {_moves(-loss * HOURS_PER_YEAR, 'welfare')} a year."


def _moves(change: float, what: str) -> str:
    return (
        f"{'raises' if change > 0 else 'lowers'} {what} by {euros(abs(change))}"
        if abs(change) >= 0.5
        else f"changes {what} by nothing"
    )


def _against_flat(results: Results) -> Iterator[str]:
    for scheme, flat in results.by_scheme(simulation.FlatSystem).items():
        saving, stderr, total = flat.loc[0, ["saving_eur_month", "saving_eur_month_stderr", "total_cost_eur_month"]]
        noise = 2 * np.nan_to_num(stderr)
        size = f"{euros(abs(saving))} ± {euros(noise)} a month" + (f" ({abs(saving) / total:.1%})" if total > 0 else "")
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
        saving = 1 - costs["mdsp"]["total_eur_month"] / costs["psp"]["total_eur_month"].where(lambda total: total > 0)
        if saving.notna().any():
            most = costs["psp"]["household"][saving.idxmax()]
            yield (
                f"If the promise holds, duration options cut a household's payment and shortage by {round(100 * saving.min()):d}% to "
                f'{round(100 * saving.max()):d}% against priority service, most for "{most}".'
            )
    welfare = {scheme: rows["welfare_eur_h"][0] for scheme, rows in results.by_scheme(design.Summary).items()}
    if len(welfare) == 2 and pd.notna(welfare["mdsp"]):
        yield f"As designed, adding durations {_moves((welfare['mdsp'] - welfare['psp']) * HOURS_PER_YEAR, 'welfare')} a year."


def _promise(results: Results) -> Iterator[str]:
    for scheme, rows in results.by_scheme(simulation.Reliability).items():
        named = rows.assign(colour=results.level_names(scheme))
        off = named[(named["delivered"] - named["promised"]).abs() > _PROMISE_POINTS]
        parts = [
            f"{row.colour} gets {row.delivered:.1%} where {row.promised:.1%} is promised"
            + f" (the fleet can deliver {row.attainable:.1%} at most)" * (row.shortfall > _PROMISE_POINTS)
            for row in off.itertuples()
        ]
        yield f"Under {SCHEME_NAMES[scheme]}, {'; '.join(parts) or 'every level is delivered within 1 point of its promise'}."


def _homes(results: Results) -> Iterator[str]:
    for scheme, rows in results.by_scheme(simulation.MeterBills, ALL_SCHEMES).items():
        gain = rows["gain_eur_month"]
        sentence = f"Under {SCHEME_NAMES[scheme]}, {(gain < -0.005).sum()} of {len(rows)} metered homes lose against a flat tariff"
        sentence += f", by up to {euros(-gain.min())} a month." if gain.min() < -0.005 else "."
        if rows["shortage_eur_month"].any():
            sentence += f" That counts shortage; on the bill alone, {(rows['bill_eur_month'] > rows['flat_bill_eur_month']).sum()} pay more."
        if len(rows) >= 6:
            steadiest, _, peakiest = gain.groupby(third_of(rows.assign(scheme=scheme), "peak_over_mean")).mean()
            sentence += (
                f" The peakiest third {_gains(peakiest)} on average, and the steadiest third {_gains(steadiest)}."
            )
        yield sentence


def _gains(amount: float) -> str:
    return f"{'gains' if amount >= 0 else 'loses'} {euros(abs(amount))}"


def _mean_profile(results: Results) -> Iterator[str]:
    for scheme, rows in list(results.by_scheme(simulation.MeterBills).items())[:1]:
        mean = rows.mean(numeric_only=True)
        yield (
            f"Under {SCHEME_NAMES[scheme]}, mean profiles predict a shortage of {euros(mean['profile_shortage_eur_month'])} a month for a home. "
            f"On their own days, the metered homes have {euros(mean['shortage_eur_month'])}."
        )


def _tlou(results: Results) -> Iterator[str]:
    bills = results.get(simulation.TlouBills, "tlou")
    if bills is not None and (plain := bills["time_of_use_eur_month"] @ bills["days"]):
        change = bills["bill_eur_month"] @ bills["days"] / plain - 1
        yield (
            f"With its profile's time-and-level-of-use bookings, a home pays {abs(change):.1%} {'more' if change > 0 else 'less'} than "
            f"plain time-of-use on unseen days, and overruns in {np.average(bills['overrun_share'], weights=bills['days']):.0%} of booked periods."
        )


def _batteries(batteries: pd.DataFrame) -> Iterator[str]:
    for scheme, rows in batteries.groupby("scheme", sort=False):
        saving, paying = rows["saving_eur_month"].clip(lower=0), rows[rows["pays"]]
        span = euros(saving.max()) if np.ptp(saving) < 0.005 else f"{euros(saving.min())} to {euros(saving.max())}"
        verdict = (
            f"at prices up to {paying['price_eur_kwh'].max():,.0f} €/kWh at best"
            if len(paying)
            else "at none of the prices tried"
        )
        yield f"Under {SCHEME_NAMES[scheme]}, a battery saves {span} a month, which covers its annuity {verdict}."


def _optimality(results: Results) -> Iterator[str]:
    for scheme, summary in results.by_scheme(design.Summary).items():
        status, gap = summary.loc[0, ["status", "gap"]]
        if status == "optimal":
            yield f"The {scheme} menu is proven optimal to within {np.nan_to_num(gap):.2%} of production cost."
        elif status == "feasible":
            yield f"The {scheme} menu is not proven optimal" + (
                f": its bound is {gap:.2%} of production cost above it." if pd.notna(gap) else "."
            )
    for scheme, costs in results.by_scheme(choice.Costs).items():
        if unproven := (~costs["proven"]).sum():
            yield f"{unproven} of {len(costs)} {scheme} subscriptions are not proven within the study's gap."
