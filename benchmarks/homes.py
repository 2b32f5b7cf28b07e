"""The meters route: whole studies, and very many meters."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import compile_kernels, print_table, real_study, stage
from colorpower_cli.api import load_table
from stages.core.readers import synthetic

STUDY = "belgium-2050-homes"
_METERS_A_FILE = 500


def leagues(scratch: Path) -> None:
    compile_kernels()
    rows = []
    for at, (study, target) in enumerate(
        zip([STUDY, *real_study("meters.toml")], ("60 s", "240 s, 2 GB"), strict=False)
    ):
        run = stage("run", study, scratch / str(at))
        rows.append((Path(study).name, run.seconds, round(run.peak_mb), round(run.total_mb), target))
        league = load_table(scratch / str(at), "league")
        print_table(
            (Path(study).name, "Million € a month", "Share of the gain", "Homes better off", "Peak, MW"),
            (
                (
                    row.policy,
                    row.system_cost_eur_month / 1e6,
                    f"{row.share_of_gain:.1%}",
                    "" if pd.isna(row.winners_share) else f"{row.winners_share:.1%}",
                    round(row.peak_mw),
                )
                for row in league.itertuples()
            ),
        )
    print_table(("cpw run on", "Seconds", "Largest process, MB", "All processes, MB", "Target"), rows)


def write_meters(folder: Path, count: int, minutes: int, zone: str, per_file: int) -> None:
    """Wide Parquet files of synthetic homes, in kW."""
    folder.mkdir()
    stamps = synthetic.stamps_of(1, 15, zone)
    homes = synthetic.homes(count, stamps, np.random.default_rng(0))
    for first in range(0, count, per_file):
        columns = {
            f"synthetic-{first + at:05}": kw.reshape(-1, minutes // 15).mean(axis=1).round(3)
            for at, (kw, _) in zip(range(per_file), homes, strict=False)
        }
        pd.DataFrame({"time": stamps[:: minutes // 15]} | columns).to_parquet(folder / f"{first}.parquet")


def ten_thousand_meters(scratch: Path) -> None:
    """Half-hours, without equipment, through every stage of psp and the five tariffs."""
    compile_kernels()
    (scratch / "equipment.csv").write_text("equipment,share\nnone,1\n")

    def rows() -> Iterator[tuple[object, ...]]:
        for count in (1_000, 10_000):
            write_meters(scratch / f"meters-{count}", count, 30, "Europe/Brussels", _METERS_A_FILE)
            meters = f"{{ files = '{scratch}/meters-{count}/*.parquet', unit = 'kW', min_kwh_day = 0 }}"
            keys = {"step_minutes": 30, "households__copies": 1, "households__equipment": scratch / "equipment.csv"}
            run = stage("run", STUDY, scratch / str(count), "--scheme", "psp", households__meters=meters, **keys)
            page_mb = (scratch / str(count) / "report/report.html").stat().st_size / 1e6
            yield f"{count:,}", run.seconds, round(run.peak_mb), round(run.total_mb), page_mb, "4 GB; a report of 5 MB"

    print_table(("Meter-years", "Seconds", "Largest process, MB", "All processes, MB", "Report, MB", "Target"), rows())
