"""A year of half-hours on the IEEE's European feeder in three phases, screened and with every period solved."""

import time
from pathlib import Path

import numpy as np

from benchmarks.measuring import REAL_STUDIES, print_table
from stages.core.inputs.readers.grids.reading import read_grid
from stages.core.inputs.readers.log import Log
from stages.core.model.grid.flow import PowerFlow
from stages.core.model.grid.streets import split_into_streets
from stages.core.units import Floats

_FEEDER = REAL_STUDIES.parent / "data" / "grids" / "ieee-european-lv.json"
_DAYS, _PERIODS_DAY = 365, 48
_CAR_KW, _CAR_PERIODS, _SUN_KW = 7.4, 6, 4.0


def _synthetic_year(homes: int) -> dict[str, Floats]:
    """kW by [home, period]: evening and winter peaks, cars that charge every other day, and panels."""
    chance = np.random.default_rng(0)
    day, slot = np.divmod(np.arange(_DAYS * _PERIODS_DAY), _PERIODS_DAY)
    winter = np.cos(2 * np.pi * day / _DAYS)
    shape = (0.3 + 0.6 * np.exp(-(((slot - 38) / 6) ** 2))) * (1 + 0.25 * winter)
    today = shape * chance.gamma(2, 0.5, (homes, len(day)))
    charges = (chance.random((homes, _DAYS)) < 0.5)[:, day]
    since_home = slot - chance.integers(32, 43, (homes, _DAYS))[:, day]
    cars = _CAR_KW * charges * ((since_home >= 0) & (since_home < _CAR_PERIODS))
    sun = _SUN_KW * np.maximum(np.cos((slot - 24) * np.pi / 24), 0) * (0.65 - 0.35 * winter) * chance.random(_DAYS)[day]
    return {
        "today's": today,
        "three times that": 3 * today,
        "today's, with a car at each home": today + cars,
        "twice today's, with cars and panels": 2 * today + cars - sun,
    }


def ieee_year(scratch: Path) -> None:
    if not _FEEDER.exists():
        print(f"Skipped: {_FEEDER.name} of the real grids is absent.")
        return
    (street,) = split_into_streets(read_grid(_FEEDER, None, Log()).grid)
    PowerFlow(street, 0.95, (0.9, 1.1))  # so that the solver's import is not timed
    rows = []
    for name, kw in _synthetic_year(len(street.grid.homes)).items():
        began = time.process_time()
        flow = PowerFlow(street, 0.95, (0.9, 1.1))
        found = flow.loading(kw)
        screened = time.process_time()
        overloaded = ~(flow.strains(kw) <= flow.limits).all(axis=0)
        seconds = f"{screened - began:.2f}", "1", f"{time.process_time() - screened:.2f}"
        wrong = int((overloaded != found.overloaded).sum())
        rows.append((name, int(overloaded.sum()), wrong, found.solved_periods, *seconds))
    headings = ("Synthetic load", "Overloaded periods", "Misjudged", "Solved", "CPU seconds", "Target", "Solving all")
    print_table(headings, rows)
