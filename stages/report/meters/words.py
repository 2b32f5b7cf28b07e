"""How policies and savings read in a sentence."""

import statistics
from collections.abc import Iterable

import pandas as pd

from stages.core.figures import CONFIDENCE, counted, decimals_within, euros_within, interval, percent
from stages.core.league.ranking.intervals import Interval
from stages.core.league.ranking.standings import League
from stages.core.league.results import ALL_SCHEMES, SCHEME_NAMES, Results
from stages.core.runtime.tables import calibration

_OF_A_HOME = ("gain_eur_month", "loss_eur_month", "rebate_eur_month")
_FIRST_DATED_YEAR = 1000  # resampled ones count from 1


def named(policy: str) -> str:
    return SCHEME_NAMES[policy] if policy in ALL_SCHEMES else f'the tariff "{policy}"'


def listed(policies: Iterable[str]) -> str:
    *others, last = (policy if policy in ALL_SCHEMES else f'"{policy}"' for policy in policies)
    return f"{', '.join(others)} and {last}" if others else last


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


def monthly(saving: Interval, labelled: bool = False) -> str:
    label = f"{percent(CONFIDENCE)} interval: " if labelled else ""
    ends = f" ({label}{interval(saving.low, saving.high)})" if saving.width else ""
    return f"{euros_within(saving.value, saving.width)} a month{ends}"


def supported_decimals(league: League, rows: pd.DataFrame) -> dict[str, int]:
    """For its columns of the whole system's money: those that a typical saving's interval supports."""
    widths = [width for policy in league.challengers if (width := league.saving(policy).width)]
    decimals = decimals_within(statistics.median_high(widths) if widths else 0)
    return {name: decimals for name in rows if name.endswith("_eur_month") and not name.endswith(_OF_A_HOME)}
