"""The meters route: whole studies, and very many meters."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import compile_kernels, print_table, real_study, stage
from colorpower_cli.api import load_table
from stages.core.inputs.synthetic import belgium as synthetic

STUDY = "belgium-2050-homes"
_METERS_A_FILE = 500
_DESIGN_YEAR: dict[str, object] = {"simulation__years": 0}
_MIXED_BUILDINGS = """equipment,share,ev_kw,heat_pump_kw,heat_loss_kw_k,time_constant_h
none,0.3,0,0,,
car,0.3,7.4,0,,
light,0.1,0,3,0.3,8
heavy,0.1,0,3,0.3,40
light-and-car,0.1,7.4,3,0.3,8
heavy-and-car,0.1,7.4,3,0.3,40
"""


def _share(value: float) -> str:
    return "" if pd.isna(value) else f"{value:.1%}"


def _print_league(label: str, out: Path) -> None:
    print_table(
        (
            label,
            "Saving, million € a month",
            "90 % interval",
            "Share of the gain",
            "Homes better off",
            "Street peak, kW",
        ),
        (
            (
                row["policy"],
                f"{row['saving_eur_month'] / 1e6:.2f}",
                f"{row['saving_low_eur_month'] / 1e6:.2f} to {row['saving_high_eur_month'] / 1e6:.2f}",
                _share(row["share_of_gain"]),
                _share(row["winners_share"]),
                "" if pd.isna(row["street_peak_kw"]) else f"{row['street_peak_kw']:.2f}",
            )
            for _, row in load_table(out, "league").iterrows()
        ),
    )


def _runs(scratch: Path, runs: list[tuple[str, str, dict[str, object], str]]) -> None:
    """Each has a label, a built-in or a real study, keys and a target."""
    compile_kernels()
    rows = []
    for label, name, keys, target in runs:
        for study in real_study(name) if "/" in name else [name]:
            run = stage("run", study, out := scratch / str(len(rows)), **keys)
            rows.append((label, run.seconds, round(run.peak_mb), round(run.total_mb), target))
            _print_league(label, out)
    print_table(("cpw run on", "Seconds", "Largest process, MB", "All processes, MB", "Target"), rows)


def leagues(scratch: Path) -> None:
    _runs(
        scratch,
        [
            (STUDY, STUDY, {}, "90 s, 2 GB"),
            ("Cars", "streets/cars.toml", {}, "90 s, 2 GB"),
            ("Load shedding", "load-shedding/study.toml", {}, "90 s, 2 GB"),
            ("A fleet", "belgium-2022/meters.toml", {}, "240 s, 2 GB"),
        ],
    )


def rivals(scratch: Path) -> None:
    """Every rival at its best, in the design's year."""
    (mixed := scratch / "mixed.csv").write_text(_MIXED_BUILDINGS)
    _runs(
        scratch,
        [
            ("Cars", "streets/league.toml", _DESIGN_YEAR, "240 s, 2 GB"),
            ("Heat pumps", "streets/heat-pumps.toml", _DESIGN_YEAR, "300 s, 2 GB"),
            ("Mixed buildings", "streets/heat-pumps.toml", _DESIGN_YEAR | {"households__equipment": mixed}, ""),
            ("Cars, four plans", "streets/cars.toml", _DESIGN_YEAR | {"menu__plans": 4}, ""),
        ],
    )


def tenfold_streets(scratch: Path) -> None:
    _runs(
        scratch,
        [
            ("200 homes", "streets/cars.toml", {}, ""),
            ("2,000 homes", "streets/cars.toml", {"households__copies": 10}, "10 times as long, 4 GB"),
        ],
    )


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
