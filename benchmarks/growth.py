"""Time and memory at ten times the size. The target is a factor of at most 10."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import compile_kernels, print_table, stage
from colorpower_cli.studies import BUILT_IN_FOLDER


def _tenfold_equipment(scratch: Path) -> Path:
    rows = pd.read_csv(BUILT_IN_FOLDER / "belgium" / "equipment-thesis.csv")
    copies = [
        rows.assign(equipment=rows["equipment"] + f"-{at}", share=rows["share"] / 10, pv_kw=rows["pv_kw"] * size)
        for at, size in enumerate(np.linspace(0.8, 1.2, 10))
    ]
    pd.concat(copies).to_csv(scratch / "equipment.csv", index=False)
    return scratch / "equipment.csv"


def tenfold(scratch: Path) -> None:
    compile_kernels()
    sizes = {
        "8 to 80 household types": {"households__equipment": _tenfold_equipment(scratch)},
        "1,000 to 10,000 paths": {"simulation__paths": 1250},
        "60 to 600 meters": {"households__meters__synthetic": 600},
        "50 to 500 slices": {"menu__slices": 500},
    }
    base = stage("run", "belgium-2050", scratch / "base")

    def rows() -> Iterator[tuple[object, ...]]:
        before = base.step_seconds()
        for at, (label, keys) in enumerate(sizes.items()):
            run = stage("run", "belgium-2050", scratch / str(at), **keys)
            factor, step = max((seconds / max(before[step], 0.5), step) for step, seconds in run.step_seconds().items())
            yield label, run.seconds / base.seconds, run.peak_mb / base.peak_mb, f"{step}, {factor:.1f}"

    print_table(("belgium-2050, from", "Time factor", "Memory factor", "Step that grows most, and its factor"), rows())
