"""The parts of the first page that routes share."""

from collections.abc import Iterator

import pandas as pd

from stages.core.figures import HALF_A_CENT, euros, percent
from stages.core.league.results import SCHEME_NAMES, Results
from stages.core.pages.drawing import GREY, level_colour
from stages.core.pages.page import Front, Level
from stages.core.runtime.tables import design
from stages.core.study import Scheme
from stages.core.units import HOURS_PER_DAY

_MOST_PLANS = 5


def add_offer(front: Front, results: Results, scheme: Scheme) -> None:
    """The menu as a customer would read it, the most reliable level first."""
    menu, summary = results.read(design.Menu, scheme), results.read(design.Summary, scheme)
    front.offer, plans = f"The menu of {SCHEME_NAMES[scheme]}, as a customer sees it", plans_on_offer(results, scheme)
    for name, rows in menu[::-1].groupby("colour", sort=False):
        rows = rows.drop_duplicates("price_eur_kw_month")[::-1]  # Nobody buys a shorter option at that price.
        prices = [
            (euros(row.price_eur_kw_month) if row.price_eur_kw_month else "free")
            + ("" if row.duration_h == HOURS_PER_DAY and len(rows) == 1 else f" for {row.duration_h:g} h a day")
            for row in rows.itertuples()
        ]
        promise = f"promised {percent(rows['reliability'].iloc[0], 1)} of the time"
        front.levels.append(Level(name, level_colour(name), promise, prices if plans.empty else []))
    terms = ["Prices are per kW and month."]
    if len(plans):
        terms = [". ".join(f"{level.name.capitalize()} is {level.promise}" for level in front.levels) + "."]
        terms += [f"These are {_MOST_PLANS} of {len(plans)} plans."] * (len(plans) > _MOST_PLANS)
        front.levels = [
            Level(f"plan {plan}", GREY, row["holds"], [f"{euros(row['price_eur_month'])} a month"])
            for plan, row in plans.head(_MOST_PLANS).iterrows()
        ]
    front.terms = " ".join([*terms, *other_terms(summary.iloc[0].dropna())])


def other_terms(summary: pd.Series) -> Iterator[str]:
    price = f"{summary.get('energy_eur_kwh', 0):.3g} €"
    if "tariff" in summary:
        yield f'Energy is priced as under the tariff "{summary["tariff"]}", {price} a kWh on average.'
    elif summary.get("energy_eur_kwh"):
        yield f"Every kWh costs {price}."
    if "firm_kw" in summary:
        yield "A level that is free has no limit in kW."
    if summary.get("firm_kw"):
        yield f"Every home gets {summary['firm_kw']:g} kW of the most reliable level for free."
    if abs(fixed := summary.get("fixed_eur_month", 0)) >= HALF_A_CENT:
        yield f"Every home {'pays a fixed' if fixed > 0 else 'gets a rebate of'} {euros(abs(fixed))} a month."


def plans_on_offer(results: Results, scheme: Scheme) -> pd.DataFrame:
    """By plan: what it `holds`, in words, and its price. No rows without plans."""
    if (plans := results.get(design.Plans, scheme)) is None:
        return pd.DataFrame()
    colours = results.read(design.Menu, scheme).groupby("level")["colour"].first()
    held = plans[plans["kw"] > 0][::-1]
    words = [
        f"{row.kw:g} kW of {colours[row.level]}" + f" for {row.duration_h:g} h a day" * (row.duration_h < HOURS_PER_DAY)
        for row in held.itertuples()
    ]
    holds = pd.Series(words, held["plan"], dtype=str).groupby(level=0).agg(", ".join)
    offer = pd.DataFrame({"holds": holds, "price_eur_month": plans.groupby("plan")["price_eur_month"].first()})
    return offer.fillna({"holds": "no kW beyond what is free"}).rename_axis("plan")


def fleet_assumption(results: Results) -> list[str]:
    if not (system := results.study.system):
        return []
    share = system.availability
    part = (
        f"{percent(share * (1 - system.forced_outage_rate))}"
        if isinstance(share, float)
        else "A share that the study lists"
    )
    return [f"{part} of the fleet's capacity is available. A menu gains most where power is short."]
