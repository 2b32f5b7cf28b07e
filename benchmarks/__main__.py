"""`python -m benchmarks [NAME ...]` prints Markdown tables."""

import os
import platform
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import (
    bills,
    commitment,
    earlier,
    growth,
    homes,
    kernel,
    menus,
    meters,
    power_flow,
    reading,
    reinforce,
    rules,
    studies,
)

BENCHMARKS = {
    "homes": homes.leagues,
    "rivals": homes.rivals,
    "streets": homes.tenfold_streets,
    "durations": earlier.durations_on_meters,
    "population": homes.ten_thousand_meters,
    "reinforce": reinforce.real_town,
    "reinforce-streets": reinforce.tenfold_streets,
    "colours": rules.design_times,
    "devices": rules.devices,
    "constants": rules.halved_and_doubled,
    "samples": rules.samples,
    "bill": bills.thousand_years,
    "reading": reading.csv_meters,
    "layouts": reading.each_layout,
    "studies": studies.households,
    "15min": studies.fifteen_minutes,
    "earlier": earlier.side_by_side,
    "years": studies.years,
    "kernel": kernel.against_solvers,
    "policy": kernel.off_training,
    "menus": menus.methods,
    "tlou": menus.tlou,
    "commitment": commitment.against_pypsa,
    "meters": meters.thousand_years,
    "growth": growth.tenfold,
    "power-flow": power_flow.ieee_year,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        sys.exit(f"No benchmark is called {unknown[0]}. Use some of: {' '.join(BENCHMARKS)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in names:
        print(f"\n## {name}", flush=True)
        with TemporaryDirectory() as scratch:
            BENCHMARKS[name](Path(scratch))
