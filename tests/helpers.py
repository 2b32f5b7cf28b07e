"""Builders of small inputs."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from colorpower_cli.api import load_table
from colorpower_cli.tables import stored_names
from stages.core.inputs.lattice import Chain, constant_chain
from stages.core.model.fleet.fleet import Fleet, Units
from stages.core.papers.household.homes import DayTypes, Home
from stages.core.papers.household.offer import Offer

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
SHARED = ROOT.parent / "shared"
CPW = (sys.executable, "-m", "colorpower_cli")

SMALL_HISTORY = """
step_minutes = {step}
timezone = "Europe/Brussels"
[system]
generators = "{root}/configs/toy/generators.csv"
[history]
residential_share = 0.25
load = {{ synthetic = true, mean_mw = 560 }}
residential_shape = {{ synthetic = true }}
wind = {{ synthetic = true, installed_mw = 500 }}
solar = {{ synthetic = true, installed_mw = 150 }}
"""
METERS = """
[households]
count = 300_000
profiles = 2
equipment = "{root}/configs/belgium/equipment-thesis.csv"
meters = {{ synthetic = 8 }}
[menu]
slices = 15
"""
HOMES = """
[households]
count = 300_000
copies = 1
equipment = "{root}/configs/belgium/equipment-homes.csv"
uses = "{root}/configs/belgium/uses.csv"
responsive_share = 0.5
meters = {{ synthetic = 6 }}
ev = {{ synthetic = 5, value_eur_mwh = 400 }}
[menu]
method = "meters"
duration_hours = [6, 24]
[[tariffs]]
name = "flat"
energy_eur_kwh = 0.05
[[tariffs]]
name = "=night"
energy_eur_kwh = 0.25
injection_eur_kwh = 0.03
windows = [{{ hours = [0, 6], energy_eur_kwh = 0.02 }}]
[[tariffs]]
name = "tight"
blocks = [{{ above_kwh = 200, extra_eur_kwh = 0.3 }}]
windows = [{{ tightest_days = 20, energy_eur_kwh = 0.6 }}]
[[tariffs]]
name = "peak"
fixed_eur_month = 3
capacity = {{ steps = [{{ from_kw = 0, eur_month = 5 }}, {{ from_kw = 2, eur_month = 20 }}] }}
[[tariffs]]
name = "live"
prices = "system"
"""
LINE = """
[demand]
elasticity = -0.5
reference_price_eur_mwh = 160
slices = 100
[simulation]
years = 2
"""


def history_study(folder, rest, step=360):
    path = folder / "study.toml"
    path.write_text((SMALL_HISTORY + rest).format(step=step, root=ROOT.as_posix()))
    return path


def make_fleet(units, other_load_mw, wind_mw=0, storage=None, step_h=1.0):
    """One block. `units` are dicts of the generators table's columns."""
    defaults = dict.fromkeys(("min_output_mw", "no_load_cost", "startup_cost", "min_up_h", "min_down_h"), 0.0)
    frame = pd.DataFrame([defaults | {"count": 1, "ramp_mw_per_h": np.inf} | unit for unit in units], dtype=float)
    load = np.array(other_load_mw, dtype=float)
    slots = len(load)
    return Fleet(
        Units(**{name: frame[name].to_numpy() for name in frame}),
        storage,
        step_h,
        3000.0,
        np.array([0, slots]),
        np.full(slots, 1 / slots),
        load,
        np.zeros(slots) + wind_mw,
        np.ones((len(frame), slots)),
    )


def random_world(seed, periods=3, battery=True):
    """A home, and one day type whose sun is a Markov chain of two outcomes."""
    random = np.random.default_rng(seed)
    stay = random.uniform(0.1, 0.9, (periods, 2))
    sun = Chain(
        np.zeros((periods, 2)), np.sort(random.uniform(0, 0.7, (periods, 2))), np.stack([stay, 1 - stay], axis=2)
    )
    size = (random.uniform(1, 10), random.uniform(0.3, 3)) if battery else (0.0, 0.0)
    home = Home(
        "home",
        1000.0,
        random.uniform(0.2, 2.5, (1, periods)),
        random.choice([0.0, 2.5]),
        *size,
        random.choice([0.9, 1.0]),
        size[1] / 2 if seed % 3 == 0 else None,
    )
    return home, DayTypes(["day"], np.ones(1), [sun], [constant_chain(periods)], 24 / periods, 500.0)


def random_offer(seed, hours=(8.0, 24.0)):
    random = np.random.default_rng(seed)
    reliability = np.sort([random.uniform(0.3, 0.9), random.choice([0.95, 1.0])])
    price = np.outer(reliability * np.sort(random.uniform(30, 90, 2)), (np.array(hours) / 24) ** 0.6)
    return Offer(reliability, np.repeat([0, 1], len(hours)), np.tile(hours, 2), price.ravel())


def assert_same_tables(first, second, second_has_more=False):
    names = stored_names(first)
    assert names and (second_has_more or names == stored_names(second))
    for name in names:
        pd.testing.assert_frame_equal(load_table(first, name), load_table(second, name), check_exact=True, obj=name)


def start_cpw(*args, **options):
    # A shell's background job ignores Ctrl-C, and its children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(
            [*CPW, *map(str, args)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
        )
    finally:
        signal.signal(signal.SIGINT, previous)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found
