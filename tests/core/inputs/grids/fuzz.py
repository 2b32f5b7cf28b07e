"""Damaged grid files: each must end in streets that can be solved, or in an error that names it.

`test_damage.py` tries a few. For more: `python -m tests.core.inputs.grids.fuzz --rounds 1000 --seed 1`.
"""

import argparse
import json
import random
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from stages.core.errors import InputError
from stages.core.model.grid.capacity import street_capacity
from stages.core.model.grid.flow import PowerFlow
from stages.core.model.grid.profile import feeder_profile
from stages.core.model.grid.streets import GridStreet
from tests.core.inputs.fuzz import MOST_SECONDS, damaged
from tests.core.inputs.grids.made_up import random_grid, streets

_JUNK = [None, True, False, 0, 1, -1, 2, 4, 7, 0.5, 20, 1e-30, 1e5, 1e300, 10**400, float("inf"), float("nan")]
_JUNK += ["", "x", "inf", "lv", "l", "\ud800", [], [1, 2], [[0], 1, None], {}, {"_object": "/no/such/file.json"}]


def _town(single_phase):
    grid = random_grid(1, single_phase, loops=1, buses=7)
    grid.home(grid.beyond(grid.station("church", above=grid.beyond(0, length_km=3))))
    return grid


SAMPLES = {
    "pandapower 3": lambda: _town(False).pandapower(),
    "pandapower 2, single phases": lambda: _town(True).pandapower(2),
    "power-grid-model": lambda: _town(False).power_grid_model(compact=True),
    "power-grid-model, single phases": lambda: _town(True).power_grid_model(),
}


def _spoilt(value, chance):
    """Damage to the bytes seldom gets past the parser, so this changes one value, however deep in strings of JSON."""
    if isinstance(value, str) and value.startswith('{"') and chance.random() < 0.97:
        return json.dumps(_spoilt(json.loads(value), chance))
    if not isinstance(value, dict | list) or not value or chance.random() < 0.03:
        return chance.choice(_JUNK)
    keys = list(value) if isinstance(value, dict) else range(len(value))
    (key,) = chance.choices(keys, [20 if key in ("_object", "data") else 1 for key in keys])
    value, kind = value.copy(), chance.random()
    if kind < 0.05:
        del value[key]
    elif kind < 0.08:
        value[key] = value[chance.choice(keys)]
    else:
        value[key] = _spoilt(value[key], chance)
    return value


def try_one(folder, name, seed):
    """Whether the file was read."""
    chance, content = random.Random(f"{name} {seed}"), SAMPLES[name]()
    if chance.random() < 0.1:
        content = damaged(json.dumps(content, indent=0).encode(), chance)
    else:
        for _ in range(chance.randint(1, 2)):
            content = _spoilt(content, chance)
    try:
        found = streets(folder, content)
    except InputError as error:
        assert all("village.json" in problem and problem.encode() for problem in error.problems), error.problems
        return False
    for street in found:
        flow = PowerFlow(GridStreet.from_text(street.to_text()), 0.95, (0.9, 1.1))
        kw = np.outer(np.ones(len(street.grid.homes)), [0, 5, -5, 1e4])
        assert street.name.encode() and 0 <= street_capacity(flow).capacity_kw < np.inf
        assert (flow.loading(kw).overloaded == ~(flow.strains(kw) <= flow.limits).all(axis=0)).all()
        assert np.isfinite(feeder_profile(street, kw[:, 1], 0.95).distance).all()
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=200, help="damaged files for each sample")
    parser.add_argument("--seed", type=int, default=0)
    given, outcomes, slowest = parser.parse_args(), [], 0.0
    warnings.simplefilter("error", RuntimeWarning)
    with TemporaryDirectory() as folder:
        for name, seed in ((name, f"{given.seed}.{n}") for n in range(given.rounds) for name in SAMPLES):
            began = time.process_time()
            try:
                outcomes.append("read" if try_one(Path(folder), name, seed) else "refused")
            except Exception as error:
                print(f"{name}, seed {seed}: {error!r:.150}", flush=True)
                outcomes.append("faults")
            slowest = max(slowest, time.process_time() - began)
    print(*(f"{outcomes.count(each):,} {each}," for each in ("read", "refused", "faults")), f"slowest {slowest:.1f} s")
    raise SystemExit("faults" in outcomes or slowest > MOST_SECONDS)


if __name__ == "__main__":
    main()
