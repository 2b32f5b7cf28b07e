"""The part of each home's gain that is only money moved between the price of energy and the fixed charge."""

import pandas as pd

from stages.core.league.ranking.standings import League, by_home
from stages.core.league.results import Results
from stages.core.units import DAYS_PER_MONTH


def paid_eur_kwh(results: Results, league: League) -> pd.Series:
    """By policy: what a kWh costs on average."""
    count = league.homes["count"]
    return count @ by_home(results, "energy_eur_month") / (count @ _kwh_month(results)).clip(lower=1e-12)


def shifts(results: Results, league: League) -> pd.DataFrame:
    """[home, policy] in € a month. A cheaper kWh, made up for by all alike, favours the homes that draw most."""
    price, kwh, count = paid_eur_kwh(results, league), _kwh_month(results), league.homes["count"]
    return (kwh - count @ kwh / count.sum()) * (price[league.reference] - price)


def _kwh_month(results: Results) -> pd.DataFrame:
    return by_home(results, "drawn_kwh_day") * DAYS_PER_MONTH
