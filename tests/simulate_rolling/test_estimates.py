"""Two standard errors should cover the true mean about 95 % of the time."""

import numpy as np
import pytest

from stages.core.papers.household.homes import load_homes
from stages.core.papers.household.offer import Offer
from stages.core.papers.household.stored_policy import planes_from
from stages.core.papers.rolling.simulator import build_simulator
from stages.core.papers.rolling.utility import BidRules
from stages.core.runtime.steps.context import Context
from stages.core.runtime.tables import choice, design
from stages.core.study import load_study
from stages.simulate_rolling.estimates import estimate
from tests.helpers import ROOT


@pytest.mark.parametrize(("strata", "count"), [(1, 2), (1, 3), (12, 2), (3, 25)])
def test_few_samples_widen_the_error(strata, count):
    samples = np.random.default_rng(0).standard_normal((strata, count, 4000))
    mean, stderr = estimate(samples, np.linspace(1, 2, strata))
    assert 0.94 < (abs(mean) <= 2 * stderr).mean() < 0.98


@pytest.mark.parametrize("paths", [25, 125])
def test_errors_of_the_rolling_simulation_cover_the_mean(toy_run, paths):
    study = load_study(ROOT / "configs/toy.toml")
    context = Context(study, "psp", toy_run, toy_run)
    (homes, days), offer = load_homes(context, study.households), Offer.of(context.read(design.Menu, "psp"))
    kw = context.read(choice.Subscriptions, "psp")["kw"].to_numpy().reshape(len(homes), -1)
    planes = planes_from(context.read_arrow(choice.StoredCuts, "psp"), offer.levels)
    simulator = build_simulator(context, study.system, study.households, homes, days, offer, kw, planes, paths)
    bids = context.read(design.Bids, "psp").pivot(index="period", columns="level", values="bid_eur_mwh")
    runs = [simulator.run(BidRules(bids.to_numpy(), np.ones(3)), [seed], "") for seed in range(120)]
    for samples in ([run.lost_kwh @ [home.count for home in homes] for run in runs], [run.cost_eur for run in runs]):
        mean, stderr = np.array([estimate(each, days.probability) for each in samples]).T
        assert 0.9 <= (abs(mean - mean.mean()) <= 2 * stderr).mean() < 0.995
