"""Which policy the verdict names, on made-up leagues."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from stages.core.league.ranking.intervals import Samples
from stages.core.league.ranking.standings import League
from stages.core.league.ranking.verdict import is_too_small, leader
from stages.report.meters.findings import price_level
from stages.report.meters.verdict import verdict

SIMPLEST_FIRST = ("flat", "night", "tlou", "fuse", "colours", "psp", "mdsp")
ON_STREETS = SimpleNamespace(study=SimpleNamespace(network=True))


def league_of(meters=200, common_noise=5.0, **savings):
    """Each policy's saving, and its own noise. All but the reference share the `common_noise`."""
    random, savings = np.random.default_rng(0), {"flat": (0, 0)} | savings
    cost = pd.Series({"ideal": 800.0} | {name: 1000.0 - own for name, (own, _) in savings.items()})
    common = random.normal(0, common_noise, 10)
    replicates = pd.DataFrame(
        {
            name: cost[name] + random.normal(0, noise, 10) + common * (name != "flat")
            for name, (_, noise) in savings.items()
        }
    )
    saving = (1000 - cost).sort_values(ascending=False, kind="stable")
    table = pd.DataFrame({"saving_eur_month": saving, "share_of_gain": saving / 200, "blackout_hours_per_year": 0})
    samples = Samples(cost, replicates, pd.DataFrame(), np.ones(1), meters, on_streets=True)
    complexity = {name: SIMPLEST_FIRST.index(name) for name in savings}
    return League("flat", table, pd.DataFrame(), pd.DataFrame(), samples, complexity)


@pytest.mark.parametrize(
    ("savings", "named", "words"),
    [
        ({"psp": (100, 0), "fuse": (97, 0.1)}, "psp", "50% of the most that could be saved."),
        ({"psp": (100, 0), "fuse": (97, 5)}, "fuse", "from priority service is within the uncertainty"),
        ({"mdsp": (101, 3), "psp": (100, 0), "fuse": (60, 1)}, "psp", "the difference from multilevel demand"),
        ({"mdsp": (110, 1), "psp": (100, 0)}, "mdsp", "55% of the most that could be saved."),
        ({"mdsp": (100, 0), "psp": (100, 0)}, "psp", "50% of the most that could be saved."),
        ({"psp": (100, 4), "fuse": (99, 4), "night": (98, 4)}, "night", "it is the simpler policy"),
        ({"fuse": (100, 0), "psp": (80, 1)}, "fuse", '"fuse" beats the menu'),
        ({"psp": (100, 0), "colours": (98, 5)}, "colours", "from priority service is within the uncertainty"),
        ({"colours": (100, 0), "fuse": (98, 5)}, "fuse", "from the colours menu is within the uncertainty"),
        ({"colours": (100, 0), "psp": (80, 1), "fuse": (70, 1)}, "colours", "50% of the most that could be saved."),
        ({"psp": (100, 0), "night": (-10, 200)}, "psp", "50% of the most that could be saved."),
        ({"psp": (100, 200), "night": (20, 0)}, "psp", 'on this evidence, keep the tariff "flat"'),
        ({"psp": (0, 0), "night": (-20, 0)}, "flat", "no other policy saves anything"),
    ],
)
def test_the_verdict_names_the_simplest_within_the_uncertainty_of_the_best(savings, named, words):
    league = league_of(**savings)
    assert leader(league) == named
    assert words in verdict(ON_STREETS, league)


def test_a_population_is_too_small_by_its_count_or_by_its_margin():
    leagues = (league_of(meters, noise, psp=(100, 0)) for meters, noise in ((200, 5), (9, 5), (200, 50)))
    assert list(map(is_too_small, leagues)) == [False, True, True]


@pytest.mark.parametrize(("unseen_eur_mwh", "is_told"), [(245.0, True), (110.0, False), (None, False)])
def test_an_unseen_year_of_quite_other_prices_is_pointed_out(unseen_eur_mwh, is_told):
    prices = [unseen_eur_mwh and 97.0, unseen_eur_mwh]  # a fleet has none
    years = pd.DataFrame({"year": [2023, 2022], "weather": ["design", "history"], "price_eur_mwh": prices})
    said = " ".join(price_level(SimpleNamespace(read=lambda _: years)))
    assert said.startswith("Energy costs 0.245 € a kWh in 2022, against 0.097 €") if is_told else not said
