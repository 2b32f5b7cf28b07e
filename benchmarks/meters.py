"""A bill for each of 1,000 meter-years of quarter-hours."""

from pathlib import Path

from benchmarks.measuring import compile_kernels, print_table, stage
from colorpower_cli.api import load_table


def thousand_years(scratch: Path) -> None:
    compile_kernels()
    keys = {"households__meters__synthetic": 1000, "households__meters__min_kwh_day": 0}
    read = stage("calibrate-demand", "belgium-2050", scratch, **keys)
    stage("household-choice", "belgium-2050", scratch, **keys)
    billed = stage("simulate-rolling", "belgium-2050", scratch, **keys)
    count = len(load_table(scratch, "mdsp/meters"))
    rows = [
        (f"generating and reading {count:,} files", read.seconds, round(read.peak_mb), ""),
        ("simulate-rolling, with every bill under all three schemes", billed.seconds, round(billed.peak_mb), "60 s"),
    ]
    print_table(("Step", "Seconds", "Largest process, MB", "Target"), rows)
