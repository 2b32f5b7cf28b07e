"""How policies and savings read in a sentence."""

import statistics
from collections.abc import Iterable

import pandas as pd

from stages.core.figures import (
    CONFIDENCE,
    Unit,
    counted,
    decimals_within,
    joined,
    money_unit,
    percent,
    power_unit,
    span,
)
from stages.core.league.ranking.intervals import Interval
from stages.core.league.ranking.standings import League
from stages.core.league.results import ALL_SCHEMES, SCHEME_NAMES, Results
from stages.core.pages.drawing import short
from stages.core.runtime.tables import calibration

_OF_A_HOME = ("gain_eur_month", "loss_eur_month", "rebate_eur_month")
_FIRST_DATED_YEAR = 1000  # Resampled years count from 1.


def named(policy: str) -> str:
    return SCHEME_NAMES[policy] if policy in ALL_SCHEMES else f'the tariff "{policy}"'


def label(policy: str) -> str:
    """Its name in a chart or a table that must stand alone."""
    if policy == "ideal":
        return "ideal (perfect foresight)"
    return SCHEME_NAMES[policy].removeprefix("the ") if policy in ALL_SCHEMES else short(policy)


def listed(policies: Iterable[str]) -> str:
    return joined(SCHEME_NAMES[policy] if policy in ALL_SCHEMES else f'"{policy}"' for policy in policies)


def day_of(row: pd.Series, zone: str) -> str:
    """Of a row with a `timestamp` on the design's calendar, and the `year` that is laid on it."""
    day, year = row["timestamp"].tz_convert(zone), row["year"]
    return f"{day.day} {day:%B} {year if year >= _FIRST_DATED_YEAR else f'of resampled year {year}'}"


def unseen_years(results: Results) -> str:
    """By name, if they are few and real."""
    years = results.read(calibration.Years).query("weather != 'design'").drop_duplicates(["weather", "year"])
    if len(years) > 2 or (years["weather"] == "resampled").any():
        return counted(len(years), "other year")
    return " and ".join(map(str, sorted(years["year"])))


def savings_unit(league: League) -> Unit:
    """The most that could be saved sets one unit for every saving of the report."""
    return money_unit(league.table["saving_eur_month"]["ideal"])


def load_unit(league: League) -> Unit:
    """The highest peak sets one unit for every load of all homes together."""
    return power_unit(*league.table["peak_mw"])


def ends(league: League, saving: Interval) -> str:
    """Such as "10.9 to 13.8", in the unit of savings."""
    return span(saving.low, saving.high, lambda end: savings_unit(league).number(end, saving.width))


def monthly(league: League, saving: Interval) -> str:
    interval = f" ({percent(CONFIDENCE)} interval: {ends(league, saving)})" if saving.width else ""
    return f"{savings_unit(league)(saving.value, saving.width)} a month{interval}"


def hours(count: float) -> str:
    """A short time keeps its decimals, so that it does not read as none."""
    return counted(count, "hour", hour_decimals(count))


def hour_decimals(count: float) -> int:
    return 0 if count >= 10 else 1 if count >= 1 else 2


def supported_decimals(league: League, rows: pd.DataFrame) -> dict[str, int]:
    """For its columns of the whole system's money: those that a typical saving's interval supports."""
    widths = [width for policy in league.challengers if (width := league.saving(policy).width)]
    decimals = decimals_within(statistics.median_high(widths) if widths else 0)
    return {name: decimals for name in rows if name.endswith("_eur_month") and not name.endswith(_OF_A_HOME)}
