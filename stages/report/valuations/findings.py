"""What the papers' menus do to the system and to homes, in plain sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stages.core.figures import HALF_A_CENT, euros, figure, money_unit, percent, power_unit, span
from stages.core.league.results import ALL_SCHEMES, SCHEME_NAMES, Results
from stages.core.runtime.tables import choice, design, simulation
from stages.report.findings import gains, moves
from stages.report.valuations.single_meters import third_of


def against_flat(results: Results) -> Iterator[str]:
    for scheme, flat in results.by_scheme(simulation.FlatSystem).items():
        saving, stderr, total = flat.loc[0, ["saving_eur_month", "saving_eur_month_stderr", "total_cost_eur_month"]]
        noise = 2 * np.nan_to_num(stderr)
        unit = money_unit(saving, noise)
        size = (
            f"{unit.number(abs(saving), 2 * noise)} ± {unit(noise, 2 * noise)}"
            if noise > HALF_A_CENT
            else unit(abs(saving))
        )
        size += " a month" + (f" ({percent(abs(saving) / total, 1)})" if total > 0 else "")
        if abs(saving) <= noise + 1e-6 * abs(total):
            verdict = (
                f"differs from a flat tariff by {size} in production cost and lost load, which is within the "
                "uncertainty"
            )
        elif saving > 0:
            verdict = f"does better than a flat tariff: it lowers production cost and lost load by {size}"
        else:
            verdict = f"does worse than a flat tariff: it raises production cost and lost load by {size}"
        yield f"{SCHEME_NAMES[scheme]} {verdict}."


def durations(results: Results) -> Iterator[str]:
    costs = results.by_scheme(choice.Costs)
    if len(costs) == 2:
        ratio = costs["mdsp"]["total_eur_month"] / costs["psp"]["total_eur_month"].where(lambda total: total > 0)
        if (abs(ratio - 1) > 0.005).any():
            share = span(ratio.min(), ratio.max(), percent)
            yield (
                f"If the promise holds, a household's bill and lost load with duration options cost {share} of "
                "what they do "
                f'under priority service. The share is lowest for "{costs["psp"]["household"][ratio.idxmin()]}".'
            )
    welfare = {scheme: rows["welfare_eur_h"][0] for scheme, rows in results.by_scheme(design.Summary).items()}
    if len(welfare) == 2 and pd.notna(welfare["mdsp"]):
        yield f"For the slices of demand, adding duration options {moves('welfare', welfare['mdsp'] - welfare['psp'])}."


def uptake(results: Results) -> Iterator[str]:
    for scheme, rows in results.by_scheme(choice.Uptake).items():
        if (sums := rows.sum())["designed_mw"]:
            power = power_unit(sums["designed_mw"], sums["bought_mw"])
            money = money_unit(sums["designed_eur_month"], sums["bought_eur_month"])
            yield (
                f"Under {SCHEME_NAMES[scheme]}, the design expects to sell {power(sums['designed_mw'])} for "
                f"{money(sums['designed_eur_month'])} a month. Households buy {power(sums['bought_mw'])} for "
                f"{money(sums['bought_eur_month'])}."
            )


def homes(results: Results) -> Iterator[str]:
    for scheme, rows in results.by_scheme(simulation.MeterBills, ALL_SCHEMES).items():
        gain = rows["gain_eur_month"]
        losers = (gain < -HALF_A_CENT).sum()
        sentence = (
            f"Under {SCHEME_NAMES[scheme]}, {losers} of {len(rows)} metered homes are worse off than under a flat "
            "tariff"
        )
        sentence += f", by up to {euros(-gain.min())} a month." if losers else "."
        if rows["shortage_eur_month"].any():
            dearer = (rows["bill_eur_month"] > rows["flat_bill_eur_month"] + HALF_A_CENT).sum()
            sentence += f" That counts their lost load; on the bill alone, {dearer} pay more."
        if len(rows) >= 6:
            steady, _, peaky = gain.groupby(third_of(rows.assign(scheme=scheme), "peak_over_mean")).mean()
            sentence += (
                f" The third with the sharpest peaks {gains(peaky)} on average, and the steadiest third "
                f"{gains(steady)}."
            )
        yield sentence


def mean_profile(results: Results) -> Iterator[str]:
    for scheme, rows in list(results.by_scheme(simulation.MeterBills).items())[:1]:
        predicted, real = rows[["profile_shortage_eur_month", "shortage_eur_month"]].mean()
        yield (
            f"Under {SCHEME_NAMES[scheme]}, the mean load profiles predict that a home loses load worth "
            f"{euros(predicted)} a month. On their own days, the metered homes lose {euros(real)}."
        )


def batteries(batteries: pd.DataFrame) -> Iterator[str]:
    for scheme, rows in batteries.groupby("scheme", sort=False):
        saving, paying = rows["saving_eur_month"].clip(lower=0), rows.loc[rows["pays"], "price_eur_kwh"]
        saved = span(saving.min(), saving.max(), euros)
        verdict = (
            f"at prices up to {figure(paying.max())} €/kWh, with the best rate and life"
            if len(paying)
            else "at none of the prices tried"
        )
        yield f"Under {SCHEME_NAMES[scheme]}, a battery saves {saved} a month, which covers its annuity {verdict}."
