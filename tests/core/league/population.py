"""Samples drawn from a large synthetic population, whose own saving is the truth that an interval should cover.

`python -m tests.core.league.population` prints the coverage.
Limits are set, and the menu designed, anew for every sample.
"""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from colorpower_cli.api import run_stage
from stages.core.design.closed_loop import Loop
from stages.core.design.strips import design_strips
from stages.core.league.ranking.intervals import Samples
from stages.core.league.replays.sampling import replicate
from stages.core.model.policies.responding import tariff_policy
from stages.core.model.replay.market import run_market
from stages.core.model.replay.street_limits import ROUGH
from stages.core.model.setting import Setting
from stages.core.runtime.steps.context import Context
from stages.core.study import load_study
from stages.core.units import HOURS_PER_MONTH
from tests.helpers import CASES

HOMES, STREET_HOMES = 1500, 20
COMMON = """
step_minutes = 60
menu = { method = "meters", levels = 2 }
simulation.years = 0
tariffs = [
  { name = "flat", energy_eur_kwh = 0.05 },
  { name = "evening", energy_eur_kwh = 0.05, windows = [{ hours = [17, 21], energy_eur_kwh = 0.3 }] },
  { name = "fuse", energy_eur_kwh = 0.05, control = { home_kw = 1.2, hours_year = 200 } },
]
households = { count = 516000, copies = 1, uses = "uses.csv", meters = { files = "homes.parquet", unit = "kWh" }"""
STUDIES = {  # the case whose system they have, and the rest of the study
    "streets": (
        "streets",
        f""", equipment = "cars.csv", ev = {{ synthetic = 300, value_eur_mwh = 400 }} }}
system.prices = {{ files = "system.csv", column = "price", unit = "EUR/kWh" }}
network = {{ eur_kw_year = 84, homes = {STREET_HOMES} }}""",
    ),
    "shortfall": (
        "shortfall",
        """ }
system.cost_eur_kwh = 0.05
system.shortfall = { files = "system.csv", column = "shed_mw", load_column = "demand_mw" }""",
    ),
    "fleet": (
        "beats-flat",
        """ }
system.generators = "generators.csv"
history.residential_share = 0
history.load = { files = "system.csv", column = "load_mw" }
history.wind = { files = "system.csv", column = "wind_mw", capacity_mw = 400, installed_mw = 400 }""",
    ),
}


def homes_kwh(stamps, random):
    """[hour, home] each with its own size, its own evening and bursts."""
    hour = np.asarray(stamps.dt.hour)[:, None]
    evening = np.exp(-(((hour - random.normal(19, 1.3, HOMES)) / 2) ** 2)) * random.uniform(0.5, 2.5, HOMES)
    kwh = (0.6 + 0.3 * (hour > 6) + evening) * random.lognormal(0, 0.55, (len(hour), HOMES))
    return kwh / kwh.mean() * random.lognormal(np.log(0.45), 0.4, HOMES).clip(max=1.2)


class Region:
    def __init__(self, name, folder):
        case, rest = STUDIES[name]
        shutil.copytree(CASES / case, folder, dirs_exist_ok=True)
        self.random, stamps = np.random.default_rng(0), pd.to_datetime(pd.read_csv(folder / "system.csv")["timestamp"])
        kwh = pd.DataFrame(homes_kwh(stamps, self.random), stamps).add_prefix("home").round(3)
        kwh.reset_index().to_parquet(folder / "homes.parquet")
        (folder / "cars.csv").write_text("equipment,share,ev_kw\nnone,0.8,\ncar,0.2,7\n")
        (folder / "study.toml").write_text(COMMON + rest)
        self.study, out = (
            load_study(folder / "study.toml"),
            run_stage("calibrate-demand", folder, out=folder / "out", jobs=1),
        )
        self.setting = Setting.load(Context(self.study, None, out, folder), self.study.system, self.study.households)
        self.rates = [self.setting.book.rates(tariff, [self.setting.design]) for tariff in self.study.tariffs]
        self.names = [tariff.name for tariff in self.study.tariffs] + ["psp"]
        self.truth = self._replay(self.setting.population)[0]

    def _replay(self, population):
        setting, year = replace(self.setting, population=population), self.setting.design
        policies = [tariff_policy(setting.threads, population, year, rates, 1, tolerance=ROUGH) for rates in self.rates]
        loop = Loop.of(setting, self.study.tariffs[0])
        policies.append(loop.policy(design_strips(loop, 2, 0).holding))
        markets = [[run_market(population, year, policy)] for policy in policies]
        return pd.Series([own.cost_eur_h * HOURS_PER_MONTH for (own,) in markets], self.names), policies, markets

    def samples(self, meters):
        """Of a new population. As in a study, it has its exact share of cars."""
        setting, everyone = self.setting, self.setting.population
        has_car = everyone.sessions.counts > 0
        rows = [
            self.random.choice(np.flatnonzero(own), round(meters * own.mean()), False) for own in (has_car, ~has_car)
        ]
        street = np.arange(meters) // (STREET_HOMES if everyone.network else meters)
        population = replace(
            everyone.take(self.random.permutation(np.concatenate(rows))),
            count=np.full(meters, everyone.count.sum() / meters),
            street=street,
            network=everyone.network and everyone.network.take(np.unique(street)),
        )
        cost, policies, markets = self._replay(population)
        costs = replicate(setting.threads, population, [setting.design], policies, markets, self.random)
        replicates = pd.DataFrame(costs, columns=self.names)
        return Samples(cost, replicates, pd.DataFrame(), np.ones(1), meters, bool(population.network))

    def covered(self, meters, panels):
        """[population, pair of policies] whether the interval holds the population's saving."""
        pairs = [(policy, over) for at, policy in enumerate(self.names) for over in self.names[:at]]

        def holds(samples):
            savings = {pair: samples.saving(*pair) for pair in pairs}
            return {
                f"{policy} over {over}": own.low <= self.truth[over] - self.truth[policy] <= own.high
                for (policy, over), own in savings.items()
            }

        return pd.DataFrame(holds(self.samples(meters)) for _ in range(panels))


if __name__ == "__main__":
    for name in STUDIES:
        with tempfile.TemporaryDirectory() as scratch:
            region = Region(name, Path(scratch))
            for size in (20, 60):
                covered = region.covered(size, 100)
                print(
                    name, size, f"meters: {covered.mean(axis=None):.1%}", covered.mean().round(2).to_dict(), flush=True
                )
